"""A statement as the labels give it, before a physician has seen it."""

from dataclasses import dataclass

from overread.review.details import LONGEST_SHORT_ECG_S
from overread.review.findings.episodes import Episode
from overread.review.state import StudyState

Evidence = tuple[int, int]


@dataclass(frozen=True, slots=True)
class Draft:
    key: str
    text: str
    evidence: Evidence | None = None


def range_of(episode: Episode) -> Evidence:
    return episode.start_sample, episode.stop_sample


def is_short(state: StudyState) -> bool:
    """Seconds of ECG have no burdens, and the absence of anything in them says little."""
    return state.figures.duration_s <= LONGEST_SHORT_ECG_S
