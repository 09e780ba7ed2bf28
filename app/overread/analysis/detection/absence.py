"""Where a lead carries nothing: its samples are missing, or stuck at one value."""

import numpy as np
from numpy.typing import NDArray

from overread.analysis.detection.ranges import (
    NO_RANGES,
    Ranges,
    lengths,
    members,
    true_ranges,
    union,
)

SHORTEST_GAP_S = 0.04  # a briefer one cannot hide a QRS, and is bridged silently
SHORTEST_STUCK_S = 0.4
SHORTEST_CONSTANT_S = 1.0  # a living baseline moves by at least one step in this time
_HOLD_S = 0.75  # longer than the filters reach


def bridge_absence(lead_mv: NDArray[np.float32], sampling_rate_hz: float) -> tuple[Ranges, Ranges]:
    """Fill what is absent, in place, so that filters meet no step.

    Returns where it was, and where the lead was stuck for long enough to lose a beat.
    """
    finite = np.isfinite(lead_mv)
    missing = NO_RANGES if finite.all() else true_ranges(~finite)
    stuck = _constant_ranges(lead_mv, round(SHORTEST_STUCK_S * sampling_rate_hz))
    constant = stuck[lengths(stuck) >= SHORTEST_CONSTANT_S * sampling_rate_hz]
    absent = union(missing, constant)
    if len(absent):
        _fill(lead_mv, absent, round(_HOLD_S * sampling_rate_hz))
    return absent[lengths(absent) >= SHORTEST_GAP_S * sampling_rate_hz], union(absent, stuck)


def _constant_ranges(lead_mv: NDArray[np.float32], shortest: int) -> Ranges:
    unchanged = lead_mv[1:] == lead_mv[:-1]
    # Looking at eight samples a byte clears nearly every block at an eighth of the cost.
    still_bytes = true_ranges(np.packbits(unchanged) == 0xFF)
    if not (lengths(still_bytes) >= shortest // 8 - 2).any():
        return NO_RANGES
    ranges = true_ranges(unchanged) + np.array([0, 1])
    return ranges[lengths(ranges) >= shortest]


def _fill(lead_mv: NDArray[np.float32], absent: Ranges, hold: int) -> None:
    """Cross a short gap by a line. In a long one, first hold the value at each side."""
    if lengths(absent)[0] == len(lead_mv):
        lead_mv[:] = 0
        return
    before, after = absent[:, 0] - 1, absent[:, 1]
    left_mv = lead_mv[np.where(before < 0, after, before)]
    right_mv = lead_mv[np.where(after == len(lead_mv), before, after)]
    held = np.where(lengths(absent) > 2 * hold, hold, 0)
    knots = np.column_stack((before, before + held, after - held, after)).ravel()
    values = np.column_stack((left_mv, left_mv, right_mv, right_mv)).ravel()
    where = members(absent)
    lead_mv[where] = np.interp(where, knots, values)
