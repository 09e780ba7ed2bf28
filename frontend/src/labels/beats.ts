import {
  type BeatSelection,
  contains,
  type Edit,
  type Label,
  type Range,
  type Span,
  type SpanKind,
} from "@/api/types";
import { bitOf, SPANS } from "./classes";

export const BY_SCAN = 0;
const IN_BULK = 1;
const SINGLY = 2;

export interface Beat {
  sample: number;
  label: Label;
  template: number;
  attributes: number;
  /** Who gave the label: the scan, a person among many beats, or a person singly. */
  origin: number;
  /** Its interval against the usual one before it, where that was asked for and is known. */
  prematurityPercent?: number;
}

export interface Labels {
  beats: Beat[];
  spans: Span[];
}

interface Columns {
  samples: number[];
  labels: ArrayLike<string>;
  templates: number[];
  origins: number[];
  attributes?: number[];
  prematurity_percent?: (number | null)[];
}

/** Returns the server's columns as an object for each beat. */
export function beatsOf(columns: Columns): Beat[] {
  return columns.samples.map((sample, n) => ({
    sample,
    label: columns.labels[n] as Label,
    template: columns.templates[n] ?? -1,
    attributes: columns.attributes?.[n] ?? 0,
    origin: columns.origins[n] ?? BY_SCAN,
    prematurityPercent: columns.prematurity_percent?.[n] ?? undefined,
  }));
}

export function nearestBeat(beats: Beat[], sample: number, reach: number): Beat | undefined {
  const away = (beat: Beat) => Math.abs(beat.sample - sample);
  return beats.filter((beat) => away(beat) <= reach).sort((a, b) => away(a) - away(b))[0];
}

/** Returns whether no span that hides beats lies between two positions. */
export function isReadable(from: number, to: number, spans: Span[]): boolean {
  return !spans.some(
    (span) => SPANS[span.kind].hidesBeats && span.start_sample < to && span.stop_sample > from,
  );
}

/**
 * Returns the labels as they will be once the server has this edit.
 * It cannot show the beats and S labels that removing a span uncovers. The examples in edits.json
 * hold it equal to the server's replay.
 */
export function predictLabels(labels: Labels, edit: Edit): Labels {
  const edited = applied(labels, edit);
  return edited === labels ? labels : { ...edited, beats: counted(edited) };
}

/** Returns the beats that count: none where a span hides them, and S as N in AF or flutter. */
function counted({ beats, spans }: Labels): Beat[] {
  const hiding = spans.filter(({ kind }) => SPANS[kind].hidesBeats);
  const atrial = spans.filter(({ kind }) => kind === "af" || kind === "flutter");
  const isIn = (some: Span[], beat: Beat) => some.some((span) => contains(span, beat.sample));
  return beats
    .filter((beat) => !isIn(hiding, beat))
    .map((beat) => (beat.label === "S" && isIn(atrial, beat) ? { ...beat, label: "N" } : beat));
}

function erased(spans: Span[], kinds: SpanKind[], range: Range): Span[] {
  const remains = (span: Span) => [
    { ...span, stop_sample: Math.min(span.stop_sample, range.start_sample) },
    { ...span, start_sample: Math.max(span.start_sample, range.stop_sample) },
  ];
  return spans
    .flatMap((span) => (kinds.includes(span.kind) ? remains(span) : span))
    .filter((span) => span.start_sample < span.stop_sample);
}

function applied(labels: Labels, edit: Edit): Labels {
  const { beats, spans } = labels;
  const withBeats = (changed: Beat[]) => ({ spans, beats: changed });
  switch (edit.kind) {
    case "relabel":
    case "accept": {
      const origin = edit.beats.samples?.length === 1 ? SINGLY : IN_BULK;
      const label = (beat: Beat) => (edit.kind === "relabel" ? edit.label : beat.label);
      return withBeats(
        beats.map((b) => (isChangedBy(edit.beats, b) ? { ...b, label: label(b), origin } : b)),
      );
    }
    case "delete":
      return withBeats(beats.filter((beat) => !isChangedBy(edit.beats, beat)));
    case "set_attribute": {
      const bit = bitOf(edit.attribute);
      const marked = (beat: Beat) => (beat.attributes & ~bit) | (edit.present === false ? 0 : bit);
      return withBeats(
        beats.map((b) => (selects(edit.beats, b) ? { ...b, attributes: marked(b) } : b)),
      );
    }
    case "insert": {
      const { sample, label = "N" } = edit;
      const others = beats.filter((beat) => beat.sample !== sample);
      const inserted = { sample, label, template: -1, attributes: 0, origin: SINGLY };
      return withBeats([...others, inserted].sort(byTime));
    }
    case "move": {
      const moved = { sample: edit.to_sample, origin: SINGLY };
      return withBeats(
        beats.map((b) => (b.sample === edit.sample ? { ...b, ...moved } : b)).sort(byTime),
      );
    }
    case "add_span": {
      const { span_kind: kind, start_sample, stop_sample, detail } = edit;
      const span = { kind, start_sample, stop_sample, detail: detail ?? "", confidence: 1 };
      const before = edit.replaces ? erased(spans, [kind], edit.replaces) : spans;
      return { beats, spans: [...erased(before, [kind, ...SPANS[kind].excludes], span), span] };
    }
    case "remove_span":
      return { beats, spans: erased(spans, [edit.span_kind], edit) };
    default:
      return labels;
  }
}

const byTime = (one: Beat, other: Beat) => one.sample - other.sample;

const sampleSets = new WeakMap<number[], Set<number>>();

function selects(selection: BeatSelection, beat: Beat): boolean {
  const { samples, templates, labels } = selection;
  if (samples && !sampleSets.has(samples)) sampleSets.set(samples, new Set(samples));
  const range = {
    start_sample: selection.start_sample ?? 0,
    stop_sample: selection.stop_sample ?? Number.POSITIVE_INFINITY,
  };
  return (
    contains(range, beat.sample) &&
    (!samples || sampleSets.get(samples)?.has(beat.sample) === true) &&
    (!templates || templates.includes(beat.template)) &&
    (!labels || labels.includes(beat.label))
  );
}

/** Returns whether an edit changes a beat. A bulk edit skips those that were labelled singly. */
const isChangedBy = (selection: BeatSelection, beat: Beat) =>
  selects(selection, beat) && (selection.samples?.length === 1 || beat.origin !== SINGLY);

/** Returns the spans with touching ones of the same kind and type joined, to be drawn as one. */
export function joinedSpans(spans: Span[]): Span[] {
  const joined: Span[] = [];
  for (const span of spans.toSorted((one, other) => one.start_sample - other.start_sample)) {
    const last = joined.findLast(
      ({ kind, detail }) => kind === span.kind && (detail ?? "") === (span.detail ?? ""),
    );
    // Neighbouring tiles each bring a span that crosses their edge.
    const reach = (last?.stop_sample ?? -1) - Number(SPANS[span.kind].isEvent);
    if (last && span.start_sample <= reach) {
      last.stop_sample = Math.max(last.stop_sample, span.stop_sample);
    } else joined.push({ ...span });
  }
  return joined;
}
