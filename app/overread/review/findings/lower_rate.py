"""A pacemaker's lower rate limit, from the recorded setting and from its spikes."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from overread.core.scan import Events
from overread.review.thresholds import Thresholds

SLOWEST_SETTING_BPM = 39  # devices are seldom set under 40; slower pacing is taken for a fault
LARGEST_DROP_BPM = 21  # of a night rate or hysteresis, below a recorded lower rate
USUAL_HYSTERESIS_BPM = 10  # allowed for where no lower rate is recorded
STEADY_INTERVALS = 3
STEADY_SPREAD = 0.03


@dataclass(frozen=True, slots=True, kw_only=True)
class LowerRate:
    bpm: float  # the slowest that is normal: a night rate, if one was seen
    after_own_beat_bpm: float  # slower under hysteresis

    @classmethod
    def of(cls, spikes: Events, recorded_bpm: int | None, thresholds: Thresholds) -> Self | None:
        """Return the lower rate, or None if none is recorded and the spikes show none."""
        slowest_bpm = SLOWEST_SETTING_BPM
        if recorded_bpm:
            slowest_bpm = max(slowest_bpm, recorded_bpm - LARGEST_DROP_BPM)
        steady_bpm, escape_bpm = _steady_bpm(spikes, slowest_bpm), _escape_bpm(spikes, slowest_bpm)
        bpm: float
        if recorded_bpm:
            is_night_rate = steady_bpm and steady_bpm < (1 - STEADY_SPREAD) * recorded_bpm
            bpm = after_own_bpm = steady_bpm if steady_bpm and is_night_rate else recorded_bpm
        elif seen_bpm := steady_bpm or escape_bpm:
            # Faster pacing may be tracking or rate response, and says nothing of the lower rate.
            bpm = min(seen_bpm, thresholds.assumed_lower_rate_bpm)
            after_own_bpm = max(bpm - USUAL_HYSTERESIS_BPM, min(bpm, SLOWEST_SETTING_BPM))
        else:
            return None
        return cls(bpm=bpm, after_own_beat_bpm=min(after_own_bpm, escape_bpm or after_own_bpm))


def _steady_bpm(spikes: Events, slowest_bpm: float) -> int | None:
    """Return the slowest rate that either chamber was paced at for several cycles in a row."""
    columns, longest_s = spikes.columns, 0.0
    cycles_s = np.where(columns["follows_own_beat"], np.nan, columns["interval_s"])
    for chamber in (columns["is_atrial"], ~columns["is_atrial"]):
        if chamber.sum() >= STEADY_INTERVALS:
            in_a_row = sliding_window_view(cycles_s[chamber], STEADY_INTERVALS).T
            low_s, high_s = in_a_row.min(axis=0), in_a_row.max(axis=0)
            is_steady = (high_s <= (1 + STEADY_SPREAD) * low_s) & (low_s <= 60 / slowest_bpm)
            longest_s = max(longest_s, low_s[is_steady].max(initial=0))
    return round(60 / longest_s) if longest_s else None


def _escape_bpm(spikes: Events, slowest_bpm: float) -> int | None:
    """Return the rate of the wait after an own beat, if most such waits are equal."""
    columns = spikes.columns
    waits_s: NDArray[np.float32] = columns["interval_s"][columns["follows_own_beat"]]
    if len(waits_s) < STEADY_INTERVALS:
        return None
    usual_s = float(np.median(waits_s))
    # Twice as loose, since a device senses a QRS earlier or later than its mark.
    equal_count = np.count_nonzero(np.abs(waits_s - usual_s) <= 2 * STEADY_SPREAD * usual_s)
    is_setting = equal_count >= max(STEADY_INTERVALS, len(waits_s) / 2)
    return round(60 / usual_s) if is_setting and 0 < usual_s <= 60 / slowest_bpm else None
