"""The spans that record a person's verdict on a suspected pacemaker failure."""

from overread.core.spans import SpanKind
from overread.review.findings.pacemaker_failures import FAILURE_KINDS
from overread.review.history.operations import Operation, PaintSpan
from overread.review.kinds import EpisodeKind
from overread.review.kinds.table import CONFIRMED, DISMISSED, SUSPECTED
from overread.review.state import StudyState


def confirmations(start: int, stop: int, state: StudyState) -> list[PaintSpan]:
    """Return the operations that confirm a suspected failure of exactly this range, if any."""
    return [
        PaintSpan(kind=SpanKind(kind.value), start_sample=start, stop_sample=stop, detail=CONFIRMED)
        for kind in FAILURE_KINDS
        for episode in state.findings.index.page([kind], start, stop)[0]
        if (episode.start_sample, episode.stop_sample, episode.detail) == (start, stop, SUSPECTED)
    ]


def dismissals(kind: EpisodeKind, start: int, stop: int, state: StudyState) -> list[Operation]:
    """Return the operation that keeps the suspicions in a range from being derived again."""
    table = state.findings.suspected_failures.get(kind)
    if table is None or not len(table := table[(table["start"] < stop) & (table["stop"] > start)]):
        return []
    first, last = int(table["start"][0]), int(table["stop"][-1])
    span_kind = SpanKind(kind.value)
    return [PaintSpan(kind=span_kind, start_sample=first, stop_sample=last, detail=DISMISSED)]
