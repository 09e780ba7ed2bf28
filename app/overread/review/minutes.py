"""Totals by the elapsed minute, from which any clock hour or day can be added up."""

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Beats, Label, has_label
from overread.review.chains import RATE_INTERVALS
from overread.review.terrain import Terrain, sorted_inside

LABELS = tuple(Label)
_COLUMN_OF_LABEL = np.zeros(256, dtype=np.intp)
_COLUMN_OF_LABEL[list(LABELS)] = np.arange(len(LABELS))

# The columns of `rate_bpm` and `rate_range`.
LOWEST, HIGHEST, LOWEST_SINUS, HIGHEST_SINUS = range(4)

MinuteTable = NDArray[np.void]
MINUTE = np.dtype(
    [
        ("beats", np.int32, len(LABELS)),  # in the order of LABELS
        ("rate_bpm", np.float64, 4),  # NaN where it cannot be measured
        ("rate_range", np.int64, (4, 2)),  # the first and last beat that gave each rate
    ]
)


def count_minutes(
    beats: Beats,
    rr_s: NDArray[np.float64],
    own: slice,
    edges: NDArray[np.int64],
    terrain: Terrain,
    rate_hz: float,
) -> MinuteTable:
    """The minutes between `edges`, which hold the `own` beats; the other beats are context."""
    table = np.zeros(len(edges) - 1, dtype=MINUTE)
    table["rate_bpm"] = np.nan
    per_minute = np.diff(np.searchsorted(beats.samples, edges), prepend=0, append=len(beats))
    minute = np.repeat(np.arange(-1, len(edges)), per_minute)
    cells = minute[own] * len(LABELS) + _COLUMN_OF_LABEL[beats.labels[own]]
    table["beats"] = np.bincount(cells, minlength=table["beats"].size).reshape(len(table), -1)

    ends = np.arange(max(own.start, RATE_INTERVALS), own.stop)
    unreadable = np.cumsum(np.isnan(rr_s))
    ends = ends[unreadable[ends] == unreadable[ends - RATE_INTERVALS]]
    is_other = ~has_label(beats.labels, Label.NORMAL) | sorted_inside(
        beats.samples, terrain.not_sinus
    )
    others = np.concatenate(([0], np.cumsum(is_other)))
    sinus_ends = ends[others[ends + 1] == others[ends - RATE_INTERVALS]]

    for window_ends, lowest, highest in (
        (ends, LOWEST, HIGHEST),
        (sinus_ends, LOWEST_SINUS, HIGHEST_SINUS),
    ):
        if not len(window_ends):
            continue
        ranges = np.column_stack(
            (beats.samples[window_ends - RATE_INTERVALS], beats.samples[window_ends])
        )
        lengths = ranges[:, 1] - ranges[:, 0]
        heads = np.flatnonzero(np.diff(minute[window_ends], prepend=-1))
        rows = minute[window_ends[heads]]
        # One sortable number holds a window's length and its place, so one pass finds both.
        ranked = lengths * len(lengths) + np.arange(len(lengths))
        for column, pick in ((lowest, np.maximum), (highest, np.minimum)):
            best = pick.reduceat(ranked, heads) % len(lengths)
            table["rate_bpm"][rows, column] = 60 * RATE_INTERVALS * rate_hz / lengths[best]
            table["rate_range"][rows, column] = ranges[best]
    return table
