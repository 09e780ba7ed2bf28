"""Tachycardias longer than the network can see are judged whole, by how they start and stop."""

import numpy as np

from overread.analysis.classification.arrays import Floats, Mask, moving_mean, runs_of
from overread.analysis.classification.network import N, S

LONG_RUN_BEATS = 30
EDGE_BEATS = 6
ABRUPT_RATIO = 1.15
PLATEAU_DEPTH = 0.2  # in log RR
OVERRULED = 0.25  # the chance left to the network's opinion, so that a person is asked


def settle_long_runs(chances: Floats, rr_s: Floats, plateau_depths: Floats) -> None:
    """Move chance between sinus and supraventricular, in place."""
    for first, stop in runs_of(plateau_depths.min(axis=1) > PLATEAU_DEPTH / 2):
        run = chances[first:stop]
        is_deep = (
            stop - first >= LONG_RUN_BEATS and np.median(plateau_depths[first:stop]) > PLATEAU_DEPTH
        )
        if is_deep and run[:, S].sum() > run[:, N].sum():
            _overrule(run, winner=S, loser=N)

    for first, stop in runs_of(_mostly_supraventricular(chances)):
        if not LONG_RUN_BEATS <= stop - first < 0.9 * len(rr_s):
            continue
        inner = rr_s[first:stop]
        is_regular = np.quantile(np.abs(np.diff(np.log(inner))), 0.9) < np.log(ABRUPT_RATIO)
        is_plateau = np.median(plateau_depths[first:stop].max(axis=1)) > PLATEAU_DEPTH
        before, after = (
            rr_s[max(first - EDGE_BEATS, 0) : first + 1],
            rr_s[stop - 1 : stop + EDGE_BEATS],
        )
        is_abrupt = _is_slower(before, inner[: 2 * EDGE_BEATS]) or _is_slower(
            after, inner[-2 * EDGE_BEATS :]
        )
        if is_regular and not is_plateau and not is_abrupt:
            _overrule(chances[first:stop], winner=N, loser=S)


def _mostly_supraventricular(chances: Floats) -> Mask:
    return moving_mean(chances[:, S] - chances[:, N], EDGE_BEATS // 2) > 0


def _is_slower(outside_s: Floats, inside_s: Floats) -> bool:
    return bool(np.median(outside_s) > ABRUPT_RATIO * np.median(inside_s))


def _overrule(chances: Floats, *, winner: int, loser: int) -> None:
    both = chances[:, winner] + chances[:, loser]
    chances[:, loser] = np.minimum(chances[:, loser], OVERRULED * both)
    chances[:, winner] = both - chances[:, loser]
