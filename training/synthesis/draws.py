"""Random draws that several generators share."""

import numpy as np


def log_uniform(rng, low, high, size=None):
    """Return draws between `low` and `high` whose logarithm is uniform."""
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def smooth_noise(rng, times, knots):
    """Return standard normal draws at `knots`, interpolated linearly to `times`."""
    return np.interp(times, knots, rng.standard_normal(len(knots)))
