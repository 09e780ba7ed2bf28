"""One rhythm for the whole of a resting ECG or a strip, and its median beat."""

from dataclasses import replace

import numpy as np

from overread.analysis.atrial.bursts import beats_in_runs
from overread.analysis.atrial.conditioning import Mask
from overread.analysis.atrial.conduction import Passage
from overread.analysis.atrial.likeness import breadth_s
from overread.analysis.atrial.median import median_beat
from overread.analysis.atrial.verdict import (
    CONDUCTED,
    Evidence,
    Opinions,
    gather_evidence,
    rhythm_chances,
)
from overread.analysis.atrial.veto import ATRIAL_KINDS, without_atrial_spans
from overread.analysis.atrial.waves import find_waves, runs
from overread.core.beats import Beats, Label, has_label
from overread.core.median_beat import MedianBeat
from overread.core.recording import Recording
from overread.core.scan import Rhythm, Scan, Subject
from overread.core.spans import POSSIBLE_ASYSTOLE, POSSIBLE_VF, Span, SpanKind

SHORTEST_S, LONGEST_S = 2, 120
ONE_RHYTHM_S = 65  # a longer ECG keeps the spans that the beat classifier gave it
FEWEST_BEATS = 4
SINUS_SHARE = 0.4  # of the conducted beats, led by a P wave
NO_P_SHARE = 0.15
REGULAR_STEP = 0.05
SLOWEST_SVT_BPM = 140  # below this, a P wave that is not seen is likelier small than absent
SLOWEST_WIDE_BPM = 120
WIDE_QRS_MS = 140
BROAD_S = 0.03  # by `breadth_s`; few bundle-branch blocks reach it
SLOWEST_VT_BPM = 100
STRAY_P_SHARE = 0.25  # of ventricular beats, which dissociated P waves lead by chance
GUESSED_CONFIDENCE = 0.6
INVERTED_AREA_MV_MS = -1.5  # of the P wave in lead II
DOUBTFUL_RUN_BEATS = 6
DOUBTFUL_PAUSE_S = 3

_KIND_OF_RHYTHM = {"af": SpanKind.AF, "flutter": SpanKind.FLUTTER}


def interpret(recording: Recording, scan: Scan, opinions: Opinions) -> Scan:
    if len(scan.beats) < FEWEST_BEATS:
        return scan
    waves = find_waves(recording, 0, recording.sample_count)
    passage = Passage(waves, scan.beats.samples / scan.sampling_rate_hz, scan.beats.labels)
    evidence = gather_evidence(passage, opinions)
    has_p_waves = evidence.steady_share >= SINUS_SHARE
    median = median_beat(recording, scan.beats, waves, has_p_waves=has_p_waves)
    if recording.duration_s <= ONE_RHYTHM_S and not _is_ventricular(scan, evidence):
        if _is_broad_without_p(passage, evidence, median):
            scan = _as_ventricular(scan)
        else:
            scan = _with_runs(_with_one_rhythm(scan, evidence, median), passage, opinions)
    if median is None:
        return scan
    is_ectopic = scan.underlying_rhythm is Rhythm.SINUS and _has_inverted_p(median, scan.leads)
    return replace(
        scan,
        median_beat=median,
        assessed=scan.assessed | {Subject.INTERVALS},
        underlying_rhythm=Rhythm.ECTOPIC_ATRIAL if is_ectopic else scan.underlying_rhythm,
    )


def _with_runs(scan: Scan, passage: Passage, opinions: Opinions) -> Scan:
    is_covered = any(s.stop_sample - s.start_sample == scan.sample_count for s in scan.spans)
    if is_covered or scan.class_chances is None or scan.underlying_rhythm is Rhythm.NO_P:
        return scan
    in_run = beats_in_runs(passage, opinions.beat_chances, scan.class_chances)
    return replace(scan, beats=_guessed(scan.beats, in_run, Label.SUPRAVENTRICULAR))


def _is_broad_without_p(passage: Passage, evidence: Evidence, median: MedianBeat | None) -> bool:
    """A ventricular rhythm that fills an ECG is its usual beat, and so passes for normal."""
    if not _is_regular(evidence) or evidence.led_share > STRAY_P_SHARE:
        return False
    if breadth_s(passage.waves.trace, passage.beats_s) < BROAD_S:
        return False
    if 60 / np.exp(evidence.log_rr_s) > SLOWEST_VT_BPM:
        return True
    return _is_wide(median) and rhythm_chances(evidence)["other"] > 0.5


def _is_wide(median: MedianBeat | None) -> bool:
    at = median.markers if median else None
    return at is not None and at.qrs_offset_ms - at.qrs_onset_ms >= WIDE_QRS_MS


