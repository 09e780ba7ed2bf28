"""Each PVC morphology's burden through the recording, and against the heart rate."""

import numpy as np
from numpy.typing import NDArray

from overread.core.ranges import covered_between
from overread.review.findings.figures import percent
from overread.review.findings.morphologies import pvc_rows
from overread.review.state import StudyState
from overread.review.values import Value

LEAST_HOURS = 4  # a shorter recording is divided by the minute
RATE_STEP_BPM = 10
LEAST_MINUTE_S = 30  # with beats to count, for a minute to have a rate
LEAST_RATE_BEATS = 100  # for a rate to have a burden


class PvcBurdens(Value):
    """Percentages of all beats, a row for each of `pvc_morphologies`. Null is no data."""

    is_hourly: bool
    time_edges: list[int]
    """Where each clock hour starts, or each minute of a recording under 4 hours; then the end."""
    by_time: list[list[float | None]]
    rate_edges_bpm: list[int]
    """Each minute counts under its own mean rate, PVCs included."""
    by_rate: list[list[float | None]]


def pvc_burdens(state: StudyState) -> PvcBurdens:
    """Return each morphology's share of all beats, by hour or minute and by heart rate."""
    findings, labels = state.findings, state.findings.labels
    rows, minute_edges = pvc_rows(findings), labels.minute_edges
    samples, templates = labels.beats.samples[rows], labels.beats.templates[rows]
    groups = [samples[np.isin(templates, group.templates)] for group in state.pvc_morphologies]

    is_hourly = state.figures.duration_s >= LEAST_HOURS * 3600
    hours = [*state.clock.hour_starts(labels.sample_count), labels.sample_count]
    edges = np.array(hours) if is_hourly else minute_edges
    totals = np.diff(findings.beats.samples.searchsorted(edges))

    minute_beats = findings.minutes["beats"].sum(axis=1)
    hidden = covered_between(minute_edges[:-1], minute_edges[1:], findings.masks.beatless)
    beating_s = (np.diff(minute_edges) - hidden) / labels.sampling_rate_hz
    rated = np.flatnonzero(beating_s >= LEAST_MINUTE_S)
    steps = (60 * minute_beats[rated] / beating_s[rated] // RATE_STEP_BPM).astype(np.intp)
    rate_totals = np.bincount(steps, minute_beats[rated])
    rate_totals[rate_totals < LEAST_RATE_BEATS] = 0
    seen = np.flatnonzero(rate_totals).tolist()
    shown = slice(seen[0], seen[-1] + 1) if seen else slice(0, 0)

    def by_rate(group: NDArray[np.int64]) -> list[float | None]:
        counts = np.bincount(steps, np.diff(group.searchsorted(minute_edges))[rated])
        return _percentages(counts[shown], rate_totals[shown])

    return PvcBurdens(
        is_hourly=is_hourly,
        time_edges=edges.tolist(),
        by_time=[_percentages(np.diff(group.searchsorted(edges)), totals) for group in groups],
        rate_edges_bpm=[RATE_STEP_BPM * n for n in range(shown.start, shown.stop + bool(seen))],
        by_rate=[by_rate(group) for group in groups],
    )


def _percentages(parts: NDArray[np.number], wholes: NDArray[np.number]) -> list[float | None]:
    return list(map(percent, parts.tolist(), wholes.tolist()))
