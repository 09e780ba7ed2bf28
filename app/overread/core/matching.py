"""Pair two sets of beat positions, one to one."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import MATCH_WINDOW_S


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Matching:
    """The pairs, as indices: `reference[k]` and `test[k]` are one beat, in reference order."""

    reference: NDArray[np.intp]
    test: NDArray[np.intp]
    missed: NDArray[np.intp]  # reference beats with no partner
    extra: NDArray[np.intp]  # test beats with no partner


def match_window_samples(sampling_rate_hz: float) -> int:
    return round(MATCH_WINDOW_S * sampling_rate_hz)


def match_beats(
    reference: NDArray[np.int64], test: NDArray[np.int64], window_samples: int
) -> Matching:
    """Pair increasing positions that lie at most a window apart, the closest pairs first."""
    missed, extra = np.arange(len(reference)), np.arange(len(test))
    if np.array_equal(reference, test):
        return Matching(reference=missed, test=extra, missed=missed[:0], extra=extra[:0])

    partners = np.full(len(reference), -1, dtype=np.intp)
    # Each round pairs the beats that are each other's nearest. The first leaves very few.
    while len(missed) and len(extra):
        open_reference, open_test = reference[missed], test[extra]
        # Opposite tie-breaks let evenly interleaved beats all pair in one round.
        nearest_test = _nearest(open_test, open_reference, later_wins_tie=True)
        nearest_reference = _nearest(open_reference, open_test, later_wins_tie=False)
        paired = nearest_reference[nearest_test] == np.arange(len(missed))
        paired &= np.abs(open_test[nearest_test] - open_reference) <= window_samples
        if not paired.any():
            break
        taken = nearest_test[paired]
        partners[missed[paired]] = extra[taken]
        missed, extra = missed[~paired], np.delete(extra, taken)

    matched = np.flatnonzero(partners >= 0)
    return Matching(reference=matched, test=partners[matched], missed=missed, extra=extra)


def _nearest(
    candidates: NDArray[np.int64], positions: NDArray[np.int64], *, later_wins_tie: bool
) -> NDArray[np.intp]:
    """Return the index of the candidate nearest to each position."""
    doubled_midpoints = candidates[:-1] + candidates[1:]
    return np.searchsorted(doubled_midpoints, 2 * positions, "right" if later_wins_tie else "left")
