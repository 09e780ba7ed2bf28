"""The paper's "Classification of Timing", with its filter for suspicious events.

Ours: the prediction is the median of recent intervals between normal beats, or of all when none has
come for long. An APC must also be premature, since Figure 3 shows almost no false ones.
"""

import math
from collections import deque
from enum import Enum, auto
from statistics import fmean, median

from overread.analysis.published.mark_moody.events import Event

BASELINE_SHIFT_SHARE = 0.75  # of the event's amplitude
PAUSE_RATIO = 1.5  # "Episode Detection": an unexpected pause, in normal intervals
PAUSE_AFTER_PREMATURE_RATIO = 2.0
# The paper gives no values for these.
NORMAL_INTERVALS = 12
FIRST_PREDICTION_S = 0.8
TOLERANCE_DEVIATIONS = 2.0
LEAST_TOLERANCE, MOST_TOLERANCE = 0.05, 0.20  # of the prediction
COMPENSATED_CYCLES = 1.5  # two intervals that are nearer to two cycles than to one
NARROW_SHARE = 0.5  # of the normal width
VERY_PREMATURE_SHARE = 0.45  # of the prediction
VERY_PREMATURE_S = 0.35  # and under this, or a tachycardia would lose every other beat


class BeatTiming(Enum):
    ON_TIME = auto()
    PREMATURE = auto()
    AFTER_COMPENSATORY_PAUSE = auto()
    LATE = auto()


class TimingClassifier:
    """A predictor of the next RR interval, in seconds; NaN is an unmeasured one."""

    def __init__(self) -> None:
        self._normal_rr_s: deque[float] = deque(maxlen=NORMAL_INTERVALS)
        self._normal_widths_s: deque[float] = deque(maxlen=NORMAL_INTERVALS)
        self.predicted_s = FIRST_PREDICTION_S
        self._tolerance_s = MOST_TOLERANCE * FIRST_PREDICTION_S

    def learn_interval(self, rr_s: float) -> None:
        if math.isnan(rr_s):
            return
        self._normal_rr_s.append(rr_s)
        self.predicted_s = median(self._normal_rr_s)
        deviation_s = fmean([abs(normal_s - self.predicted_s) for normal_s in self._normal_rr_s])
        share = TOLERANCE_DEVIATIONS * deviation_s / self.predicted_s
        self._tolerance_s = min(max(share, LEAST_TOLERANCE), MOST_TOLERANCE) * self.predicted_s

    @property
    def is_regular(self) -> bool:
        """Return whether the normal intervals are steady enough to predict the next."""
        return self._tolerance_s < MOST_TOLERANCE * self.predicted_s

    def learn_width(self, normal: Event) -> None:
        self._normal_widths_s.append(normal.features.width_s)

    def classify(self, rr_s: float, previous_rr_s: float = math.nan) -> BeatTiming:
        if self._is_premature(rr_s):
            return BeatTiming.PREMATURE
        if self._is_premature(previous_rr_s):
            excess_s = previous_rr_s + rr_s - 2 * self.predicted_s
            if excess_s <= 2 * self._tolerance_s:
                is_compensatory = self._is_compensated(previous_rr_s, rr_s)
                return (
                    BeatTiming.AFTER_COMPENSATORY_PAUSE if is_compensatory else BeatTiming.ON_TIME
                )
        return (
            BeatTiming.LATE if rr_s > self.predicted_s + self._tolerance_s else BeatTiming.ON_TIME
        )

    def is_unexpected_pause(self, rr_s: float, previous_rr_s: float) -> bool:
        ratio = PAUSE_AFTER_PREMATURE_RATIO if self._is_premature(previous_rr_s) else PAUSE_RATIO
        return rr_s > ratio * self.predicted_s

    def rejects(self, event: Event, rr_s: float, following: Event | None, next_rr_s: float) -> bool:
        """Return whether an event is probably no QRS complex."""
        is_very_premature = rr_s < min(VERY_PREMATURE_SHARE * self.predicted_s, VERY_PREMATURE_S)
        may_be_t_wave = is_very_premature and not self._is_compensated(rr_s, next_rr_s)
        if not (may_be_t_wave or self._looks_suspicious(event)):
            return False
        if self._is_premature(rr_s):
            return self.classify(next_rr_s, rr_s) != BeatTiming.AFTER_COMPENSATORY_PAUSE
        if following is None or self._looks_suspicious(following):
            return False
        return abs(rr_s + next_rr_s - self.predicted_s) <= self._tolerance_s

    def _is_premature(self, rr_s: float) -> bool:
        return rr_s < self.predicted_s - self._tolerance_s

    def _is_compensated(self, rr_s: float, next_rr_s: float) -> bool:
        return rr_s + next_rr_s > COMPENSATED_CYCLES * self.predicted_s

    def _looks_suspicious(self, event: Event) -> bool:
        widths_s = self._normal_widths_s
        is_narrow = bool(widths_s) and event.features.width_s < NARROW_SHARE * median(widths_s)
        shift_limit_uv = BASELINE_SHIFT_SHARE * event.features.amplitude_uv
        return is_narrow or event.baseline_shift_uv > shift_limit_uv
