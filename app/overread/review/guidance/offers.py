"""The beats like those just relabelled, to offer for the same correction."""

import numpy as np
from numpy.typing import NDArray

from overread.core.matching import match_window_samples
from overread.review.guidance.likeness import BeatTable, Rows, squared_distances
from overread.review.history.log import in_force
from overread.review.history.operations import SetLabels
from overread.review.history.replay import nearest
from overread.review.sampling import spread_out
from overread.review.state import StudyState
from overread.review.values import Value

MOST_EXAMPLES = 40
REACH = 2.0
MOST_CANDIDATES = 30_000  # the nearest in time; the next correction offers those around it


class Offer(Value):
    label: str
    samples: list[int]
    """The most alike first. None has a label that a person gave."""


def offer_after(state: StudyState, revision: int) -> Offer:
    """Return the unreviewed beats like those that a revision corrected.

    There are none unless it is a relabel, still in force, that changed the scan's label.
    """
    entry = next((e for e in in_force(state.log) if e.revision == revision), None)
    operation = entry.operations[0] if entry and entry.action == "relabel" else None
    if not isinstance(operation, SetLabels):
        return Offer(label="N", samples=[])
    table, label = BeatTable.of(state), int(operation.labels[0])
    window = match_window_samples(state.scan.sampling_rate_hz)
    rows = nearest(table.beats.samples, operation.samples, window)
    rows = rows[rows >= 0]
    fixed = rows[(table.beats.labels[rows] == label) & (table.scan_labels[rows] != label)]
    found, distances = [np.empty(0, np.intp)], [np.empty(0, np.float32)]
    for was in np.unique(table.scan_labels[fixed]).tolist():
        same_mistake = table.scan_labels == was
        examples = fixed[same_mistake[fixed]]
        # A beat that is nearer to one that a person labelled otherwise is not offered.
        others = np.flatnonzero(same_mistake & table.reviewed & (table.beats.labels != label))
        candidates = np.flatnonzero(same_mistake & ~table.reviewed)
        middle = np.searchsorted(candidates, examples[len(examples) // 2])
        first = max(min(middle - MOST_CANDIDATES // 2, len(candidates) - MOST_CANDIDATES), 0)
        candidates = candidates[first : first + MOST_CANDIDATES]
        distance = _distance_to_nearest(table, candidates, examples)
        close = distance <= REACH
        candidates, distance = candidates[close], distance[close]
        if len(others):
            nearer = distance < _distance_to_nearest(table, candidates, others)
            candidates, distance = candidates[nearer], distance[nearer]
        found.append(candidates)
        distances.append(distance)
    order = np.argsort(np.concatenate(distances), kind="stable")
    return Offer(
        label=chr(label), samples=table.beats.samples[np.concatenate(found)[order]].tolist()
    )


def _distance_to_nearest(table: BeatTable, rows: Rows, examples: Rows) -> NDArray[np.float32]:
    known = table.features(spread_out(examples, MOST_EXAMPLES))
    return np.sqrt(squared_distances(known, table.features(rows)).min(axis=0))
