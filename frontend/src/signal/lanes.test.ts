import { expect, test } from "vitest";
import { fittedShares, laneShiftsMm } from "./lanes";

test("only the leads that need it lose gain, and never more than three quarters", () => {
  expect(fittedShares([20, 15], 50)).toEqual([1, 1]);
  expect(fittedShares([45, 15], 50)).toEqual([0.5, 1]);
  expect(fittedShares([900, 0], 50)).toEqual([0.25, 1]);
});

test("a tall lead takes room from a small one, and neither meets the other or an edge", () => {
  const extents = [
    { low: -4, baseline: 0, high: 4 },
    { low: -25, baseline: 0, high: 12 },
  ];
  const [upper = 0, lower = 0] = laneShiftsMm(extents, 50);
  const edges = [0, lower - 25, lower + 12, upper - 4, upper + 4, 50];
  expect(edges).toEqual(edges.toSorted((a, b) => a - b));
});
