import { answer, api } from "@/api/client";
import type { Schemas } from "@/api/types";
import { useStudyQuery } from "./queries";
import { useReview } from "./review";

const NAMES = { v_beats: "PVC", s_beats: "PAC" };
const MEANING =
  "The 95% interval of each burden, were every beat reviewed. It narrows as beats are accepted.";

function useIntervals() {
  const { withheld } = useReview().summary.value;
  const { data } = useStudyQuery(
    ["burden-intervals"],
    (path) =>
      answer(api.GET("/internal/studies/{study_id}/burden-intervals", { params: { path } })),
    "pauses",
  );
  return data?.filter(({ topic }) => !withheld[topic]) ?? [];
}

/** A warning, shown while more review could carry the PVC burden across its limit. */
export function BurdenDoubt() {
  const limit = useIntervals().find((one) => one.could_cross)?.threshold_percent;
  return limit ? (
    <li title="Accept or correct more beats to settle it">
      <span class="badge warning">PVC burden could cross {limit}%</span>
    </li>
  ) : null;
}

/** How far the PVC and PAC burdens could still move. A signed study gives what was signed. */
export function BurdenIntervals({ class: more = "" }: { class?: string }) {
  const shown = useIntervals();
  return shown.length ? (
    <section class={more} title={MEANING} aria-label="How sure the burdens are">
      <h3>After full review</h3>
      {shown.map((one) => (
        <Line key={one.topic} {...one} />
      ))}
    </section>
  ) : null;
}

function Line(one: Schemas["BurdenInterval"]) {
  const [low, high] = [one.low_percent.toFixed(1), one.high_percent.toFixed(1)];
  return (
    <p>
      <span class="muted">{NAMES[one.topic]} burden</span> {low === high ? "" : `${low} to `}
      {high}%{" "}
      {one.could_cross && <span class="badge warning">could cross {one.threshold_percent}%</span>}
    </p>
  );
}
