"""Real patients' mean P waves and QRS-T complexes, from which simulated recordings are built."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import resample_poly

from overread.analysis.evidence.beats.qrs_clusters import STRAY, find_clusters, qrs_width
from overread.analysis.evidence.beats.windows import cut, qrs_centres, read_beat_signal
from overread.core.recording import Recording
from training.labelled import PLAIN, Labelled, allow

FINE = 4  # waves are kept at this multiple of 128 Hz
BEFORE = 20  # samples at 128 Hz of a complex that precede its middle
AFTER = 72
P_LENGTH = 40  # ends where the QRS begins
_WINDOW_BEFORE = 64


@dataclass(frozen=True, eq=False)
class Complex:
    wave: np.ndarray  # (leads, FINE * (BEFORE + AFTER))
    onset: float  # samples at 128 Hz before the middle
    width: float


@dataclass(frozen=True, eq=False)
class Donor:
    normal: Complex | None
    p_wave: np.ndarray | None  # (leads, FINE * P_LENGTH)
    ventricular: list[Complex]


def take_waves(record: Labelled) -> Donor:
    """Return a record's median sinus complex, its P wave, and up to five V complexes."""
    recording = Recording.from_array(record.signal_mv, record.rate_hz)
    beat_signal = read_beat_signal(recording, record.samples)
    centres, weights = qrs_centres(beat_signal)
    windows = cut(beat_signal.signal_mv, centres, _WINDOW_BEFORE, _WINDOW_BEFORE + AFTER)
    rr_s = (np.diff(record.samples, prepend=0) / record.rate_hz).clip(0.2, 3).astype(np.float32)
    clusters = find_clusters(windows[..., _WINDOW_BEFORE - 12 : _WINDOW_BEFORE + 14], weights, rr_s)
    has_room = np.append(rr_s[1:] > 0.68, False) & (np.arange(len(rr_s)) > 0)

    def mean_of(chosen: np.ndarray, fewest: int) -> np.ndarray | None:
        return np.median(windows[chosen], axis=0) if chosen.sum() >= fewest else None

    is_usual = clusters.of_beat == clusters.overall_usual
    is_sinus = (record.beats | allow("Q") == allow("NQ")) & (record.rhythms == PLAIN)
    sinus = mean_of(is_usual & is_sinus & has_room & (rr_s > 0.68), 5)
    normal = None if sinus is None else _complex(sinus)

    is_ventricular = (record.beats == allow("V")) & has_room & ~is_usual
    is_resting = len(record.signal_mv) > 2  # and so clean that one beat will do
    kinds = (
        is_ventricular & (clusters.of_beat == cluster) for cluster in range(STRAY + is_resting)
    )
    means = (mean_of(kind, 1 if is_resting else 4) for kind in kinds)
    ventricular = [_complex(mean) for mean in means if mean is not None][:5]

    p_wave = normal and _p_wave(sinus, normal.onset)
    return Donor(normal, p_wave, ventricular)


def _complex(mean: np.ndarray) -> Complex:
    wave = mean[:, _WINDOW_BEFORE - BEFORE :]
    slope = np.linalg.norm(np.diff(wave[:, : BEFORE + 8]), axis=0)
    quiet = np.maximum(slope[:-1], slope[1:])[4 : BEFORE - 3]
    onset = 5 + np.flatnonzero(quiet <= max(0.07 * slope.max(), 1.2 * quiet.min()))[-1]
    wave = wave - wave[:, onset, None]
    wave[:, :onset] = 0
    times = np.arange(wave.shape[1])
    wave = wave - wave[:, -12:-6].mean(axis=1, keepdims=True) * ((times - BEFORE) / 55).clip(0, 1)
    wave *= ((times[-1] - times) / 14).clip(0, 1)
    width = float(np.median(qrs_width(wave[:, BEFORE - 12 : BEFORE + 14])))
    return Complex(resample_poly(wave, FINE, 1, axis=1).astype(np.float32), BEFORE - onset, width)


def _p_wave(mean: np.ndarray, onset: float) -> np.ndarray:
    stop = _WINDOW_BEFORE - int(onset) + 1
    wave = mean[:, stop - P_LENGTH : stop]
    times = np.linspace(0, 1, P_LENGTH)
    wave = wave - wave[:, 4:9].mean(axis=1, keepdims=True) * (1 - times) - wave[:, -1:] * times
    return resample_poly(wave * (5 * times).clip(0, 1) ** 2, FINE, 1, axis=1).astype(np.float32)
