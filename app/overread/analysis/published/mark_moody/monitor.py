"""The stages in line: samples go in as they come, and labelled beats come out."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from overread.analysis.published.mark_moody.clusters import Identity, MorphologyClassifier
from overread.analysis.published.mark_moody.detector import TRIGGER_REACH_S, Detector, event_near
from overread.analysis.published.mark_moody.events import LOOK_AHEAD_S, Event
from overread.analysis.published.mark_moody.tape import Tape
from overread.analysis.published.mark_moody.timing import (
    NORMAL_INTERVALS,
    BeatTiming,
    TimingClassifier,
)
from overread.core.beats import Label

APC_INTERVAL_RATIO = 0.9  # "Event Identification": the interval before, over the one after
# The paper gives no values for these.
SEARCH_BACK_S = 5.0
AFTER_T_WAVE_S, AFTER_T_WAVE_SHARE = 0.40, 0.6  # where that search begins: the later of the two
BEFORE_P_WAVE_S = 0.30

_REMEMBERED_S = SEARCH_BACK_S + 5


class LabelledBeat(NamedTuple):
    sample: int
    label: Label
    cluster: int


class Monitor:
    """The streaming analyser. It holds ten seconds of signal besides the current chunk.

    `beat_samples` replaces the detector, its search-back and the filter for suspicious events.
    """

    def __init__(self, rate_hz: float, beat_samples: NDArray[np.int64] | None = None) -> None:
        self._rate_hz = rate_hz
        self._given = beat_samples
        self._detector = Detector()
        self._timing = TimingClassifier()
        self._morphology = MorphologyClassifier()
        self._since_normal_interval = NORMAL_INTERVALS
        self._begin(0)

    def feed(self, chunk_mv: NDArray[np.floating]) -> list[LabelledBeat]:
        """Return the beats that this chunk settles. A beat waits for the event after it."""
        if not len(chunk_mv):
            return []
        self._tape.append(chunk_mv, self._tape.stop - self._tape.samples(_REMEMBERED_S))
        return [beat for event in self._events(is_final=False) for beat in self._take(event)]

    def finish(self, resume_sample: int = 0) -> list[LabelledBeat]:
        """Return the last beats before the signal ends, or before a gap up to `resume_sample`."""
        beats = [beat for event in self._events(is_final=True) for beat in self._take(event)]
        beats += self._advance(None)
        self._begin(resume_sample)
        return beats

    @property
    def pending_sample(self) -> int | None:
        """Return the position of the event that awaits its successor, as in asystole."""
        return self._pending.sample if self._pending else None

    def _begin(self, start_sample: int) -> None:
        self._tape = Tape(self._rate_hz, start_sample)
        self._detector.armed_from = self._given_from = start_sample
        self._pending: Event | None = None
        self._last: LabelledBeat | None = None
        self._last_rr_s = math.nan

    def _events(self, *, is_final: bool) -> Iterator[Event]:
        tape = self._tape
        if self._given is None:
            while event := self._detector.next_event(tape, is_final=is_final):
                yield event
            return
        unsettled = 0 if is_final else tape.samples(TRIGGER_REACH_S + LOOK_AHEAD_S) + 2
        settled = max(tape.stop - unsettled, self._given_from)
        first, last = np.searchsorted(self._given, (self._given_from, settled))
        self._given_from = settled
        for sample in self._given[first:last].tolist():
            yield replace(event_near(tape, sample), sample=sample)

    def _take(self, event: Event) -> Iterator[LabelledBeat]:
        while self._given is None and (missed := self._search_back(event)):
            yield from self._advance(missed)
        yield from self._advance(event)

    def _search_back(self, event: Event) -> Event | None:
        before, tape = self._pending, self._tape
        if not before or not self._timing.is_unexpected_pause(
            self._interval_s(before, event), self._interval_s(self._last, before)
        ):
            return None
        wait_s = max(AFTER_T_WAVE_S, AFTER_T_WAVE_SHARE * self._timing.predicted_s)
        start = max(
            before.sample + tape.samples(wait_s), event.sample - tape.samples(SEARCH_BACK_S)
        )
        missed = self._detector.search_back(
            tape, start, event.sample - tape.samples(BEFORE_P_WAVE_S)
        )
        return missed if missed and before.sample < missed.sample < event.sample else None

    def _advance(self, following: Event | None) -> Iterator[LabelledBeat]:
        """Decide the pending event, now that the one after it is known."""
        event, self._pending = self._pending, following
        if event is None:
            return
        rr_s, next_rr_s = self._interval_s(self._last, event), self._interval_s(event, following)
        if self._given is None and self._timing.rejects(event, rr_s, following, next_rr_s):
            return
        timing = self._timing.classify(rr_s, self._last_rr_s)
        cluster = self._morphology.classify(
            event.features, is_premature=timing == BeatTiming.PREMATURE
        )
        label = identify_event(cluster.identity, timing, rr_s, next_rr_s)
        self._learn(event, label, rr_s)
        self._last, self._last_rr_s = LabelledBeat(event.sample, label, cluster.number), rr_s
        yield self._last

    def _learn(self, event: Event, label: Label, rr_s: float) -> None:
        """Update the predictors, from all intervals if no recent one has been normal."""
        is_normal = label == Label.NORMAL
        if is_normal and self._last and self._last.label == Label.NORMAL:
            self._since_normal_interval = 0
        else:
            self._since_normal_interval += 1
        if not 0 < self._since_normal_interval <= NORMAL_INTERVALS:
            self._timing.learn_interval(rr_s)
        if is_normal:
            self._timing.learn_width(event)
        self._detector.adapt(event)

    def _interval_s(self, first: Event | LabelledBeat | None, second: Event | None) -> float:
        return (second.sample - first.sample) / self._rate_hz if first and second else math.nan


def identify_event(identity: Identity, timing: BeatTiming, rr_s: float, next_rr_s: float) -> Label:
    """Return an event's label by the paper's "Event Identification"."""
    if identity == Identity.VENTRICULAR:
        return Label.VENTRICULAR_ESCAPE if timing == BeatTiming.LATE else Label.VENTRICULAR
    if identity == Identity.UNKNOWN:
        return Label.UNKNOWN
    is_atrial = timing == BeatTiming.PREMATURE and rr_s < APC_INTERVAL_RATIO * next_rr_s
    return Label.SUPRAVENTRICULAR if is_atrial else Label.NORMAL
