import { type Signal, signal } from "@preact/signals";
import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Edit, Range, Receipt, Schemas, Span, Study } from "@/api/types";
import { type Labels, predictLabels } from "@/labels/beats";
import type { Outcome } from "@/saving/queue";
import { acknowledgedRevision, saves } from "@/saving/saves";
import { showUnsaved } from "@/saving/UnsavedDialog";
import { UndoStack } from "@/saving/undo";
import { Display } from "@/signal/display";
import { notify } from "@/ui/Notices";
import { Coverage } from "./coverage";
import { Cursor } from "./cursor";
import { type LabelsAt, type Opening, readOpening, StudyData } from "./data";
import type { Pane } from "./targets";

const REMEMBERED_EDITS = 100;
const KEPT_FOR_LATER = "The server cannot be reached. This is kept, and will be saved when it can.";

/** A study that is open on this page: where the person is in it, and the edits that they make. */
export class Review extends StudyData {
  /** The stretch that the templates, the timing charts and the events are limited to. */
  readonly period: Signal<Range>;
  /** The current view's key handlers and target. */
  readonly viewPane = signal<Pane | null>(null);
  /** Beats like those just corrected, with the revision of that correction. */
  readonly offer = signal<(Schemas["Offer"] & { revision: number }) | null>(null);
  /** Set by the card that shows the offer. */
  hasSeenOffer = () => false;
  readonly display: Display;
  readonly cursor: Cursor;
  readonly coverage: Coverage;
  private readonly undoStack: UndoStack;
  private readonly saved = signal<{ edit: Edit; revision: number }[]>([]);

  static async open(study: Study): Promise<Review> {
    return new Review(await readOpening(study));
  }

  private constructor(opening: Opening) {
    super(opening);
    this.period = signal(this.whole);
    this.display = new Display(this.facts.leads, opening.leadHeightsMv);
    this.cursor = new Cursor(this);
    this.coverage = new Coverage(this.facts.sample_count);
    this.undoStack = new UndoStack(saves(), this.path.study_id);
  }

  /**
   * Shows an edit at once and saves it in the background. `shownAt` is the revision at which what
   * it changes was put before the person. Resolves to null if it is not saved.
   */
  edit(edit: Edit, shownAt: number): Promise<Receipt | null> {
    return this.announce(this.send(edit, shownAt, { keepsIfInvalid: "text" in edit }));
  }

  /** Like `edit`, for labels. Others' edits that the user has since been shown do not conflict. */
  editLabels(edit: Edit, shownAt: number): Promise<Receipt | null> {
    return this.edit(edit, Math.max(shownAt, acknowledgedRevision(this.path.study_id)));
  }

  /** For a form: resolves once the edit is saved or waits out an outage, and throws if refused. */
  async submit(edit: Edit, shownAt: number): Promise<Receipt | undefined> {
    const outcome = await saves().unlessDelayed(this.send(edit, shownAt));
    if (!outcome) return void notify(KEPT_FOR_LATER);
    if ("refusal" in outcome) {
      if (outcome.isKept) showUnsaved(); // it holds what was typed
      throw new Error(outcome.refusal);
    }
    if (!("receipt" in outcome)) return undefined;
    await this.reach(outcome.receipt.revision);
    return outcome.receipt;
  }

  /** Undoes the person's last edit, or the one of theirs that made this revision. */
  undo(revision?: number) {
    this.offer.value = null;
    return this.announce(this.undoStack.undo(revision));
  }

  redo() {
    this.offer.value = null;
    return this.announce(this.undoStack.redo());
  }

  private async send(edit: Edit, baseRevision: number, options = { keepsIfInvalid: false }) {
    this.offer.value = null;
    const outcome = await this.undoStack.add({ action: "edit", edit, baseRevision }, options);
    if ("refusal" in outcome) void this.refresh(); // to show whatever came first
    return outcome;
  }

  /** Gives notice of an outcome that nothing else shows, and returns the receipt if there is one. */
  private async announce(coming: Promise<Outcome>): Promise<Receipt | null> {
    const outcome = await coming;
    if ("refusal" in outcome && !outcome.isKept) notify(outcome.refusal, "error");
    if ("withdrawal" in outcome) notify(outcome.withdrawal);
    return "receipt" in outcome ? outcome.receipt : null;
  }

  /** Follows the save queue and the revisions, until the function that it returns is called. */
  follow(): () => void {
    const stopRevisions = this.followRevisions();
    const stopSaves = saves().onSaved(({ studyId, change }, { revision }) => {
      if (studyId !== this.path.study_id) return;
      if (change.action === "edit") {
        const recent = this.saved.peek().slice(-REMEMBERED_EDITS);
        this.saved.value = [...recent, { edit: change.edit, revision }];
      }
      this.noteRevision(revision);
    });
    return () => {
      stopRevisions();
      stopSaves();
    };
  }

  /** Waits for every edit to be saved, and returns the newest revision that this page knows of. */
  async settle(): Promise<number> {
    await saves().settled();
    if (saves().unsaved.value.some(({ studyId }) => studyId === this.path.study_id)) {
      throw new Error("Some edits are not saved. Apply or discard them first.");
    }
    return Math.max(this.revision.peek(), this.saved.peek().at(-1)?.revision ?? 0);
  }

  /** Returns this page's edits that data read at a revision does not reflect, oldest first. */
  editsAfter(revision: number): Edit[] {
    const later = this.saved.value.filter((saved) => saved.revision > revision);
    return [...later.map(({ edit }) => edit), ...saves().waitingEdits(this.path.study_id)];
  }

  /** Returns labels that were read at a revision, with this page's later edits applied. */
  upToDate(labels: Labels, revision: number): Labels {
    return this.editsAfter(revision).reduce((known, edit) => predictLabels(known, edit), labels);
  }

  spansOf({ spans, revision }: { spans: Span[]; revision: number }): Span[] {
    return this.upToDate({ beats: [], spans }, revision).spans;
  }

  /** Returns the beats and spans in and around a range, or undefined until they have loaded. */
  labelsIn({ start_sample, stop_sample }: Range): LabelsAt | undefined {
    const margin = this.samplesIn(5);
    const around = { start_sample: start_sample - margin, stop_sample: stop_sample + margin };
    const tiles = this.labelTiles.covering(around);
    if (!tiles) return undefined;
    const labels = { beats: tiles.flatMap((t) => t.beats), spans: tiles.flatMap((t) => t.spans) };
    const revision = Math.min(...tiles.map((tile) => tile.revision));
    return { ...this.upToDate(labels, revision), revision };
  }

  /**
   * Returns one lead's millivolts, NaN beyond the recording, or undefined until they have loaded.
   */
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
