import { expect, test } from "vitest";
import { Clock } from "@/study/clock";
import { clockTime, likelyDay } from "./typedTime";

const HOUR = 3600;

test("a time can be typed without its colon", () => {
  const typed = ["905", "1405", "9:05:30", "14.05", "2460", "14"];
  expect(typed.map(clockTime)).toEqual(["09:05", "14:05", "09:05:30", "14:05", null, null]);
});

test("lines in order pass midnight by themselves, and stay inside the recording", () => {
  const fromNoon = new Clock({ knows_time: true, hour_starts: [[0, 12 * HOUR]] }, 1);
  const day = (time: string, lastH: number) => likelyDay(time, fromNoon, lastH * HOUR, 48 * HOUR);
  expect([day("23:00", 0), day("06:30", 11), day("15:00", 18), day("15:00", 47)]).toEqual([
    1, 2, 2, 2,
  ]);
});
