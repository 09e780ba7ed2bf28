import { answer, api } from "@/api/client";
import type { Edit, Schemas } from "@/api/types";
import { useStudyQuery } from "@/study/queries";
import { useReview } from "@/study/review";
import { IconButton } from "@/ui/Icon";
import { Panel, Scroll } from "@/ui/Panel";
import { Loaded } from "@/ui/states";
import { Preview } from "./Preview";
import "./report-strips.css";

type Strip = Schemas["Strip"];

const SOURCES = { evidence: "Automatic", kept: "Kept", live: "Live" };
const LONGEST_CAPTION = 200;

export const useReportStrips = () =>
  useStudyQuery(["report-strips"], (path) =>
    answer(api.GET("/internal/studies/{study_id}/report-strips", { params: { path } })),
  );

/** The one list of the report's strips, beside the pages that they make. */
export function StripList() {
  const query = useReportStrips();
  return (
    <>
      <Loaded query={query}>{(listed) => <Strips {...listed} isStale={query.loading} />}</Loaded>
      <Preview />
    </>
  );
}

function Strips({ strips, revision, isStale }: Schemas["ReportStrips"] & { isStale: boolean }) {
  const review = useReview();
  const { can_edit, notes } = review.study.value;
  const printed = strips.filter((strip) => strip.printed);
  const edit = (change: Edit) => review.edit(change, revision);

  function move(strip: Strip, before: Strip | undefined) {
    const ids = strips.filter((other) => other !== strip).map(({ id }) => id);
    ids.splice(before ? ids.indexOf(before.id) : ids.length, 0, strip.id);
    void edit({ kind: "order_strips", ids });
  }

  function row(strip: Strip) {
    const [{ id }, place] = [strip, printed.indexOf(strip)];
    // The rows move under the pointer, so the second click of a double one does nothing.
    const button = (icon: "up" | "down" | "close" | "plus", label: string, run?: () => unknown) => (
      <IconButton
        {...{ icon, label }}
        disabled={!can_edit || !run}
        onClick={({ detail }) => detail < 2 && !isStale && run?.()}
      />
    );
    const print = () => edit({ kind: "arrange_strip", id, printed: !strip.printed });
    const up = () => move(strip, printed[place - 1]);
    const down = () => move(strip, printed[place + 2]);
    return (
      <li key={id} class="row" onFocusIn={() => review.cursor.show(strip)}>
        <b class="number">{place + 1 || ""}</b>
        <div class="grow">
          <input
            key={strip.caption}
            aria-label="Caption"
            title={strip.caption}
            maxLength={LONGEST_CAPTION}
            readOnly={!can_edit}
            defaultValue={strip.caption}
            onKeyDown={({ key, currentTarget }) => key === "Enter" && currentTarget.blur()}
            onBlur={({ currentTarget: { value } }) => {
              if (value !== strip.caption) void edit({ kind: "arrange_strip", id, caption: value });
            }}
          />
          <span class="muted small">
            {SOURCES[strip.source]} · {review.clock.value.describe(strip.start_sample)}
            {strip.is_recaptioned && " · clear the caption for the automatic one"}
          </span>
        </div>
        {strip.printed && (
          <>
            <button
              type="button"
              class="quiet small"
              disabled={!can_edit || place === 0}
              onClick={({ detail }) => detail < 2 && move(strip, printed[0])}
            >
              First
            </button>
            {button("up", "Move up", place > 0 ? up : undefined)}
            {button("down", "Move down", place < printed.length - 1 ? down : undefined)}
          </>
        )}
        {strip.printed ? button("close", "Remove", print) : button("plus", "Restore", print)}
      </li>
    );
  }

  const tools = can_edit && notes.strip_order.length > 0 && (
    <button type="button" onClick={() => edit({ kind: "order_strips", ids: [] })}>
      Automatic order
    </button>
  );
  const note = "Strip 1 is also on a Holter's first page. K keeps another.";
  return (
    <Panel title="Report strips" class="strip-list grow" {...{ note, tools }}>
      <Scroll>
        <ol aria-label="Printed">{printed.map(row)}</ol>
        {printed.length < strips.length && (
          <>
            <h3 class="padded">Not printed</h3>
            <ol aria-label="Not printed">{strips.filter((strip) => !strip.printed).map(row)}</ol>
          </>
        )}
      </Scroll>
    </Panel>
  );
}
