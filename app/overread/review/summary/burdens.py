"""Figures that go beyond the totals: ventricular ectopy by shape, and the rate in AF."""

import numpy as np

from overread.core.beats import Beats, Label
from overread.review.findings.episodes import EpisodeKind
from overread.review.findings.terrain import covered_between
from overread.review.state import StudyState
from overread.review.values import Value


class ShapeBurden(Value):
    template: int
    beat_count: int
    percent: float
    """Of all beats."""


def beats_labelled(state: StudyState, label: Label) -> Beats:
    beats = state.findings.labels.beats
    counted = state.findings.terrain.counted(beats[np.flatnonzero(beats.labels == label.value)])
    return counted[counted.labels == label.value]


def v_burden_by_shape(state: StudyState) -> list[ShapeBurden]:
    """The commonest first. Beats that belong to no template share the template -1."""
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
    """Beats over the time in which they were counted, across all the episodes of a kind."""
    table = state.findings.tables[kind]
    hidden = covered_between(table["start"], table["stop"], state.findings.terrain.beatless)
    beating_s = (table["stop"] - table["start"] - hidden).sum() / state.scan.sampling_rate_hz
    beat_count = table["beat_count"].sum()
    return round(60 * beat_count / beating_s) if beat_count > 1 else None
