import { type Edit, type Range, rangeOf, type SpanKind } from "@/api/types";
import type { Review } from "@/study/review";

type Figures = Pick<Review["summary"]["value"], "rhythm" | "episodes">;

/** The rhythms that one span says all of. Block needs its type, and pacing its beats. */
const SPAN_OF_RHYTHM: Record<string, SpanKind> = {
  fibrillation: "af",
  flutter: "flutter",
};
const NOT_SINUS = [
  "af",
  "af_burst",
  "flutter",
  "av_block",
  "junctional",
  "ectopic_atrial",
] as const;

/** Returns the edit that gives a short ECG's labels the rhythm chosen for it, if there is one. */
export function relabellingFor(rhythm: string, labelled: Figures, whole: Range): Edit | null {
  if (rhythm === labelled.rhythm) return null;
  const spanKind = SPAN_OF_RHYTHM[rhythm];
  if (spanKind) return { kind: "add_span", span_kind: spanKind, detail: "", ...rangeOf(whole) };
  const isMarked = NOT_SINUS.some((kind) => labelled.episodes[kind]?.count);
  return rhythm === "sinus" && isMarked ? { kind: "mark_sinus", ...rangeOf(whole) } : null;
}
