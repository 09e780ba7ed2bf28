"""The signal around each beat, at one rate, without its baseline, and lined up on the QRS."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from overread.analysis.signal.arrays import (
    TINY,
    Floats,
    centred,
    dot,
    moving_quantiles,
    norm,
)
from overread.analysis.signal.gaps import blank_off_scale
from overread.core.recording import Recording

RATE_HZ = 128.0
CENTRE = 56  # of a beat's window: 440 ms before the middle of the QRS, and 590 ms after
WINDOW = 132
QRS = slice(CENTRE - 12, CENTRE + 14)

FRAME = 32  # samples that one row of the resampling product gives
LOW_PASS_HZ = 38.0
FILTER_REACH_S = 0.035
BASELINE_STEP = 8
BASELINE_SIGMA_S = 0.32
PAD_S = 3.0
LONGEST_READ_S = 300.0
LONGEST_GAP_READ_S = 20.0

SEARCH = 18  # samples either side of a mark in which its QRS is sought
LARGEST_LAG = 5


@dataclass(frozen=True, slots=True)
class BeatSignal:
    """The stretches of signal that hold some beats, end to end at about RATE_HZ."""

    signal_mv: Floats  # (leads, samples)
    positions: NDArray[np.float64]  # of the beats in it
    times_s: NDArray[np.float64]  # of the beats in the recording


def read_beat_signal(recording: Recording, beat_samples: NDArray[np.int64]) -> BeatSignal:
    """Return the signal around these beats, resampled and without its baseline."""
    rate_hz = recording.sampling_rate_hz
    kernel, stride, reach = _resampler(rate_hz)
    pad = round(PAD_S * rate_hz)
    starts_piece = (np.diff(beat_samples) > LONGEST_GAP_READ_S * rate_hz) | (
        np.diff(beat_samples // round(LONGEST_READ_S * rate_hz)) > 0
    )
    pieces, positions, length = [], [], 0
    for samples in np.split(beat_samples, np.flatnonzero(starts_piece) + 1):
        start = (samples[0] - pad) // stride * stride
        stop = -(-(samples[-1] + pad) // stride) * stride
        raw = _bridge_gaps(recording.read_mv(int(start - reach), int(stop + reach)), rate_hz)
        frames = sliding_window_view(raw, len(kernel), axis=1)[:, ::stride]
        piece = (np.ascontiguousarray(frames) @ kernel).reshape(len(raw), -1)
        pieces.append(_without_baseline(piece))
        positions.append(length + (samples - start) * kernel.shape[1] / stride)
        length += piece.shape[1]
    return BeatSignal(np.hstack(pieces), np.concatenate(positions), beat_samples / rate_hz)


def cut(signal: Floats, positions: NDArray[np.float64], before: int, length: int) -> Floats:
    """Return windows (beats, leads, length) at fractional positions, by cubic interpolation."""
    whole = np.floor(positions).astype(np.intp)
    t = (positions - whole).astype(np.float32)[:, None]
    taps = np.hstack([t**3, t**2, t, np.ones_like(t)]) @ _CATMULL_ROM
    rows = sliding_window_view(signal, length + 3, axis=1).transpose(1, 0, 2)[whole - before - 1]
    windows = rows[..., :length] * taps[:, 0, None, None]
    for tap in (1, 2, 3):
        windows += rows[..., tap : tap + length] * taps[:, tap, None, None]
    return windows


def qrs_centres(beat_signal: BeatSignal) -> tuple[NDArray[np.float64], Floats]:
    """Return the middle of each QRS, wherever its mark lay, and each lead's weight at each beat."""
    marks = np.round(beat_signal.positions).astype(np.intp)
    slopes = np.zeros_like(beat_signal.signal_mv)
    slopes[:, 1:-1] = beat_signal.signal_mv[:, 2:] - beat_signal.signal_mv[:, :-2]
    reach = 2 * SEARCH + 6
    energy = sliding_window_view(slopes, 2 * reach + 1, axis=1).transpose(1, 0, 2)[marks - reach]
    energy *= energy
    near = energy[..., reach - SEARCH : reach + SEARCH + 1]
    before, after = energy[..., : reach - SEARCH], energy[..., reach + SEARCH + 1 :]
    background = np.minimum(before.mean(axis=2), after.mean(axis=2))
    (typical,) = moving_quantiles(near.mean(axis=2), 16, 0.5, step=8)
    (usual_background,) = moving_quantiles(background, 2, 0.5)
    clarity = typical / (usual_background + 0.02 * typical + TINY)
    weights = clarity / (clarity.sum(axis=1, keepdims=True) + TINY)

    profile = np.einsum("bl,blt->bt", weights / (typical + TINY), near)
    offsets = np.arange(-SEARCH, SEARCH + 1, dtype=np.float32)
    centres = np.zeros(len(marks), np.float32)
    for width in (14.0, 10.0, 10.0):
        focused = profile * np.exp(-(((offsets - centres[:, None]) / width) ** 4))
        centres = focused @ offsets / (focused.sum(axis=1) + TINY)
    return centres.astype(np.float64) + marks, weights


