import { signal } from "@preact/signals";
import type { Range } from "@/api/types";

export type Bounds = [start: number, stop: number];

const MOST_REPORTED = 1000;

function united(ranges: Bounds[]): Bounds[] {
  const union: Bounds[] = [];
  for (const [start, stop] of ranges.toSorted((one, other) => one[0] - other[0])) {
    const last = union.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], stop);
    else union.push([start, stop]);
  }
  return union;
}

/** The stretches that have been on screen at a readable scale. */
export class Coverage {
  readonly seen = signal<Bounds[]>([]);
  private fresh: Bounds[] = [];

  constructor(private readonly sampleCount: number) {}

  /** Records a range as seen on this page, to be reported to the server. */
  see({ start_sample, stop_sample }: Range) {
    const bounds: Bounds = [Math.max(start_sample, 0), Math.min(stop_sample, this.sampleCount)];
    this.fresh.push(bounds);
    this.include([bounds]);
  }

  /** Adds ranges to `seen` without reporting them. */
  include(ranges: Bounds[]) {
    this.seen.value = united([...this.seen.peek(), ...ranges]);
  }

  unreported = () => this.fresh.slice(0, MOST_REPORTED);

  /**
   * Marks ranges as reported. They are matched by identity, since two reports can overlap in time.
   */
  reported(sent: Bounds[]) {
    this.fresh = this.fresh.filter((bounds) => !sent.includes(bounds));
  }
}
