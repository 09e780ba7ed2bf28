import type { EpisodeKind, Label, SpanKind } from "@/api/types";

/** Colours are tokens. An escape beat takes its chamber's, and its letter tells it apart. */
export const CLASSES: Record<Label, { name: string; colour: string }> = {
  N: { name: "normal", colour: "class-n" },
  S: { name: "supraventricular", colour: "class-s" },
  V: { name: "ventricular", colour: "class-v" },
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

/** In the order of their bits. */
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
};

export type Attribute = keyof typeof ATTRIBUTES;

export const bitOf = (attribute: Attribute) => 1 << Object.keys(ATTRIBUTES).indexOf(attribute);

export const SPANS: Record<SpanKind, { name: string; colour: string }> = {
  af: { name: "AF", colour: "span-atrial" },
  flutter: { name: "Flutter", colour: "class-f" },
  vf: { name: "VF", colour: "danger" },
  av_block: { name: "AV block", colour: "class-q" },
  junctional: { name: "Junctional", colour: "span-other" },
  blocked_pac: { name: "Blocked PAC", colour: "span-other" },
  noise: { name: "Noise", colour: "span-noise" },
  no_signal: { name: "No signal", colour: "span-noise" },
};

export const UNREADABLE: SpanKind[] = ["noise", "no_signal"];

/** The gravest first. */
export const EPISODE_NAMES: Record<EpisodeKind, string> = {
  vf: "VF",
  vt: "VT",
  pause: "Pause",
  av_block: "AV block",
  af: "AF",
  flutter: "Flutter",
  svt: "SVT",
  short_svt: "Short SVT",
  ivr: "Idioventricular",
  s_run: "Slow S run",
  junctional: "Junctional",
  blocked_pac: "Blocked PAC",
  bradycardia: "Bradycardia",
  tachycardia: "Tachycardia",
  v_couplet: "V couplet",
  v_bigeminy: "V bigeminy",
  v_trigeminy: "V trigeminy",
  s_couplet: "S couplet",
  s_bigeminy: "S bigeminy",
  s_trigeminy: "S trigeminy",
  noise: "Noise",
};

export const EPISODE_KINDS = Object.keys(EPISODE_NAMES) as EpisodeKind[];

/** Episodes made of ectopic beats, as against those that rest on a span or on timing. */
export const isOfBeats = (kind: EpisodeKind | null) =>
  kind !== null && /^(s_|v_|svt|short_svt|vt|ivr)/.test(kind);

export const BLOCK_TYPES = {
  wenckebach: "Mobitz I (Wenckebach)",
  mobitz_2: "Mobitz II",
  two_to_one: "2:1",
  high_grade: "High-grade",
  complete: "Complete",
};

export const DETAIL_NAMES: Record<string, string | undefined> = {
  ...BLOCK_TYPES,
  possible_asystole: "could be asystole",
  possible_vf: "could be VF",
  conversion: "conversion",
  in_af: "in AF",
};
