import { answer, api } from "@/api/client";
import { overlaps, type Range, rangeOf } from "@/api/types";
import type { Ruler } from "@/charts/Chart";
import { EPISODES } from "@/labels/classes";
import { useStudyQuery } from "@/study/queries";
import { useReview } from "@/study/review";
import { capitalised } from "@/ui/format";

const NONE = { spikes: [], suspected: [] };

/** The pacing spikes, and the suspected failures, which have no span to show them. */
export function PacingMarks({ ruler, frame }: { ruler: Ruler; frame: Range }) {
  const review = useReview();
  const { has_pacing } = review.summary.value;
  const query = rangeOf(frame);
  const marks = useStudyQuery(
    ["pacing", has_pacing && query],
    async (path) =>
      has_pacing
        ? answer(api.GET("/internal/studies/{study_id}/pacing", { params: { path, query } }))
        : NONE,
    has_pacing ? "edits" : "nothing",
  );
  const { spikes, suspected } = marks.data ?? NONE;
  const spans = review.labelsIn(frame)?.spans ?? [];
  const unanswered = suspected.filter(
    (episode) => !spans.some((span) => span.kind === episode.kind && overlaps(span, episode)),
  );
  return (
    <>
      {unanswered.map(({ kind, start_sample, stop_sample }) => (
        <div
          key={`${kind} ${start_sample}`}
          class="band suspected"
          data-kind={kind}
          style={{ ...ruler.place(start_sample, stop_sample), "--tone": "var(--class-paced)" }}
        >
          <span class="band-name">{EPISODES[kind].label}, suspected</span>
        </div>
      ))}
      {spikes.map(({ sample, chamber }) => (
        <span
          key={sample}
          class="pacing-mark"
          title={capitalised(`${chamber ?? "pacing"} spike`)}
          style={ruler.place(sample)}
        >
          {chamber?.charAt(0).toUpperCase()}
        </span>
      ))}
    </>
  );
}
