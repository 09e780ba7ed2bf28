"""Any recording as the detector sees it: about 128 Hz, 1 to 40 Hz, no gaps, a QRS about 1 high."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from overread.analysis.signal.filters import hann_smoother, resampler
from overread.analysis.signal.gaps import bridge_absence
from overread.core.ranges import Ranges, common
from overread.core.recording import Recording

WORKING_RATE_HZ = 128
CUTOFF_HZ = 40
BASELINE = hann_smoother(reach=WORKING_RATE_HZ // 2)

CELL = 2 * WORKING_RATE_HZ  # working samples; a cell nearly always holds a beat
SCALE_REACH_CELLS = 45  # so far that a minute's asystole leaves the scale alone
SCALE_QUANTILE = 0.6
# A lead is never magnified beyond this against its usual size, or asystole would grow into noise.
MOST_MAGNIFICATION = 2.0
SLOPE_SPAN = 4  # about the time from Q to R


@dataclass(frozen=True, slots=True)
class Filtered:
    signal_mv: NDArray[np.float32]  # (leads, working samples); zero where absent
    baseline_mv: NDArray[np.float32]  # what was taken out of it
    present: NDArray[np.bool_]
    # In the recording's own samples, where every lead is absent, and is absent or briefly stuck.
    absent: Ranges
    stuck: Ranges


@dataclass(frozen=True, slots=True)
class UsualLeads:
    """Each lead's QRS over the whole recording."""

    size_mv: NDArray[np.float32]
    polarity: NDArray[np.float32]  # 1 or -1


class WorkingSignal:
    """A recording on the working axis, where sample `n` lies at its sample `n * step`."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._resampler = resampler(recording.sampling_rate_hz, WORKING_RATE_HZ, CUTOFF_HZ)
        self.step = self._resampler.inputs / self._resampler.outputs
        self.cell_count = int(np.ceil(recording.sample_count / self.step / CELL))

    def read_mv(self, start: int, stop: int) -> NDArray[np.float32]:
        """Return the recorded samples that `filter` needs for these working samples."""
        wide = self._resampler.input_range(*BASELINE.input_range(start, stop))
        return self._recording.read_mv(*wide)

    def filter(self, recorded_mv: NDArray[np.float32], start: int, stop: int) -> Filtered:
        """Return what `read_mv` gave, with gaps bridged, resampled, and without its baseline."""
        wide_start, wide_stop = BASELINE.input_range(start, stop)
        origin, _ = self._resampler.input_range(wide_start, wide_stop)
        bridged_mv = np.array(recorded_mv, dtype=np.float32, order="C")
        rate_hz = self._recording.sampling_rate_hz
        absent, stuck = zip(*(bridge_absence(lead, rate_hz) for lead in bridged_mv), strict=True)
        wide_mv = self._resampler.apply(bridged_mv, wide_start, wide_stop)
        baseline_mv = BASELINE.apply(wide_mv, start, stop)
        signal_mv = wide_mv[:, start - wide_start : stop - wide_start] - baseline_mv
        present = np.ones(signal_mv.shape, dtype=np.bool_)
        for lead, ranges in enumerate(absent):
            working = np.ceil((ranges + origin) / self.step).astype(np.int64) - start
            for first, last in working.clip(0).tolist():
                present[lead, first:last], signal_mv[lead, first:last] = False, 0
        return Filtered(
            signal_mv=signal_mv,
            baseline_mv=baseline_mv,
            present=present,
            absent=reduce(common, absent) + origin,
            stuck=reduce(common, stuck) + origin,
        )

    def filtered(self, start: int, stop: int) -> Filtered:
        """Read and filter these working samples."""
        return self.filter(self.read_mv(start, stop), start, stop)


def cell_sizes_mv(
    signal_mv: NDArray[np.float32], present: NDArray[np.bool_]
) -> NDArray[np.float32]:
    """Return each cell's steepest swing, which is its QRS; NaN where the lead is mostly absent."""
    cells_mv = signal_mv.reshape(len(signal_mv), -1, CELL)
    sizes_mv = np.abs(cells_mv[..., SLOPE_SPAN:] - cells_mv[..., :-SLOPE_SPAN]).max(axis=2)
    if not present.all():
        sizes_mv[present.reshape(cells_mv.shape).sum(axis=2) < CELL // 2] = np.nan
    return sizes_mv


def normalise(filtered: Filtered, usual: UsualLeads) -> NDArray[np.float32]:
    """Return each lead upright, in units of the QRS complexes within 90 seconds either side."""
    sizes_mv = cell_sizes_mv(filtered.signal_mv, filtered.present)
    padded = np.pad(sizes_mv, ((0, 0), (SCALE_REACH_CELLS,) * 2), constant_values=np.nan)
    windows_mv = sliding_window_view(padded, 2 * SCALE_REACH_CELLS + 1, axis=1)
    nearby_mv = quantile(windows_mv, SCALE_QUANTILE)
    scale_mv = np.fmax(nearby_mv, usual.size_mv[:, None] / MOST_MAGNIFICATION)
    gain = usual.polarity[:, None] / np.where(scale_mv > 0, scale_mv, np.float32(np.inf))
    # Gliding from cell to cell keeps a change of gain from looking like a QRS.
    change = np.diff(gain, axis=1, append=gain[:, -1:])
    gains = change[..., None] * np.linspace(0, 1, CELL, endpoint=False, dtype=np.float32)
    gains += gain[..., None]
    return np.multiply(filtered.signal_mv, gains.reshape(len(gains), -1), dtype=np.float32)


def quantile(sizes_mv: NDArray[np.float32], share: float) -> NDArray[np.float32]:
    """Return a quantile along the last axis, ignoring NaN; much quicker than `np.nanquantile`."""
    known = np.count_nonzero(~np.isnan(sizes_mv), axis=-1, keepdims=True)
    rank = (known * share).astype(np.intp)
    return np.take_along_axis(np.sort(sizes_mv, axis=-1), rank, axis=-1)[..., 0]
