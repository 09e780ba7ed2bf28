"""The rhythm in which a finding lies, as a report may name it once some findings are rejected."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Label
from overread.core.ranges import covered_between, inside
from overread.core.scan import Rhythm
from overread.review.findings.episode_rules import CONVERSION_SLACK_S
from overread.review.findings.episodes import EpisodeTable
from overread.review.findings.figures import PRIMARY_SHARE, Figures
from overread.review.findings.span_masks import ranges_of
from overread.review.kinds import EpisodeKind
from overread.review.kinds.table import CONVERSION_PAUSE, PAUSE_IN_AF
from overread.review.state import StudyState
from overread.review.summary.primary_rhythm import confirmed_rhythm

SINUS, PACED, UNNAMED = "sinus", "paced", ""
MOST_OTHER_SHARE = 0.25  # of a stretch's time or beats, for its rate to be the sinus rate

_RHYTHM_KINDS = [k for k in EpisodeKind if k.spec.primary_rhythm or k is EpisodeKind.AF_BURST]
BEFORE_CONVERSION = (EpisodeKind.AF, EpisodeKind.AF_BURST, EpisodeKind.FLUTTER, EpisodeKind.SVT)


def is_rejected(kind: EpisodeKind, state: StudyState) -> bool:
    """Return whether the last verdict on a kind's statement rejected it."""
    decision = state.notes.decisions.get(kind.value)
    return decision is not None and decision.verdict == "rejected"


def reported_pauses(state: StudyState) -> EpisodeTable:
    """Return the pauses, none of them said to lie in or to end a rhythm that was rejected."""
    tables = state.findings.tables
    pauses = tables[EpisodeKind.PAUSE]
    rejected = [tables[kind] for kind in BEFORE_CONVERSION if is_rejected(kind, state)]
    if not (rejected and len(pauses)):
        return pauses
    before = pauses["start"] - round(CONVERSION_SLACK_S * state.scan.sampling_rate_hz)
    has_context = np.isin(pauses["detail"], (CONVERSION_PAUSE.encode(), PAUSE_IN_AF.encode()))
    pauses = pauses.copy()
    pauses["detail"][has_context & inside(before, ranges_of(*rejected))] = ""
    return pauses


def rhythms_during(ranges: Sequence[tuple[int, int]], state: StudyState) -> list[str]:
    """Return the rhythm that fills each range: a kind's key, `SINUS`, `PACED` or `UNNAMED`."""
    starts, stops = np.array(ranges, np.int64).reshape(-1, 2).T
    beats, tables = state.findings.beats, state.findings.tables
    firsts, afters = np.searchsorted(beats.samples, (starts, stops))

    def share_of_beats(chosen: NDArray[np.bool_]) -> NDArray[np.float64]:
        rows = np.flatnonzero(chosen)
        found = rows.searchsorted(afters) - rows.searchsorted(firsts)
        return found / np.maximum(afters - firsts, 1)

    shares = {
        kind: covered_between(starts, stops, np.column_stack((table["start"], table["stop"])))
        / np.maximum(stops - starts, 1)
        for kind in _RHYTHM_KINDS
        if len(table := tables[kind])
    }
    is_sinus = np.full(len(starts), _is_sinus_between_episodes(state)) & (afters > firsts)
    is_sinus &= sum(shares.values()) <= MOST_OTHER_SHARE
    is_sinus &= share_of_beats(beats.labels != Label.NORMAL.value) <= MOST_OTHER_SHARE
    names = np.where(is_sinus, SINUS, UNNAMED).astype(object)
    is_delayed = np.zeros(len(beats), np.bool_)
    is_delayed[state.findings.masks.after_blocked_pacs(beats.samples)] = True
    names[is_sinus & (share_of_beats(is_delayed) > MOST_OTHER_SHARE)] = (
        UNNAMED if is_rejected(EpisodeKind.BLOCKED_PAC, state) else EpisodeKind.BLOCKED_PAC.value
    )
    names[share_of_beats(beats.labels == Label.PACED.value) > PRIMARY_SHARE] = PACED
    for kind, share in reversed(shares.items()):
        names[share > PRIMARY_SHARE] = UNNAMED if is_rejected(kind, state) else kind.value
    return list(names)


def rhythm_in_words(name: str) -> str:
    """Return a result of `rhythms_during` as it is named in a sentence, or empty text."""
    if name in (SINUS, PACED):
        return f"{name} rhythm"
    if name == EpisodeKind.BLOCKED_PAC:
        return "sinus rhythm with blocked PACs"
    return name and EpisodeKind(name).spec.name


def sinus_range_bpm(figures: Figures, rhythm: Rhythm) -> tuple[int, int] | None:
    """Return the lowest and highest sinus rates; None unless rhythm and most beats are sinus."""
    slow, fast = figures.heart_rate.lowest_sinus, figures.heart_rate.highest_sinus
    others = figures.beat_count - figures.beats[Label.NORMAL.symbol]
    is_usual = rhythm is Rhythm.SINUS and others <= MOST_OTHER_SHARE * figures.beat_count
    return (slow.bpm, fast.bpm) if is_usual and slow and fast else None


def _is_sinus_between_episodes(state: StudyState) -> bool:
    confirmed = confirmed_rhythm(state)
    if confirmed is not state.figures.rhythm:
        return confirmed is Rhythm.SINUS
    return Rhythm.SINUS in (confirmed, state.scan.underlying_rhythm)
