"""From evidence and parameters to beats, rhythms and the reason for each. No signal is read here.

The steps run once, in this order, and each leaves alone the beats that an earlier one has taken:
the beats' classes; AF and flutter; a short ECG's rhythm; what the P waves show; the labels.
"""

import numpy as np
from numpy.typing import NDArray

from overread.analysis.decode import class_rules, p_wave_rules
from overread.analysis.decode.atrial_rhythm import find_af
from overread.analysis.decode.conduction import Conduction
from overread.analysis.decode.conduction_spans import conduction_spans
from overread.analysis.decode.ectopic_atrial import ectopic_atrial_beats
from overread.analysis.decode.labels import Classes, decide_labels
from overread.analysis.decode.pacing import Pacing, decode_pacing
from overread.analysis.decode.parameters import Parameters
from overread.analysis.decode.results import ATRIAL_KINDS, KINDS_WITHOUT_P, Decoded
from overread.analysis.decode.short_ecg import RhythmDecision, ShortEcgDecoder, has_inverted_p
from overread.analysis.evidence.atria.timeline import AtrialEvidence
from overread.analysis.evidence.recording import Evidence
from overread.analysis.models.beat_network import N, S
from overread.analysis.models.bundle import Bundle
from overread.analysis.signal.arrays import Mask
from overread.core.beats import Beats, Label, has_label
from overread.core.median_beat import MedianBeat
from overread.core.ranges import covered_before, inside, true_ranges
from overread.core.scan import Reason, Rhythm
from overread.core.spans import Span, SpanKind, merged_ranges


def decode(evidence: Evidence, models: Bundle, parameters: Parameters) -> Decoded:
    """Return the beats' labels, the spans and the underlying rhythm that the evidence supports."""
    samples, beats, atria = evidence.detection.beat_samples, evidence.beats, evidence.atria
    pacing = decode_pacing(
        evidence.pacing, evidence.detection, beats, evidence.sampling_rate_hz, parameters.pacing
    )
    classes = classify_beats(evidence, parameters, pacing)
    spans, rhythm, median = evidence.detection.spans, None, None
    attributes = np.zeros(len(samples), np.uint16)
    if atria:
        decision, median = _atrial_rhythm(evidence, atria, classes, models)
        classes, rhythm = decision.classes, decision.rhythm
        is_unreadable = any(span.kind is SpanKind.NOISE for span in decision.spans)
        spans = decision.spans if is_unreadable else spans + decision.spans

        classes, found, attributes = _conduction(evidence, atria, classes, spans)
        spans += found

    in_af = inside(samples, merged_ranges(spans, ATRIAL_KINDS))
    labels, confidence, reasons = decide_labels(classes, beats, in_af)
    rhythm = rhythm or p_wave_rules.underlying_rhythm(evidence, labels, ~in_af, parameters)
    if (
        median
        and rhythm is Rhythm.SINUS
        and has_inverted_p(median, evidence.leads, parameters.short_ecg)
    ):
        rhythm = Rhythm.ECTOPIC_ATRIAL
    return Decoded(
        beats=Beats.create(
            samples, labels, confidence=confidence, attributes=attributes | pacing.attributes
        ),
        reasons=reasons,
        nsv_probabilities=classes.nsv_probabilities,
        spans=tuple(sorted(spans, key=lambda span: span.start_sample)),
        underlying_rhythm=rhythm,
        median_beat=median,
        spikes=pacing.spikes,
    )


def classify_beats(
    evidence: Evidence, parameters: Parameters, pacing: Pacing | None = None
) -> Classes:
    """Return the network's classes, as the rules of shape and timing correct them."""
    probabilities = evidence.beats.network.classes
    classes = Classes(probabilities, np.zeros(len(probabilities), np.uint8), parameters, pacing)
    for reason, rule in class_rules.RULES.items():
        classes = classes.after(reason, rule(classes, evidence, parameters.classes))
    return classes


def _atrial_rhythm(
    evidence: Evidence, atria: AtrialEvidence, classes: Classes, models: Bundle
) -> tuple[RhythmDecision, MedianBeat | None]:
    """Return AF and flutter, or a short ECG's rhythm, and its median beat."""
    parameters, labels = classes.parameters, decide_labels(classes, evidence.beats).labels
    is_v = has_label(labels, Label.VENTRICULAR, Label.VENTRICULAR_ESCAPE, Label.PACED)
    is_paced = has_label(labels, Label.PACED)
    spans = find_af(evidence, atria, is_v, is_paced, parameters.atrial_rhythm)
    by_path = RhythmDecision(classes, spans)
    limits = parameters.short_ecg
    if not evidence.short_ecg or len(labels) < limits.fewest_beats:
        return by_path, None
    short = ShortEcgDecoder(evidence, evidence.short_ecg, labels, models, limits)
    is_one_rhythm = evidence.duration_s <= limits.longest_s
    decision = short.decide_rhythm(by_path.classes, spans) if is_one_rhythm else by_path
    return decision, short.median_beat(decision.spans)


def _conduction(
    evidence: Evidence, atria: AtrialEvidence, classes: Classes, taken: tuple[Span, ...]
) -> tuple[Classes, tuple[Span, ...], NDArray[np.uint16]]:
    """Return the classes as the P waves correct them, their spans, and each pause's cause."""
    samples, limits = evidence.detection.beat_samples, classes.parameters.conduction
    labels, follows = decide_labels(classes, evidence.beats).labels, _could_show_p(samples, taken)
    conduction = Conduction(
        atria, evidence.beats.network, evidence.beats_s, labels, follows, limits
    )
    spans = tuple(conduction_spans(conduction, samples, evidence.sample_count, limits))
    in_block, is_junctional = (
        inside(samples, merged_ranges(spans, {kind}))
        for kind in (SpanKind.AV_BLOCK, SpanKind.JUNCTIONAL)
    )
    on_time = in_block | p_wave_rules.on_time_beats(conduction, limits)
    classes = classes.after(Reason.P_ON_TIME, classes.overruling(on_time, N, S))
    junctional = p_wave_rules.junctional_beats(classes, conduction, is_junctional, limits)
    classes = classes.after(Reason.JUNCTIONAL_RHYTHM, junctional)
    is_free = follows & ~in_block & ~is_junctional
    is_steady = p_wave_rules.steady_tachycardias(evidence, limits) & is_free
    classes = classes.after(Reason.STEADY_TACHYCARDIA, classes.overruling(is_steady, S, N))
    is_free &= ~is_steady & has_label(labels, Label.NORMAL, Label.ATRIAL_ESCAPE)
    delays_s = np.where(is_free, conduction.delays_s, np.nan)
    shapes = evidence.beats.morphology
    is_ectopic = ectopic_atrial_beats(shapes, delays_s, conduction.p_likeness, limits)
    is_ectopic[1:] &= follows[1:]  # no span reaches across unreadable signal
    spans += tuple(
        Span(SpanKind.ECTOPIC_ATRIAL, int(samples[first]), int(samples[stop - 1]) + 1)
        for first, stop in true_ranges(is_ectopic).tolist()
        if stop - first >= limits.side_beats
    )
    return classes, spans, p_wave_rules.pause_causes(conduction, atria.activity, limits)


def _could_show_p(samples: NDArray[np.int64], spans: tuple[Span, ...]) -> Mask:
    """Return the beats whose interval from the last is readable, and outside AF and flutter."""
    return np.diff(covered_before(samples, merged_ranges(spans, KINDS_WITHOUT_P)), prepend=-1) == 0
