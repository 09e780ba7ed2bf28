"""Strips by the thousand: which to show first, and what one key does to a strip's labels."""

from typing import Any, Literal

import numpy as np

from overread.core.scan import Rhythm
from overread.core.spans import SpanKind
from overread.review.findings.episodes import EpisodeKind
from overread.review.planning import edits
from overread.review.state import StudyState

Verdict = Literal["agree", "af", "no_af", "unreadable"]

UNSTATED_CHANCE = 0.7
LESSER_WEIGHT = 0.3  # of single ectopic beats, couplets and rates, against a rhythm or a run
UNDETERMINED_CHANCE = 0.4
_RHYTHM_SPANS = (SpanKind.AF, SpanKind.FLUTTER, SpanKind.VF, SpanKind.AV_BLOCK, SpanKind.JUNCTIONAL)
_RUNS = (EpisodeKind.VT, EpisodeKind.IVR, EpisodeKind.SVT, EpisodeKind.PAUSE)


def finding_chance(state: StudyState) -> float:
    """From 0 to 1: how likely a strip is to hold something to report. It only orders strips."""
    findings, beats = state.findings, state.findings.beats
    confidence = np.nan_to_num(beats.confidence, nan=UNSTATED_CHANCE)
    chances = [
        UNSTATED_CHANCE if span.confidence is None else span.confidence
        for span in findings.labels.spans
        if span.kind in _RHYTHM_SPANS
    ]
    for run in findings.episodes(*_RUNS):
        within = (beats.samples >= run.start_sample) & (beats.samples <= run.stop_sample)
        chances.append(confidence[within].mean() if within.any() else UNSTATED_CHANCE)
    if state.figures.rhythm not in (Rhythm.SINUS, Rhythm.UNREADABLE):
        chances.append(UNDETERMINED_CHANCE)
    is_ectopic = np.array([symbol not in "NQ" for symbol in beats.symbols], np.bool_)
    none_true = np.prod(np.where(is_ectopic, 1 - confidence / 2, confidence))
    return float(max([*chances, LESSER_WEIGHT * (1 - none_true)]))


def corrections(verdict: Verdict, state: StudyState) -> list[edits.Edit]:
    """The ordinary edits that make the labels say what the verdict does."""
    whole: dict[str, Any] = {"start_sample": 0, "stop_sample": state.scan.sample_count}
    if verdict == "agree":
        return []
    if verdict == "unreadable":
        return [edits.AddSpan(kind="add_span", span_kind=SpanKind.NOISE, **whole)]
    present = {span.kind for span in state.findings.labels.spans}
    wrong = [SpanKind.FLUTTER, SpanKind.AF] if verdict == "no_af" else [SpanKind.AV_BLOCK]
    if state.figures.rhythm is Rhythm.UNREADABLE:
        wrong.append(SpanKind.NOISE)
    made: list[edits.Edit] = [
        edits.RemoveSpan(kind="remove_span", span_kind=kind, **whole)
        for kind in wrong
        if kind in present
    ]
    if verdict == "af":
        made.append(edits.AddSpan(kind="add_span", span_kind=SpanKind.AF, **whole))
    return made
