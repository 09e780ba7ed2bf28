import type { Clock } from "@/study/clock";

/** Such as 14:05, 9:05:30 or, with no colon, 1405. */
export const TIME_PATTERN = "([01]?\\d|2[0-3])[:.]?([0-5]\\d)(:[0-5]\\d)?";

/** Returns a typed time as the server takes it, or null if it is not one yet. */
export function clockTime(typed: string): string | null {
  const [, hours, minutes, seconds = ""] = typed.trim().match(`^${TIME_PATTERN}$`) ?? [];
  return hours ? `${hours.padStart(2, "0")}:${minutes}${seconds}` : null;
}

/** Returns the first day on which a time is recorded and follows the last line, or else the last. */
export function likelyDay(time: string, clock: Clock, lastSample: number, sampleCount: number) {
  const days = Array.from({ length: clock.dayNumber(sampleCount) }, (_, n) => n + 1);
  const at = (day: number) => clock.find(day, time);
  const recorded = days.filter((day) => at(day) >= 0 && at(day) < sampleCount);
  return (
    recorded.find((day) => at(day) >= lastSample) ?? recorded.at(-1) ?? clock.dayNumber(lastSample)
  );
}
