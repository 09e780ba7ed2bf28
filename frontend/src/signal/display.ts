import { computed, signal } from "@preact/signals";
import { lengthOf, middleOf, type Range } from "@/api/types";
import { preference } from "@/browser/preferences";
import type { Filters } from "./filters";
import { fittedShares } from "./lanes";

/** CSS defines a millimetre as this many pixels. */
export const PX_PER_MM = 96 / 25.4;
export const SPEEDS_MM_PER_S = [6.25, 12.5, 25, 50, 100];
export const GAINS_MM_PER_MV = [2.5, 5, 10, 20, 40];
const STANDARD_MM_PER_MV = 10;
const MOST_LEAD_SHARE = 8;
const MOST_SHIFT_MM = 40;
const SLOWEST_MM_PER_S = 25 / 16;
const USUAL_LEAD_COUNT = 3;
const ONSET_PLACE = 0.25; // of the width, for a finding too long to show whole
const FILLED_SHARE = 0.9;

export const filters = preference<Filters>("filters", {
  baseline: true,
  muscle: false,
  mainsHz: null,
});

/** How one study's signal is drawn. It opens at the standard scale, but for leads too tall to fit. */
export class Display {
  readonly mmPerS = signal(25);
  readonly mmPerMv = signal(STANDARD_MM_PER_MV);
  /** By lead, the share of that gain which a person has chosen. The others are fitted. */
  readonly leadShares = signal<Record<number, number>>({});
  /** By lead, how far up a person has moved it. */
  readonly leadShiftsMm = signal<Record<number, number>>({});
  /** By lead, the share of the gain at which the editing strip last drew it. */
  readonly drawnShares = signal<Record<number, number>>({});
  readonly shownLeads = signal<number[]>([]);
  readonly invertedLeads = signal<number[]>([]);
  /** The lead that galleries, templates and disclosure pages show. */
  readonly mainLead = signal(0);
  readonly mainSign = computed(() => this.signOf(this.mainLead.value));

  constructor(
    leads: string[],
    private readonly heightsMv: number[],
  ) {
    const standard = ["II", "V1", "V5"].map((name) => leads.indexOf(name));
    const isTwelveLead = leads.length > USUAL_LEAD_COUNT && !standard.includes(-1);
    this.shownLeads.value = isTwelveLead ? standard : [...leads.keys()].slice(0, USUAL_LEAD_COUNT);
    this.mainLead.value = this.shownLeads.value[0] ?? 0;
  }

  /**
   * Returns the leads to draw: all that are shown or, with `room`, that many including the main.
   */
  leadsFor(room: number | undefined): number[] {
    const [shown, main] = [this.shownLeads.value, this.mainLead.value];
    if (room === undefined) return shown;
    const first = [main, ...shown.filter((lead) => lead !== main)];
    return first.slice(0, Math.max(Math.min(room, shown.length), 1)).sort((a, b) => a - b);
  }

  /** Returns these leads' shares of the gain. They are fitted at the standard gain. */
  sharesOf(leads: number[], paperMm: number): number[] {
    const heightsMm = leads.map((lead) => (this.heightsMv[lead] ?? 0) * STANDARD_MM_PER_MV);
    const fitted = fittedShares(heightsMm, paperMm);
    return leads.map((lead, lane) => this.leadShares.value[lead] ?? fitted[lane] ?? 1);
  }

  scaleLead(lead: number, factor: number) {
    const share = (this.drawnShares.value[lead] ?? 1) * factor;
    if (share < 1 / MOST_LEAD_SHARE || share > MOST_LEAD_SHARE) return;
    this.leadShares.value = { ...this.leadShares.value, [lead]: share };
  }

  /** Moves a lead up or down, by at most `MOST_SHIFT_MM` in all so that it stays on the paper. */
  shiftLead(lead: number, byMm: number) {
    const shifts = this.leadShiftsMm.value;
    const mm = Math.max(-MOST_SHIFT_MM, Math.min((shifts[lead] ?? 0) + byMm, MOST_SHIFT_MM));
    this.leadShiftsMm.value = { ...shifts, [lead]: mm };
  }

  /** Resets every lead's gain and position. */
  fitLeads() {
    this.leadShares.value = {};
    this.leadShiftsMm.value = {};
    this.mmPerMv.value = STANDARD_MM_PER_MV;
  }

  signOf = (lead: number) => (this.invertedLeads.value.includes(lead) ? -1 : 1);
}

export interface StripSubject extends Range {
  /** Slow the paper, if need be, to show all of it: a pause must be seen from end to end. */
  whole?: boolean;
}

export interface Frame extends Range {
  mmPerS: number;
}

/** Returns the range and paper speed that show a subject, kept inside the recording. */
export function frameFor(
  subject: StripSubject,
  paper: { widthPx: number; mmPerS: number },
  recording: { sampling_rate_hz: number; sample_count: number },
): Frame {
  const lengthAt = (mmPerS: number) =>
    Math.round((paper.widthPx / PX_PER_MM / mmPerS) * recording.sampling_rate_hz);
  const fitsAt = (mmPerS: number) => lengthOf(subject) <= FILLED_SHARE * lengthAt(mmPerS);
  let { mmPerS } = paper;
  if (subject.whole && fitsAt(SLOWEST_MM_PER_S)) while (!fitsAt(mmPerS)) mmPerS /= 2;
  const length = lengthAt(mmPerS);
  const wanted = fitsAt(mmPerS)
    ? middleOf(subject) - length / 2
    : subject.start_sample - ONSET_PLACE * length;
  const start_sample = Math.round(Math.max(0, Math.min(wanted, recording.sample_count - length)));
  return { start_sample, stop_sample: start_sample + length, mmPerS };
}
