"""The findings around a symptom, the most severe first, and the strip that shows them."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from overread.core.beats import Label
from overread.core.scan import Subject
from overread.review.findings.episodes import Episode, EpisodeTable, to_episodes
from overread.review.kinds import EpisodeKind
from overread.review.notes import Correlation
from overread.review.state import StudyState
from overread.review.summary.critical import critical_groups
from overread.review.summary.rhythm_context import SINUS, UNNAMED, rhythm_in_words
from overread.review.summary.symptom_ranges import BUTTON_REACH_S, STRIP_REACH_S
from overread.review.summary.wording import count, duration, lasting, listed
from overread.review.urgency import Urgency

LEAST_READABLE_SHARE = 0.5
LONGEST_WHOLE_RUN_S = 60  # a strip shows only the nearest part of a longer one
STRIP_MARGIN_S = 2
NOT_ASSESSABLE = "not_assessable"
PREMATURE_BEATS = {
    "v_beats": (Label.VENTRICULAR, "PVC"),
    "s_beats": (Label.SUPRAVENTRICULAR, "PAC"),
}

# A lone premature beat often lies near a symptom by chance, unless beats are what was felt.
LEAST_ECTOPY = 3
_FELT_BEATS = re.compile(r"palpit|skip|miss|flutter|thump|pound|irregular", re.IGNORECASE)
_NO_ARRHYTHMIAS = {Subject.FIRST_DEGREE_BLOCK, Subject.BUNDLE_BRANCH_BLOCK, Subject.ST}

Range = tuple[int, int]

# Noise is no finding, and a run without a statement is another name for some runs that have one.
_NAMED_KINDS = [
    k for k in EpisodeKind if k.spec.subject and (k.spec.statement or not k.spec.is_run)
]


@dataclass(frozen=True, slots=True, kw_only=True)
class SymptomFindings:
    """The episodes, ectopy and rate around one moment."""

    sample: int
    episodes: list[Episode]  # the worst of each kind, the worst first
    urgency: Urgency
    premature_counts: dict[str, int]  # by the keys of PREMATURE_BEATS, for those that there are
    is_assessable: bool
    rate_bpm: int | None  # at the moment itself
    strip: Range
    near_ectopy_count: int  # premature beats in the stretch that shows the moment itself
    rhythm: str = UNNAMED  # of that stretch, where it is sinus or paced

    def correlation(self, complaint: str) -> Correlation:
        """Return the correlation that the labels suggest. A sinus rate counts only if critical."""
        is_mere_rate = self.rhythm == SINUS and self.urgency is Urgency.ROUTINE
        subjects = {episode.kind.spec.subject for episode in self.episodes} - _NO_ARRHYTHMIAS
        if subjects - {Subject.RATES} or (subjects and not is_mere_rate):
            return "correlates"
        if not self.is_assessable:
            return "not_assessable"
        least = 1 if _FELT_BEATS.search(complaint) else LEAST_ECTOPY
        return "correlates" if self.near_ectopy_count >= least else "does_not_correlate"

    @property
    def worst(self) -> Episode | None:
        return self.episodes[0] if self.episodes else None

    @property
    def names(self) -> list[str]:
        """The kinds and keys of what was found, the worst first."""
        rest = list(self.premature_counts) if self.is_assessable else [NOT_ASSESSABLE]
        return [*(episode.kind.value for episode in self.episodes), *rest]

    def in_words(self, sampling_rate_hz: float) -> str:
        """Return the findings and the rate as one phrase, for the diary and the statement."""
        parts = [
            self._name(episode) + _distance(episode, self.sample, sampling_rate_hz)
            for episode in self.episodes
            if not self._is_rate_of_another(episode)
        ]
        if not self.is_assessable:
            return ", ".join([*parts, "otherwise not assessable" if parts else "not assessable"])
        parts += [count(n, PREMATURE_BEATS[key][1]) for key, n in self.premature_counts.items()]
        parts = parts or ["no arrhythmia found"]
        if self.rate_bpm:
            is_named = self.rhythm and not any(part.startswith(self.rhythm) for part in parts)
            lead_in = f"{rhythm_in_words(self.rhythm)} at" if is_named else "rate"
            parts.append(f"{lead_in} {self.rate_bpm} bpm")
        return ", ".join(parts)

    def worst_in_words(self, left_out: Collection[str], sampling_rate_hz: float) -> str:
        """Return the worst finding whose kind or key is not left out, in a few words."""
        conduction = _NO_ARRHYTHMIAS - {Subject.ST}  # is seldom of that moment alone
        episodes = [
            episode
            for episode in self.episodes
            if episode.kind not in left_out and episode.kind.spec.subject not in conduction
        ]
        if self.urgency is Urgency.ROUTINE:  # a pattern of ectopy says more than a mere rate
            episodes.sort(key=lambda episode: episode.kind.spec.subject is Subject.RATES)
        if episodes:
            return self._name(episodes[0]) + _distance(episodes[0], self.sample, sampling_rate_hz)
        if not self.is_assessable:
            return "not assessable"
        rhythm = rhythm_in_words(self.rhythm)
        beats = [
            f"{PREMATURE_BEATS[key][1]}s" for key in self.premature_counts if key not in left_out
        ]
        return " with ".join(filter(None, (rhythm, listed(beats)))) or "no arrhythmia found"

    def _is_rate_of_another(self, episode: Episode) -> bool:
        """Return whether this is only the slow or fast rate of a run that is named before it."""
        earlier = self.episodes[: self.episodes.index(episode)]
        return episode.kind.spec.subject is Subject.RATES and any(
            run.kind.spec.is_run
            and run.start_sample < episode.stop_sample
            and episode.start_sample < run.stop_sample
            and run.duration_s > episode.duration_s / 2
            for run in earlier
        )

    def _name(self, episode: Episode) -> str:
        is_now = episode.start_sample <= self.sample < episode.stop_sample
        is_rate = episode.kind in (EpisodeKind.BRADYCARDIA, EpisodeKind.TACHYCARDIA)
        return "sinus " * (is_now and is_rate and self.rhythm == SINUS) + _name_and_size(episode)


class FindingsIndex:
    """A study's findings, indexed so that a look-up costs the same however long the study is."""

    def __init__(self, state: StudyState) -> None:
        findings = state.findings
        self._findings, self._rate_hz = findings, state.scan.sampling_rate_hz
        self._episodes = {
            kind: _Index(findings.tables[kind])
            for kind in _NAMED_KINDS
            if len(findings.tables[kind])
        }
        self._critical = [
            (group.episode_kind, group.urgency, _Index(group.events))
            for group in critical_groups(state)
            if group.episode_kind
        ]
        self._premature = {
            key: findings.beats.samples[findings.beats.labels == label.value]
            for key, (label, _) in PREMATURE_BEATS.items()
        }
        self._unreadable = np.ascontiguousarray(findings.masks.unreadable.T)

    def findings_at(self, sample: int, strip: Range, window: Range) -> SymptomFindings:
        """Return what lies in the window. `strip` is the stretch that shows the moment itself."""
        urgencies = {
            kind: urgency
            for kind, urgency, events in reversed(self._critical)
            if len(events.touching(window))
        }
        episodes = [
            _most_severe(to_episodes(kind, near, self._rate_hz), sample)
            for kind, index in self._episodes.items()
            if len(near := index.touching(window))
        ]
        episodes.sort(key=lambda episode: _is_minor_and_apart(episode, strip))
        episodes.sort(key=lambda episode: -urgencies.get(episode.kind, Urgency.ROUTINE))
        premature = {
            key: near
            for key, samples in self._premature.items()
            if len(near := samples[slice(*samples.searchsorted(window))])
        }
        is_assessable = self._is_readable(strip) and self._is_readable(window)
        shown, urgency = strip, max(urgencies.values(), default=Urgency.ROUTINE)
        if episodes:
            shown = self._showing(self._part_to_show(episodes[0], strip), strip, urgency)
        elif premature and is_assessable:
            beats = next(iter(premature.values()))
            nearest = int(beats[np.abs(beats - sample).argmin()])
            shown = self._showing((nearest, nearest + 1), strip, urgency)
        return SymptomFindings(
            sample=sample,
            episodes=episodes,
            urgency=urgency,
            premature_counts={key: len(near) for key, near in premature.items()},
            is_assessable=is_assessable,
            rate_bpm=self._rate_bpm(strip),
            strip=shown,
            near_ectopy_count=sum(int(np.ptp(n.searchsorted(strip))) for n in premature.values()),
        )

    def _is_readable(self, stretch: Range) -> bool:
        (start, stop), (starts, stops) = stretch, self._unreadable
        near = slice(stops.searchsorted(start), starts.searchsorted(stop))
        lost = (np.minimum(stops[near], stop) - np.maximum(starts[near], start)).sum()
        return bool(lost <= (1 - LEAST_READABLE_SHARE) * (stop - start))

    def _rate_bpm(self, stretch: Range) -> int | None:
        first, after = self._findings.beats.samples.searchsorted(stretch)
        rr_s = self._findings.rr_s[first + 1 : after]
        known_s = rr_s[rr_s > 0]
        return round(60 * len(known_s) / known_s.sum()) if len(known_s) else None

    def _part_to_show(self, episode: Episode, strip: Range) -> Range:
        """Return a pause or a run whole, and of anything else the part nearest to the strip."""
        spec, start, stop = episode.kind.spec, episode.start_sample, episode.stop_sample
        if spec.strip == "whole" or (spec.is_run and episode.duration_s <= LONGEST_WHOLE_RUN_S):
            return start, stop
        reach = round(STRIP_REACH_S * self._rate_hz)
        if stop <= strip[0]:
            return max(start, stop - reach), stop
        return (start, min(stop, start + reach)) if start >= strip[1] else strip

    def _showing(self, part: Range, strip: Range, urgency: Urgency) -> Range:
        """Return the strip, stretched to hold this part if it is near.

        Only a critical finding takes the strip away from the symptom's own moment.
        """
        if strip[0] <= part[0] and part[1] <= strip[1]:
            return strip
        gap_s = max(strip[0] - part[1], part[0] - strip[1]) / self._rate_hz
        is_near = gap_s <= BUTTON_REACH_S - STRIP_REACH_S
        if not is_near and urgency is Urgency.ROUTINE:
            return strip
        margin = round((STRIP_MARGIN_S if is_near else STRIP_REACH_S) * self._rate_hz)
        start = max(part[0] - margin, 0)
        stop = min(part[1] + margin, self._findings.labels.sample_count)
        return (min(start, strip[0]), max(stop, strip[1])) if is_near else (start, stop)


