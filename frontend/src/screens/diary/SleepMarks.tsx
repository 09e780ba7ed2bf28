import type { Schemas } from "@/api/types";
import { useReview } from "@/study/review";
import { IconButton } from "@/ui/Icon";
import { useTapGuard } from "@/ui/tapGuard";
import { SLEEP_NAMES } from "./NewLine";

/** The sleep and wake times, in order, as this page's edits will leave them. */
export function SleepMarks() {
  const review = useReview();
  const [{ notes, revision, can_edit }, clock] = [review.study.value, review.clock.value];
  const byKey: Record<string, Schemas["SetSleepMark"]["mark"]> = { ...notes.sleep };
  for (const edit of review.editsAfter(revision)) {
    if (edit.kind === "set_sleep_mark") byKey[edit.key] = edit.mark;
  }
  const marks = Object.entries(byKey)
    .flatMap(([key, mark]) =>
      mark ? { ...mark, key, sample: clock.find(mark.day_number ?? 1, mark.clock_time) } : [],
    )
    .sort((one, other) => one.sample - other.sample);
  const hasSeen = useTapGuard(marks.length); // the next moves up under the pointer
  if (!marks.length) return null;
  return (
    <ul class="sleep-marks" aria-label="Sleep and wake times, which decide day and night">
      {marks.map(({ key, is_asleep, sample }) => (
        <li key={key}>
          {SLEEP_NAMES[is_asleep ? "asleep" : "awake"]} <b>{clock.describe(sample).slice(0, -3)}</b>
          <IconButton
            icon="close"
            label="Remove"
            disabled={!can_edit}
            onClick={() =>
              hasSeen() && review.edit({ kind: "set_sleep_mark", key, mark: null }, revision)
            }
          />
        </li>
      ))}
    </ul>
  );
}
