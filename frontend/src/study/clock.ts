import { between, lengthOf, type Range } from "@/api/types";

const [MINUTE_S, HOUR_S, DAY_S] = [60, 3600, 86400];
const TICK_STEPS_S = [
  ...[1, 2, 5, 10, 15, 30].flatMap((n) => [n, n * MINUTE_S]),
  ...[1, 2, 3, 6, 12, 24, 48, 96].map((n) => n * HOUR_S),
].sort((a, b) => a - b);
const TICK_PX = 85;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

const twoDigits = (n: number) => `${Math.floor(n)}`.padStart(2, "0");

/** Converts between positions and the time of day, or elapsed time if the start is not known. */
export class Clock {
  constructor(
    private readonly known: {
      knows_time: boolean;
      start_date?: string | null;
      hour_starts: number[][];
      nights?: number[][];
    },
    private readonly rateHz: number,
  ) {}

  get knowsTime() {
    return this.known.knows_time;
  }

  /** The position at which the clocks go back, so that an hour is repeated, if they do. */
  get goesBackAt(): number | undefined {
    const hours = this.known.hour_starts;
    return hours.find(([, s = 0], n) => s <= (hours[n - 1]?.[1] ?? -1))?.[0];
  }

  /** Returns the clock time, in seconds from the midnight that began day 1. */
  readingS(sample: number): number {
    const hours = this.known.hour_starts;
    // Only the first hour is short, so the search begins within a step or two of the answer.
    let n = Math.min(Math.floor(sample / this.rateHz / HOUR_S) + 2, hours.length - 1);
    while (n > 0 && (hours[n]?.[0] ?? 0) > sample) n--;
    const [hourStart = 0, readingS = 0] = hours[n] ?? hours[0] ?? [];
    return readingS + (sample - hourStart) / this.rateHz;
  }

  /** Returns the position of a clock time. It is the inverse of `readingS`. */
  sampleAt(readingS: number): number {
    const hours = this.known.hour_starts;
    const [hourStart = 0, hourS = 0] =
      hours.findLast(([, s = 0]) => s <= readingS) ?? hours[0] ?? [];
    return Math.ceil(hourStart + (readingS - hourS) * this.rateHz);
  }

  dayNumber = (sample: number) => Math.floor(this.readingS(sample) / DAY_S) + 1;

  /** Returns a time such as "14:03:22", without the day. */
  timeOfDay(sample: number): string {
    const s = this.readingS(sample) % DAY_S;
    return [s / HOUR_S, (s / MINUTE_S) % 60, s % 60].map(twoDigits).join(":");
  }

  /** Returns "5 Mar" or, where the date is not known, "day 2". */
  dayName(dayNumber: number): string {
    if (!this.known.start_date) return `day ${dayNumber}`;
    const day = new Date(Date.parse(this.known.start_date) + (dayNumber - 1) * DAY_S * 1000);
    return `${day.getUTCDate()} ${MONTHS[day.getUTCMonth()]}`;
  }

  /** Returns "5 Mar 03:10:05", or "14:03:22" within one day, or the elapsed time "0:12:41". */
  describe(sample: number): string {
    const [time, day] = [this.timeOfDay(sample), this.dayNumber(sample)];
    if (!this.knowsTime) return `${Math.floor(this.readingS(sample) / HOUR_S)}${time.slice(2)}`;
    const passesMidnight = (this.known.hour_starts.at(-1)?.[1] ?? 0) >= DAY_S;
    const needsDay = this.known.start_date ? passesMidnight : day > 1;
    return needsDay ? `${this.dayName(day)} ${time}` : time;
  }

  /** Returns the position of a time such as "14:03" on day 1, 2 and so on. */
  find(dayNumber: number, time: string): number {
    const [hours = 0, minutes = 0, seconds = 0] = time.split(":").map(Number);
    return this.sampleAt((dayNumber - 1) * DAY_S + hours * HOUR_S + minutes * MINUTE_S + seconds);
  }

  /** Returns Plotly's ticks at round times, for an axis in samples. */
  ticks(range: Range, widthPx: number) {
    const leastS = (lengthOf(range) / this.rateHz / widthPx) * TICK_PX;
    const stepS = TICK_STEPS_S.find((s) => s >= leastS) ?? leastS;
    const [firstS, lastS] = [this.readingS(range.start_sample), this.readingS(range.stop_sample)];
    const tickvals: number[] = [];
    const edgeS = leastS / 3; // a label any nearer to an end would be cut
    for (let s = Math.ceil((firstS + edgeS) / stepS) * stepS; s < lastS - edgeS; s += stepS) {
      tickvals.push(this.sampleAt(s));
    }
    const ticktext = tickvals.map((sample) => {
      const isMidnight = this.timeOfDay(sample) === "00:00:00";
      if (isMidnight && this.knowsTime) return this.dayName(this.dayNumber(sample));
      if (!this.knowsTime) return this.describe(sample).slice(0, stepS < HOUR_S ? undefined : -3);
      return this.timeOfDay(sample).slice(0, stepS < MINUTE_S ? undefined : -3);
    });
    return { tickvals, ticktext };
  }

  /** The recording's nights: the diary's sleep, or else the lab's hours. */
  get nights(): Range[] {
    return (this.known.nights ?? []).map(([start = 0, stop = 0]) => between(start, stop));
  }
}