class _Index:
    def __init__(self, table: EpisodeTable) -> None:
        self._table, self._starts = table, np.ascontiguousarray(table["start"])
        self._reached = np.maximum.accumulate(table["stop"])

    def touching(self, stretch: Range) -> EpisodeTable:
        start, stop = stretch
        first, after = self._reached.searchsorted(start, "right"), self._starts.searchsorted(stop)
        near = self._table[first:after]
        return near[near["stop"] > start] if after > first + 1 else near


def _is_minor_and_apart(episode: Episode, strip: Range) -> bool:
    """Return whether it is mere ectopy or rate, and lies outside the symptom's own moment."""
    spec = episode.kind.spec
    is_minor = spec.strip == "example" or spec.subject is Subject.RATES
    return is_minor and not (episode.start_sample < strip[1] and strip[0] < episode.stop_sample)


def _most_severe(episodes: list[Episode], sample: int) -> Episode:
    """Return the episode of the worst subtype: the largest pause or run, and then the nearest."""

    def order(episode: Episode) -> tuple[float, ...]:
        spec, size = episode.kind.spec, 0.0
        if spec.strip == "whole":
            size = episode.duration_s
        elif spec.is_run:
            size = episode.beat_count or math.inf  # drawn as a span: too fast to mark its beats
        distance = max(episode.start_sample - sample, sample - episode.stop_sample)
        return spec.subtype_rank(episode.detail), -size, distance

    return min(episodes, key=order)


def _name_and_size(episode: Episode) -> str:
    """Return its name, with its size where that decides whether it explains a symptom."""
    spec = episode.kind.spec
    if spec.strip == "whole":
        return f"{spec.name} of {lasting(episode)}"
    name = spec.name_of(episode.detail) if episode.detail else spec.name
    if spec.is_run and episode.beat_count:
        return f"{name} of {count(episode.beat_count, 'beat')}"
    return f"{name} of {lasting(episode)}" if spec.is_run else name


def _distance(episode: Episode, sample: int, sampling_rate_hz: float) -> str:
    before_s = (sample - episode.stop_sample) / sampling_rate_hz
    after_s = (episode.start_sample - sample) / sampling_rate_hz
    gap_s = max(before_s, after_s)
    if gap_s < STRIP_REACH_S:
        return ""
    gap = f"{gap_s:.0f} s" if gap_s < 59.5 else duration(max(gap_s, 60))
    return f" ({gap} {'before' if before_s > 0 else 'after'})"
