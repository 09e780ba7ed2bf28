import { useLayoutEffect } from "preact/hooks";
import type { Edit, Label } from "@/api/types";
import { rangeOf } from "@/api/types";
import { isOfBeats } from "@/labels/classes";
import { type Review, useReview } from "./review";
import type { Finding, Pane, Target } from "./targets";

/** Makes this pane receive the view's keys while the component is mounted. */
export function usePane(pane: Pane) {
  const { viewPane } = useReview();
  useLayoutEffect(() => {
    viewPane.value = pane;
    return () => {
      if (viewPane.peek() === pane) viewPane.value = null;
    };
  });
}

/**
 * Returns the pane that the keys act on: the strip's or the view's.
 * Until a view has loaded it is an empty one, since those keys were not meant for the strip.
 */
export function activePane({ cursor, viewPane }: Review): Pane {
  const view = viewPane.value;
  if (cursor.hasKeys.value || view?.target === null) return cursor.pane.value;
  return view ?? { target: null };
}

/** Sends the editing keys to the strip, in a view with nothing of its own to select. */
export function KeysToStrip() {
  usePane({ target: null });
  return null;
}

export const targetOf = (review: Review) => activePane(review).target;

/** Saves an edit of a target, as of the revision at which that was shown. */
export const editTarget = (review: Review, target: Target | null, edit: Edit) =>
  review.editLabels(edit, target?.shownAt ?? 0);

/** Returns a finding as a target. Relabelling a run or a pattern touches only its ectopic beats. */
export function findingTarget(name: string, finding: Finding, shownAt: number): Target {
  const range = rangeOf(finding);
  const labels: Label[] = ["S", "V", "F", "E"];
  const beats = isOfBeats(finding.kind) ? () => ({ ...range, labels }) : undefined;
  return { name, shownAt, range, finding, beats };
}
