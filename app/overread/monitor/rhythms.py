"""The conditions that a stretch of labels shows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

from overread.analysis.published.mark_moody.timing import (
    NORMAL_INTERVALS,
    Timing,
    TimingClassifier,
)
from overread.core.beats import Label
from overread.core.spans import POSSIBLE_ASYSTOLE, POSSIBLE_VF, SpanKind, inside
from overread.monitor.conditions import Condition, Occurrence
from overread.review.clock import Clock
from overread.review.findings.derivation import Findings, derive
from overread.review.findings.episodes import PAUSE_IN_AF, Episode, EpisodeKind, to_episodes
from overread.review.labels import Labels
from overread.review.thresholds import Thresholds
from overread.review.urgency import Urgency

RUN_BEATS = 3  # "Episode Detection": of late beats, of premature beats and of PVCs
FEWEST_INTERVALS = 8  # before which the timing classifier has nothing to predict from
UNREADABLE_S = 60  # of noise, which leaves the patient unwatched


@dataclass(frozen=True, slots=True, kw_only=True)
class Limits:
    """What the study's own notes say about how to judge it."""

    thresholds: Thresholds
    known_af: bool
    clock: Clock


def find_conditions(labels: Labels, origin: int, limits: Limits) -> list[Occurrence]:
    """`labels` count from the study's sample `origin`; the occurrences count from its start."""
    findings = derive(labels, limits.thresholds)
    is_night = limits.clock.is_night(origin + labels.sample_count, limits.thresholds)
    found = (
        *_by_timing(findings),
        *_ventricular(findings),
        *_lethal(findings),
        *_rates(findings, is_night=is_night),
        *_atrial(findings, known_af=limits.known_af),
        *_unreadable(findings),
    )
    return [
        replace(
            each,
            start_sample=origin + each.start_sample,
            at_sample=origin + each.at_sample,
            stop_sample=origin + each.stop_sample,
        )
        for each in sorted(found, key=lambda each: each.start_sample)
    ]


def _by_timing(findings: Findings) -> Iterator[Occurrence]:
    """The paper's first three conditions, by its timing classifier. AF has no time to be on."""
    samples, rate_hz = findings.beats.samples.tolist(), findings.labels.sampling_rate_hz
    is_normal = (findings.beats.labels == Label.NORMAL.value).tolist()
    in_af = inside(findings.beats.samples, findings.terrain.af_or_flutter).tolist()
    classifier, learnt, since_normal = TimingClassifier(), 0, 0
    timings: list[Timing | None] = []
    previous_s = math.nan
    for beat, rr_s in enumerate(findings.rr_s.tolist()):
        is_judged = learnt >= FEWEST_INTERVALS and not in_af[beat] and not math.isnan(rr_s)
        may_pause = classifier.is_regular or timings[-1:] == [Timing.PREMATURE]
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
        Timing.LATE: Condition.SUDDEN_BRADYCARDIA,
        Timing.PREMATURE: Condition.SUDDEN_TACHYCARDIA,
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
    limits, beats = findings.thresholds, findings.beats

    def at_beat(episode: Episode, number: int) -> int:
        return int(beats.samples[beats.samples.searchsorted(episode.start_sample) + number - 1])

    for run in findings.episodes(EpisodeKind.VT, EpisodeKind.IVR):
        labels = beats.between(run.start_sample, run.stop_sample).labels
        is_fast = run.kind is EpisodeKind.VT
        if not is_fast and (labels == Label.VENTRICULAR.value).sum() < RUN_BEATS:
            continue  # escape beats are no PVCs
        urgency, note = Urgency.ROUTINE, ""
        if is_fast and run.duration_s > limits.sustained_vt_s:
            urgency, note = Urgency.CALL_NOW, "sustained"
        elif is_fast and run.beat_count >= limits.urgent_vt_beats:
            urgency = Urgency.READ_TODAY
        found = _of(Condition.VT, run, at_beat(run, RUN_BEATS), urgency, note)
        yield replace(found, beat_count=run.beat_count)
    for couplet in findings.episodes(EpisodeKind.V_COUPLET):
        if beats.samples[-1] >= couplet.stop_sample:  # or else it may be the start of a run
            yield replace(_of(Condition.COUPLET, couplet, at_beat(couplet, 2)), beat_count=2)
    for condition, kind, third_pvc in (
        (Condition.BIGEMINY, EpisodeKind.V_BIGEMINY, 5),
        (Condition.TRIGEMINY, EpisodeKind.V_TRIGEMINY, 7),
    ):
        for pattern in findings.episodes(kind):
            yield _of(condition, pattern, at_beat(pattern, third_pvc))


def _lethal(findings: Findings) -> Iterator[Occurrence]:
    """A pause counts from its last beat, whether or not another has come."""
    limits = findings.thresholds
    for vf in findings.episodes(EpisodeKind.VF):
        yield _of(Condition.VF, vf, _after(vf, 3, findings), Urgency.CALL_NOW)
    for pause in findings.episodes(EpisodeKind.PAUSE):
        in_af = pause.detail == PAUSE_IN_AF
        limit_s = limits.critical_pause_in_af_s if in_af else limits.critical_pause_s
        if pause.duration_s >= limit_s:
            yield _of(Condition.ASYSTOLE, pause, _after(pause, limit_s, findings), Urgency.CALL_NOW)


def _rates(findings: Findings, *, is_night: bool) -> Iterator[Occurrence]:
    slow = Urgency.READ_TODAY if is_night else Urgency.CALL_NOW
    for condition, kind, table, urgency in (
        (Condition.SLOW_RATE, EpisodeKind.BRADYCARDIA, findings.critically_slow, slow),
        (Condition.FAST_RATE, EpisodeKind.TACHYCARDIA, findings.critically_fast, Urgency.CALL_NOW),
    ):
        for episode in to_episodes(kind, table, findings.labels.sampling_rate_hz):
            at = _after(episode, findings.thresholds.critical_rate_s, findings)
            yield _of(condition, episode, at, urgency)


def _atrial(findings: Findings, *, known_af: bool) -> Iterator[Occurrence]:
    for episode in findings.episodes(EpisodeKind.AF, EpisodeKind.FLUTTER):
        is_urgent = not known_af or (episode.rate_bpm or 0) > findings.thresholds.urgent_af_bpm
        urgency = Urgency.READ_TODAY if is_urgent else Urgency.ROUTINE
        note = "flutter" if episode.kind is EpisodeKind.FLUTTER else "AF"
        yield _of(Condition.AF_ONSET, episode, episode.start_sample, urgency, note)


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
    for start, stop in findings.terrain.unreadable.tolist():
        if stop - start >= UNREADABLE_S * rate_hz:
            yield Occurrence(
                condition=Condition.LEAD_OFF,
                start_sample=start,
                at_sample=start + round(UNREADABLE_S * rate_hz),
                stop_sample=stop,
                note="unreadable",
            )


def _after(episode: Episode, seconds: float, findings: Findings) -> int:
    later = episode.start_sample + round(seconds * findings.labels.sampling_rate_hz)
    return min(later, episode.stop_sample)


def _of(
    condition: Condition,
    episode: Episode,
    at_sample: int,
    urgency: Urgency = Urgency.ROUTINE,
    note: str = "",
) -> Occurrence:
    return Occurrence(
        condition=condition,
        start_sample=episode.start_sample,
        at_sample=at_sample,
        stop_sample=episode.stop_sample,
        urgency=urgency,
        rate_bpm=episode.rate_bpm,
        note=note,
    )
