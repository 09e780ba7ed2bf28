"""The mechanism of each pause, as far as the labels give one."""

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Attribute
from overread.review.findings.episode_rules import CONVERSION_SLACK_S
from overread.review.findings.episodes import EpisodeTable
from overread.review.kinds import EpisodeKind
from overread.review.kinds.table import CONVERSION_PAUSE, PAUSE_IN_AF
from overread.review.state import StudyState
from overread.review.summary.rhythm_context import BEFORE_CONVERSION, is_rejected, reported_pauses
from overread.review.summary.wording import uncapitalised

UNDETERMINED = "mechanism not determined"

_ESCAPE_RHYTHMS: tuple[EpisodeKind, ...] = (EpisodeKind.JUNCTIONAL, EpisodeKind.IVR)
_OVERDRIVING: tuple[EpisodeKind, ...] = (EpisodeKind.VT, EpisodeKind.VF)
# The later overrules the earlier, and a mark on the closing beat overrules them all.
_CAUSES = {
    EpisodeKind.BLOCKED_PAC: "after a {}",
    EpisodeKind.SINUS_ARREST: "from {}",
    EpisodeKind.AV_BLOCK: "from {}",
}
_MARKS = {
    Attribute.AFTER_BLOCKED_PAC: "after a blocked PAC",
    Attribute.AFTER_SINUS_PAUSE: "from sinus arrest or exit block",
    Attribute.AFTER_AV_BLOCK: "from AV block",
}
_KINDS = {
    Attribute.AFTER_BLOCKED_PAC: EpisodeKind.BLOCKED_PAC,
    Attribute.AFTER_SINUS_PAUSE: EpisodeKind.SINUS_ARREST,
    Attribute.AFTER_AV_BLOCK: EpisodeKind.AV_BLOCK,
}


def pause_mechanisms(pauses: EpisodeTable, state: StudyState) -> list[str]:
    """Return a phrase for each of `reported_pauses`, such as "from 2:1 AV block"."""
    words = np.full(len(pauses), UNDETERMINED, dtype=object)
    tables = {k: t for k, t in state.findings.tables.items() if not is_rejected(k, state)}
    before = pauses["start"] - round(CONVERSION_SLACK_S * state.scan.sampling_rate_hz)
    middles = (pauses["start"] + pauses["stop"]) // 2
    for kind in (k for k in _ESCAPE_RHYTHMS if k in tables):
        words[_holding(tables[kind], middles) >= 0] = f"in {kind.spec.name}"
    for kind in (k for k in _OVERDRIVING if k in tables):
        words[_holding(tables[kind], before) >= 0] = f"after {kind.spec.label}"
    for kind in (k for k in BEFORE_CONVERSION if k in tables):
        follows, label = _holding(tables[kind], before) >= 0, uncapitalised(kind.spec.label)
        words[follows & (pauses["detail"] == PAUSE_IN_AF.encode())] = f"in {label}"
        is_conversion = follows & (pauses["detail"] == CONVERSION_PAUSE.encode())
        words[is_conversion] = f"on conversion from {label}"
    for kind, form in _CAUSES.items():
        rows = _holding(tables.get(kind, pauses[:0]), middles)
        for place in np.flatnonzero(rows >= 0):
            detail = tables[kind]["detail"][rows[place]].decode()
            words[place] = form.format(kind.spec.name_of(detail) if detail else kind.spec.name)
    marked = state.findings.marked_beats
    for attribute, phrase in _MARKS.items():
        closing = marked.samples[marked.attributes & attribute.value != 0]
        words[np.isin(pauses["stop"], closing)] = phrase
    return list(words)


def pauses_from(cause: Attribute, state: StudyState) -> NDArray[np.int64]:
    """Return the closing beats that are marked with a cause, or whose pause has it by a span."""
    marked, pauses = state.findings.marked_beats, reported_pauses(state)
    is_marked = {mark: marked.attributes & mark.value != 0 for mark in _MARKS}
    closing = pauses["stop"]
    rows = _holding(state.findings.tables[_KINDS[cause]], (pauses["start"] + closing) // 2)
    has_mark = np.isin(closing, marked.samples[np.any(list(is_marked.values()), axis=0)])
    return np.union1d(marked.samples[is_marked[cause]], closing[(rows >= 0) & ~has_mark])


def _holding(table: EpisodeTable, samples: NDArray[np.int64]) -> NDArray[np.intp]:
    """Return the row of the episode that holds each position, or -1."""
    rows = np.searchsorted(table["start"], samples, side="right") - 1
    return np.where(samples < np.append(table["stop"], 0)[rows], rows, -1)
