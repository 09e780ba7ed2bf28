import { expect, test } from "vitest";
import { Clock } from "./clock";

const HOUR = 3600;

// At 1 Hz from 23:30, with the clocks going forward from 02:00 to 03:00.
const HOUR_STARTS = [
  [0, 23.5],
  [0.5, 24],
  [1.5, 25],
  [2.5, 27],
].map((hours) => hours.map((h) => h * HOUR));
const clock = new Clock({ knows_time: true, hour_starts: HOUR_STARTS }, 1);

test("time of day crosses midnight and a change of clocks", () => {
  const times = [0, 0.5 * HOUR, 2.5 * HOUR - 1, 2.5 * HOUR].map((sample) => clock.describe(sample));
  expect(times).toEqual(["23:30:00", "day 2 00:00:00", "day 2 01:59:59", "day 2 03:00:00"]);
  expect(clock.find(2, "03:10")).toBe(2.5 * HOUR + 600);
});

test("a recording that passes midnight gives every time with its date", () => {
  const dated = new Clock(
    { knows_time: true, start_date: "2024-02-29", hour_starts: HOUR_STARTS },
    1,
  );
  expect([0, HOUR].map((at) => dated.describe(at))).toEqual(["29 Feb 23:30:00", "1 Mar 00:30:00"]);
});

test("without a start time it counts elapsed hours", () => {
  const elapsed = new Clock({ knows_time: false, hour_starts: [[0, 0]] }, 1);
  expect(elapsed.describe(25 * HOUR + 61)).toBe("25:01:01");
});
