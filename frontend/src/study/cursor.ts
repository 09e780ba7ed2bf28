import { batch, computed, signal } from "@preact/signals";
import { between, contains, lengthOf, middleOf, type Range, type SpanKind } from "@/api/types";
import { nearestBeat } from "@/labels/beats";
import { SPANS } from "@/labels/classes";
import { type Display, frameFor, type StripSubject } from "@/signal/display";
import { duration } from "@/ui/format";
import { clamp } from "@/ui/layout";
import type { LabelsAt, StudyData } from "./data";
import type { Direction, Finding, Pane, Target } from "./targets";

const ON_BEAT_S = 0.1; // a click nearer than this to a beat selects it
const NEAR_BEAT_S = 2; // a jump from a chart lands on a beat if there is one within this
const EDGE_SHARE = 0.08; // the strip turns when the cursor comes this near to its end
const PAGE_SHARE = 0.9;

const at = (sample: number): Range => ({ start_sample: sample, stop_sample: sample + 1 });

/** What the cursor needs of an open study. */
interface CursorSource extends StudyData {
  readonly display: Display;
  labelsIn(range: Range): LabelsAt | undefined;
}

/** Where the person is in the recording, and what they have selected on the strip. */
export class Cursor {
  private readonly place = signal({ sample: 0, reachS: NEAR_BEAT_S });
  private anchor = 0;
  private firstShown: { revision: number; scanNumber: number | null } | undefined;
  readonly subject = signal<StripSubject>(at(0));
  readonly widthPx = signal(innerWidth);
  /** Whether the editing keys act on the strip rather than on the view above it. */
  readonly hasKeys = signal(false);
  readonly marked = signal<(Range & { spanKind?: SpanKind }) | null>(null);
  /** Where a long range begins, while the person goes to find its end. */
  readonly rangeStart = signal<number | null>(null);
  readonly highlight = signal<Range | null>(null);
  readonly calipers = signal<{ legs: [number, number]; marching: boolean } | null>(null);

  readonly frame = computed(() => {
    const paper = { widthPx: this.widthPx.value, mmPerS: this.review.display.mmPerS.value };
    return frameFor(this.subject.value, paper, this.review.facts);
  });
  /** Whether the strip has its signal. */
  readonly isDrawn = computed(() => Boolean(this.review.signalTiles.covering(this.frame.value)));
  private readonly labels = computed(() => this.review.labelsIn(at(this.place.value.sample)));
  private readonly beats = computed(() => this.labels.value?.beats ?? []);
  private readonly scanNumber = computed(() => this.review.study.value.scan_number);
  readonly beat = computed(() => {
    const { sample, reachS } = this.place.value;
    return nearestBeat(this.beats.value, sample, this.review.samplesIn(reachS));
  });
  readonly sample = computed(() => this.beat.value?.sample ?? this.place.value.sample);
  readonly pane = computed<Pane>(() => {
    const sample = this.sample.value;
    return {
      target: this.target(),
      across: (direction, extend) => this.step(direction, extend),
      page: (direction) => this.turnPage(direction),
      advance: () => this.stayAt(sample),
    };
  });

  constructor(private readonly review: CursorSource) {}

  /** Brings a position to the middle of the strip, and selects the beat nearest to it. */
  goTo(sample: number) {
    this.show(at(clamp(Math.round(sample), 0, this.review.facts.sample_count - 1)));
    this.hasKeys.value = true;
  }

  /** Shows what a view has selected, and leaves the keys with that view. */
  show(what: Range | Finding) {
    const kind = "kind" in what ? what.kind : undefined;
    const { start_sample, stop_sample } = what;
    batch(() => {
      this.subject.value = {
        start_sample,
        stop_sample,
        whole: kind === "pause" || kind === "noise",
      };
      this.highlight.value = lengthOf(what) > 1 ? what : null;
      this.pointAt(kind === null ? middleOf(what) : start_sample, NEAR_BEAT_S);
      if (!contains(this.frame.value, this.place.value.sample)) {
        this.subject.value = at(this.place.value.sample);
      }
      this.hasKeys.value = false;
    });
  }

  /** Puts the cursor somewhere on the strip without turning it. */
  pointAt(sample: number, reachS = ON_BEAT_S) {
    this.beginSelection();
    batch(() => {
      this.place.value = { sample, reachS };
      this.marked.value = null;
      this.hasKeys.value = true;
    });
    this.anchor = sample;
  }

  /** Selects a range on the strip, as a span of this kind if one is given. */
  mark(range: Range, spanKind?: SpanKind) {
    this.beginSelection();
    this.setMarked(range, spanKind);
  }

