import { batch, computed, type Signal, signal } from "@preact/signals";
import { createContext } from "preact";
import { useContext } from "preact/hooks";
import { answer, api } from "@/api/client";
import type { Edit, Range, Receipt, Schemas, Span, Study, Summary } from "@/api/types";
import { beatsOf, foresee, type Labels } from "@/ecg/beats";
import { Display } from "@/ecg/display";
import { Tiles } from "@/ecg/tiles";
import type { Change } from "@/saving/queue";
import { saves } from "@/saving/saves";
import { soon } from "@/shell/activity";
import { Clock } from "./clock";
import { Coverage } from "./coverage";
import { Cursor } from "./cursor";
import type { Pane } from "./pane";

const SIGNAL_TILE_S = 30;
const LABEL_TILE_S = 120;
const CALM_MS = 300;
const REMEMBERED_EDITS = 100;

type Path = { study_id: number };

export const readStudy = (path: Path) =>
  answer(api.GET("/api/v1/studies/{study_id}", { params: { path } }));
const readSummary = (path: Path) =>
  answer(api.GET("/api/v1/studies/{study_id}/summary", { params: { path } }));
const readClock = (path: Path) =>
  answer(api.GET("/internal/studies/{study_id}/clock", { params: { path } }));

/** A scanned study that is open on this page: what is known of it, and the way to change it. */
export class Review {
  readonly path: Path;
  /** What never changes: the rate, the length and the leads. */
  readonly facts: Pick<Study, "sampling_rate_hz" | "sample_count" | "leads">;
  readonly rateHz: number;
  readonly whole: Range;
  readonly hasPacingFlags: boolean;
  readonly study: Signal<Study>;
  readonly summary: Signal<Summary>;
  readonly clock: Signal<Clock>;
  /** The newest that this page has heard of. Cheap queries follow it. */
  readonly revision = computed(() => this.summary.value.revision);
  /** Follows `revision` once edits pause, so that redrawing charts never holds up the next key. */
  readonly calmRevision: Signal<number>;
  readonly diary = signal<Schemas["DiaryRow"][]>([]);
  readonly trends = signal<Schemas["Trends"] | null>(null);
  /** The stretch that the templates, the timing charts and the events are limited to. */
  readonly period: Signal<Range>;
  /** What the view offers to the keys. */
  readonly viewPane = signal<Pane | null>(null);
  /** Beats like those just corrected, with the revision of that correction. */
  readonly offer = signal<(Schemas["Offer"] & { revision: number }) | null>(null);
  readonly display: Display;
  readonly cursor: Cursor;
  readonly coverage: Coverage;
  readonly signalTiles: Tiles<Float32Array<ArrayBuffer>>;
  readonly labelTiles: Tiles<Labels & { revision: number }>;
  private readonly saved = signal<{ edit: Edit; revision: number }[]>([]);
  private cancelCalm = () => {};

  static async open(study: Study): Promise<Review> {
    const path = { study_id: study.id };
    return new Review(study, ...(await Promise.all([readSummary(path), readClock(path)])));
  }

  private constructor(
    study: Study,
    summary: Summary,
    clock: Awaited<ReturnType<typeof readClock>>,
  ) {
    const path = { study_id: study.id };
    this.path = path;
    this.facts = study;
    this.rateHz = study.sampling_rate_hz;
    this.whole = { start_sample: 0, stop_sample: study.sample_count };
    this.hasPacingFlags = clock.has_pacing_flags;
    this.study = signal(study);
    this.summary = signal(summary);
    this.clock = signal(new Clock(clock, this.rateHz));
    this.calmRevision = signal(summary.revision);
    this.period = signal(this.whole);
    this.display = new Display(study.leads);
    this.cursor = new Cursor(this);
    this.coverage = new Coverage(study.sample_count);
    this.signalTiles = new Tiles(
      this.samplesIn(SIGNAL_TILE_S),
      study.sample_count,
      async (query) => {
        const options = { params: { path, query }, parseAs: "arrayBuffer" } as const;
        return new Float32Array(
          await answer(api.GET("/internal/studies/{study_id}/samples", options)),
        );
      },
    );
    this.labelTiles = new Tiles(
      this.samplesIn(LABEL_TILE_S),
      study.sample_count,
      async (query) => {
        const params = { path, query };
        const list = await answer(api.GET("/api/v1/studies/{study_id}/beats", { params }));
        return { revision: list.revision, beats: beatsOf(list), spans: list.spans };
      },
      (tile) => tile.revision < this.revision.value,
    );
  }

  samplesIn = (seconds: number) => Math.round(seconds * this.rateHz);

