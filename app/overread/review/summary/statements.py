"""The report's statements: drafted from the findings, and settled by a physician."""

from typing import Literal

import xxhash

from overread.core.scan import Rhythm
from overread.review.notes import Decision, Verdict
from overread.review.state import StudyState
from overread.review.summary.critical import critical_groups
from overread.review.summary.drafting import RHYTHM_KEY as RHYTHM_KEY
from overread.review.summary.drafting import Draft, draft_statements
from overread.review.urgency import URGENCY_NAMES, Urgency, UrgencyName
from overread.review.values import Value


class Statement(Value):
    key: str
    text: str
    """As the report will read, unless it is rejected."""
    drafted: str | None
    """The wording that follows from the labels; null for the physician's own statement."""
    status: Literal["open", "accepted", "reworded", "rejected", "added"]
    """An open statement blocks signing."""
    reopened_from: str | None
    """What had been settled before an edit changed the evidence."""
    urgency: UrgencyName
    start_sample: int | None
    stop_sample: int | None
    fingerprint: str
    earlier_verdict: Verdict | None = None
    """The verdict that lapsed, on a statement that has reopened."""
    affirms: tuple[str, ...] = ()
    """The findings that it reports, as episode kinds or statement keys, however it is worded."""
    denies: tuple[str, ...] = ()
    """The findings that would contradict it."""


def current_statements(state: StudyState) -> list[Statement]:
    """The most urgent first."""
    urgencies: dict[str, Urgency] = {}
    for group in reversed(critical_groups(state)):
        urgencies[group.statement_key] = group.urgency
    drafts, decisions = draft_statements(state), state.notes.decisions
    drafts.sort(key=lambda draft: -urgencies.get(draft.key, Urgency.ROUTINE))
    statements = [
        _from_draft(d, decisions.get(d.key), urgencies.get(d.key, Urgency.ROUTINE), state)
        for d in drafts
    ]
    drafted_keys = {draft.key for draft in drafts}
    # A physician's own words are never dropped silently, even when their finding has gone.
    return statements + [
        _from_decision(key, decision, state)
        for key, decision in decisions.items()
        if key not in drafted_keys and decision.verdict in ("added", "reworded")
    ]


def confirmed_rhythm(state: StudyState) -> Rhythm:
    """The physician's correction, or else what the labels give. A rejection leaves it open."""
    decision = state.notes.decisions.get(RHYTHM_KEY)
    if decision and decision.verdict == "rejected":
        return Rhythm.UNDETERMINED
    return decision.rhythm if decision and decision.rhythm else state.figures.rhythm


def _from_draft(
    draft: Draft, decision: Decision | None, urgency: Urgency, state: StudyState
) -> Statement:
    start, stop = draft.evidence or (None, None)
    beneath = state.fingerprint(*draft.evidence) if draft.evidence else ""
    fingerprint = xxhash.xxh3_64_hexdigest(f"{draft.text} {beneath} {urgency}".encode())
    settled = decision if decision and decision.fingerprint == fingerprint else None
    return Statement(
        key=draft.key,
        text=settled.text if settled else draft.text,
        drafted=draft.text,
        status=settled.verdict if settled else "open",
        reopened_from=decision.text if decision and not settled else None,
        earlier_verdict=decision.verdict if decision and not settled else None,
        urgency=URGENCY_NAMES[urgency],
        start_sample=start,
        stop_sample=stop,
        fingerprint=fingerprint,
    )


def _from_decision(key: str, decision: Decision, state: StudyState) -> Statement:
    start, stop = decision.start_sample, decision.stop_sample
    fingerprint = "" if start is None or stop is None else state.fingerprint(start, stop)
    holds = decision.fingerprint == fingerprint
    return Statement(
        key=key,
        text=decision.text,
        drafted=None,
        status="added" if holds else "open",
        reopened_from=None if holds else decision.text,
        earlier_verdict=None if holds else decision.verdict,
        urgency="routine",
        start_sample=start,
        stop_sample=stop,
        fingerprint=fingerprint,
    )
