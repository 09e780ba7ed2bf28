"""Krasteva et al.'s filters and QRS descriptors, between an onset and an offset that are ours.

Our choices, where the paper is silent or inconsistent:
- The mains frequency is 50 or 60 Hz, whichever hum is the stronger.
- The high-pass filter is a first-order Butterworth, run forwards.
- Onset and offset are where the leads' joint slope has stayed under 15% of its peak for 20 ms.
- Of the lobes within 30% of the longest vector, we take the nearest in angle to the five beats
  before. Otherwise breathing flips the angle in right bundle-branch block, and those beats are
  called V.
- Differences and medians of angles are taken round the circle.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, lfilter

from overread.analysis.published.own_stages import bridged_mv
from overread.analysis.signal.blocks import map_blocks
from overread.core.recording import Recording
from overread.core.scan import Progress

# "Preprocessing filtration"
MAINS_HZ = (60, 50)
TREMOR_AVERAGE_S = 0.030
HIGH_PASS_HZ = 2.2

# Our delineation: the complex ends where both leads together have been slow for a while.
QRS_REACH_S = 0.16
STEEPEST_WITHIN_S = 0.06
SLOW_SHARE = 0.15  # of the steepest slope
SLOW_FOR_S = 0.02

# Ours too: of two lobes this near in size, noise and breathing decide which is the longer.
RIVAL_LOBE_SHARE = 0.7
MOST_LOBES = 3
LOBE_HISTORY_BEATS = 5

_BLOCK_S = 600
_SETTLING_S = 2


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class QrsMeasures:
    """One entry a beat in each array."""

    width_s: NDArray[np.float64]
    area: NDArray[np.float64]  # the sum of both leads' absolute samples
    angle_deg: NDArray[np.float64]  # of the longest vector in the plane of the two leads

    def __getitem__(self, beats: NDArray[np.intp]) -> Self:
        return type(self)(
            width_s=self.width_s[beats], area=self.area[beats], angle_deg=self.angle_deg[beats]
        )


def measure_qrs(
    recording: Recording, beat_samples: NDArray[np.int64], progress: Progress
) -> QrsMeasures:
    """Return each beat's QRS width, area and vector angle."""
    rate_hz = recording.sampling_rate_hz
    margin = round(_SETTLING_S * rate_hz)
    block_numbers = beat_samples // round(_BLOCK_S * rate_hz)
    blocks = np.split(beat_samples, np.flatnonzero(np.diff(block_numbers)) + 1)

    def read(samples: NDArray[np.int64]) -> NDArray[np.float32]:
        return recording.read_mv(int(samples[0]) - margin, int(samples[-1]) + margin)

    def measure(samples: NDArray[np.int64], signal_mv: NDArray[np.float32]) -> NDArray[np.float64]:
        return _describe(filter_leads(signal_mv, rate_hz), samples - samples[0] + margin, rate_hz)

    parts = map_blocks([block for block in blocks if len(block)], read, measure, progress)
    rows = np.concatenate([np.empty((2 + MOST_LOBES, 0)), *parts], axis=1)
    return QrsMeasures(width_s=rows[0], area=rows[1], angle_deg=_steady_deg(rows[2:].T))


def _steady_deg(lobes_deg: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return each beat's angle: of nearly equal lobes, the one nearest the preceding beats'."""
    angle_deg = lobes_deg[:, 0].copy()
    for beat in np.flatnonzero(np.isfinite(lobes_deg[:, 1])).tolist():
        recent_deg = angle_deg[max(beat - LOBE_HISTORY_BEATS, 0) : beat]
        rivals_deg = lobes_deg[beat, np.isfinite(lobes_deg[beat])]
        agreement = np.cos(np.radians(rivals_deg[:, None] - recent_deg)).sum(axis=1)
        angle_deg[beat] = rivals_deg[agreement.argmax()]
    return angle_deg


def filter_leads(signal_mv: NDArray[np.float32], rate_hz: float) -> NDArray[np.float64]:
    """Average over one mains period, then over 30 ms, then remove drift."""
    smooth_mv = bridged_mv(signal_mv, rate_hz)
    smooth_mv -= smooth_mv[:, :1].copy()  # or the high-pass filter would meet a step
    for span_s in (1 / _mains_hz(smooth_mv, rate_hz), TREMOR_AVERAGE_S):
        smooth_mv = uniform_filter1d(smooth_mv, max(round(span_s * rate_hz), 1))
    return lfilter(*butter(1, HIGH_PASS_HZ, "highpass", fs=rate_hz), smooth_mv)


def _mains_hz(signal_mv: NDArray[np.float64], rate_hz: float) -> int:
    """Return 60 or 50, whichever hum is the stronger."""
    second = round(rate_hz)
    seconds_mv = signal_mv[:, : signal_mv.shape[1] // second * second].reshape(-1, second)
    tones = np.exp(2j * np.pi * np.outer(np.arange(second) / rate_hz, MAINS_HZ))
    return MAINS_HZ[np.abs(seconds_mv @ tones).sum(axis=0).argmax()]


def _describe(
    signal_mv: NDArray[np.float64], marks: NDArray[np.int64], rate_hz: float
) -> NDArray[np.float64]:
    """Return rows of width, area, and the longest lobes' angles (NaN if much shorter)."""
    reach, near = round(QRS_REACH_S * rate_hz), round(STEEPEST_WITHIN_S * rate_hz)
    windows_mv = signal_mv[:, marks[:, None] + np.arange(-reach, reach + 1)]
    speed = np.hypot(*np.gradient(windows_mv, axis=2))
    steepest = speed[:, reach - near : reach + near + 1]
    centre = reach - near + steepest.argmax(axis=1, keepdims=True)

    slow_for = max(round(SLOW_FOR_S * rate_hz), 2)
    is_slow = speed < SLOW_SHARE * steepest.max(axis=1, keepdims=True)
    starts_slow = sliding_window_view(is_slow, slow_for, axis=1).all(axis=2)
    starts = np.arange(starts_slow.shape[1])
    onset = np.where(starts_slow & (starts < centre), starts + slow_for - 1, 0).max(axis=1)
    offset = np.where(starts_slow & (starts > centre), starts, 2 * reach).min(axis=1)

    columns = np.arange(2 * reach + 1)
    qrs_mv = windows_mv * ((columns >= onset[:, None]) & (columns <= offset[:, None]))
    length_mv, beats = np.hypot(*qrs_mv), np.arange(len(marks))
    length_mv *= (length_mv >= np.roll(length_mv, 1, 1)) & (length_mv > np.roll(length_mv, -1, 1))
    tips = np.argsort(-length_mv, axis=1)[:, :MOST_LOBES].T
    lobes_deg = np.degrees(np.arctan2(qrs_mv[1, beats, tips], qrs_mv[0, beats, tips]))
    lobes_deg[length_mv[beats, tips] < RIVAL_LOBE_SHARE * length_mv.max(axis=1)] = np.nan
    return np.vstack(((offset - onset) / rate_hz, np.abs(qrs_mv).sum(axis=(0, 2)), lobes_deg))
