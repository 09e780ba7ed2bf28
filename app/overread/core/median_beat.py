"""The typical beat of a short ECG, and where its waves begin and end."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

# The weights of I and II in the other limb leads: Einthoven's and Goldberger's relations.
LIMB_WEIGHTS = {"III": (-1, 1), "aVR": (-0.5, -0.5), "aVL": (1, -0.5), "aVF": (-0.5, 1)}

# Stored scans depend on this grid.
STEP_MS = 2
FIRST_MS, LAST_MS = -500, 700
TIMES_MS = np.arange(FIRST_MS, LAST_MS + 1, STEP_MS)


@dataclass(frozen=True, slots=True, kw_only=True)
class Markers:
    """Wave boundaries over all leads, in ms from the beat's position; None if not seen."""

    p_onset_ms: int | None
    p_offset_ms: int | None
    qrs_onset_ms: int
    qrs_offset_ms: int
    t_offset_ms: int | None

    def __post_init__(self) -> None:
        if (self.p_onset_ms is None) != (self.p_offset_ms is None):
            raise ValueError("give both ends of the P wave, or neither")
        waves = (self.p_onset_ms, self.p_offset_ms, self.qrs_onset_ms, self.qrs_offset_ms)
        times_ms = [ms for ms in (*waves, self.t_offset_ms) if ms is not None]
        if times_ms != sorted(set(times_ms)):
            raise ValueError("the markers must keep the order P, QRS, T")
        if times_ms[0] < FIRST_MS or times_ms[-1] > LAST_MS:
            raise ValueError(f"the markers must lie from {FIRST_MS} to {LAST_MS} ms")


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class MedianBeat:
    signal_mv: NDArray[np.float32] = field(repr=False)  # the scan's leads, at TIMES_MS
    beat_count: int
    markers: Markers

    def area_mv_ms(self, lead: int, start_ms: int, stop_ms: int, baseline_ms: int) -> float:
        """Return a lead's signed area in a range, against its level at `baseline_ms`."""
        lead_mv = self.signal_mv[lead] - np.interp(baseline_ms, TIMES_MS, self.signal_mv[lead])
        return float(lead_mv[(start_ms <= TIMES_MS) & (stop_ms > TIMES_MS)].sum() * STEP_MS)