  /** Shown at once and saved in the background. Resolves to null if the server refuses it. */
  edit(edit: Edit, baseRevision = this.revision.peek()): Promise<Receipt | null> {
    return this.change({ action: "edit", edit, baseRevision });
  }

  /** For a form, which must keep what was typed: resolves once saved, and throws if refused. */
  async submit(edit: Edit, baseRevision = this.revision.peek()): Promise<void> {
    if (!(await this.edit(edit, baseRevision))) throw new Error("This was not saved.");
    await this.refresh();
  }

  change(change: Change): Promise<Receipt | null> {
    this.offer.value = null;
    const answered = saves().add(this.path.study_id, change);
    // After a refusal the page shows whatever came first.
    answered.then((receipt) => (receipt ? undefined : this.refresh())).catch(() => {});
    return answered;
  }

  /** Follows the save queue until the function that it returns is called. */
  followSaves(): () => void {
    return saves().onSaved(({ studyId, change }, { revision }) => {
      if (studyId !== this.path.study_id) return;
      if (change.action === "edit") {
        const recent = this.saved.peek().slice(-REMEMBERED_EDITS);
        this.saved.value = [...recent, { edit: change.edit, revision }];
      }
      this.refresh().catch(() => {}); // the next visit notices what was missed
    });
  }

  /** Waits for every edit to be saved, and gives the revision to hand over or sign. */
  async settle(): Promise<number> {
    await saves().settled();
    if (saves().unsaved.value.some(({ studyId }) => studyId === this.path.study_id)) {
      throw new Error("Some edits are not saved. Apply or discard them first.");
    }
    return Math.max(this.revision.peek(), this.saved.peek().at(-1)?.revision ?? 0);
  }

  /** Reads the totals, and then the study's own state. Call it after any step outside `edit`. */
  async refresh() {
    const summary = await readSummary(this.path);
    if (summary.revision >= this.summary.peek().revision) this.summary.value = summary;
    this.cancelCalm();
    this.cancelCalm = soon(() => {
      this.calmRevision.value = this.revision.peek();
    }, CALM_MS);
    const [old, study] = [this.study.peek(), await readStudy(this.path)];
    const startOf = ({ notes: { details } }: Study) =>
      [details.start_date, details.start_time, details.time_zone].join();
    const clock = startOf(old) === startOf(study) ? null : await readClock(this.path);
    if (study.revision < this.study.peek().revision) return;
    batch(() => {
      this.study.value = study;
      if (clock) this.clock.value = new Clock(clock, this.rateHz);
    });
  }

  /** Labels read at some revision, with this page's later edits laid over them. */
  upToDate(labels: Labels, revision: number): Labels {
    const later = this.saved.value.filter((saved) => saved.revision > revision);
    const waiting = saves().unsaved.value.flatMap(({ studyId, change, refusal }) =>
      studyId === this.path.study_id && change.action === "edit" && !refusal ? change : [],
    );
    return [...later, ...waiting].reduce((known, { edit }) => foresee(known, edit), labels);
  }

  spansOf({ spans, revision }: { spans: Span[]; revision: number }): Span[] {
    return this.upToDate({ beats: [], spans }, revision).spans;
  }

  /** The beats and spans in a range and some way around it; undefined until they have come. */
  labelsIn({ start_sample, stop_sample }: Range): Labels | undefined {
    const margin = this.samplesIn(5);
    const around = { start_sample: start_sample - margin, stop_sample: stop_sample + margin };
    const tiles = this.labelTiles.covering(around);
    if (!tiles) return undefined;
    const labels = { beats: tiles.flatMap((t) => t.beats), spans: tiles.flatMap((t) => t.spans) };
    return this.upToDate(labels, Math.min(...tiles.map((tile) => tile.revision)));
  }

  /** One lead's millivolts, NaN beyond the recording; undefined until they have come. */
  signalIn(range: Range, lead: number): Float32Array | undefined {
    const { start_sample, stop_sample } = range;
    const length = this.signalTiles.tileSamples;
    const firstStart = Math.floor(Math.max(start_sample, 0) / length) * length;
    const mv = new Float32Array(stop_sample - start_sample).fill(Number.NaN);
    const tiles = this.signalTiles.covering(range);
    tiles?.forEach((tile, n) => {
      const offset = firstStart + n * length - start_sample;
      const own = tile.subarray(lead * length, (lead + 1) * length);
      mv.set(own.subarray(Math.max(-offset, 0), mv.length - offset), Math.max(offset, 0));
    });
    return tiles && mv;
  }
}

export const ReviewContext = createContext<Review | null>(null);

export const useReview = () => useContext(ReviewContext) as Review;
