import type { Signal } from "@preact/signals";
import { middleOf } from "@/api/types";
import { showsAtrialActivity } from "@/ecg/AtrialActivity";
import { showsExplanation } from "@/ecg/Explanation";
import { showsLadder } from "@/ecg/Ladder";
import { filters, GAINS_MM_PER_MV, SPEEDS_MM_PER_S } from "@/signal/display";
import { BASELINE_HZ, type Filters, MUSCLE_HZ } from "@/signal/filters";
import { KeepStripDialog } from "@/study/dialogs";
import type { Review } from "@/study/review";
import { openDialog } from "@/ui/Dialog";
import type { Command } from "./command";

const SHIFT_MM = 2.5;

function stepThrough(setting: Signal<number>, values: number[], step: number) {
  setting.value = values[values.indexOf(setting.value) + step] ?? setting.value;
}

function filter<Key extends keyof Filters>(
  label: string,
  key: Key,
  [on, off]: [Filters[Key], Filters[Key]],
): Command {
  const checked = () => filters.value[key] === on;
  const run = () => {
    filters.value = { ...filters.value, [key]: checked() ? off : on };
  };
  return { label, checked, run };
}

const panel = (label: string, key: string, isShown: Signal<boolean>): Command => ({
  label,
  keys: [key],
  checked: () => isShown.value,
  run() {
    isShown.value = !isShown.value;
  },
});

const shiftLead = (label: string, key: string, direction: number): Command => ({
  label,
  keys: [key],
  repeats: true,
  run: ({ display }) => display.shiftLead(display.mainLead.value, direction * SHIFT_MM),
});

/** Opens the calipers across the interval that ends at the cursor, unless they are open. */
function openCalipers(review: Review, marching: boolean) {
  const { cursor } = review;
  const to = cursor.beat.value?.sample ?? middleOf(cursor.frame.value);
  const before = review.labelsIn(cursor.frame.value)?.beats.findLast(({ sample }) => sample < to);
  const legs = cursor.calipers.value?.legs ?? [before?.sample ?? to + review.samplesIn(0.4), to];
  cursor.calipers.value = { legs, marching };
}

export const stripCommands = {
  moreGain: {
    label: "More gain",
    keys: ["+", "="],
    run: ({ display }) => stepThrough(display.mmPerMv, GAINS_MM_PER_MV, 1),
  },
  lessGain: {
    label: "Less gain",
    keys: ["-"],
    run: ({ display }) => stepThrough(display.mmPerMv, GAINS_MM_PER_MV, -1),
  },
  faster: {
    label: "Faster paper",
    keys: ["Z"],
    run: ({ display }) => stepThrough(display.mmPerS, SPEEDS_MM_PER_S, 1),
  },
  slower: {
    label: "Slower paper",
    keys: ["Shift+Z"],
    run: ({ display }) => stepThrough(display.mmPerS, SPEEDS_MM_PER_S, -1),
  },
  nextLead: {
    label: "Next lead in galleries and pages",
    keys: ["L"],
    run({ display, facts }) {
      display.mainLead.value = (display.mainLead.value + 1) % facts.leads.length;
    },
  },
  moreLeadGain: {
    label: "More gain in that lead",
    keys: ["Alt++", "Alt+="],
    run: ({ display }) => display.scaleLead(display.mainLead.value, 2),
  },
  lessLeadGain: {
    label: "Less gain in that lead",
    keys: ["Alt+-"],
    run: ({ display }) => display.scaleLead(display.mainLead.value, 0.5),
  },
  raiseLead: shiftLead("Move that lead up", "Alt+ArrowUp", 1),
  lowerLead: shiftLead("Move that lead down", "Alt+ArrowDown", -1),
  fitLeads: { label: "Fit the leads again", run: ({ display }) => display.fitLeads() },
  baselineFilter: {
    ...filter(`Baseline filter, ${BASELINE_HZ} Hz`, "baseline", [true, false]),
    startsGroup: true,
  },
  muscleFilter: filter(`Muscle filter, ${MUSCLE_HZ} Hz`, "muscle", [true, false]),
  mains50Filter: filter("Mains filter, 50 Hz", "mainsHz", [50, null]),
  mains60Filter: filter("Mains filter, 60 Hz", "mainsHz", [60, null]),
  calipers: {
    label: "Calipers",
    keys: ["C"],
    startsGroup: true,
    checked: ({ cursor }) => cursor.calipers.value !== null,
    run(review) {
      if (review.cursor.calipers.value) review.cursor.calipers.value = null;
      else openCalipers(review, false);
    },
  },
  marchOut: {
    label: "March the calipers out",
    keys: ["Shift+C"],
    checked: ({ cursor }) => cursor.calipers.value?.marching === true,
    run: (review) => openCalipers(review, !review.cursor.calipers.value?.marching),
  },
  atrialActivity: panel("P waves, atrial residual and spectrum", "Shift+L", showsAtrialActivity),
  ladder: panel("Ladder diagram", "Shift+R", showsLadder),
  explanation: panel("Why the beat has its label", "Shift+H", showsExplanation),
  keepStrip: {
    label: "Keep as a report strip…",
    keys: ["K"],
    edits: true,
    run: (review) => openDialog(<KeepStripDialog review={review} />),
  },
} satisfies Record<string, Command>;
