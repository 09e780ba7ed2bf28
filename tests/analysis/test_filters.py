import numpy as np
import pytest

from overread.analysis.signal.filters import hann_smoother, resampler


def resampled_sine(frequency_hz, from_hz):
    """A stretch far into a sine wave, and what the wave truly is at those outputs."""
    smoother = resampler(from_hz, 128, cutoff_hz=40)
    start, stop = 10_000_003, 10_001_000
    inputs = np.arange(*smoother.input_range(start, stop))
    outputs = np.arange(start, stop) * smoother.inputs / smoother.outputs
    given, true = (np.sin(2 * np.pi * frequency_hz * at / from_hz) for at in (inputs, outputs))
    assert from_hz * smoother.outputs / smoother.inputs == pytest.approx(128, rel=0.011)
    return smoother.apply(given[None].astype(np.float32), start, stop)[0], true


@pytest.mark.parametrize("from_hz", [100, 128, 129.3, 249.89, 360, 511.562, 2000, 8000])
def test_resampling_keeps_the_ecg_band_in_place_however_far_in(from_hz):
    result, true = resampled_sine(15, from_hz)
    assert result == pytest.approx(true, abs=0.01)


@pytest.mark.parametrize("frequency_hz", [52, 60, 120])
def test_resampling_lets_nothing_alias(frequency_hz):
    assert np.abs(resampled_sine(frequency_hz, 360)[0]).max() < 0.01


def test_smoothing_equals_a_convolution_with_the_ends_held():
    signal = np.random.default_rng(0).standard_normal((1, 101)).astype(np.float32)
    window = np.hanning(13)
    expected = np.convolve(np.pad(signal[0], 6, mode="edge"), window / window.sum(), "valid")
    assert hann_smoother(6).smooth(signal)[0] == pytest.approx(expected, abs=1e-5)
