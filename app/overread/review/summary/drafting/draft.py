"""A statement as the labels give it, before a physician has seen it."""

from dataclasses import dataclass, field

from overread.review.details import LONGEST_SHORT_ECG_S
from overread.review.findings.episodes import Episode
from overread.review.notes import Correlation
from overread.review.state import StudyState
from overread.review.summary.fingerprints import Facts

Evidence = tuple[int, int]

NOT_SOUGHT = " The scan did not assess these, so there may be more."


@dataclass(frozen=True, slots=True)
class Draft:
    """A drafted statement.

    Whatever its text says must be in `finding` or `facts`: a verdict lapses only when they change.
    """

    key: str
    text: str
    evidence: Evidence | None = None
    # The range whose labels a verdict is tied to, where that is not the evidence.
    hashed: Evidence | None = field(default=None, kw_only=True)
    finding: Facts = field(default_factory=dict, kw_only=True)  # what a rewording is about
    facts: Facts = field(default_factory=dict, kw_only=True)  # its sizes, rates and times
    affirms: tuple[str, ...] = field(default=(), kw_only=True)
    denies: tuple[str, ...] = field(default=(), kw_only=True)
    correlation: Correlation | None = field(default=None, kw_only=True)  # suggested, of a symptom


def range_of(episode: Episode) -> Evidence:
    return episode.start_sample, episode.stop_sample


def time_facts(sample: int, state: StudyState) -> tuple[object, ...]:
    """Return a position as a fact, which changes when the start's date or time is corrected."""
    clock, at = state.clock, state.clock.at(sample)
    day = [at.date().isoformat()] * clock.knows_date
    return sample, clock.knows_time and at.time().isoformat("seconds"), *day


def episode_facts(episode: Episode | None, state: StudyState) -> tuple[object, ...]:
    """Return an episode's time, length and subtype, and a run's beats and rate, as facts."""
    if episode is None:
        return ()
    run = (episode.beat_count, round(episode.rate_bpm or 0)) if episode.kind.spec.is_run else ()
    start = time_facts(episode.start_sample, state)
    return *start, episode.stop_sample, episode.at_least, episode.detail, *run


def is_short_ecg(state: StudyState) -> bool:
    """Return whether the study lasts only seconds, and so has no burdens and no negatives."""
    return state.figures.duration_s <= LONGEST_SHORT_ECG_S
