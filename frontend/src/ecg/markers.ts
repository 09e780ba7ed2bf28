import { clamp } from "@/ui/layout";

export const MARKER_NAMES = {
  p_onset_ms: "P onset",
  p_offset_ms: "P end",
  qrs_onset_ms: "QRS onset",
  qrs_offset_ms: "QRS end",
  t_offset_ms: "T end",
  isoelectric_ms: "Isoelectric",
  j_point_ms: "J",
};

export type Marker = keyof typeof MARKER_NAMES;
export type Markers = Partial<Record<Marker, number | null>>;

// Each list is in its order in time.
export const ST_MARKERS: Marker[] = ["isoelectric_ms", "j_point_ms"];
export const WAVE_MARKERS = (Object.keys(MARKER_NAMES) as Marker[]).filter(
  (marker) => !ST_MARKERS.includes(marker),
);

type Ends = [number, number];

/** Returns a marker's earliest and latest time: up to its neighbours, or the ends of the beat. */
export function markerBounds(at: Markers, markers: Marker[], marker: Marker, [first, last]: Ends) {
  const place = markers.indexOf(marker);
  const known = (others: Marker[]) => others.flatMap((other) => at[other] ?? []);
  return [
    Math.max(first, ...known(markers.slice(0, place)).map((ms) => ms + 1)),
    Math.min(last, ...known(markers.slice(place + 1)).map((ms) => ms - 1)),
  ] as const;
}

/** Returns the markers with one moved to a time, or as near it as its bounds allow. */
export function withMarkerAt<At extends Markers>(
  at: At,
  markers: Marker[],
  marker: Marker,
  toMs: number,
  ends: Ends,
): At {
  return { ...at, [marker]: clamp(Math.round(toMs), ...markerBounds(at, markers, marker, ends)) };
}

/** Returns the markers without a P wave or, if they had none, with one at the usual place. */
export function toggledP<At extends Markers>(at: At): At {
  const onsetMs = at.qrs_onset_ms ?? 0;
  return at.p_onset_ms === null
    ? { ...at, p_onset_ms: onsetMs - 160, p_offset_ms: onsetMs - 60 }
    : { ...at, p_onset_ms: null, p_offset_ms: null };
}

/** Returns the markers without a T end or, if they had none, with one at the usual place. */
export const toggledT = <At extends Markers>(at: At, lastMs: number): At => ({
  ...at,
  t_offset_ms: at.t_offset_ms === null ? Math.min((at.qrs_offset_ms ?? 0) + 300, lastMs) : null,
});
