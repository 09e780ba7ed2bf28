"""The conditions that a stretch of labels shows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

from overread.analysis.published.mark_moody.timing import (
    NORMAL_INTERVALS,
    BeatTiming,
    TimingClassifier,
)
from overread.core.beats import Label
from overread.core.ranges import inside
from overread.core.spans import POSSIBLE_ASYSTOLE, POSSIBLE_VF, SpanKind
from overread.monitor.conditions import Condition, Occurrence
from overread.review.clock import Clock
from overread.review.findings.derivation import Findings, derive
from overread.review.findings.episodes import Episode, to_episodes
from overread.review.kinds import EpisodeKind
from overread.review.kinds.table import PAUSE_IN_AF
from overread.review.labels import Labels
from overread.review.summary.critical_rules import Case, broken_rules
from overread.review.thresholds import Thresholds
from overread.review.urgency import Urgency

RUN_BEATS = 3  # "Episode Detection": of late beats, of premature beats and of PVCs
FEWEST_INTERVALS = 8  # before which the timing classifier has nothing to predict from
UNREADABLE_S = 60  # of noise, which leaves the patient unwatched
VF_KNOWN_AFTER_S = 3

_CONDITIONS = {
    EpisodeKind.VF: Condition.VF,
    EpisodeKind.VT: Condition.VT,
    EpisodeKind.IVR: Condition.VT,
    EpisodeKind.SVT: Condition.SVT,
    EpisodeKind.AV_BLOCK: Condition.AV_BLOCK,
    EpisodeKind.PAUSE: Condition.ASYSTOLE,
    EpisodeKind.BRADYCARDIA: Condition.SLOW_RATE,
    EpisodeKind.TACHYCARDIA: Condition.FAST_RATE,
    EpisodeKind.AF: Condition.AF_ONSET,
    EpisodeKind.FLUTTER: Condition.AF_ONSET,
}
_NOTES = {
    "sustained_vt": "sustained",
    "polymorphic_vt_span": "polymorphic",
    EpisodeKind.AF: "AF",
    EpisodeKind.FLUTTER: "flutter",
}


@dataclass(frozen=True, slots=True, kw_only=True)
class Limits:
    """What the study's own notes say about how to judge it."""

    thresholds: Thresholds
    known_af: bool
    has_pacemaker: bool = False
    lower_rate_bpm: int | None = None
    clock: Clock

    def case_of(self, labels: Labels, origin: int) -> Case:
        """Return what the critical rules judge. `labels` count from the study's sample `origin`."""
        findings = derive(labels, self.thresholds, lower_rate_bpm=self.lower_rate_bpm)
        return Case(
            findings=findings, known_af=self.known_af, clock=self.clock, origin_sample=origin
        )


def find_conditions(labels: Labels, origin: int, limits: Limits) -> list[Occurrence]:
    """Return the conditions in labels that count from `origin`, counted from the study's start."""
    case = limits.case_of(labels, origin)
    findings = case.findings
    found: dict[str, Occurrence] = {}
    for each in (
        *_critical(case),
        *_by_timing(findings),
        *_ventricular(findings),
        *_atrial(findings),
        *_unreadable(findings),
    ):
        found.setdefault(each.key, each)  # the most urgent comes first
    return [
        replace(
            each,
            start_sample=origin + each.start_sample,
            at_sample=origin + each.at_sample,
            stop_sample=origin + each.stop_sample,
        )
        for each in sorted(found.values(), key=lambda each: each.start_sample)
    ]


def live_urgency(labels: Labels, limits: Limits) -> Urgency:
    """Return the urgency of the worst finding that the monitor raises for a whole study's labels.

    A flat line alerts too, but as a doubt to look at now: unreadable signal is no finding.
    """
    found = find_conditions(labels, 0, limits)
    urgencies = (each.urgency for each in found if each.condition is not Condition.DOUBT)
    return max(urgencies, default=Urgency.ROUTINE)


def _critical(case: Case) -> Iterator[Occurrence]:
    findings = case.findings
    for rule, events in broken_rules(case):
        if rule.episode_kind in _CONDITIONS:
            for episode in to_episodes(rule.episode_kind, events, findings.labels.sampling_rate_hz):
                each = _of_episode(episode, findings)
                yield replace(each, urgency=rule.urgency, note=_NOTES.get(rule.name, each.note))
        else:
            title = rule.title(case.limits, events)
            for start, stop in events[["start", "stop"]].tolist():
                each = Occurrence.at(Condition.OTHER_CRITICAL, start, title, rule.urgency)
                yield replace(each, stop_sample=stop)


