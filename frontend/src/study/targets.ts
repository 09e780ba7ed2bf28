import type { BeatSelection, Edit, EpisodeKind, Range, SpanKind } from "@/api/types";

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
  /** Where merging and splitting are of PVC morphologies, and not of templates. */
  regroupings?: { merge?: Edit; split?: Edit };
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
  /** From `useTapGuard`, in a view that moves on after a verdict. Until true, verdicts do nothing. */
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
  Record<"reword" | "add" | "impression" | "acceptRoutine" | "sign", () => unknown>
>;
