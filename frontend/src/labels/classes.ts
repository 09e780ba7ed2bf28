import type { EpisodeKind, Label, SpanKind } from "@/api/types";
import kinds from "./kinds.json";

/** Each beat class's name and colour token. An escape beat takes its chamber's colour. */
export const CLASSES: Record<Label, { name: string; colour: string }> = {
  N: { name: "normal", colour: "class-n" },
  S: { name: "PAC", colour: "class-s" },
  V: { name: "PVC", colour: "class-v" },
  F: { name: "fusion", colour: "class-f" },
  "/": { name: "paced", colour: "class-paced" },
  j: { name: "junctional escape", colour: "class-s" },
  e: { name: "atrial escape", colour: "class-s" },
  E: { name: "ventricular escape", colour: "class-v" },
  Q: { name: "unknown", colour: "class-q" },
};

export const LABELS = Object.keys(CLASSES) as Label[];

/** The classes that charts tell apart, in the server's order. */
export const GROUPS = ["N", "S", "V", "F", "/", "Q"] as const;

export const letterOf = (label: Label) => (label === "/" ? "P" : label);

/** The attributes that a beat can have, in the order of their bits. */
export const ATTRIBUTES = {
  aberrant: { name: "Aberrant", mark: "ab" },
  bundle_branch_block: { name: "Bundle-branch block", mark: "bbb" },
  pre_excited: { name: "Pre-excited", mark: "δ" },
  atrial_paced: { name: "Atrial paced", mark: "Ap" },
  ventricular_paced: { name: "Ventricular paced", mark: "Vp" },
  failure_to_capture: { name: "Failure to capture", mark: "FTC" },
  failure_to_sense: { name: "Failure to sense", mark: "FTS" },
  failure_to_pace: { name: "Failure to pace", mark: "FTP" },
  polymorphic_vt: { name: "Polymorphic VT", mark: "pVT" },
  uncertain_origin: { name: "Wide-complex tachycardia of uncertain origin", mark: "WCT" },
  after_sinus_pause: { name: "Ends a sinus pause", mark: "SA" },
  after_av_block: { name: "Ends a pause from AV block", mark: "AVB" },
  after_blocked_pac: { name: "Ends a pause from a blocked PAC", mark: "bPAC" },
  paced_fusion: { name: "Paced fusion", mark: "fus" },
};

export type Attribute = keyof typeof ATTRIBUTES;

export const bitOf = (attribute: Attribute) => 1 << Object.keys(ATTRIBUTES).indexOf(attribute);

// kinds.json is written from the server's specs: see review/kinds/frontend.py.

interface EpisodeSpec {
  name: string;
  label: string;
  source: string;
  colour: string;
  /** What a method must look for before "none" may be said. */
  subject: string | null;
  /** The keys that mark a range as this kind; null if nobody can. */
  keys: string[] | null;
  /** Which of its episodes the report prints, such as "longest_and_fastest" or "whole". */
  strip: string | null;
  /** Its extremes are seen before hand-over and before signing. */
  isAlwaysSeen: boolean;
  subtypes: Record<string, { label: string; isChosen: boolean }>;
}

interface SpanSpec {
  name: string;
  colour: string;
  episodeKind: EpisodeKind;
  /** Drawing it erases these beneath. */
  excludes: SpanKind[];
  hidesBeats: boolean;
  /** Each span is one occurrence, and is not joined to those that it touches. */
  isEvent: boolean;
  /** It comes from the median beats, and can lie beside any rhythm. */
  isMeasured: boolean;
}

export const EPISODES: Record<EpisodeKind, EpisodeSpec> = kinds.episodes;

export const SPANS = kinds.spans as Record<SpanKind, SpanSpec>;

export const UNREADABLE: SpanKind[] = ["noise", "no_signal"];

/** Every kind of episode, the most severe first. */
export const EPISODE_KINDS = Object.keys(EPISODES) as EpisodeKind[];

export const EPISODE_NAMES = Object.fromEntries(
  EPISODE_KINDS.map((kind) => [kind, EPISODES[kind].label]),
) as Record<EpisodeKind, string>;

/** Returns whether a kind is made of ectopic beats, and not derived from a span or from timing. */
export const isOfBeats = (kind: EpisodeKind | null) =>
  kind !== null && EPISODES[kind].source === "run";

export const DETAIL_NAMES: Record<string, string | undefined> = Object.fromEntries(
  Object.values(EPISODES).flatMap(({ subtypes }) =>
    Object.entries(subtypes).map(([key, { label }]) => [key, label]),
  ),
);
