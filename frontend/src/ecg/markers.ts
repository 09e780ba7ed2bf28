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

/** How far a marker may go: up to its neighbours among `markers`, or the ends of the beat. */
export function room(at: Markers, markers: Marker[], marker: Marker, [first, last]: Ends) {
  const place = markers.indexOf(marker);
  const known = (others: Marker[]) => others.flatMap((other) => at[other] ?? []);
  return [
    Math.max(first, ...known(markers.slice(0, place)).map((ms) => ms + 1)),
    Math.min(last, ...known(markers.slice(place + 1)).map((ms) => ms - 1)),
  ] as const;
}

export function moved<At extends Markers>(
  at: At,
  markers: Marker[],
  marker: Marker,
  toMs: number,
  ends: Ends,
): At {
  return { ...at, [marker]: clamp(Math.round(toMs), ...room(at, markers, marker, ends)) };
}

/** Takes the P wave's markers away, or puts them where a P wave usually is. */
export function toggledP<At extends Markers>(at: At): At {
  const onsetMs = at.qrs_onset_ms ?? 0;
  return at.p_onset_ms === null
    ? { ...at, p_onset_ms: onsetMs - 160, p_offset_ms: onsetMs - 60 }
    : { ...at, p_onset_ms: null, p_offset_ms: null };
}

export const toggledT = <At extends Markers>(at: At, lastMs: number): At => ({
  ...at,
  t_offset_ms: at.t_offset_ms === null ? Math.min((at.qrs_offset_ms ?? 0) + 300, lastMs) : null,
});