def _by_timing(findings: Findings) -> Iterator[Occurrence]:
    """Yield the paper's first three conditions, by its timing classifier; none inside AF."""
    samples, rate_hz = findings.beats.samples.tolist(), findings.labels.sampling_rate_hz
    is_normal = (findings.beats.labels == Label.NORMAL.value).tolist()
    in_af = inside(findings.beats.samples, findings.masks.af_or_flutter).tolist()
    classifier, learnt, since_normal = TimingClassifier(), 0, 0
    timings: list[BeatTiming | None] = []
    previous_s = math.nan
    for beat, rr_s in enumerate(findings.rr_s.tolist()):
        is_judged = learnt >= FEWEST_INTERVALS and not in_af[beat] and not math.isnan(rr_s)
        may_pause = classifier.is_regular or timings[-1:] == [BeatTiming.PREMATURE]
        if is_judged and may_pause and classifier.is_unexpected_pause(rr_s, previous_s):
            yield Occurrence(
                condition=Condition.ASYSTOLIC_PAUSE,
                start_sample=samples[beat - 1],
                at_sample=samples[beat],
                stop_sample=samples[beat],
            )
        timings.append(classifier.classify(rr_s, previous_s) if is_judged else None)
        since_normal = 0 if is_normal[beat] and is_normal[beat - 1] else since_normal + 1
        if not 0 < since_normal <= NORMAL_INTERVALS and not math.isnan(rr_s):
            classifier.learn_interval(rr_s)
            learnt += 1
        previous_s = rr_s

    sudden = {
        BeatTiming.LATE: Condition.SUDDEN_BRADYCARDIA,
        BeatTiming.PREMATURE: Condition.SUDDEN_TACHYCARDIA,
    }
    for timing, group in groupby(range(len(timings)), timings.__getitem__):
        run = list(group)
        if timing in sudden and len(run) >= RUN_BEATS:
            yield Occurrence(
                condition=sudden[timing],
                start_sample=samples[run[0]],
                at_sample=samples[run[RUN_BEATS - 1]],
                stop_sample=samples[run[-1]],
                beat_count=len(run),
                rate_bpm=60 * rate_hz * (len(run) - 1) / (samples[run[-1]] - samples[run[0]]),
            )


def _ventricular(findings: Findings) -> Iterator[Occurrence]:
    beats = findings.beats
    for run in findings.episodes(EpisodeKind.VT, EpisodeKind.IVR):
        labels = beats.between(run.start_sample, run.stop_sample).labels
        # Escape beats are no PVCs.
        if run.kind is EpisodeKind.VT or (labels == Label.VENTRICULAR.value).sum() >= RUN_BEATS:
            yield _of_episode(run, findings)
    for couplet in findings.episodes(EpisodeKind.V_COUPLET):
        if beats.samples[-1] >= couplet.stop_sample:  # or else it may be the start of a run
            at = _beat_sample(couplet, 2, findings)
            yield replace(_occurrence(Condition.COUPLET, couplet, at), beat_count=2)
    for condition, kind, third_pvc in (
        (Condition.BIGEMINY, EpisodeKind.V_BIGEMINY, 5),
        (Condition.TRIGEMINY, EpisodeKind.V_TRIGEMINY, 7),
    ):
        for pattern in findings.episodes(kind):
            yield _occurrence(condition, pattern, _beat_sample(pattern, third_pvc, findings))


def _atrial(findings: Findings) -> Iterator[Occurrence]:
    for episode in findings.episodes(EpisodeKind.AF, EpisodeKind.FLUTTER):
        yield _of_episode(episode, findings)


def _unreadable(findings: Findings) -> Iterator[Occurrence]:
    rate_hz = findings.labels.sampling_rate_hz
    for span in findings.labels.spans:
        if span.detail in (POSSIBLE_ASYSTOLE, POSSIBLE_VF):
            # A trace gone flat on its own baseline is a loose lead or a still heart: look now.
            is_flat = span.kind is SpanKind.NO_SIGNAL
            noisy = "noise that may hide " + ("VF" if span.detail == POSSIBLE_VF else "asystole")
            yield Occurrence(
                condition=Condition.DOUBT,
                start_sample=span.start_sample,
                at_sample=min(span.start_sample + round(3 * rate_hz), span.stop_sample),
                stop_sample=span.stop_sample,
                urgency=Urgency.CALL_NOW if is_flat else Urgency.ROUTINE,
                note="flat line" if is_flat else noisy,
            )
    for start, stop in findings.masks.unreadable.tolist():
        if stop - start >= UNREADABLE_S * rate_hz:
            yield Occurrence(
                condition=Condition.LEAD_OFF,
                start_sample=start,
                at_sample=start + round(UNREADABLE_S * rate_hz),
                stop_sample=stop,
                note="unreadable",
            )


def _of_episode(episode: Episode, findings: Findings) -> Occurrence:
    """Return an episode as a routine occurrence, dated where it came to meet its condition."""
    condition, limits = _CONDITIONS[episode.kind], findings.thresholds
    if condition is Condition.VT and episode.beat_count:
        at = _beat_sample(episode, RUN_BEATS, findings)
        return replace(_occurrence(condition, episode, at), beat_count=episode.beat_count)
    in_af = episode.detail == PAUSE_IN_AF
    after_s = {
        Condition.VF: VF_KNOWN_AFTER_S,
        Condition.ASYSTOLE: limits.critical_pause_in_af_s if in_af else limits.critical_pause_s,
        Condition.SLOW_RATE: limits.critical_rate_s,
        Condition.FAST_RATE: limits.critical_rate_s,
    }.get(condition, 0)
    at = episode.start_sample + round(after_s * findings.labels.sampling_rate_hz)
    found = _occurrence(condition, episode, min(at, episode.stop_sample))
    if condition is Condition.AV_BLOCK:
        return replace(found, note=episode.kind.spec.subtypes[episode.detail].label)
    return replace(found, note=_NOTES.get(episode.kind, ""))


def _beat_sample(episode: Episode, number: int, findings: Findings) -> int:
    samples = findings.beats.samples
    return int(samples[samples.searchsorted(episode.start_sample) + number - 1])


def _occurrence(condition: Condition, episode: Episode, at_sample: int) -> Occurrence:
    return Occurrence(
        condition=condition,
        start_sample=episode.start_sample,
        at_sample=at_sample,
        stop_sample=episode.stop_sample,
        rate_bpm=episode.rate_bpm,
    )
