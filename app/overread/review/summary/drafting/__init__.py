"""The findings in clinical wording. A statement's key is stored with the decision about it."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

from overread.review.state import StudyState
from overread.review.summary.critical import critical_groups
from overread.review.summary.drafting.beats import beat_drafts
from overread.review.summary.drafting.draft import Draft
from overread.review.summary.drafting.episodes import episode_drafts
from overread.review.summary.drafting.intervals import interval_drafts
from overread.review.summary.drafting.negatives import negative_drafts
from overread.review.summary.drafting.pacing import function_drafts
from overread.review.summary.drafting.rhythm import rate_drafts, rhythm_draft
from overread.review.summary.drafting.symptoms import DIARY_PREFIX, symptom_drafts
from overread.review.summary.fingerprints import RHYTHM_KEY, fingerprint
from overread.review.urgency import Urgency

__all__ = [
    "DIARY_PREFIX",
    "RHYTHM_KEY",
    "Draft",
    "Drafted",
    "draft_statements",
    "drafted_statements",
]


@dataclass(frozen=True, slots=True)
class Drafted:
    """A draft with its urgency, and the fingerprint that ties a verdict to it."""

    draft: Draft
    urgency: Urgency
    fingerprint: str


_DRAFTED: WeakKeyDictionary[StudyState, dict[str, Drafted]] = WeakKeyDictionary()


def draft_statements(state: StudyState) -> list[Draft]:
    """Return the drafts: the rhythm, then those with evidence, then those without."""
    drafts = [rhythm_draft(state)]
    if state.figures.analysable_s > 0:
        drafts += [*rate_drafts(state), *episode_drafts(state), *beat_drafts(state)]
    drafts += interval_drafts(state)
    found = {topic for draft in drafts for topic in draft.affirms}
    drafts += [*negative_drafts(found, state), *function_drafts(found, state)]
    drafts += symptom_drafts(state)
    return sorted(drafts, key=lambda draft: draft.evidence is None and draft.key != RHYTHM_KEY)


def drafted_statements(state: StudyState) -> dict[str, Drafted]:
    """Return the drafts by key, the most urgent first."""
    if state not in _DRAFTED:
        urgencies = {g.statement_key: g.urgency for g in reversed(critical_groups(state))}
        drafted = [
            _with_fingerprint(draft, urgencies.get(draft.key, Urgency.ROUTINE), state)
            for draft in draft_statements(state)
        ]
        drafted.sort(key=lambda one: -one.urgency)
        _DRAFTED[state] = {one.draft.key: one for one in drafted}
    return _DRAFTED[state]


def _with_fingerprint(draft: Draft, urgency: Urgency, state: StudyState) -> Drafted:
    hashed = draft.hashed or draft.evidence
    facts = {**draft.facts, "evidence": hashed and state.fingerprint(*hashed)}
    return Drafted(draft, urgency, fingerprint(draft.finding, urgency, facts))
