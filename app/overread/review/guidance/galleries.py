"""Galleries of the beats whose labels are likeliest to be wrong."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import leaves_list, linkage

from overread.core.beats import Label, has_label
from overread.review.guidance.label_error_model import (
    CLASS_OF,
    NORMAL,
    OTHER,
    SUPRAVENTRICULAR,
    Suspects,
)
from overread.review.guidance.likeness import BeatTable, Rows

GALLERY_BEATS = 50
MOST_GALLERIES = 6
LEAST_SHARE = 0.02  # a gallery's beats are at least this share as doubtful as its likeliest
LOG_PROBABILITY_WEIGHT = 2.5  # of a beat's classes beside its features, in a gallery's order
LEAST_PROBABILITY = 0.01  # smaller ones do not part beats in that order
RUN_EFFECT = 1.25  # of a beat whose label makes or breaks a run, against a lone one
OTHER_EFFECT = 0.3  # of a beat that may be fusion, paced or unknown
FALSE_S_EFFECT = 0.3  # of a false S beat, against a missed one


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Gallery:
    rows: Rows  # alike beats side by side, so that one drag takes the wrong ones
    suggested: int
    expected_gain: float


def galleries(table: BeatTable, suspects: Suspects) -> Iterator[Gallery]:
    """Yield the galleries, the greatest expected gain first. No beat is in two.

    Labels are mixed, since one gallery for each kind of mistake costs a key even if it holds none.
    """
    labels = table.beats.labels[suspects.rows]
    gains = suspects.probabilities * _effects(table, suspects.rows)[:, None]
    gains[:, OTHER] *= OTHER_EFFECT
    gains[CLASS_OF[labels] == SUPRAVENTRICULAR, NORMAL] *= FALSE_S_EFFECT
    gains[np.arange(len(labels)), CLASS_OF[labels]] = 0
    totals = gains.sum(axis=1)
    ranked = np.argsort(-totals, kind="stable")
    for _ in range(MOST_GALLERIES):
        if not len(ranked) or not totals[ranked[0]]:
            return
        members = ranked[:GALLERY_BEATS]
        members = members[totals[members] >= LEAST_SHARE * totals[members[0]]]
        ranked = ranked[len(members) :]
        yield Gallery(
            rows=suspects.rows[_side_by_side(members, suspects, totals)],
            suggested=suspects.class_labels[gains[members].sum(axis=0).argmax()],
            expected_gain=float(totals[members].sum()),
        )


def _side_by_side(members: Rows, suspects: Suspects, gains: NDArray[np.floating]) -> Rows:
    """Return the members with those likely to share a label together, the doubtful end first."""
    if len(members) < 3:
        return members
    classes = np.log(suspects.probabilities[members, :OTHER] + LEAST_PROBABILITY)
    places = np.column_stack([suspects.features[members], LOG_PROBABILITY_WEIGHT * classes])
    ordered: Rows = members[leaves_list(linkage(places, "ward", optimal_ordering=True))]
    slope = gains[ordered] @ np.linspace(-1, 1, len(ordered))
    return ordered[::-1] if slope > 0 else ordered


def _effects(table: BeatTable, rows: Rows) -> NDArray[np.float64]:
    labels = table.beats.labels
    around = labels[np.clip(rows[:, None] + np.array([-2, -1, 1, 2]), 0, len(labels) - 1)]
    ectopic = has_label(around, Label.SUPRAVENTRICULAR, Label.VENTRICULAR)
    in_run = (ectopic[:, :-1] & ectopic[:, 1:] & (around[:, :-1] == around[:, 1:])).any(axis=1)
    return np.where(in_run, RUN_EFFECT, 1.0)
