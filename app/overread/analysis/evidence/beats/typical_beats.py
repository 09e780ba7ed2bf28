"""The typical waveform of some beats, and how alike two waveforms are at their best alignment."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from overread.analysis.signal.arrays import TINY, Floats, centred, dot
from overread.core.recording import Recording

STEP_MS = 4
TIMES_MS = np.arange(-240, 361, STEP_MS)  # from the beat's mark
SMOOTHING_MS = 16
FLAT_MV = 0.08  # a lead that swings less is off, and says nothing of the shape
LARGEST_LAG_MS = 100  # one template may be marked on its R wave, and another on its S wave
LARGEST_JITTER_MS = 48  # within a template
_COMPARED = slice(*np.searchsorted(TIMES_MS, (-120, 200)))  # the QRS and the start of its T wave


@dataclass(frozen=True, slots=True, eq=False)
class TypicalBeat:
    signal_mv: Floats  # (leads, TIMES_MS)
    sample: int  # of the example most like the others
    coherence: float  # the median likeness of the others to that one; 1 for a lone beat


def typical_beat(recording: Recording, samples: NDArray[np.int64], most: int) -> TypicalBeat:
    """Return the median of `most` evenly spread beats, lined up on the most central of them."""
    picks = np.linspace(0, len(samples), 2 * min(len(samples), most) + 1)[1::2].astype(int)
    picked = samples[picks].tolist()
    examples = np.stack([_waveform_mv(recording, sample) for sample in picked])
    if len(examples) == 1:
        return TypicalBeat(examples[0], picked[0], 1.0)
    fits = _fits(examples, examples, LARGEST_JITTER_MS)
    best = fits.max(axis=2)
    central = best.sum(axis=1).argmax()
    lags = fits[central].argmax(axis=1) - LARGEST_JITTER_MS // STEP_MS
    points = (np.arange(len(TIMES_MS)) + lags[:, None]).clip(0, len(TIMES_MS) - 1)
    aligned = np.take_along_axis(examples, points[:, None], axis=2)
    coherence = float(np.median(np.delete(best[central], central)))
    return TypicalBeat(np.median(aligned, axis=0), picked[central], coherence)


def likeness(waveforms_mv: Floats) -> Floats:
    """Return the correlation of each pair of waveforms, whatever their size and alignment."""
    best = _fits(waveforms_mv, waveforms_mv, LARGEST_LAG_MS).max(axis=2)
    return (best + best.T) / 2


def _fits(fixed: Floats, moved: Floats, largest_lag_ms: int) -> Floats:
    """Return correlations over all leads together, shaped (fixed, moved, lags)."""
    reach, length = largest_lag_ms // STEP_MS, _COMPARED.stop - _COMPARED.start
    wide = moved[..., _COMPARED.start - reach : _COMPARED.stop + reach]
    these, their_energy = _balanced(fixed[..., _COMPARED])
    slid, slid_energy = _balanced(sliding_window_view(wide, length, axis=2).transpose(0, 2, 1, 3))
    products = np.tensordot(these, slid, axes=((1, 2), (2, 3)))
    # Each side's length is taken over the leads that are live on the other.
    energies = np.tensordot(their_energy, slid_energy > 0, axes=(1, 2))
    energies *= np.tensordot(their_energy > 0, slid_energy, axes=(1, 2))
    fits: Floats = products / (np.sqrt(energies) + TINY)
    return fits


def _balanced(windows: Floats) -> tuple[Floats, Floats]:
    """Return the leads, scaled so that a large one does not drown a small, and their energies."""
    windows = centred(windows) * (np.ptp(windows, axis=-1, keepdims=True) >= FLAT_MV)
    windows /= dot(windows, windows)[..., None] ** 0.25 + TINY
    return windows, dot(windows, windows)


def _waveform_mv(recording: Recording, sample: int) -> Floats:
    """Return the smoothed signal at TIMES_MS, less its median. A lead with a gap is left flat."""
    per_ms = recording.sampling_rate_hz / 1000
    half = max(SMOOTHING_MS * per_ms, 1) / 2
    first, last = int(TIMES_MS[0] * per_ms - half) - 2, int(TIMES_MS[-1] * per_ms + half) + 2
    sums = np.cumsum(recording.read_mv(sample + first, sample + last), axis=1, dtype=np.float64)
    edges, at = np.arange(first, last) + 0.5, TIMES_MS * per_ms
    means = np.array(
        [np.interp(at + half, edges, s) - np.interp(at - half, edges, s) for s in sums]
    )
    means /= 2 * half
    return np.nan_to_num(means - np.median(means, axis=1, keepdims=True)).astype(np.float32)
