"""Which beats make the median beat of each stretch."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.analysis.signal.arrays import Floats, Indices, Mask, dot
from overread.core.beats import Beats, Label, has_label

MEDIAN_BEATS = 9
CANDIDATE_BEATS = 16
FEWEST_BEATS = 3
SAME_SHAPE_DISTANCE = 0.6  # between shape vectors, whose unit is the usual QRS
INTERRUPTED_RR = 0.8  # of the interval before: a beat this early spoils the T wave before it
# A stretch is measured in the first group of labels that has this share of its beats. Wide beats
# come last, for when a person finds that they were conducted.
LEAST_SHARE = 0.3
LABEL_GROUPS = (
    (Label.NORMAL,),
    (Label.PACED,),
    (Label.SUPRAVENTRICULAR, Label.JUNCTIONAL_ESCAPE, Label.ATRIAL_ESCAPE),
    (Label.VENTRICULAR, Label.VENTRICULAR_ESCAPE),
)


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Members:
    """The beats of each median beat: a row for each stretch that has enough of one shape."""

    beats: Indices  # MEDIAN_BEATS of them, the most typical first; they repeat if there are fewer
    counts: Indices  # of different beats among those
    groups: Indices  # of LABEL_GROUPS


def choose_members(
    beats: Beats, qrs_shapes: NDArray[np.float16], edges: Sequence[int]
) -> Members | None:
    """Return the beats most like the typical one in each stretch between two edges, if any."""
    candidates, is_candidate, groups = _candidates(beats, edges)
    shapes: Floats = qrs_shapes[candidates].astype(np.float32)
    sizes = dot(shapes, shapes)
    squares = sizes[:, :, None] + sizes[:, None] - 2 * shapes @ shapes.transpose(0, 2, 1)
    distances = np.sqrt(squares.clip(0)) / SAME_SHAPE_DISTANCE
    # A disturbed beat serves only where there are too few others.
    is_disturbed = _is_disturbed(beats, candidates)
    distances = np.where(is_candidate[:, None], distances, np.inf)
    costs = np.where(is_candidate, distances.clip(max=1).sum(axis=2) + is_disturbed, np.inf)
    rows, typical = np.arange(len(costs)), costs.argmin(axis=1)
    distances = distances[rows, typical]
    is_alike = distances < 1
    is_plain = is_alike & ~is_disturbed
    is_member = np.where(is_plain.sum(axis=1, keepdims=True) >= FEWEST_BEATS, is_plain, is_alike)
    is_member[rows, typical] = True
    counts = is_member.sum(axis=1).clip(max=MEDIAN_BEATS)
    distances[rows, typical] = -1
    ranked = np.argsort(np.where(is_member, distances, np.inf), axis=1, kind="stable")
    places = ranked[rows[:, None], np.arange(MEDIAN_BEATS) % counts[:, None]]
    if not (kept := counts >= FEWEST_BEATS).any():
        return None
    return Members(
        beats=candidates[rows[:, None], places][kept], counts=counts[kept], groups=groups[kept]
    )


def _candidates(beats: Beats, edges: Sequence[int]) -> tuple[Indices, Mask, Indices]:
    """Return beats spread over each stretch, which of those places are filled, and its group."""
    bounds = beats.samples.searchsorted(edges)
    labels = beats.labels[bounds[0] : bounds[-1]]
    in_groups = [bounds[0] + np.flatnonzero(has_label(labels, *group)) for group in LABEL_GROUPS]
    firsts = np.array([rows.searchsorted(bounds) for rows in in_groups])
    counts = np.diff(firsts)
    is_enough = counts >= np.maximum(LEAST_SHARE * np.diff(bounds), FEWEST_BEATS)
    stretches = np.flatnonzero(is_enough.any(axis=0))
    groups = is_enough.argmax(axis=0)[stretches]
    offsets = np.cumsum([0, *map(len, in_groups)])
    count, places = counts[groups, stretches][:, None], np.arange(CANDIDATE_BEATS)
    spread = np.minimum(places * np.maximum(count, CANDIDATE_BEATS) // CANDIDATE_BEATS, count - 1)
    first = offsets[groups] + firsts[groups, stretches]
    return np.concatenate(in_groups)[first[:, None] + spread], places < count, groups


def _is_disturbed(beats: Beats, rows: Indices) -> Mask:
    """Return which beats follow one of another class, or are followed early."""
    before, after = np.maximum(rows - 1, 0), np.minimum(rows + 1, len(beats) - 1)
    samples = beats.samples
    is_interrupted = samples[after] - samples[rows] < INTERRUPTED_RR * (
        samples[rows] - samples[before]
    )
    return is_interrupted | (beats.labels[before] != beats.labels[rows])
