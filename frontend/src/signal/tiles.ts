import { type Answer, type Key, resourceFor } from "@/api/cache";
import { messageOf } from "@/api/client";
import type { Range } from "@/api/types";
import { whenIdle } from "@/browser/activity";

const NEIGHBOURS_DELAY_MS = 120;
const LONGEST_WAIT_MS = 300;

/** A recording in equal tiles, loaded through the cache as needed, with their neighbours. */
export class Tiles<Tile> {
  private readonly neighbours = new Set<number>();

  constructor(
    private readonly key: Key,
    readonly tileSamples: number,
    private readonly sampleCount: number,
    private readonly fetchTile: (range: Range) => Promise<Tile>,
    /** A tile older than this is still shown while it is read again. */
    private readonly revision = { value: 0 },
  ) {}

  /** Returns the tiles that cover a range, or undefined until all have loaded. It is reactive. */
  covering(range: Range): Tile[] | undefined {
    const indexes = this.indexesIn(range);
    const found = indexes.map((index) => this.read(index));
    if (found.includes(undefined)) return undefined;
    this.prefetch(indexes.flatMap((index) => [index + 1, index - 1]));
    return found.map((answer) => answer?.data as Tile);
  }

  /** Returns why a tile in this range could not be read, if one could not. */
  troubleIn(range: Range): string | undefined {
    const errors = this.indexesIn(range).map((index) => this.resource(index).state.value.error);
    return errors.filter(Boolean).map(messageOf)[0];
  }

  private indexesIn({ start_sample, stop_sample }: Range): number[] {
    const first = Math.floor(Math.max(start_sample, 0) / this.tileSamples);
    const last = Math.floor((Math.min(stop_sample, this.sampleCount) - 1) / this.tileSamples);
    return Array.from({ length: last - first + 1 }, (_, n) => first + n);
  }

  /** Prefetches these tiles once the page is idle, so that what is on screen is drawn first. */
  private prefetch(indexes: number[]) {
    if (!this.neighbours.size) {
      setTimeout(async () => {
        await whenIdle(LONGEST_WAIT_MS);
        for (const index of this.neighbours) this.read(index);
        this.neighbours.clear();
      }, NEIGHBOURS_DELAY_MS);
    }
    for (const index of indexes) this.neighbours.add(index);
  }

  private resource = (index: number) => resourceFor<Tile>([...this.key, index]);

  private read(index: number): Answer<Tile> | undefined {
    const start_sample = index * this.tileSamples;
    if (index < 0 || start_sample >= this.sampleCount) return undefined;
    const range = { start_sample, stop_sample: start_sample + this.tileSamples };
    return this.resource(index).read(() => this.fetchTile(range), this.revision.value);
  }
}
