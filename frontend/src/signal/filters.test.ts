import { expect, test } from "vitest";
import { type Filters, filtered } from "./filters";

const RATE_HZ = 360;
const NONE: Filters = { baseline: false, muscle: false, mainsHz: null };

function gainAt(hz: number, filters: Partial<Filters>) {
  const wave = Float32Array.from({ length: 60 * RATE_HZ }, (_, n) =>
    Math.sin((2 * Math.PI * hz * n) / RATE_HZ),
  );
  const power = (mv: Float32Array) =>
    mv.subarray(10 * RATE_HZ, -10 * RATE_HZ).reduce((sum, x) => sum + x * x, 0);
  return Math.sqrt(power(filtered(wave, { ...NONE, ...filters }, RATE_HZ)) / power(wave));
}

test.each([
  [{ baseline: true }, 0.1],
  [{ muscle: true }, 100],
  [{ mainsHz: 50 as const }, 50],
  [{ mainsHz: 60 as const }, 60],
])("%o removes %d Hz and leaves the QRS's band", (filters, unwantedHz) => {
  expect(gainAt(unwantedHz, filters)).toBeLessThan(0.02);
  expect(gainAt(10, filters)).toBeCloseTo(1, 1);
});

test("a peak stays where it was, and a gap neither spreads nor rings", () => {
  const mv = new Float32Array(4000).fill(5).fill(Number.NaN, 3000, 3100);
  mv[500] = 6;
  const result = filtered(mv, { baseline: true, muscle: true, mainsHz: 50 }, RATE_HZ);
  expect(result.indexOf(Math.max(...result.subarray(0, 3000)))).toBe(500);
  expect(result.filter(Number.isNaN).length).toBe(100);
  expect(result[3100]).toBeCloseTo(0);
});
