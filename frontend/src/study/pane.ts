import { useLayoutEffect } from "preact/hooks";
import type { BeatSelection, Edit, EpisodeKind, Label, Range, SpanKind } from "@/api/types";
import { rangeOf } from "@/api/types";
import { isOfBeats } from "@/ecg/classes";
import { type Review, useReview } from "./review";

/** Something to be seen: an episode, an extreme rate or a symptom. */
export interface Finding extends Range {
  /** Null where there is no episode to reject or change. */
  kind: EpisodeKind | null;
}

/** What an edit can be made of. A command is enabled when the parts that it needs are there. */
interface Parts {
  /** The study's revision when this was put before the person. Its edits carry that. */
  shownAt: number;
  beats?(): BeatSelection;
  range?: Range;
  finding?: Finding;
  spanKind?: SpanKind;
  /** The template that the beats join if they are merged. */
  mergeInto?: number;
}

/** What the editing keys act on. */
export type Target = (Parts | { [Part in keyof Parts]?: never }) & {
  /** Such as "312 beats". */
  name: string;
  /** For what is accepted or rejected by some edit of its own. */
  accept?(): unknown;
  reject?(): unknown;
};

export type Direction = -1 | 1;

/** A part of the screen that takes the keys: the view, or the strip beneath it. */
export interface Pane {
  /** Null leaves the editing keys to the strip. */
  target: Target | null;
  /** From `useGlance`, in a view that moves on after a verdict. Until true, verdicts do nothing. */
  hasSeen?(): boolean;
  /** Left and right. A pane without it leaves those keys to the strip. */
  across?(direction: Direction, extend: boolean): void;
  down?(direction: Direction, extend: boolean): void;
  page?(direction: Direction): void;
  /** Called once the target has had its verdict. */
  advance?(edit?: Edit): void;
  open?(): void;
  back?(): void;
  selectAll?(): void;
  /** The next or the previous item of the queue. */
  walk?(direction: Direction): void;
  /** Called once an offer has relabelled beats that may be among those shown. */
  afterOffer?(): void;
  togglePaging?(): void;
  confirming?: Confirming;
}

/** What a physician can do with the report's statements, besides accepting or rejecting one. */
export type Confirming = Partial<
  Record<"reword" | "add" | "acceptRoutine" | "sign", () => unknown>
>;

/** Offers a view to the keys, for as long as the component is shown. */
export function usePane(pane: Pane) {
  const { viewPane } = useReview();
  useLayoutEffect(() => {
    viewPane.value = pane;
    return () => {
      if (viewPane.peek() === pane) viewPane.value = null;
    };
  });
}

/** Until a view has loaded, the keys act on nothing: they were not meant for the strip. */
export function activePane({ cursor, viewPane }: Review): Pane {
  const view = viewPane.value;
  if (cursor.hasKeys.value || view?.target === null) return cursor.pane.value;
  return view ?? { target: null };
}

/** For a view with nothing of its own to select. */
export function KeysToStrip() {
  usePane({ target: null });
  return null;
}

export const targetOf = (review: Review) => activePane(review).target;

/** Saves an edit of a target, as of the revision at which that was shown. */
export const editTarget = (review: Review, target: Target | null, edit: Edit) =>
  review.editLabels(edit, target?.shownAt ?? 0);

/** Relabelling a run or a pattern touches only its ectopic beats. */
export function findingTarget(name: string, finding: Finding, shownAt: number): Target {
  const range = rangeOf(finding);
  const labels: Label[] = ["S", "V", "F", "E"];
  const beats = isOfBeats(finding.kind) ? () => ({ ...range, labels }) : undefined;
  return { name, shownAt, range, finding, beats };
}
