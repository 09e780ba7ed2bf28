/** What the server knows of an open study, read through the cache as its revision grows. */

import { computed, effect, type ReadonlySignal, type Signal, signal } from "@preact/signals";
import { type Answer, evict, type Key, type Resource, resourceFor } from "@/api/cache";
import { answer, api, messageOf } from "@/api/client";
import type { Range, Schemas, Study, Summary } from "@/api/types";
import { busyTimeout } from "@/browser/activity";
import { beatsOf, type Labels } from "@/labels/beats";
import { Tiles } from "@/signal/tiles";
import { Clock } from "./clock";

const SIGNAL_TILE_S = 30;
const LABEL_TILE_S = 120;
const DEBOUNCE_MS = 300;
const TRENDS_EVERY_MS = 3000; // one edit hardly shows at that scale, and a lab makes many

type Path = { study_id: number };

/** Labels, and the revision at which they were read. */
export type LabelsAt = Labels & { revision: number };

export const readStudy = (path: Path) =>
  answer(api.GET("/api/v1/studies/{study_id}", { params: { path } }));
const readSummary = (path: Path) =>
  answer(api.GET("/api/v1/studies/{study_id}/summary", { params: { path } }));
const readClock = (path: Path) =>
  answer(api.GET("/internal/studies/{study_id}/clock", { params: { path } }));
const readLeadHeights = (path: Path) =>
  answer(api.GET("/internal/studies/{study_id}/lead-heights", { params: { path } }));
const readTrends = (path: Path) =>
  answer(api.GET("/internal/studies/{study_id}/trends", { params: { path } }));

/** Returns the symptoms. A live study's doses are listed with its live events. */
async function readDiary(path: Path) {
  const diary = await answer(api.GET("/api/v1/studies/{study_id}/diary", { params: { path } }));
  return { ...diary, rows: diary.rows.filter(({ entry }) => entry.condition !== "Dose") };
}

/** Returns what a study needs before any of it can be drawn. */
export async function readOpening(study: Study) {
  const path = { study_id: study.id };
  const [summary, clock, leadHeightsMv] = await Promise.all([
    readSummary(path),
    readClock(path),
    // Without them the leads are not fitted, and the strip says what is wrong with the signal.
    readLeadHeights(path).catch(() => []),
  ]);
  return { study, summary, clock, leadHeightsMv };
}

export type Opening = Awaited<ReturnType<typeof readOpening>>;

const clockInputsOf = ({ notes: { details, sleep, thresholds } }: Study) =>
  JSON.stringify([
    [details.start_date, details.start_time, details.time_zone],
    [thresholds.night_start_hour, thresholds.night_stop_hour, sleep],
  ]);

const NO_ROWS: Schemas["DiaryRow"][] = [];

export class StudyData {
  readonly path: Path;
  /** What never changes: the rate, the length and the leads. */
  readonly facts: Pick<Study, "sampling_rate_hz" | "sample_count" | "leads">;
  readonly rateHz: number;
  readonly whole: Range;
  readonly summary: ReadonlySignal<Summary>;
  /** The revision of the totals, which are read first. Queries follow it; edits must not use it. */
  readonly revision = computed(() => this.summary.value.revision);
  /** Follows `revision` once edits pause, so that redrawing charts never holds up the next key. */
  readonly debouncedRevision: Signal<number>;
  readonly study: ReadonlySignal<Study>;
  readonly clock: ReadonlySignal<Clock>;
  readonly diary = computed(() => this.diaryAnswer.value?.data.rows ?? NO_ROWS);
  readonly diaryRevision = computed(() => (this.diaryAnswer.value ?? this.study.value).revision);
  readonly trends: ReadonlySignal<Schemas["Trends"] | undefined>;
  /** Why the trends could not be read, if they could not. */
  readonly trendsTrouble: ReadonlySignal<string | undefined>;
  readonly rereadTrends: () => void;
  readonly signalTiles: Tiles<Float32Array<ArrayBuffer>>;
  readonly labelTiles: Tiles<LabelsAt>;
  private readonly latestRevision: Signal<number>;
  private readonly trendsRevision: Signal<number>;
  private readonly diaryAnswer: ReadonlySignal<Answer<Schemas["Diary"]> | undefined>;
  private readonly summaryResource: Resource<Summary>;
  private readonly studyResource: Resource<Study>;

