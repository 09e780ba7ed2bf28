"""The paper's "QRS Detection", and the secondary search that its timing classifier calls for."""

from collections import deque

from overread.analysis.published.mark_moody.events import LOOK_AHEAD_S, Event, delimit
from overread.analysis.published.mark_moody.tape import Tape

# The paper gives no values for these.
THRESHOLD_SHARE = 0.4  # of the variation in recent beats
SECONDARY_SHARE = 0.5  # of the threshold
LOWEST_THRESHOLD_UV = 80
RECENT_BEATS = 8
RECENT_QUANTILE = 0.75  # high, so that P and T waves that slip through cannot drag it down
QUIET_S = 2.5  # the threshold halves after so long without an event
TRIGGER_REACH_S = 0.08  # how far from a complex's mark its trigger can lie


class Detector:
    """A QRS detector whose threshold follows the recent beats."""

    def __init__(self) -> None:
        self._recent_uv: deque[float] = deque(maxlen=RECENT_BEATS)
        self.armed_from = 0

    @property
    def threshold_uv(self) -> float:
        usual_uv = sorted(self._recent_uv)[int(RECENT_QUANTILE * len(self._recent_uv))]
        return max(THRESHOLD_SHARE * usual_uv, LOWEST_THRESHOLD_UV)

    def adapt(self, beat: Event) -> None:
        """Let a beat's size count towards the threshold."""
        self._recent_uv.append(beat.variation_uv)

    def next_event(self, tape: Tape, *, is_final: bool) -> Event | None:
        """Return the next event, or None until more signal could not change the answer."""
        quiet, look_ahead = tape.samples(QUIET_S), tape.samples(LOOK_AHEAD_S) + 2
        while self.armed_from < tape.stop:
            is_whole = is_final or self.armed_from + quiet + look_ahead <= tape.stop
            if not (is_whole or self._recent_uv):
                return None
            variation_uv = tape.variation_uv(self.armed_from, self.armed_from + quiet)
            if not self._recent_uv:
                self._recent_uv.append(int(variation_uv.max()))
            exceeds = variation_uv > self.threshold_uv
            trigger = self.armed_from + int(exceeds.argmax())
            if not (is_whole or (exceeds.any() and trigger + look_ahead <= tape.stop)):
                return None
            if exceeds.any():
                earliest = max(self.armed_from - tape.detector_window, tape.start)
                event = delimit(tape, trigger, earliest)
                # The lockout ends with the complex; the window must then refill.
                self.armed_from = event.end_sample + tape.detector_window + 1
                return event
            self.armed_from += quiet
            self._recent_uv = deque((uv / 2 for uv in self._recent_uv), maxlen=RECENT_BEATS)
        return None

    def search_back(self, tape: Tape, start: int, stop: int) -> Event | None:
        """Return the strongest event in a pause, if it passes the lower threshold."""
        if start >= stop:
            return None
        variation_uv = tape.variation_uv(start, stop)
        if variation_uv.max() <= max(SECONDARY_SHARE * self.threshold_uv, LOWEST_THRESHOLD_UV):
            return None
        return event_near(tape, start + int(variation_uv.argmax()))


def event_near(tape: Tape, sample: int) -> Event:
    """Delimit a complex whose place is already known."""
    reach = tape.samples(TRIGGER_REACH_S)
    start = max(sample - reach, tape.start)
    variation_uv = tape.variation_uv(start, sample + reach)
    trigger = start + int((variation_uv >= THRESHOLD_SHARE * variation_uv.max()).argmax())
    return delimit(tape, trigger, tape.start)
