"""Groups of similar beats whose labels are probably wrong in the same way."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import leaves_list, linkage

from overread.core.beats import Label, has_label
from overread.review.guidance.label_error_model import CLASS_OF, OTHER, Suspects
from overread.review.guidance.likeness import BeatTable, Features, Rows, squared_distances

GALLERY_BEATS = 50
MOST_GALLERIES = 6
POOL_BEATS = 300
SEEDS = slice(0, 100, 4)  # of the pool, the likeliest first
LIKENESS = 1.0  # the log odds that a beat gives up for each unit of distance from the seed
LEAST_SHARE = 0.02  # a gallery's beats are at least this share as doubtful as the likeliest
GAIN_WEIGHT = 25  # of a beat's doubt beside its features, in a gallery's order
RUN_EFFECT = 1.25  # of a beat whose label makes or breaks a run, against a lone one
OTHER_EFFECT = 0.3  # of a beat that may be fusion, paced or unknown


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Gallery:
    rows: Rows  # alike beats side by side, so that one drag takes the wrong ones
    label: int
    suggested: int
    expected_gain: float


def galleries(table: BeatTable, suspects: Suspects) -> Iterator[Gallery]:
    """Yield the galleries, the greatest expected gain first. No beat is in two."""
    labels = table.beats.labels[suspects.rows]
    gains = suspects.probabilities * _effects(table, suspects.rows)[:, None]
    gains[:, OTHER] *= OTHER_EFFECT
    gains[np.arange(len(labels)), CLASS_OF[labels]] = 0

    def best_of(label: int, towards: int) -> tuple[float, Rows]:
        own = np.flatnonzero((labels == label) & (gains[:, towards] > 0))
        members = (
            own[_best_cluster(gains[own, towards], suspects.features[own])] if len(own) else own
        )
        return float(gains[members, towards].sum()), members

    mistakes = [(label, n) for label in np.unique(labels).tolist() for n in range(gains.shape[1])]
    offers = {mistake: best_of(*mistake) for mistake in mistakes}
    for _ in range(MOST_GALLERIES if offers else 0):
        label, towards = max(offers, key=lambda mistake: offers[mistake][0])
        expected_gain, members = offers[label, towards]
        if not len(members):
            return
        members = members[_side_by_side(suspects.features[members], gains[members, towards])]
        yield Gallery(
            rows=suspects.rows[members],
            label=label,
            suggested=suspects.class_labels[towards],
            expected_gain=expected_gain,
        )
        gains[members] = 0
        for mistake, (_, others) in offers.items():
            if mistake[0] == label and np.isin(others, members).any():
                offers[mistake] = best_of(*mistake)


def _best_cluster(gains: NDArray[np.floating], features: Features) -> Rows:
    """Return the likely errors near whichever seed has the most of them around it."""
    pool = np.argsort(-gains, kind="stable")[:POOL_BEATS]
    pool = pool[gains[pool] >= LEAST_SHARE * gains[pool[0]]]
    distances = np.sqrt(squared_distances(features[pool[SEEDS]], features[pool]))
    scores = gains[pool] * np.exp(-LIKENESS * distances)
    near = np.argsort(-scores, axis=1, kind="stable")[:, :GALLERY_BEATS]
    members: Rows = pool[near[np.take_along_axis(scores, near, axis=1).sum(axis=1).argmax()]]
    return members


def _side_by_side(features: Features, gains: NDArray[np.floating]) -> Rows:
    """Return an order with alike, equally doubtful beats together, and the likelier end first."""
    if len(gains) < 3:
        return np.argsort(-gains, kind="stable")
    places = np.column_stack([features, GAIN_WEIGHT * gains])
    order: Rows = leaves_list(linkage(places, "ward", optimal_ordering=True))
    leaning = gains[order] @ np.linspace(-1, 1, len(order))
    return order[::-1] if leaning > 0 else order


def _effects(table: BeatTable, rows: Rows) -> NDArray[np.float64]:
    labels = table.beats.labels
    around = labels[np.clip(rows[:, None] + np.array([-2, -1, 1, 2]), 0, len(labels) - 1)]
    ectopic = has_label(around, Label.SUPRAVENTRICULAR, Label.VENTRICULAR)
    in_run = (ectopic[:, :-1] & ectopic[:, 1:] & (around[:, :-1] == around[:, 1:])).any(axis=1)
    return np.where(in_run, RUN_EFFECT, 1.0)
