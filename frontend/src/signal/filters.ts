/** Display filters. Each runs forwards and backwards, so that no wave is shifted. */

export interface Filters {
  baseline: boolean;
  muscle: boolean;
  mainsHz: 50 | 60 | null;
}

export const BASELINE_HZ = 0.5;
export const MUSCLE_HZ = 40;
/** The signal needed on each side of what is shown, for the filters to settle. */
export const SETTLING_S = 3;
const NOTCH_Q = 8;

type Biquad = [b0: number, b1: number, b2: number, a1: number, a2: number];

/** Returns a second-order filter's coefficients, by Bristow-Johnson's audio equaliser formulae. */
function biquad(kind: "high" | "low" | "notch", hz: number, rateHz: number): Biquad {
  const angle = (2 * Math.PI * hz) / rateHz;
  const cos = Math.cos(angle);
  const alpha = Math.sin(angle) / (2 * (kind === "notch" ? NOTCH_Q : Math.SQRT1_2));
  const outer = { high: (1 + cos) / 2, low: (1 - cos) / 2, notch: 1 }[kind];
  const middle = { high: -1 - cos, low: 1 - cos, notch: -2 * cos }[kind];
  return [outer, middle, outer, -2 * cos, 1 - alpha].map((term) => term / (1 + alpha)) as Biquad;
}

/**
 * Applies a filter in place. After missing signal it restarts in steady state at the first value.
 */
function runInPlace(mv: Float32Array, [b0, b1, b2, a1, a2]: Biquad) {
  const steadyGain = (b0 + b1 + b2) / (1 + a1 + a2);
  let [x1, x2, y1, y2] = [Number.NaN, 0, 0, 0];
  for (let n = 0; n < mv.length; n++) {
    const x = mv[n] as number;
    if (Number.isNaN(x1)) {
      x1 = x2 = x;
      y1 = y2 = steadyGain * x;
    }
    const y = b0 * x + b1 * x1 + b2 * x2 - a1 * y1 - a2 * y2;
    x2 = x1;
    x1 = x;
    y2 = y1;
    y1 = mv[n] = y;
  }
}

/** Returns a copy of the signal with the chosen filters applied. */
export function filtered(mv: Float32Array, filters: Filters, rateHz: number): Float32Array {
  const stages = [
    ["high", filters.baseline ? BASELINE_HZ : null],
    ["low", filters.muscle ? MUSCLE_HZ : null],
    ["notch", filters.mainsHz],
  ] as const;
  const result = mv.slice();
  for (const [kind, hz] of stages) {
    if (hz === null || hz >= rateHz / 2) continue;
    const stage = biquad(kind, hz, rateHz);
    runInPlace(result, stage);
    runInPlace(result.reverse(), stage);
    result.reverse();
  }
  return result;
}