  /** Returns the revision of the labels that were on the strip when the selection was begun. */
  shownAt(): number {
    const [revision, scanNumber] = [this.labels.value?.revision ?? 0, this.scanNumber.value];
    if (this.firstShown?.scanNumber === scanNumber) return this.firstShown.revision;
    // Labels from the cache are about to give way to newer ones, which is what will be looked at.
    if (revision >= this.review.revision.peek()) this.firstShown = { revision, scanNumber };
    return revision;
  }

  /** Forgets the selection's revision, unless a long range is being marked. */
  private beginSelection() {
    if (this.rangeStart.peek() === null) this.firstShown = undefined;
  }

  private setMarked(range: Range, spanKind?: SpanKind) {
    batch(() => {
      this.marked.value = lengthOf(range) > 0 ? { ...range, spanKind } : null;
      this.hasKeys.value = true;
    });
  }

  /** Selects from where the cursor was to here, both beats included. */
  extendTo(sample: number) {
    if (!this.marked.value) this.anchor = this.sample.value;
    this.place.value = { sample, reachS: ON_BEAT_S };
    this.markFrom(this.anchor);
  }

  /** Selects from `rangeStart` to the cursor. */
  endRange() {
    this.markFrom(this.rangeStart.value ?? this.anchor);
    this.rangeStart.value = null;
  }

  private markFrom(anchor: number) {
    this.anchor = anchor;
    const { start_sample, stop_sample } = between(anchor, this.sample.value);
    const margin = this.review.samplesIn(ON_BEAT_S);
    this.setMarked(this.within(between(start_sample - margin, stop_sample + margin)));
  }

  private step(direction: Direction, extend: boolean) {
    const from = this.sample.value;
    const beyond = this.beats.value.filter(({ sample }) => direction * (sample - from) > 0);
    const next = beyond.at(direction > 0 ? 0 : -1)?.sample;
    if (next === undefined) return this.turnPage(direction);
    batch(() => {
      if (extend) this.extendTo(next);
      else this.pointAt(next);
      const frame = this.frame.value;
      const share = (next - frame.start_sample) / lengthOf(frame);
      if (share > EDGE_SHARE && share < 1 - EDGE_SHARE) return;
      const length = this.usualLength();
      this.subject.value = at(Math.round(next + direction * (0.5 - 2 * EDGE_SHARE) * length));
    });
  }

  /** Moves the paper alone, as the wheel does. */
  scroll(shareOfWidth: number) {
    const middle = middleOf(this.frame.value) + shareOfWidth * this.usualLength();
    this.subject.value = at(Math.round(middle));
  }

  private turnPage(direction: Direction) {
    batch(() => {
      this.scroll(direction * PAGE_SHARE);
      this.pointAt(middleOf(this.within(this.frame.value)), NEAR_BEAT_S);
    });
  }

  private usualLength() {
    const { value } = this.frame;
    return (lengthOf(value) * value.mmPerS) / this.review.display.mmPerS.value;
  }

  /** Pins the cursor, so that if its beat has gone a second tap does not hit the neighbour. */
  private stayAt(sample: number) {
    this.place.value = { sample, reachS: ON_BEAT_S };
    this.marked.value = null;
  }

  /** Returns the part of a range that lies inside the recording. */
  within({ start_sample, stop_sample }: Range): Range {
    const end = this.review.facts.sample_count;
    return between(clamp(start_sample, 0, end), clamp(stop_sample, 0, end));
  }

  private target(): Target {
    const { clock, rateHz } = this.review;
    const [marked, beat] = [this.marked.value, this.beat.value];
    const shownAt = this.shownAt();
    if (marked) {
      const { spanKind, ...range } = marked;
      const what = spanKind ? SPANS[spanKind].name : "Range";
      const from = clock.value.describe(range.start_sample);
      const name = `${what} of ${duration(lengthOf(range) / rateHz)} from ${from}`;
      return { name, shownAt, range, spanKind, beats: spanKind ? undefined : () => range };
    }
    const time = clock.value.describe(this.sample.value);
    if (!beat) return { name: `No beat at ${time}` };
    // A beat reaches halfway to its neighbours, so that marking it as noise leaves them be.
    const place = this.beats.value.indexOf(beat);
    const halfway = (offset: number) =>
      (beat.sample + (this.beats.value[place + offset]?.sample ?? beat.sample + offset * rateHz)) /
      2;
    const range = this.within(between(halfway(-1), halfway(1)));
    return { name: `Beat at ${time}`, shownAt, range, beats: () => ({ samples: [beat.sample] }) };
  }
}
