import { type BeatSelection, contains, type Edit, type Label, type Span } from "@/api/types";
import { bitOf, UNREADABLE } from "./classes";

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
}

export function beatsOf(columns: Columns): Beat[] {
  return columns.samples.map((sample, n) => ({
    sample,
    label: columns.labels[n] as Label,
    template: columns.templates[n] ?? -1,
    attributes: columns.attributes?.[n] ?? 0,
    origin: columns.origins[n] ?? BY_SCAN,
  }));
}

export function nearestBeat(beats: Beat[], sample: number, reach: number): Beat | undefined {
  const away = (beat: Beat) => Math.abs(beat.sample - sample);
  return beats.filter((beat) => away(beat) <= reach).sort((a, b) => away(a) - away(b))[0];
}

/** No interval is measured across unreadable signal or VF. */
export function isReadable(from: number, to: number, spans: Span[]): boolean {
  return !spans.some(
    (span) =>
      [...UNREADABLE, "vf"].includes(span.kind) &&
      span.start_sample < to &&
      span.stop_sample > from,
  );
}

/** The labels as they will be once the server has this edit, as far as can be told here. */
export function foresee(labels: Labels, edit: Edit): Labels {
  const { beats, spans } = labels;
  const withBeats = (changed: Beat[]) => ({ spans, beats: changed });
  switch (edit.kind) {
    case "relabel":
    case "accept": {
      const origin = edit.beats.samples?.length === 1 ? SINGLY : IN_BULK;
      const label = (beat: Beat) => (edit.kind === "relabel" ? edit.label : beat.label);
      return withBeats(
        beats.map((b) => (yieldsTo(edit.beats, b) ? { ...b, label: label(b), origin } : b)),
      );
    }
    case "delete":
      return withBeats(beats.filter((beat) => !yieldsTo(edit.beats, beat)));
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
      const counted = beats.filter(({ sample }) => isReadable(sample + 1, sample + 1, [span]));
      return { beats: counted, spans: [...spans, span] };
    }
    case "remove_span": {
      const remains = (span: Span) => [
        { ...span, stop_sample: Math.min(span.stop_sample, edit.start_sample) },
        { ...span, start_sample: Math.max(span.start_sample, edit.stop_sample) },
      ];
      const pieces = spans.flatMap((span) => (span.kind === edit.span_kind ? remains(span) : span));
      return { beats, spans: pieces.filter((span) => span.start_sample < span.stop_sample) };
    }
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

/** An edit of many beats skips those that a person labelled singly. */
const yieldsTo = (selection: BeatSelection, beat: Beat) =>
  selects(selection, beat) && (selection.samples?.length === 1 || beat.origin !== SINGLY);

/** Spans of one kind that touch are drawn, and dragged, as one. */
export function joinedSpans(spans: Span[]): Span[] {
  const joined: Span[] = [];
  for (const span of spans.toSorted((one, other) => one.start_sample - other.start_sample)) {
    const last = joined.findLast(({ kind }) => kind === span.kind);
    if (
      last &&
      span.start_sample <= last.stop_sample &&
      (last.detail === span.detail || !last.detail)
    ) {
      last.stop_sample = Math.max(last.stop_sample, span.stop_sample);
    } else joined.push({ ...span });
  }
  return joined;
}
