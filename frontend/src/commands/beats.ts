import { between, type Edit, type Label, rangeOf } from "@/api/types";
import { setPWave } from "@/ecg/Ladder";
import { qrsPeak, SNAP_S } from "@/ecg/measuring";
import { ATTRIBUTES, type Attribute, bitOf, CLASSES } from "@/labels/classes";
import { activePane, editTarget, targetOf } from "@/study/pane";
import type { Review } from "@/study/review";
import { type Command, hasSeenTarget, verdict } from "./command";
import { findBeatsAgain } from "./FindBeatsDialog";

const NUDGE_S = 0.01;

const relabel = (label: Label, key: string) =>
  verdict(
    `Label as ${CLASSES[label].name}`,
    [key],
    ({ beats }) => beats && (() => ({ kind: "relabel", beats: beats(), label })),
  );

const given = (edit?: Edit) => edit && (() => edit);

/** Returns `usual`, changed to run the target's own accept or reject handler if it has one. */
function unlessOwn(way: "accept" | "reject", usual: Command): Command {
  const own = (review: Review) => targetOf(review)?.[way];
  return {
    ...usual,
    enabled: (review) => own(review) ?? usual.enabled?.(review),
    run: (review) => (own(review) ?? usual.run)(review),
  };
}

const accept = verdict("Accept", ["A"], ({ finding, beats, spanKind, range }) => {
  const seen = finding ?? (spanKind && range);
  if (seen) return () => ({ kind: "accept_range", ...rangeOf(seen) });
  return beats && (() => ({ kind: "accept", beats: beats() }));
});

const reject = verdict("Reject the event or span", ["R"], ({ finding, spanKind, range }) => {
  if (spanKind && range) return () => ({ kind: "remove_span", span_kind: spanKind, ...range });
  const episode_kind = finding?.kind;
  return episode_kind && (() => ({ kind: "reject_episode", episode_kind, ...rangeOf(finding) }));
});

/** Returns the beat under the cursor, if that alone is what the keys act on. */
function cursorBeat(review: Review) {
  const { cursor } = review;
  const isTarget = activePane(review) === cursor.pane.value && !cursor.marked.value;
  return isTarget ? cursor.beat.value : undefined;
}

function attribute(name: Attribute, keys: string[] = []): Command {
  const checked = (review: Review) => ((cursorBeat(review)?.attributes ?? 0) & bitOf(name)) !== 0;
  return {
    label: ATTRIBUTES[name].name,
    keys,
    edits: true,
    hasSeen: hasSeenTarget,
    checked,
    enabled: (review) => targetOf(review)?.beats,
    run(review) {
      const target = targetOf(review);
      const [beats, present] = [target?.beats?.(), !checked(review)];
      if (!beats) return;
      void editTarget(review, target, { kind: "set_attribute", beats, attribute: name, present });
    },
  };
}

/** Returns the QRS peak near a position, or the position itself where the signal is flat. */
function snapToQrs(review: Review, sample: number): number {
  const reach = review.samplesIn(SNAP_S);
  const near = between(
    Math.max(sample - reach, 0),
    Math.min(sample + reach, review.facts.sample_count),
  );
  const leadsMv = review.display.shownLeads.value.flatMap((lead) => {
    const mv = review.signalIn(near, lead);
    return mv ? [mv] : [];
  });
  const peak = qrsPeak(leadsMv);
  return peak === undefined ? sample : near.start_sample + peak;
}

/** Inserts a normal beat at the QRS peak nearest a position, and selects it. */
export function insertBeat(review: Review, near: number, shownAt: number) {
  const sample = snapToQrs(review, near);
  void review.editLabels({ kind: "insert", sample, label: "N" }, shownAt);
  review.cursor.pointAt(sample);
}

export function moveBeat(review: Review, sample: number, to_sample: number, shownAt: number) {
  if (to_sample === sample || to_sample < 0) return;
  void review.editLabels({ kind: "move", sample, to_sample }, shownAt);
  review.cursor.pointAt(to_sample);
}

const nudge = (label: string, key: string, direction: number): Command => ({
  label,
  keys: [key],
  edits: true,
  enabled: cursorBeat,
  run(review) {
    const from = review.cursor.sample.value;
    const to = from + direction * Math.max(review.samplesIn(NUDGE_S), 1);
    moveBeat(review, from, to, review.cursor.shownAt());
  },
});

