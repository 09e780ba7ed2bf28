"""Totals by the elapsed minute, from which any clock hour or day can be added up."""

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Beats, Label
from overread.review.findings.beat_runs import RATE_INTERVALS
from overread.review.findings.span_masks import SpanMasks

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
    masks: SpanMasks,
    rate_hz: float,
) -> MinuteTable:
    """Return the beat counts and extreme rates of each minute between `edges`.

    Those minutes hold the `own` beats; the other beats are context.
    """
    table = np.zeros(len(edges) - 1, dtype=MINUTE)
    table["rate_bpm"] = np.nan
    firsts = beats.samples.searchsorted(edges)
    cells = np.repeat(np.arange(len(table)) * len(LABELS), firsts[1:] - firsts[:-1])
    cells += _COLUMN_OF_LABEL.take(beats.labels[own])
    table["beats"] = np.bincount(cells, minlength=table["beats"].size).reshape(len(table), -1)

    measurable = _held_for(np.isfinite(rr_s), RATE_INTERVALS)
    in_sinus = measurable & _held_for(masks.is_sinus(beats), RATE_INTERVALS + 1)
    ends, sinus_ends = (own.start + np.flatnonzero(flags[own]) for flags in (measurable, in_sinus))

    for window_ends, lowest, highest in (
        (ends, LOWEST, HIGHEST),
        (sinus_ends, LOWEST_SINUS, HIGHEST_SINUS),
    ):
        if not len(window_ends):
            continue
        lasts = beats.samples[window_ends]
        lengths = lasts - beats.samples[window_ends - RATE_INTERVALS]
        turns = lasts.searchsorted(edges)
        rows = np.flatnonzero(turns[1:] > turns[:-1])
        heads = turns[rows]
        # One sortable number holds a window's length and its place, so one pass finds both.
        ranked = lengths * len(lengths) + np.arange(len(lengths))
        for column, pick in ((lowest, np.maximum), (highest, np.minimum)):
            best = pick.reduceat(ranked, heads) % len(lengths)
            table["rate_bpm"][rows, column] = 60 * RATE_INTERVALS * rate_hz / lengths[best]
            table["rate_range"][rows, column, 0] = lasts[best] - lengths[best]
            table["rate_range"][rows, column, 1] = lasts[best]
    return table


def _held_for(flags: NDArray[np.bool_], count: int) -> NDArray[np.bool_]:
    """Return where a flag is the last of at least `count` true ones in a row."""
    held = flags.copy()
    held[: count - 1] = False
    for back in range(1, count):
        held[back:] &= flags[:-back]
    return held
