"""Mark and Moody's analysis on every sample as it comes.

It is cheap, so it runs between the default engine's analyses and triggers one early. Its beats
are also the `mark-moody` engine's.
"""

from collections import Counter, deque
from itertools import pairwise
from statistics import median

import numpy as np
from numpy.typing import NDArray

from overread.analysis.published.mark_moody.monitor import LabelledBeat, Monitor
from overread.core.beats import Beats, Label
from overread.core.ranges import true_ranges
from overread.review.thresholds import Thresholds

REMEMBERED_BEATS = 600  # more than an analysis's stride holds at any rate
REMEMBERED_GAPS = 200
USUAL_BEATS = 40
EARLY_SHARE = 0.85  # of the usual interval
FAST_MARGIN = 1.17  # a run that is only just fast has some intervals that are not
RATE_INTERVALS = 4
PAUSE_LEAD_S = 0.5


class FastTrigger:
    """A cheap test of the first lead for a run, a pause or an extreme rate."""

    def __init__(self, sampling_rate_hz: float, start_sample: int) -> None:
        self._rate_hz = sampling_rate_hz
        self._monitor = Monitor(sampling_rate_hz)
        self._monitor.finish(resume_sample=start_sample)
        self._beats: deque[LabelledBeat] = deque(maxlen=REMEMBERED_BEATS)
        self._start_sample = self.fed_sample = start_sample
        self.gaps: deque[tuple[int, int]] = deque(maxlen=REMEMBERED_GAPS)

    def feed(self, lead_mv: NDArray[np.float32]) -> None:
        """Take the samples that follow `fed_sample`."""
        start, fed = self.fed_sample, 0
        for first, stop in true_ranges(np.isnan(lead_mv)).tolist():
            self._beats += self._monitor.feed(lead_mv[fed:first])
            self._beats += self._monitor.finish(resume_sample=start + stop)
            self.gaps.append((start + first, start + stop))
            fed = stop
        self._beats += self._monitor.feed(lead_mv[fed:])
        self.fed_sample = start + len(lead_mv)

    def beats(self) -> Beats:
        """Return the recent beats. The last may not have its label yet."""
        labels = {beat.sample: beat.label for beat in self._beats}
        if pending := self._monitor.pending_sample:
            labels.setdefault(pending, Label.UNKNOWN)
        samples = sorted(labels)
        return Beats.create(samples, np.array([labels[sample] for sample in samples], np.uint8))

    def is_triggered(self, since_sample: int, limits: Thresholds, *, of_any_ectopy: bool) -> bool:
        """Return whether the new signal could hold a run, a long pause or an extreme rate."""
        recent = list(self._beats)[-USUAL_BEATS:]
        pending = self._monitor.pending_sample
        samples = [beat.sample for beat in recent] + ([pending] if pending else [])
        longest = (limits.critical_pause_s - PAUSE_LEAD_S) * self._rate_hz
        silences = pairwise([*(samples or [self._start_sample]), self.fed_sample])
        if any(stop - start > longest and stop > since_sample for start, stop in silences):
            return True
        if len(recent) <= RATE_INTERVALS:
            return False
        rr_s = (np.diff(samples) / self._rate_hz).tolist()  # each follows the beat of its index
        rate_bpm = 60 * RATE_INTERVALS / sum(rr_s[-RATE_INTERVALS:])
        if not limits.critical_slow_bpm < rate_bpm < limits.critical_fast_bpm:
            return True
        usual_cluster = Counter(beat.cluster for beat in recent).most_common(1)[0][0]
        early_s, fast_s = EARLY_SHARE * median(rr_s), FAST_MARGIN * 60 / limits.fast_run_bpm
        # A beat of another shape with the next close behind, or two early beats together.
        links = [
            (beat.cluster != usual_cluster and after_s < max(fast_s, early_s))
            or max(before_s, after_s) < min(fast_s, early_s)
            for beat, before_s, after_s in zip(recent[1:], rr_s, rr_s[1:], strict=False)
        ]
        new = sum(sample > since_sample - self._rate_hz for sample in samples)
        if of_any_ectopy and any(beat.label != Label.NORMAL for beat in recent[-new - 1 :]):
            return True
        return any(map(all, pairwise(links[-new - 1 :])))
