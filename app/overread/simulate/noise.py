"""Random curves that have the same value at a given time, whichever window asks."""

import numpy as np
from numpy.typing import NDArray

Curve = NDArray[np.float64]


def smooth_noise(times_s: Curve, knots_hz: float, seed: int, stream: int) -> Curve:
    """Return noise of about unit variance, with most of its power under `knots_hz` / 2."""
    position = times_s * knots_hz
    knot = np.floor(position).astype(np.int64)
    first = int(knot[0])
    values = _hashed(np.arange(first, int(knot[-1]) + 2), seed, stream)
    share = position - knot
    eased = share * share * (3 - 2 * share)
    return values[knot - first] * (1 - eased) + values[knot - first + 1] * eased


def fade(times_s: Curve, start_s: float, stop_s: float, ramp_s: float = 0.12) -> Curve:
    """Return an envelope that is one inside the range and falls to zero at its edges."""
    return np.clip(np.minimum(times_s - start_s, stop_s - times_s) / ramp_s, 0, 1)


def _hashed(indices: NDArray[np.int64], seed: int, stream: int) -> Curve:
    """Return a bell-shaped random value for each index, from the SplitMix64 mixer."""
    key = np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64)
    state = indices.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + key
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        state = (state ^ (state >> np.uint64(shift))) * np.uint64(factor)
    state ^= state >> np.uint64(31)
    halves = state.view(np.uint32).reshape(-1, 2) / 2**32
    return (halves.sum(axis=1) - 1) * 2.84
