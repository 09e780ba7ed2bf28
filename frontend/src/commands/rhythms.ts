import { answer, api } from "@/api/client";
import {
  between,
  type EpisodeKind,
  overlaps,
  type Range,
  type Receipt,
  rangeOf,
  type Schemas,
  type SpanDetail,
  type SpanKind,
} from "@/api/types";
import { EPISODE_KINDS, EPISODES, isOfBeats, SPANS } from "@/labels/classes";
import { activePane, targetOf } from "@/study/pane";
import type { Review } from "@/study/review";
import { notify } from "@/ui/Notices";
import { type Command, hasSeenTarget, verdict } from "./command";

type NewKind = Schemas["RetypeEpisode"]["new_kind"];

/** Returns a command that changes an event's kind, or marks a range as one. */
function markAs(label: string, keys: string[], kind: EpisodeKind, detail = "") {
  const change = { new_kind: kind as NewKind, detail: detail as SpanDetail };
  return verdict(label, keys, ({ finding, range, spanKind }) => {
    const episode_kind = finding?.kind ?? (spanKind ? SPANS[spanKind].episodeKind : null);
    if (!range) return null;
    // The server decides between beats and a span; a plain span can be shown at once.
    if (episode_kind || isOfBeats(kind) || SPANS[kind as SpanKind].isEvent) {
      return () => ({ kind: "retype_episode", episode_kind, ...change, ...range });
    }
    const span_kind = kind as SpanKind;
    return () => ({ kind: "add_span", span_kind, detail: change.detail, ...range });
  });
}

const MARKABLE = EPISODE_KINDS.filter((kind) => EPISODES[kind].keys);

/** One command for each kind that a person can give, then one for each of their types. */
export const kindCommands: Record<string, Command> = Object.fromEntries([
  ...MARKABLE.map((kind, place) => {
    const { label, keys } = EPISODES[kind];
    const name = label.replace(/^[A-Z](?=[a-z])/, (letter) => letter.toLowerCase());
    return [
      `mark:${kind}`,
      { ...markAs(`Mark as ${name}`, keys ?? [], kind), startsGroup: !place },
    ];
  }),
  ...MARKABLE.flatMap((kind) =>
    Object.entries(EPISODES[kind].subtypes)
      .filter(([, { isChosen }]) => isChosen)
      .map(([type, { label }], place) => [
        `mark:${kind}:${type}`,
        { ...markAs(`${EPISODES[kind].label}: ${label}`, [], kind, type), startsGroup: !place },
      ]),
  ),
]);

async function clearSpans(review: Review, range: Range, shownAt: number) {
  const params = { path: review.path, query: { ...range, columns: 1, rows: 1 } };
  const { spans } = await answer(api.GET("/internal/studies/{study_id}/tachogram", { params }));
  if (!spans.length) notify("There is no span there.");
  for (const span_kind of new Set(spans.map(({ kind }) => kind))) {
    void review.editLabels({ kind: "remove_span", span_kind, ...range }, shownAt);
  }
}

const AF_REACH_S = 60; // as in review/edit_commands/af_edges.py

/** Returns a command that moves an edge of the AF near the cursor. New AF takes both keys. */
function afEdge(edge: "start" | "end", key: string): Command {
  function run(review: Review) {
    const { cursor } = review;
    const [sample, begun, shownAt] = [
      cursor.sample.value,
      cursor.rangeStart.value,
      cursor.shownAt(),
    ];
    const ahead = between(sample, sample + review.samplesIn(AF_REACH_S));
    const isAhead = review
      .labelsIn(ahead)
      ?.spans.some(
        (span) => (span.kind === "af" || span.kind === "flutter") && overlaps(span, ahead),
      );
    cursor.rangeStart.value = null;
    if (edge === "start" && !isAhead) {
      cursor.rangeStart.value = sample;
      notify("AF starts here. Go to its last beat and press }.");
    } else if (edge === "end" && begun !== null) {
      const range = between(Math.min(begun, sample), Math.max(begun, sample) + 1);
      void review.editLabels({ kind: "add_span", span_kind: "af", ...range }, shownAt);
    } else void review.editLabels({ kind: "move_af_edge", edge, sample }, shownAt).then(describe);
  }
  return { label: `AF ${edge}s here`, keys: [key], edits: true, run };
}

/** Shows an edit's description, for one whose effect reaches beyond the strip. */
const describe = (receipt: Receipt | null) => receipt && notify(`${receipt.description}.`);

export const rhythmCommands = {
  afStarts: afEdge("start", "{"),
  afEnds: afEdge("end", "}"),
  sinusHere: verdict(
    "Sinus here",
    ["|"],
    ({ range }) => range && (() => ({ kind: "mark_sinus", ...rangeOf(range) })),
  ),
  ...(kindCommands as Record<"mark:noise", Command>), // the one that has a button of its own
  clearSpans: {
    label: "Remove spans from the range",
    keys: ["Shift+X"],
    startsGroup: true,
    edits: true,
    hasSeen: hasSeenTarget,
    enabled: (review) => targetOf(review)?.range,
    run(review) {
      const pane = activePane(review);
      const { range, shownAt = 0 } = pane.target ?? {};
      pane.advance?.();
      return range && clearSpans(review, rangeOf(range), shownAt);
    },
  },
  beginRange: {
    label: "Begin a range at the cursor",
    keys: ["["],
    run: ({ cursor }) => {
      cursor.rangeStart.value = cursor.sample.value;
      notify("The range begins here. Go to its end and press ].");
    },
  },
  endRange: {
    label: "End the range at the cursor",
    keys: ["]"],
    enabled: ({ cursor }) => cursor.rangeStart.value !== null,
    run: ({ cursor }) => cursor.endRange(),
  },
} satisfies Record<string, Command>;
