import type { components } from "./schema";

export type Schemas = components["schemas"];

export type Study = Schemas["Study"];
export type Listing = Schemas["StudyListing"];
export type Stage = Schemas["Stage"];
export type Role = Schemas["Role"];
export type Summary = Schemas["Summary"];
export type Edit = Schemas["EditRequest"]["edit"];
export type Receipt = Schemas["Receipt"];
export type BeatSelection = Schemas["Selection"];
export type Label = Schemas["Relabel"]["label"];
export type Episode = Schemas["Episode"];
export type EpisodeKind = Schemas["EpisodeKind"];
export type Span = Schemas["Span"];
export type SpanKind = Schemas["SpanKind"];
export type SpanDetail = NonNullable<Schemas["AddSpan"]["detail"]>;
/** Positions count samples from the recording's start, and a range excludes its end. */
export type Range = Schemas["Range"];

/** Returns only the two ends of something that has a range. */
export const rangeOf = ({ start_sample, stop_sample }: Range): Range => ({
  start_sample,
  stop_sample,
});

/** Returns the range between two positions, in either order, rounded to samples. */
export const between = (one: number, other: number): Range => ({
  start_sample: Math.round(Math.min(one, other)),
  stop_sample: Math.round(Math.max(one, other)),
});

export const lengthOf = (range: Range) => range.stop_sample - range.start_sample;

export const middleOf = (range: Range) => Math.round((range.start_sample + range.stop_sample) / 2);

export const overlaps = (one: Range, other: Range) =>
  one.start_sample < other.stop_sample && other.start_sample < one.stop_sample;

export const contains = (range: Range, sample: number) =>
  range.start_sample <= sample && sample < range.stop_sample;
