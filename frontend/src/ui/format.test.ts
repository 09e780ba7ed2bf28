import { expect, test } from "vitest";
import { duration, rate, share } from "./format";

test("halves are rounded as the report rounds them", () => {
  expect([170.5, 171.5, 170.6].map(rate)).toEqual(["170 bpm", "172 bpm", "171 bpm"]);
  expect([2.25, 2.75, 2.45, 62.5].map(duration)).toEqual(["2.2 s", "2.8 s", "2.5 s", "1 min 2 s"]);
  expect(share(6.25)).toBe("6.2%");
});
