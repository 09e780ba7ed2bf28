"""The quick array helpers, against the plain NumPy and SciPy that they stand in for."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from overread.analysis.signal.arrays import moving_quantiles, shifted
from overread.analysis.signal.wave_input import network_inputs, smoothed


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape).astype(np.float32)


@pytest.mark.parametrize("reach", [0, 1, 6, 62])
@pytest.mark.parametrize("length", [5, 400])
def test_smoothing_is_a_mean_that_is_mirrored_at_the_ends(length, reach):
    signal = noise(2, length)
    expected = uniform_filter1d(signal, 2 * reach + 1, mode="mirror")
    np.testing.assert_allclose(smoothed(signal, reach), expected, atol=1e-6)


@pytest.mark.parametrize(("reach", "step"), [(2, 1), (12, 2), (50, 8)])
@pytest.mark.parametrize("length", [1, 3, 130])
def test_a_moving_median_is_that_of_the_middle_row_of_its_step(length, reach, step):
    rows = noise(2, length).T
    padded = np.pad(rows, ((reach, reach + step), (0, 0)), mode="reflect")
    medians = np.median(sliding_window_view(padded, 2 * reach + 1, axis=0), axis=-1)
    (found,) = moving_quantiles(rows, reach, 0.5, step=step)
    np.testing.assert_array_equal(found, medians[np.arange(length) // step * step + step // 2])


def test_a_row_just_inside_stands_in_for_one_past_the_end():
    assert shifted(np.arange(5), 2).tolist() == [2, 3, 4, 1, 2]
    assert shifted(np.arange(5), -1).tolist() == [1, 0, 1, 2, 3]
    assert shifted(np.arange(3), 2).tolist() == [2, 0, 0]


def test_the_wave_networks_heights_are_compressed_by_arcsinh():
    sized = noise(1, 200) * np.logspace(-4, 4, 200, dtype=np.float32)
    heights = network_inputs(sized)[..., 0]
    np.testing.assert_allclose(heights, np.arcsinh(6 * sized), rtol=1e-6, atol=1e-6)
