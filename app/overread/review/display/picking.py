"""Selecting and ordering the beats inside a region that a user has drawn on a chart."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import encode_labels
from overread.review.display.rr_charts import next_intervals, prematurity_percent
from overread.review.display.templates import Box, Gather, passes_through, shape_distances
from overread.review.state import StudyState
from overread.review.values import Choices, Sample, Symbol, Value

Bounds = tuple[float | None, float | None]  # from, and up to; None leaves that end open


class BeatQuery(Value):
    """The beats that meet every condition given."""

    start_sample: Sample = 0
    stop_sample: Sample | None = None
    template: int | None = None
    labels: Choices[Symbol] | None = None
    rr_ms: Bounds | None = None
    next_rr_ms: Bounds | None = None
    prematurity_percent: Bounds | None = None
    box: Box | None = None
    order: Literal["time", "latest", "oddest", "earliest", "doubtful"] = "time"


def pick_beats(
    query: BeatQuery, state: StudyState, gather_lead: Callable[[int], Gather]
) -> NDArray[np.int64]:
    """Return the positions of the beats that match a query, in the query's order."""
    beats, rr_s = state.findings.beats, state.findings.rr_s
    wanted = beats.samples >= query.start_sample
    if query.stop_sample is not None:
        wanted &= beats.samples < query.stop_sample
    if query.template is not None:
        wanted &= beats.templates == query.template
    if query.labels:
        wanted &= np.isin(beats.labels, encode_labels("".join(query.labels)))
    if query.rr_ms:
        wanted &= _within(1000 * rr_s, query.rr_ms)
    if query.next_rr_ms:
        wanted &= _within(1000 * next_intervals(rr_s), query.next_rr_ms)
    if query.prematurity_percent:
        wanted &= _within(prematurity_percent(rr_s), query.prematurity_percent)
    rows = np.flatnonzero(wanted)
    if query.box:
        gather, rate_hz = gather_lead(query.box.lead), state.scan.sampling_rate_hz
        rows = rows[passes_through(beats.samples[rows], query.box, gather, rate_hz)]

    ranking: NDArray[np.floating]
    match query.order:
        case "time":
            return beats.samples[rows]
        case "latest":
            return beats.samples[rows[::-1]]
        case "oddest":
            ranking = -shape_distances(beats.samples[rows], state.scan)
        case "earliest":
            ranking = prematurity_percent(rr_s)[rows]
        case "doubtful":
            ranking = beats.confidence[rows]
    return beats.samples[rows[np.argsort(ranking, kind="stable")]]


def _within(values: NDArray[np.float64], bounds: Bounds) -> NDArray[np.bool_]:
    low, high = bounds
    return (values >= (-np.inf if low is None else low)) & (
        values < (np.inf if high is None else high)
    )
