"""The paper's "Delimiting the QRS Complex" and "Morphologic Feature Extraction"."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from overread.analysis.published.mark_moody.tape import Tape

SEARCH_BEFORE_S = 0.100
SEARCH_AFTER_S = 0.200
# The paper gives no values for these.
FLAT_SHARE = 0.10  # a flat section varies by less than this share of the event's steepest swing
# It also lies within a share of the event's height from the baseline: more after, for a shifted ST.
ONSET_LEVEL_SHARE, END_LEVEL_SHARE = 0.15, 0.35
T_WAVE_S = 0.160
LOOK_AHEAD_S = SEARCH_AFTER_S + T_WAVE_S


class Features(NamedTuple):
    """The event vector."""

    width_s: float
    absolute_area_uv_s: float
    signed_area_uv_s: float
    amplitude_uv: float  # peak to peak
    width_estimate_s: float  # the absolute area over the amplitude
    offset_uv: float  # from the baseline to the middle of the peak-to-peak range
    t_wave_uv: float  # the mean level after the complex


@dataclass(frozen=True, slots=True, kw_only=True)
class Event:
    sample: int  # the point farthest from the baseline
    end_sample: int
    variation_uv: int  # the most that the detector saw of it
    baseline_shift_uv: float
    features: Features


def delimit(tape: Tape, trigger: int, earliest: int) -> Event:
    """Return the bounds and features of the event at a trigger, starting from `earliest`."""
    start = min(max(trigger - tape.samples(SEARCH_BEFORE_S), earliest), trigger)
    stop = min(trigger + tape.samples(SEARCH_AFTER_S) + 1, tape.stop)
    signal_uv, roughness_uv = tape.signal_uv(start, stop), tape.roughness_uv(start, stop)
    at, flat = trigger - start, tape.flat_window

    # First pass: the baseline is a median, since the flattest section can be a Q or P wave's tip.
    ranked_uv = np.sort(signal_uv[: at + 1])
    baseline_uv = (ranked_uv[at // 2] + ranked_uv[(at + 1) // 2]) / 2
    level_uv = signal_uv - baseline_uv
    height_uv = np.abs(level_uv)
    variation_uv = tape.variation_uv(trigger, stop)
    is_flat = roughness_uv <= FLAT_SHARE * variation_uv.max()
    peak_uv = height_uv.max()

    # Second and third passes: the nearest flat section on each side. Failing that, the onset is at
    # the flattest and the end at the search's limit.
    before = np.flatnonzero(is_flat[:at] & (height_uv[:at] <= ONSET_LEVEL_SHARE * peak_uv))
    onset = int(before[-1] if len(before) else roughness_uv[: at + 1].argmin())
    after = min(at + flat + 1, len(signal_uv) - 1)
    ends = np.flatnonzero(is_flat[after:] & (height_uv[after:] <= END_LEVEL_SHARE * peak_uv))
    end = max(after + int(ends[0]) - flat if len(ends) else len(signal_uv) - 1, at)

    qrs_uv = level_uv[onset : end + 1]
    highest_uv, lowest_uv = max(qrs_uv.max(), 0), min(qrs_uv.min(), 0)
    amplitude_uv = max(highest_uv - lowest_uv, 1)
    area_uv_s = height_uv[onset : end + 1].sum() / tape.rate_hz
    t_wave_uv = tape.signal_uv(start + end, start + end + tape.samples(T_WAVE_S))
    return Event(
        sample=start + onset + int(height_uv[onset : end + 1].argmax()),
        end_sample=start + end,
        variation_uv=int(variation_uv[: end - at + 1].max()),
        baseline_shift_uv=height_uv[end],
        features=Features(
            width_s=(end - onset + 1) / tape.rate_hz,
            absolute_area_uv_s=area_uv_s,
            signed_area_uv_s=qrs_uv.sum() / tape.rate_hz,
            amplitude_uv=amplitude_uv,
            width_estimate_s=area_uv_s / amplitude_uv,
            offset_uv=(highest_uv + lowest_uv) / 2,
            t_wave_uv=t_wave_uv.mean() - baseline_uv,
        ),
    )
