"""The primary rhythm that the report gives: the labels', unless the physician has corrected it."""

from overread.core.scan import Rhythm
from overread.review.kinds import EpisodeKind
from overread.review.state import StudyState
from overread.review.summary.assessment import THROUGHOUT_PERCENT
from overread.review.summary.fingerprints import (
    RHYTHM_KEY,
    Facts,
    fingerprint,
    hashes_wording,
    is_same_finding,
    states_when_decided,
)
from overread.review.urgency import Urgency


def confirmed_rhythm(state: StudyState) -> Rhythm:
    """Return the physician's choice of primary rhythm, or else the labels'.

    The choice lapses when the labels give another rhythm than they did when it was made. A
    rejection leaves the rhythm undetermined.
    """
    decision = state.notes.decisions.get(RHYTHM_KEY)
    chosen = decision and (
        Rhythm.UNDETERMINED if decision.verdict == "rejected" else decision.rhythm
    )
    if not (decision and chosen):
        return state.figures.rhythm
    finding = rhythm_finding(state)
    if hashes_wording(decision):
        then = states_when_decided(state, [RHYTHM_KEY]).get(RHYTHM_KEY)
        holds = then is not None and rhythm_finding(then) == finding
    else:
        holds = is_same_finding(decision.fingerprint, fingerprint(finding, Urgency.ROUTINE, {}))
    return chosen if holds else state.figures.rhythm


def main_kind(state: StudyState) -> EpisodeKind | None:
    """Return the kind whose episodes make the labels' primary rhythm what it is, if any do."""
    totals = state.figures.episodes
    found = [kind for kind in kinds_behind(state.figures.rhythm) if totals[kind].count]
    return max(found, key=lambda kind: totals[kind].total_s, default=None)


def kinds_behind(rhythm: Rhythm) -> list[EpisodeKind]:
    """Return the kinds of episode that can make this the primary rhythm."""
    return [kind for kind in EpisodeKind if kind.spec.primary_rhythm is rhythm]


def is_throughout(kind: EpisodeKind, state: StudyState) -> bool:
    """Return whether a kind's episodes fill at least 99% of the analysable time."""
    figures = state.figures
    return 100 * figures.episodes[kind].total_s >= THROUGHOUT_PERCENT * figures.analysable_s


def rhythm_finding(state: StudyState) -> Facts:
    """Return what the labels say of the primary rhythm, apart from any figure."""
    kind = main_kind(state)
    throughout = kind is not None and is_throughout(kind, state)
    return {"rhythm": state.figures.rhythm, "kind": kind, "throughout": throughout}
