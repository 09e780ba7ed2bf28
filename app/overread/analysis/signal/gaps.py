"""Where a lead carries nothing: its samples are missing, stuck, or far larger than any ECG."""

import numpy as np
from numpy.typing import NDArray

from overread.core.ranges import NO_RANGES, Ranges, lengths, members, true_ranges, union

SHORTEST_GAP_S = 0.04  # a briefer one cannot hide a QRS, and is bridged silently
SHORTEST_STUCK_S = 0.4
SHORTEST_CONSTANT_S = 1.0  # a living baseline moves by at least one step in this time
OFF_SCALE_MV = 15.0  # no heart makes this at the skin
OFF_SCALE_RATIO = 10.0  # times the lead's usual swing, in case its unit is wrong
_CELL_S, _RINGING_S = 2.0, 0.25
_HOLD_S = 0.75  # longer than the filters reach


def bridge_absence(lead_mv: NDArray[np.float32], sampling_rate_hz: float) -> tuple[Ranges, Ranges]:
    """Fill what is absent, in place, so that filters meet no step.

    Returns where it was, and where the lead was stuck for long enough to lose a beat.
    """
    blank_off_scale(lead_mv, sampling_rate_hz)
    finite = np.isfinite(lead_mv)
    missing = NO_RANGES if finite.all() else true_ranges(~finite)
    stuck = _constant_ranges(lead_mv, round(SHORTEST_STUCK_S * sampling_rate_hz))
    constant = stuck[lengths(stuck) >= SHORTEST_CONSTANT_S * sampling_rate_hz]
    absent = union(missing, constant)
    if len(absent):
        _fill(lead_mv, absent, round(_HOLD_S * sampling_rate_hz))
    return absent[lengths(absent) >= SHORTEST_GAP_S * sampling_rate_hz], union(absent, stuck)


def blank_off_scale(lead_mv: NDArray[np.float32], sampling_rate_hz: float) -> None:
    """Set to NaN, in place, any excursion that only a fault can make."""
    if not np.fmax.reduce(lead_mv) - np.fmin.reduce(lead_mv) > OFF_SCALE_MV:
        return
    cell = round(_CELL_S * sampling_rate_hz)
    starts = np.arange(0, len(lead_mv), cell)
    swings_mv = np.fmax.reduceat(lead_mv, starts) - np.fmin.reduceat(lead_mv, starts)
    moving_mv = swings_mv[swings_mv > 0]
    if not len(moving_mv):
        return
    limit_mv = max(OFF_SCALE_MV, OFF_SCALE_RATIO * np.quantile(moving_mv, 0.75, method="lower"))
    is_off = np.zeros(len(lead_mv), np.bool_)
    for start in starts[swings_mv > limit_mv].tolist():
        level_mv = np.nanmedian(lead_mv[max(start - cell, 0) : start + 2 * cell])
        is_off[start : start + cell] = np.abs(lead_mv[start : start + cell] - level_mv) > limit_mv
    lead_mv[members(union(true_ranges(is_off), widest_gap=_RINGING_S * sampling_rate_hz))] = np.nan


def _constant_ranges(lead_mv: NDArray[np.float32], shortest: int) -> Ranges:
    unchanged = lead_mv[1:] == lead_mv[:-1]
    # Looking at eight samples a byte clears nearly every block at an eighth of the cost.
    still_bytes = true_ranges(np.packbits(unchanged) == 0xFF)
    if not (lengths(still_bytes) >= shortest // 8 - 2).any():
        return NO_RANGES
    ranges = true_ranges(unchanged) + np.array([0, 1])
    return ranges[lengths(ranges) >= shortest]


def _fill(lead_mv: NDArray[np.float32], absent: Ranges, hold: int) -> None:
    """Fill each gap in place with a line. In a long one, first hold the value at each side."""
    if lengths(absent)[0] == len(lead_mv):
        lead_mv[:] = 0
        return
    if absent[0, 0] == 0:
        lead_mv[: absent[0, 1]], absent = lead_mv[absent[0, 1]], absent[1:]
    if len(absent) and absent[-1, 1] == len(lead_mv):
        lead_mv[absent[-1, 0] :], absent = lead_mv[absent[-1, 0] - 1], absent[:-1]
    if not len(absent):
        return
    before, after = absent[:, 0] - 1, absent[:, 1]
    left_mv, right_mv = lead_mv[before], lead_mv[after]
    held = np.where(lengths(absent) > 2 * hold, hold, 0)
    knots = np.column_stack((before, before + held, after - held, after)).ravel()
    values = np.column_stack((left_mv, left_mv, right_mv, right_mv)).ravel()
    where = members(absent)
    lead_mv[where] = np.interp(where, knots, values)
