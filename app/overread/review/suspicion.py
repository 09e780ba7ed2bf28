"""Which labels are likely wrong, from the scan's doubt and from what people have corrected."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.review.likeness import BeatTable, Features, Rows, spread_out, squared_distances

MOST_CANDIDATES = 6000
MOST_EXAMPLES = 1500
NEIGHBOURS = 12
REACH = 2.0  # the distance at which an example's say has fallen to about a third
SCAN_WEIGHT = 0.2  # the scan's own word, counted in identical examples


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Suspects:
    """Beats that nobody has reviewed, of one label."""

    label: int
    rows: Rows
    features: Features
    chance_wrong: NDArray[np.float32]
    suggested: NDArray[np.uint8]  # 0 where no correction speaks for a label


def find_suspects(table: BeatTable) -> list[Suspects]:
    labels = table.beats.labels
    present = np.flatnonzero(np.bincount(labels[~table.reviewed], minlength=1)).tolist()
    return [_suspects(table, label) for label in present]


def _suspects(table: BeatTable, label: int) -> Suspects:
    labels = table.beats.labels
    rows = np.flatnonzero(~table.reviewed & (labels == label))
    if len(rows) > MOST_CANDIDATES:
        rows = np.sort(rows[np.argpartition(-table.doubt[rows], MOST_CANDIDATES)[:MOST_CANDIDATES]])
    features, chance_wrong = table.features(rows), table.doubt[rows]
    suggested = np.zeros(len(rows), dtype=np.uint8)

    judged = np.flatnonzero(table.reviewed & (table.scan_labels == label))
    agreed, corrected = judged[labels[judged] == label], judged[labels[judged] != label]
    examples = np.concatenate(
        [spread_out(part, MOST_EXAMPLES // 2) for part in (agreed, corrected)]
    )
    if len(examples):
        distances = squared_distances(features, table.features(examples))
        count = min(NEIGHBOURS, len(examples))
        near = np.argpartition(distances, count - 1, axis=1)[:, :count]
        say = np.exp(-np.sqrt(np.take_along_axis(distances, near, axis=1)) / REACH) ** 2
        verdicts = labels[examples][near]
        against = say * (verdicts != label)
        chance_wrong = (SCAN_WEIGHT * chance_wrong + against.sum(axis=1)) / (
            SCAN_WEIGHT + say.sum(axis=1)
        )
        loudest = verdicts[np.arange(len(rows)), against.argmax(axis=1)]
        suggested = np.where(against.sum(axis=1) > SCAN_WEIGHT / 4, loudest, 0).astype(np.uint8)
    return Suspects(
        label=label, rows=rows, features=features, chance_wrong=chance_wrong, suggested=suggested
    )
