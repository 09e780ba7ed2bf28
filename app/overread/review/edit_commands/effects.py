"""Notices for an edit that is saved, but does not count as it reads."""

from collections.abc import Iterable, Iterator

import numpy as np

from overread.core.beats import Label
from overread.core.ranges import inside
from overread.core.spans import SpanKind
from overread.review.history.operations import (
    InsertBeats,
    Operation,
    PaintSpan,
    SetAttribute,
    SetLabels,
)
from overread.review.kinds import KIND_OF_SPAN, EpisodeKind
from overread.review.kinds.table import DISMISSED
from overread.review.state import StudyState
from overread.review.summary.wording import count

# What a span of the first kind may be derived as, and why.
_COUNTED_AS = {
    (SpanKind.AF, EpisodeKind.AF_BURST): "That AF lasts under {limits.af_episode_s:g} s, so it"
    " counts as an AF burst, apart from the AF burden.",
    (SpanKind.JUNCTIONAL, EpisodeKind.SVT): "That rhythm is over {limits.fast_run_bpm:g} bpm, so"
    " it counts as junctional tachycardia, with SVT.",
    (SpanKind.ECTOPIC_ATRIAL, EpisodeKind.SVT): "That rhythm is over {limits.fast_run_bpm:g} bpm,"
    " so it counts as atrial tachycardia, with SVT.",
}


def effect_notices(operations: Iterable[Operation], after: StudyState) -> list[str]:
    """Return what a person must be told about how the study now counts these operations."""
    notices: list[str] = []
    for op in operations:
        if isinstance(op, SetLabels | InsertBeats):
            notices += _hidden_notices(op, after)
            notices += _premature_notices(op, after)
        elif isinstance(op, SetAttribute) and op.present and op.attribute:
            notices += _hidden_notices(op, after)
        elif isinstance(op, PaintSpan):
            notices += _span_notices(op, after)
    return list(dict.fromkeys(notices))


def _hidden_notices(op: SetLabels | InsertBeats | SetAttribute, state: StudyState) -> Iterator[str]:
    if number := int(inside(op.samples, state.findings.masks.beatless).sum()):
        yield f"Not counted: {count(number, 'beat')} in unreadable signal, VF or a span of VT."


def _premature_notices(op: SetLabels | InsertBeats, state: StudyState) -> Iterator[str]:
    masks = state.findings.masks
    premature = op.samples[op.labels == Label.SUPRAVENTRICULAR.value]
    if number := int(np.count_nonzero(inside(premature, masks.af_or_flutter))):
        yield (
            f"Not counted as PACs: {count(number, 'beat')} in AF or flutter."
            " The S label is kept, and counts if that rhythm is removed."
        )


def _span_notices(op: PaintSpan, state: StudyState) -> Iterator[str]:
    def has(kind: EpisodeKind) -> bool:
        return state.findings.index.page([kind], op.start_sample, op.stop_sample, limit=0)[1] > 0

    if has(KIND_OF_SPAN[op.kind]) or op.detail == DISMISSED:
        return
    reasons = [why for (span, kind), why in _COUNTED_AS.items() if span is op.kind and has(kind)]
    why = reasons[0] if reasons else "Not counted: the signal there is marked as unreadable."
    yield why.format(limits=state.notes.thresholds)
