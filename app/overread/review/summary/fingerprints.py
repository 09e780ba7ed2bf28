"""Hashes that tie a verdict to a statement's facts and evidence, and not to its wording.

A fingerprint is stored with the verdict, so a fact's name and form are a stored format.
"""

import json
from collections.abc import Collection, Mapping
from weakref import WeakKeyDictionary

import xxhash

from overread.review.history.log import Entry, in_force, subject_of
from overread.review.history.operations import AdoptScan, SetNote
from overread.review.notes import Decision
from overread.review.state import StudyState, build_state
from overread.review.urgency import Urgency

RHYTHM_KEY = "rhythm"

Facts = Mapping[str, object]
"""Plain values, rounded as a reader would meet them. Empty ones do not count."""

# By the entry that came next. Only studies with verdicts from 0.1.0 have any.
_EARLIER_STATES: WeakKeyDictionary[Entry, StudyState] = WeakKeyDictionary()


def fingerprint(finding: Facts, urgency: Urgency, facts: Facts) -> str:
    """Return a hash of what was found, then a slash and a hash of its figures and evidence."""
    return f"{digest({**finding, 'urgency': urgency.value})}/{digest(facts)}"


def is_same_finding(one: str, other: str) -> bool:
    """Return whether two fingerprints differ at most in their figures and evidence."""
    return one.partition("/")[0] == other.partition("/")[0]


def hashes_wording(decision: Decision) -> bool:
    """Return whether 0.1.0 stored this verdict, with a hash of the drafted text."""
    return decision.verdict != "added" and "/" not in decision.fingerprint


def states_when_decided(state: StudyState, keys: Collection[str]) -> dict[str, StudyState]:
    """Return the study as it was at each of these verdicts, unless it had another scan then."""
    revisions = {
        op.key: entry.revision
        for entry in in_force(state.log)
        for op in entry.operations
        if isinstance(op, SetNote) and op.field == "decisions" and op.key and op.key in keys
    }
    changes = [entry for entry in state.log if _can_change_drafts(subject_of(state.log, entry))]
    adopted = max(
        entry.revision
        for entry in changes
        if any(isinstance(op, AdoptScan) for op in entry.operations)
    )
    return {
        key: _state_before(next((e for e in changes if e.revision > revision), None), state)
        for key, revision in revisions.items()
        if revision > adopted
    }


def _can_change_drafts(entry: Entry) -> bool:
    return not all(
        isinstance(op, SetNote) and op.field == "decisions" and op.key != RHYTHM_KEY
        for op in entry.operations
    )


def _state_before(entry: Entry | None, state: StudyState) -> StudyState:
    if entry is None:
        return state
    if entry not in _EARLIER_STATES:
        log = state.log[: entry.revision - 1]
        _EARLIER_STATES[entry] = build_state(
            log, state.uploaded, state.uploaded_on, lambda _: state.scan, previous=state
        )
    return _EARLIER_STATES[entry]


def digest(facts: Facts) -> str:
    """Return a hash of the facts that are not empty."""
    # Leaving out what is empty lets a later release add a fact and reopen only what has it.
    given = {name: value for name, value in facts.items() if value}
    return xxhash.xxh3_64_hexdigest(json.dumps(given, sort_keys=True).encode())
