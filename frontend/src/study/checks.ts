import { lengthOf, rangeOf, type Schemas } from "@/api/types";
import { duration, rate } from "@/ui/format";
import { findingTarget } from "./pane";
import type { Review } from "./review";
import type { Finding, Target } from "./targets";

/** Something to be seen and answered, in a gallery or a list. */
export interface Item {
  key: string;
  finding: Finding;
  target: Target;
  caption: string;
  time: string;
  accepted: boolean;
}

type Check = Pick<Schemas["Check"], "title" | "episode_kind" | "start_sample" | "stop_sample">;

/** Returns an entry of the checklist or the queue as an `Item`, captioned with its figure. */
export function checkItem(
  review: Review,
  check: Check & { accepted?: boolean; size?: string },
  shownAt: number,
): Item {
  const finding = { ...rangeOf(check), kind: check.episode_kind };
  const { lowest, highest } = review.summary.value.heart_rate;
  const extreme = [lowest, highest].find(
    (one) => one?.start_sample === check.start_sample && one.stop_sample === check.stop_sample,
  );
  const size = check.size || duration(lengthOf(check) / review.rateHz);
  const figure = extreme ? rate(extreme.bpm) : size;
  const caption = finding.kind
    ? `${check.title}, ${figure}`
    : `Symptom: ${check.title || "event mark"}`;
  // A symptom's stretch begins some seconds before it.
  const symptom =
    !finding.kind && review.diary.value.find((row) => row.start_sample === check.start_sample);
  const time = review.clock.value.describe(symptom ? symptom.sample : check.start_sample);
  const key = `${check.start_sample}-${check.stop_sample}`;
  return {
    key,
    finding,
    target: findingTarget(`${caption}, at ${time}`, finding, shownAt),
    caption,
    time,
    accepted: check.accepted ?? false,
  };
}
