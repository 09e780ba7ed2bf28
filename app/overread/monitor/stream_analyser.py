"""The streaming analysis of one patient: signal in, settled labels and conditions out."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field

from overread.core.beats import MATCH_WINDOW_S, Beats, Label
from overread.core.ranges import covered_before
from overread.core.recording import Recording
from overread.core.spans import Span, SpanKind, merged_ranges
from overread.monitor.conditions import Condition, Occurrence
from overread.monitor.engines import Engine, label_window
from overread.monitor.fast_trigger import FastTrigger
from overread.monitor.quick_check import WINDOW_S, QuickCheck, Suspicion
from overread.monitor.rhythms import Limits, find_conditions
from overread.monitor.shapes import Cluster, assign_clusters
from overread.monitor.spans import clipped, joined, moved
from overread.review.kinds import BEATLESS_SPANS
from overread.review.labels import Labels
from overread.review.summary.critical_rules import broken_rules
from overread.review.urgency import Urgency

HISTORY_S = 70  # of settled signal that each analysis reads again, as context
STRIDE_S = 60  # the most new signal in one analysis
FAR_BEHIND_S = 55  # the trigger reads no further than a stride, so analysis can wait no more
FIRST_ANALYSIS_S = 8
SETTLING_S = 5  # labels this near to the newest sample are provisional
BLIND_S = 0.5  # a beat this near has not shown its shape yet
RECALLED_S = 120  # of settled labels, for conditions that take time; more if a limit needs it
REFRACTORY_S = 0.2
LEAD_OFF_S = 10
RATE_BEATS = 9
ONGOING_S = 3
PVC_RATE_S, PVC_RESET_S = 60, 3600  # the paper gives no values for these

CHECK_INTERVAL_S = 3  # of the quick check, while the trigger is quiet
SECOND_OPINION_S = 2  # labels this near to the newest sample often change at the next analysis
TRIGGERED_FOR_S = 3
TRIGGERED_INTERVAL_S, PERSISTENT_INTERVAL_S = 1, 2
PERSISTENT_AFTER_ANALYSES = 8  # in noise something is suspected all the time

# Two episodes this close are one. Pauses that share a beat are two.
_BRIDGES_S = {
    Condition.AF_ONSET: 300,
    Condition.VF: 10,
    Condition.DOUBT: 5,
    Condition.LEAD_OFF: LEAD_OFF_S,
    Condition.SLOW_RATE: 10,
    Condition.FAST_RATE: 10,
    Condition.AV_BLOCK: 60,
    Condition.OTHER_CRITICAL: 10,
    Condition.ASYSTOLE: -0.5,
    Condition.ASYSTOLIC_PAUSE: -0.3,
}
_EXPLAINED_BY = {
    Condition.VT: (Condition.VT, Condition.VF),
    Condition.VF: (Condition.VF,),
    Condition.ASYSTOLE: (Condition.ASYSTOLE,),
    Condition.SLOW_RATE: (Condition.SLOW_RATE,),
    Condition.FAST_RATE: (Condition.FAST_RATE, Condition.VF),
}
_LASTING = (
    *(Condition.VF, Condition.ASYSTOLE, Condition.VT, Condition.DOUBT, Condition.SLOW_RATE),
    *(Condition.FAST_RATE, Condition.AF_ONSET, Condition.BIGEMINY, Condition.TRIGEMINY),
    *(Condition.SVT, Condition.AV_BLOCK, Condition.LEAD_OFF),
)


class LatestEpisode(BaseModel):
    start_sample: int
    at_sample: int
    stop_sample: int
    urgency: Urgency


class Memory(BaseModel):
    """What an analyser needs to go on after a restart. Stored: only add fields with defaults."""

    latest: dict[Condition, LatestEpisode] = Field(default_factory=dict)
    counts: dict[Condition, int] = Field(default_factory=dict)
    pvc_limit: int = 0
    pvc_period: int = 0
    clusters: list[Cluster] = Field(default_factory=list)


@dataclass(frozen=True, slots=True, kw_only=True)
class Analysis:
    start_sample: int  # of what has become settled
    stop_sample: int
    beats: Beats
    spans: list[Span]  # AF may reach further back: it takes 30 s to be known
    begun: list[Occurrence]  # or turned more urgent
    continued: list[Occurrence]
    settled_critical: list[tuple[Urgency, str]]  # the rules that the newly settled labels break
    ongoing: list[Condition]
    rate_bpm: float | None


class StreamAnalyser:
    def __init__(
        self,
        engine: Engine,
        sampling_rate_hz: float,
        limits: Limits,
        *,
        memory: Memory | None = None,
        settled: Labels | None = None,
    ) -> None:
        """Start afresh, or go on from the end of `settled`, which need hold only `recalled_s`."""
        self.engine, self.limits, self.memory = engine, limits, memory or Memory()
        self.triggers_on_any_ectopy = False
        self._rate_hz = sampling_rate_hz
        self.settled_sample = self.analysed_sample = settled.sample_count if settled else 0
        self._beats = settled.beats if settled else Beats.create()
        self._spans = list(settled.spans) if settled else []
        self._trigger = FastTrigger(sampling_rate_hz, self._window_start)
        self._quick_check = QuickCheck(sampling_rate_hz)
        self._triggered_until = self._checked_sample = 0
        self._urgent_until = self._arrest_until = self._urgent_analyses = 0

    def feed(self, recording: Recording) -> None:
        """Test the new signal for anything urgent. Cheap, so call it whenever more has come."""
        since, stop = self._trigger.fed_sample, self._reach(recording)
        if since >= stop:
            return
        signal_mv = recording.read_mv(since, stop)
        self._trigger.feed(signal_mv[0])
        self._quick_check.feed(signal_mv)
        limits, of_any_ectopy = self.limits.thresholds, self.triggers_on_any_ectopy
        if self._trigger.is_triggered(since, limits, of_any_ectopy=of_any_ectopy):
            self._triggered_until = stop + self._samples(TRIGGERED_FOR_S)
            if not self._can_check(stop - since):
                self._urgent_until = self._triggered_until
        interval_s = TRIGGERED_INTERVAL_S if stop <= self._triggered_until else CHECK_INTERVAL_S
        if stop - self._checked_sample >= self._samples(interval_s):
            self._checked_sample = stop
            for suspicion in filter(self._could_alert, self._quick_check.suspicions(stop, limits)):
                self._urgent_until = max(self._urgent_until, stop)
                if suspicion.condition in (Condition.VF, Condition.ASYSTOLE):
                    self._arrest_until = stop

    @property
    def suspects_arrest(self) -> bool:
        """Return whether new VF or asystole awaits analysis, unless that has long been so."""
        is_persistent = self._urgent_analyses >= PERSISTENT_AFTER_ANALYSES
        return self.analysed_sample < self._arrest_until and not is_persistent

    def interval_s(self, routine_s: float) -> float:
        """Return the seconds of signal between analyses: 1-2 when urgent or with a backlog."""
        if not self._is_urgent:
            return min(routine_s, PERSISTENT_INTERVAL_S) if self._is_far_behind else routine_s
        is_persistent = self._urgent_analyses >= PERSISTENT_AFTER_ANALYSES
        return min(routine_s, PERSISTENT_INTERVAL_S if is_persistent else TRIGGERED_INTERVAL_S)

    def is_due(self, sample_count: int, routine_s: float) -> bool:
        if not self.analysed_sample:
            return sample_count >= self._samples(FIRST_ANALYSIS_S)
        return sample_count - self.analysed_sample >= max(
            self._samples(self.interval_s(routine_s)), 1
        )

    def analyse(self, recording: Recording, *, is_last: bool = False) -> Analysis:
        """Label the trailing window. With `is_last`, no more signal will come."""
        self.feed(recording)
        origin, start, stop = self._window_start, self.settled_sample, self._reach(recording)
        follows_closely = stop - self.analysed_sample <= self._samples(TRIGGERED_FOR_S)
        self._urgent_analyses = (self._urgent_analyses + 1) * (self._is_urgent and follows_closely)
        is_whole = is_last and stop == recording.sample_count
        edge = stop if is_whole else max(stop - self._samples(BLIND_S), start)
        settled = stop if is_whole else max(stop - self._samples(SETTLING_S), start)

        window_mv = recording.read_mv(origin, stop)
        beats, spans = label_window(
            self.engine, window_mv, origin, self._rate_hz, self._trigger, self.limits
        )
        beats, spans = self._new_beats(beats, edge), self._new_spans(spans, edge)
        kept, new_shapes = self._clustered(beats.between(start, settled), window_mv, origin)
        first = max(start - self._samples(recalled_s(self.limits)), 0)
        all_beats = Beats.join([self._beats, beats]).between(first, edge)
        in_window = all_beats.between(origin, edge)
        self._quick_check.learn(window_mv, replace(in_window, samples=in_window.samples - origin))
        recent = self._labels(all_beats, [*self._spans, *spans], first, edge)
        found = find_conditions(recent, first, self.limits)
        begun, continued = self._split_by_novelty(
            [
                *found,
                *self._loose_leads(window_mv, stop, recording.leads),
                *self._pvc_rate_changes(kept, all_beats),
                *(Occurrence.at(Condition.NEW_CLUSTER, sample) for sample in new_shapes),
            ]
        )
        kept_spans = clipped(spans, 0, settled)
        self._beats = Beats.join([self._beats.between(first, start), kept])
        self._spans = joined(clipped([*self._spans, *kept_spans], first, settled))
        self.settled_sample, self.analysed_sample = settled, stop
        may_be_critical = settled > start and any(each.urgency for each in found)
        return Analysis(
            start_sample=start,
            stop_sample=settled,
            beats=kept,
            spans=kept_spans,
            begun=begun,
            continued=continued,
            settled_critical=self._settled_critical(first, start) if may_be_critical else [],
            ongoing=self._ongoing(edge),
            rate_bpm=_rate_bpm(recent, self.limits),
        )

    def _can_check(self, new_samples: int) -> bool:
        """Return whether the quick check may overrule the trigger."""
        return (
            self.engine == "overread"  # the other's labels are the trigger's own
            and not self.triggers_on_any_ectopy
            and self._quick_check.has_learnt
            and new_samples <= self._samples(WINDOW_S / 2)
        )

    def _could_alert(self, suspicion: Suspicion) -> bool:
        """Return whether an analysis now could raise an alert that the last one did not."""
        condition, start, stop = suspicion
        if stop < self.analysed_sample - self._samples(SECOND_OPINION_S):
            return False
        for known_condition in _EXPLAINED_BY[condition]:
            known = self.memory.latest.get(known_condition)
            if known is None:
                continue
            if known.stop_sample >= stop - self._samples(MATCH_WINDOW_S):
                return False
            # A call-now episode that goes on can turn no more urgent, so it is followed up slowly.
            goes_on = start < known.stop_sample + self._bridge(known_condition)
            if known.urgency is Urgency.CALL_NOW and goes_on:
                return False
        return True

    def _labels(self, beats: Beats, spans: list[Span], first: int, stop: int) -> Labels:
        """Return the labels of a range, counted from its first sample."""
        return Labels(
            sampling_rate_hz=self._rate_hz,
            sample_count=stop - first,
            beats=replace(beats, samples=beats.samples - first),
            spans=tuple(moved(joined(clipped(spans, first, stop)), -first)),
        )

    def _settled_critical(self, first: int, since: int) -> list[tuple[Urgency, str]]:
        labels = self._labels(self._beats, self._spans, first, self.settled_sample)
        return [
            (rule.urgency, rule.title(self.limits.thresholds, events))
            for rule, events in broken_rules(self.limits.case_of(labels, first))
            if events["stop"].max() > since - first
        ]

    def _ongoing(self, edge: int) -> list[Condition]:
        lately = edge - self._samples(ONGOING_S)
        latest = self.memory.latest
        return [c for c in _LASTING if c in latest and latest[c].stop_sample >= lately]

    def _bridge(self, condition: Condition) -> int:
        return self._samples(_BRIDGES_S.get(condition, MATCH_WINDOW_S))

    def _samples(self, seconds: float) -> int:
        return round(seconds * self._rate_hz)

    @property
    def _is_urgent(self) -> bool:
        return self.analysed_sample < self._urgent_until

    @property
    def _is_far_behind(self) -> bool:
        return self._trigger.fed_sample - self.settled_sample > self._samples(FAR_BEHIND_S)

    @property
    def _window_start(self) -> int:
        return max(self.settled_sample - self._samples(HISTORY_S), 0)

    def _reach(self, recording: Recording) -> int:
        return min(recording.sample_count, self.settled_sample + self._samples(STRIDE_S))

    def _new_beats(self, beats: Beats, edge: int) -> Beats:
        """Return the beats past the settled mark, with one that straddles it counted once."""
        mark = self.settled_sample
        earliest = mark - self._samples(MATCH_WINDOW_S)
        if len(self._beats):
            earliest = max(earliest, self._beats.samples[-1] + self._samples(REFRACTORY_S))
        beats = beats.between(earliest, edge if edge > mark else earliest)
        samples, firsts = np.unique(np.maximum(beats.samples, mark), return_index=True)
        return replace(beats[firsts], samples=samples)

    def _new_spans(self, spans: list[Span], edge: int) -> list[Span]:
        atrial = (SpanKind.AF, SpanKind.FLUTTER)
        known_to = max((s.stop_sample for s in self._spans if s.kind in atrial), default=0)
        return [
            *clipped([s for s in spans if s.kind not in atrial], self.settled_sample, edge),
            *clipped([s for s in spans if s.kind in atrial], known_to, edge),
        ]

    def _clustered(
        self, beats: Beats, window_mv: NDArray[np.float32], origin: int
    ) -> tuple[Beats, list[int]]:
        within = replace(beats, samples=beats.samples - origin)
        templates, new_shapes = assign_clusters(
            self.memory.clusters, within, window_mv, self._rate_hz
        )
        clustered = replace(beats, templates=np.array(templates, np.int32))
        return clustered, beats.samples[new_shapes].tolist()

    def _loose_leads(
        self, window_mv: NDArray[np.float32], stop: int, leads: tuple[str, ...]
    ) -> Iterator[Occurrence]:
        """Yield the leads that have been missing or constant for a while, even if others work."""
        length = self._samples(LEAD_OFF_S)
        tail_mv = window_mv[:, -length:]
        moves = np.fmax.reduce(tail_mv, axis=1) > np.fmin.reduce(tail_mv, axis=1)
        if stop >= length and not moves.all():
            yield Occurrence(
                condition=Condition.LEAD_OFF,
                start_sample=stop - length,
                at_sample=stop - length,
                stop_sample=stop,
                note=", ".join(lead for lead, live in zip(leads, moves, strict=True) if not live),
            )

    def _pvc_rate_changes(self, new: Beats, recent: Beats) -> Iterator[Occurrence]:
        """Yield each crossing of a threshold, which is then doubled, and is reset every hour."""
        memory, pvcs = self.memory, recent.samples[recent.labels == Label.VENTRICULAR.value]
        for sample in new.samples[new.labels == Label.VENTRICULAR.value].tolist():
            if (period := sample // self._samples(PVC_RESET_S)) != memory.pvc_period:
                memory.pvc_period, memory.pvc_limit = period, 0
            rate = int(((pvcs > sample - self._samples(PVC_RATE_S)) & (pvcs <= sample)).sum())
            if rate > memory.pvc_limit:
                memory.pvc_limit = 2 * rate
                yield Occurrence.at(Condition.PVC_RATE_CHANGE, sample, f"{rate} in a minute")

    def _split_by_novelty(
        self, found: list[Occurrence]
    ) -> tuple[list[Occurrence], list[Occurrence]]:
        """Split into new or more urgent episodes and continued ones, which keep their start."""
        begun: list[Occurrence] = []
        continued: list[Occurrence] = []
        for each in found:
            condition, last = each.condition, self.memory.latest.get(each.condition)
            if last is None or each.start_sample > last.stop_sample + self._bridge(condition):
                self.memory.counts[condition] = self.memory.counts.get(condition, 0) + 1
                begun.append(each)
            elif each.stop_sample >= self.settled_sample and (
                each.stop_sample > last.stop_sample or each.urgency > last.urgency
            ):
                each = replace(
                    each,
                    start_sample=last.start_sample,
                    at_sample=last.at_sample,
                    stop_sample=max(each.stop_sample, last.stop_sample),
                    urgency=max(each.urgency, last.urgency),
                )
                (begun if each.urgency > last.urgency else continued).append(each)
            else:
                continue
            self.memory.latest[condition] = LatestEpisode.model_validate(each, from_attributes=True)
        return begun, continued


def recalled_s(limits: Limits) -> float:
    """Return the seconds of settled labels that the slowest condition needs."""
    of = limits.thresholds
    longest_s = max(
        *(of.critical_rate_s, of.sustained_vt_s, of.urgent_svt_s, of.af_episode_s),
        *(of.critical_pause_s, of.critical_pause_in_af_s),
    )
    return max(RECALLED_S, 2 * longest_s)


def _rate_bpm(recent: Labels, limits: Limits) -> float | None:
    """Return the rate of the last beats; None if they are stale or cut by unreadable signal."""
    samples, rate_hz = recent.beats.samples[-RATE_BEATS:], recent.sampling_rate_hz
    marks = np.append(samples, recent.sample_count)
    hidden = covered_before(marks, merged_ranges(recent.spans, BEATLESS_SPANS))
    samples = samples[hidden[:-1] == hidden[-1]]
    if len(samples) < 3 or marks[-1] - samples[-1] > limits.thresholds.critical_pause_s * rate_hz:
        return None
    return float(60 * rate_hz / np.diff(samples).mean())
