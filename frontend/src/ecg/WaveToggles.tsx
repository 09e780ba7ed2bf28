import { type Markers, toggledP, toggledT } from "./markers";

interface WaveTogglesProps<At extends Markers> {
  at: At;
  /** Where the median beat ends. */
  lastMs: number;
  withoutP?: boolean;
  onChange(markers: At): void;
}

/** The buttons that take away a median beat's P wave or T end, or give it one. */
export function WaveToggles<At extends Markers>({
  at,
  lastMs,
  withoutP,
  onChange,
}: WaveTogglesProps<At>) {
  // A double click's second half would put the wave back, at a guessed place.
  const once = (toggled: () => At) => (click: MouseEvent) =>
    click.detail < 2 && onChange(toggled());
  return (
    <>
      {!withoutP && (
        <button type="button" onClick={once(() => toggledP(at))}>
          {at.p_onset_ms === null ? "Mark a P wave" : "No P wave"}
        </button>
      )}
      <button type="button" onClick={once(() => toggledT(at, lastMs))}>
        {at.t_offset_ms === null ? "Mark the T end" : "No clear T end"}
      </button>
    </>
  );
}
