import { signal } from "@preact/signals";
import { messageOf } from "@/api/client";
import type { Range } from "@/api/types";

const MOST_TILES = 200;
const NEIGHBOURS_DELAY_MS = 120;
const RETRY_MS = 2000;

/** A recording in equal stretches, fetched as they are needed, with their neighbours. */
export class Tiles<Tile> {
  readonly trouble = signal<string | null>(null);
  private readonly arrivals = signal(0);
  private readonly tiles = new Map<number, Tile>();
  private readonly awaited = new Set<number>();
  private readonly neighbours = new Set<number>();

  constructor(
    readonly tileSamples: number,
    private readonly sampleCount: number,
    private readonly fetchTile: (range: Range) => Promise<Tile>,
    /** A stale tile is still shown while it is fetched again. */
    private readonly isStale: (tile: Tile) => boolean = () => false,
  ) {}

  /** Undefined until all have come; whatever read it is then run again. */
  covering({ start_sample, stop_sample }: Range): Tile[] | undefined {
    void this.arrivals.value;
    const first = Math.floor(Math.max(start_sample, 0) / this.tileSamples);
    const last = Math.floor((Math.min(stop_sample, this.sampleCount) - 1) / this.tileSamples);
    const found = Array.from({ length: last - first + 1 }, (_, n) => this.need(first + n));
    if (found.includes(undefined)) return undefined;
    this.fetchSoon([last + 1, first - 1]);
    return found as Tile[];
  }

  /** Not at once, so that what is on screen is drawn first. */
  private fetchSoon(indexes: number[]) {
    if (!this.neighbours.size) {
      setTimeout(() => {
        for (const index of this.neighbours) this.need(index);
        this.neighbours.clear();
      }, NEIGHBOURS_DELAY_MS);
    }
    for (const index of indexes) this.neighbours.add(index);
  }

  private need(index: number): Tile | undefined {
    const [tile, start_sample] = [this.tiles.get(index), index * this.tileSamples];
    const exists = index >= 0 && start_sample < this.sampleCount;
    if (exists && (!tile || this.isStale(tile)) && !this.awaited.has(index)) {
      void this.load(index, { start_sample, stop_sample: start_sample + this.tileSamples });
    }
    return tile;
  }

  private async load(index: number, range: Range) {
    this.awaited.add(index);
    try {
      const tile = await this.fetchTile(range);
      this.tiles.delete(index);
      this.tiles.set(index, tile);
      if (this.tiles.size > MOST_TILES) this.tiles.delete(this.tiles.keys().next().value as number);
      this.trouble.value = null;
    } catch (error) {
      this.trouble.value = messageOf(error);
      await new Promise((resume) => setTimeout(resume, RETRY_MS));
    }
    this.awaited.delete(index);
    this.arrivals.value++;
  }
}
