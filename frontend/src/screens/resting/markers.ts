import type { Schemas } from "@/api/types";
import { clamp } from "@/ui/layout";

export type Markers = Schemas["Markers"];
export type Marker = keyof Markers;

/** In their order in time. */
export const MARKER_NAMES: Record<Marker, string> = {
  p_onset_ms: "P onset",
  p_offset_ms: "P end",
  qrs_onset_ms: "QRS onset",
  qrs_offset_ms: "QRS end",
  t_offset_ms: "T end",
};
export const MARKERS = Object.keys(MARKER_NAMES) as Marker[];

/** How far a marker may go: up to its neighbours, or the ends of the beat. */
export function room(at: Markers, marker: Marker, [first, last]: [number, number]) {
  const place = MARKERS.indexOf(marker);
  const known = (markers: Marker[]) => markers.flatMap((other) => at[other] ?? []);
  return [
    Math.max(first, ...known(MARKERS.slice(0, place)).map((ms) => ms + 1)),
    Math.min(last, ...known(MARKERS.slice(place + 1)).map((ms) => ms - 1)),
  ] as const;
}

export function moved(at: Markers, marker: Marker, toMs: number, ends: [number, number]): Markers {
  return { ...at, [marker]: clamp(Math.round(toMs), ...room(at, marker, ends)) };
}

/** Takes the P wave's markers away, or puts them where a P wave usually is. */
export const toggledP = (at: Markers): Markers =>
  at.p_onset_ms === null
    ? { ...at, p_onset_ms: at.qrs_onset_ms - 160, p_offset_ms: at.qrs_onset_ms - 60 }
    : { ...at, p_onset_ms: null, p_offset_ms: null };

export const toggledT = (at: Markers, lastMs: number): Markers => ({
  ...at,
  t_offset_ms: at.t_offset_ms === null ? Math.min(at.qrs_offset_ms + 300, lastMs) : null,
});
