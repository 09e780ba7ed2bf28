"""Figures that go beyond the totals: ventricular ectopy by shape, and the rate in AF."""

import numpy as np

from overread.core.beats import Beats, Label
from overread.core.ranges import covered_between
from overread.review.kinds import EpisodeKind
from overread.review.state import StudyState
from overread.review.values import Value


class ShapeBurden(Value):
    template: int
    beat_count: int
    percent: float
    """Of all beats."""


def beats_labelled(state: StudyState, label: Label) -> Beats:
    """Return the beats that the figures count under this label."""
    beats = state.findings.labels.beats
    counted = state.findings.masks.counted(beats[np.flatnonzero(beats.labels == label.value)])
    return counted[counted.labels == label.value]


def v_burden_by_shape(state: StudyState) -> list[ShapeBurden]:
    """Return each template's PVC burden, the largest first. Beats with no template share -1."""
    beats = beats_labelled(state, Label.VENTRICULAR)
    templates, counts = np.unique(beats.templates, return_counts=True)
    return [
        ShapeBurden(
            template=templates[row],
            beat_count=counts[row],
            percent=100 * counts[row] / state.figures.beat_count,
        )
        for row in np.argsort(-counts, kind="stable")
    ]


def ventricular_rate_bpm(state: StudyState, kind: EpisodeKind) -> int | None:
    """Return the mean of the rates of a kind's episodes, weighted by their readable time."""
    table = state.findings.tables[kind]
    table = table[table["rate_bpm"] > 0]
    hidden = covered_between(table["start"], table["stop"], state.findings.masks.beatless)
    readable = table["stop"] - table["start"] - hidden
    return round(np.average(table["rate_bpm"], weights=readable)) if len(table) else None
