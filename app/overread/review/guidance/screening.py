"""Screening of strips in batches: their order, and the edits that each verdict makes."""

from typing import Literal

import numpy as np

from overread.core.scan import Rhythm
from overread.core.spans import SpanKind
from overread.review.edit_commands import edits
from overread.review.kinds import KIND_OF_SPAN, EpisodeKind, Source
from overread.review.state import StudyState

Verdict = Literal["agree", "af", "no_af", "unreadable"]

UNSTATED_PROBABILITY = 0.7
LESSER_WEIGHT = 0.3  # of single ectopic beats, couplets and rates, against a rhythm or a run
UNDETERMINED_PROBABILITY = 0.4
_REPORTABLE = [k for k in EpisodeKind if k.spec.primary_rhythm or k.spec.is_always_seen]
_RHYTHM_SPANS = [span for span, kind in KIND_OF_SPAN.items() if kind in _REPORTABLE]
_RUNS = [kind for kind in _REPORTABLE if kind.spec.source is not Source.SPAN]


def finding_probability(state: StudyState) -> float:
    """Estimate the probability that a strip holds something to report. It only orders strips."""
    findings, beats = state.findings, state.findings.beats
    confidence = np.nan_to_num(beats.confidence, nan=UNSTATED_PROBABILITY)
    probabilities = [
        UNSTATED_PROBABILITY if span.confidence is None else span.confidence
        for span in findings.labels.spans
        if span.kind in _RHYTHM_SPANS
    ]
    for run in findings.episodes(*_RUNS):
        within = (beats.samples >= run.start_sample) & (beats.samples <= run.stop_sample)
        probabilities.append(confidence[within].mean() if within.any() else UNSTATED_PROBABILITY)
    if state.figures.rhythm not in (Rhythm.SINUS, Rhythm.UNREADABLE):
        probabilities.append(UNDETERMINED_PROBABILITY)
    is_ectopic = np.array([symbol not in "NQ" for symbol in beats.symbols], np.bool_)
    none_true = np.prod(np.where(is_ectopic, 1 - confidence / 2, confidence))
    return float(max([*probabilities, LESSER_WEIGHT * (1 - none_true)]))


def corrections(verdict: Verdict, state: StudyState) -> list[edits.Edit]:
    """Return the ordinary edits that make the labels say what the verdict does."""
    end = state.scan.sample_count
    present = {span.kind for span in state.findings.labels.spans}

    def remove(*kinds: SpanKind) -> list[edits.Edit]:
        return [_remove_span(kind, 0, end) for kind in kinds if kind in present]

    def add(kind: SpanKind) -> edits.Edit:
        return edits.AddSpan(kind="add_span", span_kind=kind, start_sample=0, stop_sample=end)

    match verdict:
        case "agree":
            return []
        case "unreadable":
            return [add(SpanKind.NOISE)]
        case "no_af":  # says nothing of readability, so noise stays
            return remove(SpanKind.FLUTTER, SpanKind.AF)
        case "af":
            readable = _stretches_with_beats(state) if is_unreadable(state) else []
            cleared = [_remove_span(SpanKind.NOISE, start, stop) for start, stop in readable]
            return [*cleared, *remove(SpanKind.AV_BLOCK), add(SpanKind.AF)]


def is_unreadable(state: StudyState) -> bool:
    return state.figures.rhythm is Rhythm.UNREADABLE


def _stretches_with_beats(state: StudyState) -> list[tuple[int, int]]:
    """Return the ranges in which the scan found beats with no pause between them.

    Noise must stay on the rest: there the scan missed beats, which would read as a pause.
    """
    samples = state.findings.labels.beats.samples
    pause_samples = state.notes.thresholds.shortest_pause_s * state.scan.sampling_rate_hz
    stretches = np.split(samples, np.flatnonzero(np.diff(samples) >= pause_samples) + 1)
    return [(int(beats[0]), int(beats[-1]) + 1) for beats in stretches if len(beats) > 1]


def _remove_span(kind: SpanKind, start_sample: int, stop_sample: int) -> edits.Edit:
    return edits.RemoveSpan(
        kind="remove_span", span_kind=kind, start_sample=start_sample, stop_sample=stop_sample
    )
