"""The overview of a whole recording: its rate, ectopy, spans and review progress, in bins."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Label, Origin
from overread.core.ranges import covered_between, merge_ranges, union
from overread.core.spans import Span, SpanKind
from overread.review.clock import SECONDS_PER_HOUR
from overread.review.findings import minutes
from overread.review.findings.figures import percent
from overread.review.kinds.table import DISMISSED
from overread.review.state import StudyState
from overread.review.values import Value

MOST_BINS = 720
LEAST_BEATING_SHARE = 0.2  # of a bin, for its mean rate to be worth drawing
LEAST_HOURS = 4  # a shorter recording's ectopy is counted by the minute
SPAN_RESOLUTION = 500  # spans nearer than the length shown over this are drawn as one


class EctopyCounts(Value):
    """One entry for each clock hour between two edges, or in a short recording each minute."""

    per: Literal["hour", "minute"]
    edges: list[int]
    s_counts: list[int]
    v_counts: list[int]
    has_data: list[bool]


class Trends(Value):
    """One entry for each stretch between two edges. A rate is null where it cannot be measured."""

    revision: int
    edges: list[int]
    lowest_bpm: list[float | None]
    mean_bpm: list[float | None]
    highest_bpm: list[float | None]
    ectopy: EctopyCounts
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
    totals = np.add.reduceat(table["beats"], heads).sum(axis=1)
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
        ectopy=ectopy_counts(state),
        reviewed_share=(reviewed_counts / np.maximum(totals, 1)).clip(0, 1).round(3).tolist(),
        reviewed_percent=percent(len(reviewed), len(labels.beats)),
        accepted=merge_ranges(r for r in confirmed if state.is_accepted(*r)).tolist(),
        spans=spans_to_draw(
            [s for s in labels.spans if s.detail != DISMISSED], 0, labels.sample_count
        ),
    )


def ectopy_counts(state: StudyState) -> EctopyCounts:
    """Return the numbers of S and V beats in each hour, as the hourly table has them, or minute."""
    labels, masks = state.findings.labels, state.findings.masks
    is_by_hour = labels.sample_count >= LEAST_HOURS * SECONDS_PER_HOUR * labels.sampling_rate_hz
    edges = labels.minute_edges
    if is_by_hour:
        edges = np.array([*state.clock.hour_starts(labels.sample_count), labels.sample_count])

    def counts(label: Label) -> list[int]:
        beats = masks.counted(labels.beats[np.flatnonzero(labels.beats.labels == label.value)])
        return np.diff(beats.samples[beats.labels == label.value].searchsorted(edges)).tolist()

    unreadable = covered_between(edges[:-1], edges[1:], masks.unreadable)
    return EctopyCounts(
        per="hour" if is_by_hour else "minute",
        edges=edges.tolist(),
        s_counts=counts(Label.SUPRAVENTRICULAR),
        v_counts=counts(Label.VENTRICULAR),
        has_data=(unreadable < np.diff(edges)).tolist(),
    )


def spans_to_draw(spans: Sequence[Span], start_sample: int, stop_sample: int) -> list[Span]:
    """Return the spans that touch a range, those of a kind merged if too close to draw apart."""
    gap = (stop_sample - start_sample) // SPAN_RESOLUTION
    shown: dict[SpanKind, list[tuple[int, int]]] = {kind: [] for kind in SpanKind}
    for span in spans:
        if span.start_sample < stop_sample and span.stop_sample > start_sample:
            shown[span.kind].append((span.start_sample, span.stop_sample))
    return [
        Span(kind, start, stop)
        for kind, ranges in shown.items()
        if ranges
        for start, stop in union(np.array(ranges), widest_gap=gap).tolist()
    ]


def _rates(bpm: NDArray[np.float64]) -> list[float | None]:
    return [None if math.isnan(rate) else rate for rate in bpm.round().tolist()]
