import { useMemo } from "preact/hooks";
import { PX_PER_MM } from "@/signal/display";

interface PaperProps {
  widthPx: number;
  heightPx: number;
  mmPerMv: number;
  /** One for each lane, from the top. */
  names: string[];
}

/** The millimetre grid, the leads' names and a 1 mV bar. It stays put while the trace changes. */
export function Paper({ widthPx, heightPx, mmPerMv, names }: PaperProps) {
  const [minor, major] = useMemo(
    () => [1, 5].map((stepMm) => gridPath(widthPx, heightPx, stepMm * PX_PER_MM)),
    [widthPx, heightPx],
  );
  const lanePx = heightPx / names.length;
  return (
    <svg class="paper" width={widthPx} height={Math.max(heightPx, 0)} aria-hidden="true">
      <path class="minor" d={minor} />
      <path class="major" d={major} />
      <path
        class="calibration"
        d={`M2 ${heightPx - 4}h4v${-mmPerMv * PX_PER_MM}h9v${mmPerMv * PX_PER_MM}h4`}
      />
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
