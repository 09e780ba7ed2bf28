import { useMemo } from "preact/hooks";
import { PX_PER_MM } from "@/signal/display";

interface PaperProps {
  widthPx: number;
  heightPx: number;
  /** Like `names`, one for each lane, from the top. */
  gainsMmPerMv: number[];
  names: string[];
}

/** The millimetre grid, the leads' names and 1 mV bars. It stays put while the trace changes. */
export function Paper({ widthPx, heightPx, gainsMmPerMv, names }: PaperProps) {
  const [minor, major] = useMemo(
    () => [1, 5].map((stepMm) => gridPath(widthPx, heightPx, stepMm * PX_PER_MM)),
    [widthPx, heightPx],
  );
  const lanePx = heightPx / names.length;
  const pulse = (mmPerMv: number, footPx: number) =>
    `M2 ${footPx - 4}h4v${-mmPerMv * PX_PER_MM}h9v${mmPerMv * PX_PER_MM}h4`;
  const pulses =
    new Set(gainsMmPerMv).size > 1
      ? gainsMmPerMv.map((gain, lane) => pulse(gain, (lane + 1) * lanePx))
      : gainsMmPerMv.slice(0, 1).map((gain) => pulse(gain, heightPx));
  return (
    <svg class="paper" width={widthPx} height={Math.max(heightPx, 0)} aria-hidden="true">
      <path class="minor" d={minor} />
      <path class="major" d={major} />
      <path class="calibration" d={pulses.join("")} />
      {names.map((name, lane) => (
        <text key={name} x={5} y={lane * lanePx + 14}>
          {name}
        </text>
      ))}
    </svg>
  );
}

function gridPath(widthPx: number, heightPx: number, stepPx: number): string {
  const lines = (lengthPx: number, line: (atPx: number) => string) =>
    Array.from({ length: lengthPx / stepPx + 1 }, (_, n) => line(n * stepPx + 0.5)).join("");
  return (
    lines(widthPx, (x) => `M${x} 0V${heightPx}`) + lines(heightPx, (y) => `M0 ${y}H${widthPx}`)
  );
}
