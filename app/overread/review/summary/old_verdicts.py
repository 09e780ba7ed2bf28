"""Verdicts stored by 0.1.0, whose fingerprints hashed the drafted text.

Each is given the fingerprint that today's drafting gives the study as it was at the verdict,
unless today's draft of that study says something that the physician was not told.
"""

import xxhash

from overread.review.notes import Decision
from overread.review.state import StudyState
from overread.review.summary.diary import window_adds_nothing
from overread.review.summary.drafting import DIARY_PREFIX, Drafted, drafted_statements
from overread.review.summary.fingerprints import hashes_wording, states_when_decided
from overread.review.summary.wording import numbers_in
from overread.review.urgency import Urgency

# The facts that today's rules can add or change while the labels and the evidence stay the same.
_CHECKED_FIGURES = ("count", "junctional_bpm", "pr_ms", "qtc_adjusted_ms")


def current_decisions(state: StudyState) -> dict[str, Decision]:
    """Return the stored decisions, those from 0.1.0 with a current fingerprint if still valid."""
    decisions = dict(state.notes.decisions)
    old_keys = {key for key, decision in decisions.items() if hashes_wording(decision)}
    for key, then in states_when_decided(state, old_keys).items() if old_keys else ():
        drafted = drafted_statements(then).get(key)
        if drafted and _says_nothing_new(drafted, decisions[key], then):
            decisions[key] = decisions[key].model_copy(update={"fingerprint": drafted.fingerprint})
    return decisions


def _says_nothing_new(drafted: Drafted, decision: Decision, then: StudyState) -> bool:
    draft, start, stop = drafted.draft, decision.start_sample, decision.stop_sample
    shown = None if start is None or stop is None else (start, stop)
    beneath = then.fingerprint(*shown) if shown else ""
    as_urgent = {
        xxhash.xxh3_64_hexdigest(f"{decision.drafted} {beneath} {urgency.value}".encode())
        for urgency in Urgency
        if urgency >= drafted.urgency
    }
    if decision.fingerprint not in as_urgent:
        return False
    if shown and draft.key.startswith(DIARY_PREFIX):
        return window_adds_nothing(draft.key.removeprefix(DIARY_PREFIX), shown, then)
    facts = {**draft.finding, **draft.facts}
    # A count of one may have gone unsaid.
    figures = {str(facts[name]) for name in _CHECKED_FIGURES if facts.get(name) not in (None, 0, 1)}
    return draft.evidence == shown and figures <= numbers_in(decision.drafted)
