"""Stretches of a recording whose meaning the beats alone cannot carry."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray


class SpanKind(StrEnum):
    AF = "af"
    FLUTTER = "flutter"
    VF = "vf"  # ventricular flutter or fibrillation; no beats are counted inside
    VT = "vt"  # where its complexes are not marked as beats; none is counted inside
    AV_BLOCK = "av_block"
    JUNCTIONAL = "junctional"
    ECTOPIC_ATRIAL = "ectopic_atrial"
    SINUS_ARRHYTHMIA = "sinus_arrhythmia"
    SINUS_ARREST = "sinus_arrest"  # the interval in which the sinus node did not fire
    BLOCKED_PAC = "blocked_pac"  # the interval that holds a premature P wave with no QRS
    # A person's verdict on a pacemaker failure, or the live monitor's suspicion of one.
    FAILURE_TO_CAPTURE = "failure_to_capture"
    FAILURE_TO_SENSE = "failure_to_sense"
    FAILURE_TO_PACE = "failure_to_pace"
    # A scan gives none of the next four: review measures them, and people draw and erase them.
    FIRST_DEGREE_BLOCK = "first_degree_block"
    BUNDLE_BRANCH_BLOCK = "bundle_branch_block"
    ST_DEPRESSION = "st_depression"
    ST_ELEVATION = "st_elevation"
    NOISE = "noise"  # there is signal, but no lead can be read
    NO_SIGNAL = "no_signal"  # a gap, or every lead constant or saturated


UNREADABLE_KINDS = frozenset({SpanKind.NOISE, SpanKind.NO_SIGNAL})

# The detail of an unreadable span that might hide something lethal, for a person to see.
POSSIBLE_ASYSTOLE = "possible_asystole"
POSSIBLE_VF = "possible_vf"


@dataclass(frozen=True, slots=True)
class Span:
    kind: SpanKind
    start_sample: int
    stop_sample: int  # excluded
    detail: str = ""  # a doubt from above, or a type of AV block such as "mobitz_2"
    confidence: float | None = None


def merged_ranges(spans: Iterable[Span], kinds: Collection[SpanKind]) -> NDArray[np.int64]:
    """The union of the spans of these kinds."""
    return merge_ranges((s.start_sample, s.stop_sample) for s in spans if s.kind in kinds)


def merge_ranges(ranges: Iterable[tuple[int, int]]) -> NDArray[np.int64]:
    """The union of these ranges, as sorted (start, stop) rows that do not touch."""
    merged: list[list[int]] = []
    for start, stop in sorted(ranges):
        if merged and start <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], stop)
        elif start < stop:
            merged.append([start, stop])
    return np.array(merged, dtype=np.int64).reshape(-1, 2)


def inside(samples: NDArray[np.int64], ranges: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Which positions lie in one of the merged ranges."""
    return np.searchsorted(ranges.ravel(), samples, side="right") % 2 == 1


def covered_before(samples: NDArray[np.int64], ranges: NDArray[np.int64]) -> NDArray[np.int64]:
    """How many samples of the merged ranges lie before each position."""
    if not len(ranges):
        return np.zeros(np.shape(samples), dtype=np.int64)
    totals = np.concatenate(([0], np.cumsum(ranges[:, 1] - ranges[:, 0])))
    begun = np.searchsorted(ranges[:, 0], samples, side="right")
    still_to_come = np.where(begun > 0, np.maximum(ranges[begun - 1, 1] - samples, 0), 0)
    return totals[begun] - still_to_come
