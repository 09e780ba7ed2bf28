"""The overview of a whole recording: its rate, ectopy, spans and review progress, in bins."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Label, Origin
from overread.core.ranges import covered_between, merge_ranges, union
from overread.core.spans import Span, SpanKind, merged_ranges
from overread.review.findings import minutes
from overread.review.findings.figures import percent
from overread.review.kinds.table import DISMISSED
from overread.review.state import StudyState
from overread.review.values import Value

MOST_BINS = 720
LEAST_BEATING_SHARE = 0.2  # of a bin, for its mean rate to be worth drawing
SPAN_RESOLUTION = 500  # spans nearer than the length shown over this are drawn as one


class Trends(Value):
    """One entry for each stretch between two edges. A rate is null where it cannot be measured."""

    revision: int
    edges: list[int]
    lowest_bpm: list[float | None]
    mean_bpm: list[float | None]
    highest_bpm: list[float | None]
    s_counts: list[int]
    v_counts: list[int]
    reviewed_share: list[float]
    """Of its beats, those that a person has accepted or labelled."""
    reviewed_percent: float | None
    accepted: list[list[int]]
    """The findings that a person has confirmed, as ranges."""
    spans: list[Span]


def overview_trends(state: StudyState) -> Trends:
    """Return the whole recording's trends, in at most `MOST_BINS` bins of whole minutes."""
    findings, labels = state.findings, state.findings.labels
    table = findings.minutes
    heads = np.arange(0, len(table), -(-len(table) // MOST_BINS))
    edges = np.append(labels.minute_edges[heads], labels.sample_count)
    counts = np.add.reduceat(table["beats"], heads)
    totals = counts.sum(axis=1)
    beating = np.diff(edges) - covered_between(edges[:-1], edges[1:], findings.masks.beatless)
    measurable = (beating > LEAST_BEATING_SHARE * np.diff(edges)) & (totals > 1)
    mean_bpm = 60 * labels.sampling_rate_hz * totals / np.where(measurable, beating, np.nan)
    reviewed = labels.beats.samples[labels.beats.origins != Origin.SCAN.value]
    reviewed_counts = np.diff(np.searchsorted(reviewed, edges))
    confirmed = [(a.start_sample, a.stop_sample) for a in state.notes.acceptances.values()]
    return Trends(
        revision=state.revision,
        edges=edges.tolist(),
        lowest_bpm=_rates(np.fmin.reduceat(table["rate_bpm"][:, minutes.LOWEST], heads)),
        mean_bpm=_rates(mean_bpm),
        highest_bpm=_rates(np.fmax.reduceat(table["rate_bpm"][:, minutes.HIGHEST], heads)),
        s_counts=counts[:, minutes.LABELS.index(Label.SUPRAVENTRICULAR)].tolist(),
        v_counts=counts[:, minutes.LABELS.index(Label.VENTRICULAR)].tolist(),
        reviewed_share=(reviewed_counts / np.maximum(totals, 1)).clip(0, 1).round(3).tolist(),
        reviewed_percent=percent(len(reviewed), len(labels.beats)),
        accepted=merge_ranges(r for r in confirmed if state.is_accepted(*r)).tolist(),
        spans=spans_to_draw(
            [s for s in labels.spans if s.detail != DISMISSED], 0, labels.sample_count
        ),
    )


def spans_to_draw(spans: Sequence[Span], start_sample: int, stop_sample: int) -> list[Span]:
    """Return the spans that touch a range, those of a kind merged if too close to draw apart."""
    gap = (stop_sample - start_sample) // SPAN_RESOLUTION
    shown = [s for s in spans if s.start_sample < stop_sample and s.stop_sample > start_sample]
    return [
        Span(kind, start, stop)
        for kind in SpanKind
        for start, stop in union(merged_ranges(shown, {kind}), widest_gap=gap).tolist()
    ]


def _rates(bpm: NDArray[np.float64]) -> list[float | None]:
    return [None if math.isnan(rate) else rate for rate in bpm.round().tolist()]
