"""Figures as words. The statements, the screens' texts and the PDF all round in this one way."""

import re

from overread.core.scan import Rhythm
from overread.review.clock import Clock
from overread.review.findings.episodes import Episode
from overread.review.notes import Correlation, DiaryEntry

RHYTHM_NAMES = {
    Rhythm.SINUS: "Sinus rhythm",
    Rhythm.ECTOPIC_ATRIAL: "Ectopic atrial rhythm",
    Rhythm.AV_BLOCK: "Second- or third-degree AV block",
    Rhythm.FLUTTER: "Atrial flutter",
    Rhythm.FIBRILLATION: "Atrial fibrillation",
    Rhythm.NO_P: "Rhythm without P waves",
    Rhythm.PACED: "Paced rhythm",
    Rhythm.UNDETERMINED: "Predominant rhythm not determined",
    Rhythm.UNREADABLE: "No readable signal",
}
CORRELATION_NAMES: dict[Correlation, str] = {
    "correlates": "Correlates with arrhythmia",
    "does_not_correlate": "No correlation with arrhythmia",
    "not_assessable": "Correlation not assessable",
}


def count(number: int, noun: str) -> str:
    """Return "1 beat" or "1,200 beats"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def duration(seconds: float) -> str:
    """Return "4.2 s", "3 min 5 s" or "2 h 10 min"."""
    if round(seconds, 1) < 60:
        return f"{seconds:.1f} s"
    minutes, rest_s = divmod(round(seconds), 60)
    return f"{minutes} min {rest_s} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"


def share(percent: float) -> str:
    """Return a percentage whose rounding never turns some into none, or most into all."""
    if 0 < percent < 0.05:
        return "under 0.1%"
    return "over 99.9%" if 99.95 <= percent < 100 - 1e-9 else f"{percent:.1f}%"


def listed(items: list[str]) -> str:
    """Return "a, b and c"."""
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def uncapitalised(text: str) -> str:
    """Return a name for the middle of a sentence: "pause", but "VT"."""
    return text if text[:2].isupper() else text[:1].lower() + text[1:]


def numbers_in(text: str) -> set[str]:
    """Return the numbers and times that a text quotes, without thousands separators."""
    return {found.replace(",", "") for found in re.findall(r"\d+(?:[.:]\d+|,\d{3})*", text)}


def symptom_name(entry: DiaryEntry) -> str:
    """Return the entry's text in quotes, as syncope if it is one, or else "Event mark"."""
    quoted = f"“{entry.text}”"
    if entry.syncope:
        return f"Syncope ({quoted})" if entry.text else "Syncope"
    return quoted if entry.text else "Event mark"


def lasting(episode: Episode) -> str:
    """Return an episode's duration, after "at least" if its true length is hidden."""
    return "at least " * episode.at_least + duration(episode.duration_s)


def size_of(run: Episode) -> str:
    """Return a run's beats, duration and rate, as a phrase."""
    if not run.beat_count:  # marked as a span
        return lasting(run)
    rate = f", {run.rate_bpm:.0f} bpm" if run.rate_bpm else ""
    return f"{count(run.beat_count, 'beat')} ({lasting(run)}{rate})"


def describe_run(run: Episode, clock: Clock) -> str:
    """Return a run's size and time, as a phrase."""
    return f"{size_of(run)} at {clock.describe(run.start_sample)}"


def describe_stretch(episode: Episode, clock: Clock) -> str:
    """Return an episode's duration and time, as a phrase."""
    return f"{lasting(episode)} at {clock.describe(episode.start_sample)}"