def best_lags(
    signal: Floats, centres: NDArray[np.float64], like: Floats, weights: Floats
) -> Floats:
    """Return the shift that aligns each QRS with the one in `like`; zero if the two are unalike."""
    length = like.shape[2]
    wide = cut(signal, centres, CENTRE - QRS.start + LARGEST_LAG, length + 2 * LARGEST_LAG)
    sizes = norm(centred(wide[..., LARGEST_LAG:-LARGEST_LAG]))
    like = centred(like)
    like *= (weights / (norm(like) * sizes + TINY))[..., None]
    fits = np.stack(
        [dot(wide[..., lag : lag + length], like).sum(axis=1) for lag in range(2 * LARGEST_LAG + 1)]
    )
    best, beats = fits[1:-1].argmax(axis=0) + 1, np.arange(len(centres))
    left, peak, right = (fits[best + side, beats] for side in (-1, 0, 1))
    fraction = (0.5 * (right - left) / np.maximum(2 * peak - left - right, 1e-3)).clip(-1, 1)
    return np.where(peak > 0.7, best - LARGEST_LAG + fraction, 0).astype(np.float32)


_CATMULL_ROM = np.array([[-1, 3, -3, 1], [2, -5, 4, -1], [-1, 0, 1, 0], [0, 2, 0, 0]], "f4") / 2


@cache
def _resampler(rate_hz: float) -> tuple[Floats, int, int]:
    """Return a low-pass resampling matrix, its stride, and the extra samples needed each side."""
    stride = max(round(FRAME * rate_hz / RATE_HZ), 1)
    reach = int(np.ceil(FILTER_REACH_S * rate_hz))
    delays = np.arange(-reach, stride + reach)[:, None] - np.arange(FRAME) * stride / FRAME
    taper = np.cos(np.pi / 2 * (delays / (FILTER_REACH_S * rate_hz)).clip(-1, 1)) ** 2
    kernel = np.sinc(2 * min(LOW_PASS_HZ / rate_hz, 0.45) * delays) * taper
    return (kernel / kernel.sum(axis=0)).astype(np.float32), stride, reach


def _bridge_gaps(raw: Floats, rate_hz: float) -> Floats:
    raw = raw.astype(np.float32)
    for lead in raw:
        blank_off_scale(lead, rate_hz)
        if not (gaps := ~np.isfinite(lead)).any():
            continue
        known = np.flatnonzero(~gaps)
        lead[gaps] = np.interp(np.flatnonzero(gaps), known, lead[known]) if len(known) else 0
    return raw


def _without_baseline(signal: Floats) -> Floats:
    steps = signal.reshape(len(signal), -1, BASELINE_STEP)
    sigma = BASELINE_SIGMA_S * RATE_HZ / BASELINE_STEP
    reach = round(3 * sigma)
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    means = steps @ np.full(BASELINE_STEP, 1 / BASELINE_STEP, np.float32)
    ramp = (np.arange(BASELINE_STEP, dtype=np.float32) + 0.5) / BASELINE_STEP - 0.5
    for lead, lead_means in zip(steps, means, strict=True):
        level = np.convolve(np.pad(lead_means, reach, mode="edge"), bell / bell.sum(), "valid")
        line = np.stack([level, np.gradient(level)], axis=1).astype(np.float32)
        lead -= line @ np.stack([np.ones_like(ramp), ramp])
    return signal
