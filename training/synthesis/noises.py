"""Long stretches of real and simulated noise, filtered as a scan filters its signal."""

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.signal import butter, lfilter, sosfilt

from overread.analysis.signal.detector_input import CELL
from training.filters import filtered_mv, slopes
from training.manifest import Source
from training.records import NOISE_TRAINING_SHARE, read_recording
from training.synthesis.draws import log_uniform

RATE_HZ = 256
PIECE = 30 * RATE_HZ
PIECES = 120
SPIKE_REACH = 32


class Noises:
    """`banks[kind]` is one long array whose usual swing is that of a QRS."""

    def __init__(self, rng):
        self.banks = {name: _recorded(name) for name in ("em", "ma", "bw")}
        for name, make in _SIMULATED.items():
            pieces = filtered_mv(np.array([make(rng) for _ in range(PIECES)]), RATE_HZ)
            self.banks[name] = np.concatenate([_unit(piece[CELL:]) for piece in pieces])
        self.spikes = _pacing_spikes(rng)


def _unit(noise):
    size = np.quantile(maximum_filter1d(slopes(noise), CELL)[::CELL], 0.6)
    return noise / max(size, 0.2 * slopes(noise).max() if size < 1e-3 else size)


def _recorded(name):
    recording = read_recording(Source("nstdb", name))
    noise_mv = recording.read_mv(0, int(recording.sample_count * NOISE_TRAINING_SHARE))
    channels = filtered_mv(noise_mv, recording.sampling_rate_hz)
    return np.concatenate([_unit(channel) for channel in channels])


def _band(rng, low_hz, high_hz):
    sections = butter(rng.integers(1, 3), (low_hz, high_hz), "bandpass", fs=RATE_HZ, output="sos")
    noise = sosfilt(sections, rng.standard_normal(PIECE))
    return noise / noise.std()


def _coloured(rng):
    low_hz = log_uniform(rng, 0.1, 25)
    noise = _band(rng, low_hz, min(max(low_hz, 1) * rng.uniform(5, 60), 120))
    return noise * np.exp(rng.choice([0, 0.4, 0.9]) * _band(rng, 0.1, 1.5))


def _hum(rng):
    phase = 2 * np.pi * rng.choice([50, 60, 16.7, rng.uniform(14, 45)]) * np.arange(PIECE) / RATE_HZ
    return np.sin(phase) * (1 + 0.2 * _band(rng, 0.05, 1)) + 0.002 * rng.standard_normal(PIECE)


def _decay(signal, time_constant_s):
    return lfilter([1], [1, -np.exp(-1 / (time_constant_s * RATE_HZ))], signal)


def _pops(rng):
    """Return the noise of a loose electrode: steps that die away, and clicks."""
    noise = 0.005 * rng.standard_normal(PIECE)
    for time_constant_s in log_uniform(rng, 0.004, 2, 3):
        events = rng.random(PIECE) < rng.uniform(0.15, 1.2) / RATE_HZ
        noise += _decay(events * rng.standard_normal(PIECE), time_constant_s)
    return _decay(noise, rng.uniform(0.001, 0.012))


def _rails(rng):
    """Return the noise of an amplifier that swings between its limits."""
    return (_band(rng, 0.1, rng.uniform(0.5, 6)) * rng.uniform(1, 20)).clip(-1, 1)


def _calibration(rng):
    cycles = np.arange(PIECE) / RATE_HZ * rng.choice([0.5, 1, 1, 2, 2, rng.uniform(0.5, 3)])
    high = cycles % 1 < rng.choice([0.5, 0.5, 0.2, rng.uniform(0.1, 0.5)])
    wave = _decay(np.diff(high.astype(float), prepend=0), np.exp(rng.uniform(-1, 4)))
    wave = _decay(wave, rng.uniform(0.001, 0.008))
    return wave / wave.std() + rng.uniform(0.001, 0.02) * rng.standard_normal(PIECE)


def _pacing_spikes(rng):
    """Return centred spikes of height 1, one a row, some with a unipolar lead's slow tail."""
    pulses = np.zeros((PIECES, 8 * RATE_HZ))
    for pulse in pulses:
        pulse[2 * RATE_HZ + rng.integers(2)] = 1
        pulse -= rng.choice([0, 0, 0.03, 0.1]) * _decay(pulse, rng.uniform(0.005, 0.06))
    pulses += 1e-6 * rng.standard_normal(pulses.shape)
    spikes = filtered_mv(pulses, RATE_HZ)[:, CELL - SPIKE_REACH : CELL + SPIKE_REACH]
    return spikes / np.abs(spikes).max(axis=1, keepdims=True)


_SIMULATED = {
    "coloured": _coloured,
    "hum": _hum,
    "pops": _pops,
    "rails": _rails,
    "calibration": _calibration,
}