  constructor({ study, summary, clock }: Opening) {
    const path = { study_id: study.id };
    this.path = path;
    this.facts = study;
    this.rateHz = study.sampling_rate_hz;
    this.whole = { start_sample: 0, stop_sample: study.sample_count };
    this.latestRevision = signal(summary.revision);
    this.debouncedRevision = signal(summary.revision);
    this.trendsRevision = signal(summary.revision);

    evict(this.keyOf()); // a live study grows with no new revision
    this.summaryResource = resourceFor(this.keyOf("summary"));
    this.summaryResource.set(summary);
    this.summary = computed(
      () =>
        this.summaryResource.read(() => readSummary(path), this.latestRevision.value)?.data ??
        summary,
    );
    this.studyResource = resourceFor(this.keyOf("study"));
    this.studyResource.set(study);
    this.study = computed(
      () => this.studyResource.read(() => readStudy(path), this.revision.value)?.data ?? study,
    );
    this.clock = this.followClock(clock, study);

    const diary = resourceFor<Schemas["Diary"]>(this.keyOf("diary"));
    const hasDiary = computed(() => Object.keys(this.study.value.notes.diary).length > 0);
    this.diaryAnswer = computed(() =>
      hasDiary.value ? diary.read(() => readDiary(path), this.debouncedRevision.value) : undefined,
    );
    const trends = resourceFor<Schemas["Trends"]>(this.keyOf("trends"));
    this.trends = computed(
      () => trends.read(() => readTrends(path), this.trendsRevision.value)?.data,
    );
    this.trendsTrouble = computed(() => {
      const { error } = trends.state.value;
      return error ? messageOf(error) : undefined;
    });
    this.rereadTrends = () => void trends.fetch(() => readTrends(path));

    this.signalTiles = new Tiles(
      this.keyOf("samples"),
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
      this.keyOf("beats"),
      this.samplesIn(LABEL_TILE_S),
      study.sample_count,
      async (query) => {
        const params = { path, query };
        const list = await answer(api.GET("/api/v1/studies/{study_id}/beats", { params }));
        return { revision: list.revision, beats: beatsOf(list), spans: list.spans };
      },
      this.revision,
    );
  }

  samplesIn = (seconds: number) => Math.round(seconds * this.rateHz);

  /** Returns the cache key for one of this study's resources. */
  keyOf(...resource: Key): Key {
    return ["study", this.path.study_id, ...resource];
  }

  /** Records that the study has reached a revision. Whatever is older is then read again. */
  noteRevision(revision: number) {
    this.latestRevision.value = Math.max(revision, this.latestRevision.peek());
  }

  /** Stores who else has the study open and its scan's progress. Neither makes a revision. */
  notePresence({ open_by, latest_scan }: Pick<Study, "open_by" | "latest_scan">) {
    this.studyResource.set({ ...this.study.peek(), open_by, latest_scan });
  }

  /** Reads the totals and the study's own state now. Call it after any step outside `edit`. */
  async refresh() {
    await this.summaryResource.refetch(() => readSummary(this.path));
    this.debouncedRevision.value = this.revision.peek();
    await this.studyResource.refetch(() => readStudy(this.path));
  }

  /** Resolves once the totals and the study's own state reflect a revision. */
  protected async reach(revision: number) {
    await this.summaryResource.reach(() => readSummary(this.path), revision);
    this.debouncedRevision.value = this.revision.peek();
    await this.studyResource.reach(() => readStudy(this.path), revision);
  }

  /** Keeps the slower revisions following, until the function that it returns is called. */
  protected followRevisions(): () => void {
    let trendsDueAtMs = performance.now() + TRENDS_EVERY_MS;
    const stopDebouncing = effect(() => {
      const revision = this.revision.value;
      if (revision === this.debouncedRevision.peek()) return;
      return busyTimeout(() => {
        this.debouncedRevision.value = revision;
      }, DEBOUNCE_MS);
    });
    const stopTrends = effect(() => {
      const revision = this.debouncedRevision.value;
      if (revision === this.trendsRevision.peek()) return;
      const timer = setTimeout(() => {
        trendsDueAtMs = performance.now() + TRENDS_EVERY_MS;
        this.trendsRevision.value = revision;
      }, trendsDueAtMs - performance.now());
      return () => clearTimeout(timer);
    });
    return () => {
      stopDebouncing();
      stopTrends();
    };
  }

  /** Returns the clock, which is read again only when the start or the nights are changed. */
  private followClock(first: Opening["clock"], study: Study): ReadonlySignal<Clock> {
    const resource = resourceFor<Opening["clock"]>(this.keyOf("clock"));
    resource.set(first, study.revision);
    const inputs = computed(() => clockInputsOf(this.study.value));
    const changedAt = computed(() => {
      void inputs.value;
      return this.study.peek().revision;
    });
    const data = computed(
      () => resource.read(() => readClock(this.path), changedAt.value)?.data ?? first,
    );
    return computed(() => new Clock(data.value, this.rateHz));
  }
}
