"""The statements that something was looked for and not found."""

from collections.abc import Iterator, Set

from overread.core.scan import Subject
from overread.review.kinds import Absence, EpisodeKind
from overread.review.state import StudyState
from overread.review.summary.assessment import unassessed
from overread.review.summary.drafting.draft import Draft, is_short_ecg

_ABSENT_BEATS = {
    Subject.V_BEATS: Absence("No PVCs.", ("vt", "vf", "polymorphic_vt", "wide_complex")),
    Subject.S_BEATS: Absence("No PACs.", ("blocked_pac",)),
}


def negative_drafts(found: Set[str], state: StudyState) -> Iterator[Draft]:
    """Yield a negative for each subject that was assessed, unless a finding contradicts it."""
    if is_short_ecg(state):
        return
    hidden, limits = unassessed(state), state.notes.thresholds
    candidates = [(k.value, k.spec.subject, k.spec.absence) for k in EpisodeKind if k.spec.absence]
    candidates += [(subject.value, subject, absence) for subject, absence in _ABSENT_BEATS.items()]
    for key, subject, absence in candidates:
        denies = (key, *absence.contradicted_by)
        if subject not in hidden and found.isdisjoint(denies):
            limit = getattr(limits, absence.limit) if absence.limit else None
            text = absence.text.format(limit=limit)
            yield Draft(key, text, facts={"limit": limit and float(limit)}, denies=denies)