def _as_ventricular(scan: Scan) -> Scan:
    """Until a person says otherwise."""
    beats = _guessed(scan.beats, has_label(scan.beats.labels, *CONDUCTED), Label.VENTRICULAR)
    spans = tuple(span for span in scan.spans if span.kind not in ATRIAL_KINDS)
    return replace(scan, underlying_rhythm=Rhythm.NO_P, beats=beats, spans=spans)


def _is_regular(evidence: Evidence) -> bool:
    return bool(evidence.log_rr_step < np.log(REGULAR_STEP))


def _is_ventricular(scan: Scan, evidence: Evidence) -> bool:
    """The verdict's model has seen no VT or VF, and must never write one off."""
    is_wide = has_label(scan.beats.labels, Label.VENTRICULAR, Label.VENTRICULAR_ESCAPE, Label.PACED)
    has_vf = any(span.kind is SpanKind.VF for span in scan.spans)
    return has_vf or bool(is_wide.mean() > 0.5 and _is_regular(evidence))


def _with_one_rhythm(scan: Scan, evidence: Evidence, median: MedianBeat | None) -> Scan:
    chances = rhythm_chances(evidence)
    if chances["noise"] > 0.5:
        return _as_unreadable(scan, chances["noise"])
    earlier = [span for span in scan.spans if span.kind in ATRIAL_KINDS]
    atrial_chance = chances["af"] + chances["flutter"]
    if atrial_chance > chances["other"]:
        kind = _KIND_OF_RHYTHM[max(_KIND_OF_RHYTHM, key=chances.__getitem__)]
        whole = Span(kind, 0, scan.sample_count, confidence=round(atrial_chance, 3))
        is_escape = has_label(scan.beats.labels, Label.JUNCTIONAL_ESCAPE, Label.ATRIAL_ESCAPE)
        beats = _guessed(scan.beats, is_escape, Label.NORMAL)
        spans = (span for span in scan.spans if span not in earlier)
        return replace(scan, spans=(whole, *spans), beats=beats)

    scan = without_atrial_spans(scan, earlier)
    if has_label(scan.beats.labels, *CONDUCTED).mean() < SINUS_SHARE:
        return scan
    if evidence.led_share >= SINUS_SHARE:
        is_open = scan.underlying_rhythm is Rhythm.UNDETERMINED
        return replace(scan, underlying_rhythm=Rhythm.SINUS) if is_open else scan
    rate_bpm = 60 / np.exp(evidence.log_rr_s)
    if rate_bpm < SLOWEST_WIDE_BPM or evidence.led_share > NO_P_SHARE or not _is_regular(evidence):
        return scan
    if _is_wide(median):
        return _as_ventricular(scan)
    if rate_bpm < SLOWEST_SVT_BPM:
        return scan
    beats = _guessed(scan.beats, has_label(scan.beats.labels, *CONDUCTED), Label.SUPRAVENTRICULAR)
    return replace(scan, underlying_rhythm=Rhythm.NO_P, beats=beats)


def _as_unreadable(scan: Scan, chance: float) -> Scan:
    """Whatever looked lethal in it stays, as a doubt for a person."""
    beats, details = scan.beats, {span.detail for span in scan.spans}
    run_beats = np.diff(runs(has_label(beats.labels, Label.VENTRICULAR))).max(initial=0)
    gaps = np.diff(beats.samples, prepend=0, append=scan.sample_count)
    doubt = ""
    if POSSIBLE_VF in details or run_beats >= DOUBTFUL_RUN_BEATS:
        doubt = POSSIBLE_VF
    elif POSSIBLE_ASYSTOLE in details or gaps.max() >= DOUBTFUL_PAUSE_S * scan.sampling_rate_hz:
        doubt = POSSIBLE_ASYSTOLE
    whole = Span(SpanKind.NOISE, 0, scan.sample_count, doubt, round(chance, 3))
    return replace(scan, spans=(whole,))


def _guessed(beats: Beats, chosen: Mask, label: Label) -> Beats:
    """A label given against the beat classifier's opinion is a doubtful one."""
    changed = chosen & (beats.labels != label.value)
    return replace(
        beats,
        labels=np.where(changed, label, beats.labels).astype(np.uint8),
        confidence=np.where(changed, GUESSED_CONFIDENCE, beats.confidence).astype(np.float32),
    )


def _has_inverted_p(median: MedianBeat, leads: tuple[str, ...]) -> bool:
    """In lead II, where a sinus P wave is upright, unless swapped cables invert lead I's too."""
    names, at = [lead.upper() for lead in leads], median.markers
    if at.p_onset_ms is None or at.p_offset_ms is None or not {"I", "II"} <= set(names):
        return False
    in_i, in_ii = (
        sum(
            median.area_mv_ms(names.index(name), at.p_onset_ms, at.p_offset_ms, baseline_ms)
            for baseline_ms in (at.p_onset_ms, at.p_offset_ms)
        )
        / 2
        for name in ("I", "II")
    )
    return in_ii < INVERTED_AREA_MV_MS and in_ii < in_i