const pWave = (label: string, key: string, present: boolean): Command => ({
  label,
  keys: [key],
  edits: true,
  run: (review) => setPWave(review, review.cursor.sample.value, present, review.cursor.shownAt()),
});

export const labelCommands = {
  accept: unlessOwn("accept", accept),
  reject: unlessOwn("reject", reject),
  acceptRest: verdict("Accept it and the rest of its kind", ["Shift+Y"], ({ finding }) => {
    const episode_kind = finding?.kind !== "noise" && finding?.kind;
    return episode_kind && (() => ({ kind: "accept_rest", episode_kind, ...rangeOf(finding) }));
  }),
  labelNormal: { ...relabel("N", "N"), startsGroup: true },
  labelSupraventricular: relabel("S", "S"),
  labelVentricular: relabel("V", "V"),
  labelFusion: relabel("F", "F"),
  labelPaced: relabel("/", "P"),
  labelJunctionalEscape: relabel("j", "J"),
  labelAtrialEscape: relabel("e", "Shift+E"),
  labelVentricularEscape: relabel("E", "E"),
  labelUnknown: relabel("Q", "Q"),
  takeOffer: {
    label: "Correct the similar beats too",
    keys: ["Y"],
    startsGroup: true,
    edits: true,
    enabled: (review) => review.offer.value,
    hasSeen: (review) => review.hasSeenOffer(),
    run(review) {
      const { label, samples = [], revision = 0 } = review.offer.value ?? {};
      void review.editLabels(
        { kind: "relabel", beats: { samples }, label: label as Label },
        revision,
      );
      review.viewPane.value?.afterOffer?.();
    },
  },
} satisfies Record<string, Command>;

export const beatCommands = {
  insertBeat: {
    label: "Insert a beat at the cursor",
    keys: ["I", "Insert"],
    edits: true,
    enabled: ({ cursor }) => !cursor.beat.value,
    run: (review) => insertBeat(review, review.cursor.sample.value, review.cursor.shownAt()),
  },
  deleteBeats: verdict(
    "Delete",
    ["D", "Delete"],
    ({ beats, finding }) => !finding && beats && (() => ({ kind: "delete", beats: beats() })),
  ),
  findBeats: {
    label: "Find the beats again…",
    keys: ["Shift+I"],
    edits: true,
    run: findBeatsAgain,
  },
  moveEarlier: nudge("Move 10 ms earlier", ",", -1),
  moveLater: nudge("Move 10 ms later", ".", 1),
  addPWave: pWave("Add a P wave at the cursor", ";", true),
  removePWave: pWave("Remove the P wave at the cursor", ":", false),
  split: {
    ...verdict("Split off as a new template or morphology", ["T"], ({ beats, regroupings }) => {
      if (regroupings) return given(regroupings.split);
      return beats && (() => ({ kind: "regroup", beats: beats() }));
    }),
    startsGroup: true,
  },
  merge: verdict("Merge the templates or morphologies", ["M"], (target) => {
    const { beats, mergeInto: template, regroupings } = target;
    if (regroupings) return given(regroupings.merge);
    return (
      beats && template !== undefined && (() => ({ kind: "regroup", beats: beats(), template }))
    );
  }),
  aberrant: { ...attribute("aberrant", ["B"]), startsGroup: true },
  bundleBranchBlock: attribute("bundle_branch_block"),
  preExcited: attribute("pre_excited"),
  atrialPaced: attribute("atrial_paced"),
  ventricularPaced: attribute("ventricular_paced"),
  pacedFusion: attribute("paced_fusion"),
  failureToCapture: attribute("failure_to_capture"),
  failureToSense: attribute("failure_to_sense"),
  failureToPace: attribute("failure_to_pace"),
  polymorphicVt: attribute("polymorphic_vt"),
  uncertainOrigin: attribute("uncertain_origin"),
  afterSinusPause: attribute("after_sinus_pause"),
  afterAvBlock: attribute("after_av_block"),
  afterBlockedPac: attribute("after_blocked_pac"),
} satisfies Record<string, Command>;
