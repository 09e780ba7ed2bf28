import { answer, api } from "@/api/client";
import { type Range, rangeOf, type Schemas, type SpanDetail } from "@/api/types";
import { BLOCK_TYPES } from "@/ecg/classes";
import { notify } from "@/shell/Notices";
import { activePane, targetOf } from "@/study/pane";
import type { Review } from "@/study/review";
import { type Command, verdict } from "./command";

type NewKind = Schemas["RetypeEpisode"]["new_kind"];

/** Changes an event's kind, or draws a span over a range. */
function markAs(label: string, keys: string[], kind: NewKind, detail: SpanDetail = "") {
  return verdict(label, keys, ({ finding, range, spanKind }) => {
    const episode_kind = finding?.kind ?? (spanKind === "no_signal" ? "noise" : spanKind);
    if (!range) return null;
    if (episode_kind) {
      return () => ({ kind: "retype_episode", episode_kind, new_kind: kind, detail, ...range });
    }
    if (kind === "svt" || kind === "vt") {
      return () => ({ kind: "relabel", beats: range, label: kind === "svt" ? "S" : "V" });
    }
    return () => ({ kind: "add_span", span_kind: kind, detail, ...range });
  });
}

const block = (type: keyof typeof BLOCK_TYPES) =>
  markAs(`AV block: ${BLOCK_TYPES[type]}`, [], "av_block", type);

async function clearSpans(review: Review, range: Range) {
  const baseRevision = review.revision.value;
  const params = { path: review.path, query: { ...range, columns: 1, rows: 1 } };
  const { spans } = await answer(api.GET("/internal/studies/{study_id}/tachogram", { params }));
  if (!spans.length) notify("There is no span there.");
  for (const span_kind of new Set(spans.map(({ kind }) => kind))) {
    void review.edit({ kind: "remove_span", span_kind, ...range }, baseRevision);
  }
}

export const kindCommands = {
  markNoise: markAs("Mark as noise", ["X"], "noise"),
  markAf: markAs("Mark as AF", ["Shift+A"], "af"),
  markFlutter: markAs("Mark as flutter", ["Shift+F"], "flutter"),
  markSvt: markAs("Mark as SVT", ["Shift+S"], "svt"),
  markVt: markAs("Mark as VT", ["Shift+V"], "vt"),
  markJunctional: markAs("Mark as junctional rhythm", ["Shift+J"], "junctional"),
  markVf: markAs("Mark as VF", [], "vf"),
  markWenckebach: { ...block("wenckebach"), startsGroup: true },
  markMobitz2: block("mobitz_2"),
  markTwoToOne: block("two_to_one"),
  markHighGrade: block("high_grade"),
  markComplete: block("complete"),
} satisfies Record<string, Command>;

export const rhythmCommands = {
  ...kindCommands,
  clearSpans: {
    label: "Remove spans from the range",
    keys: ["Shift+X"],
    startsGroup: true,
    edits: true,
    enabled: (review) => targetOf(review)?.range,
    run(review) {
      const pane = activePane(review);
      const range = pane.target?.range;
      pane.advance?.();
      return range && clearSpans(review, rangeOf(range));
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
