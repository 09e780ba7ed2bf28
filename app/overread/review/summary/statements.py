"""The report's statements: drafted from the findings, and settled by a physician."""

from collections.abc import Iterable
from typing import Literal

from overread.review.notes import Correlation, Decision, Verdict
from overread.review.state import StudyState
from overread.review.summary.drafting import RHYTHM_KEY as RHYTHM_KEY
from overread.review.summary.drafting import Drafted, drafted_statements
from overread.review.summary.fingerprints import digest, is_same_finding
from overread.review.summary.old_verdicts import current_decisions
from overread.review.summary.primary_rhythm import confirmed_rhythm as confirmed_rhythm
from overread.review.summary.wording import CORRELATION_NAMES, numbers_in
from overread.review.urgency import URGENCY_NAMES, UrgencyName
from overread.review.values import LONGEST_TEXT, Value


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
    correlation: Correlation | None = None
    """Of a symptom, once the physician has confirmed it."""
    suggested_correlation: Correlation | None = None
    """What the labels suggest; null unless it is about a symptom."""

    @property
    def full_text(self) -> str:
        """Its text, and a symptom's confirmed correlation."""
        return (
            f"{self.text} {CORRELATION_NAMES[self.correlation]}." if self.correlation else self.text
        )


def current_statements(state: StudyState) -> list[Statement]:
    """Return every statement with its status, the most urgent first."""
    drafts, decisions = drafted_statements(state), current_decisions(state)
    statements = [_from_draft(drafted, decisions.get(key)) for key, drafted in drafts.items()]
    # A physician's own words are never dropped silently, even when their finding has gone.
    return statements + [
        _from_decision(key, decision, state)
        for key, decision in decisions.items()
        if key not in drafts and decision.verdict in ("added", "reworded")
    ]


def findings_fingerprint(statements: Iterable[Statement]) -> str:
    """Return a hash of the drafted findings that stand, which accepting them does not change."""
    standing = (s for s in statements if s.drafted is not None and s.status != "rejected")
    return digest(
        {s.key: (s.fingerprint, s.correlation or s.suggested_correlation) for s in standing}
    )


def _from_draft(drafted: Drafted, decision: Decision | None) -> Statement:
    draft = drafted.draft
    start, stop = draft.evidence or (None, None)
    settled = decision if decision and decision.fingerprint == drafted.fingerprint else None
    lapsed = None if settled else decision
    if settled and settled.verdict == "reworded":
        text = settled.text
    else:
        text = (lapsed and _wording_that_still_fits(lapsed, drafted)) or draft.text
    return Statement(
        key=draft.key,
        text=text,
        drafted=draft.text,
        status=settled.verdict if settled else "open",
        reopened_from=lapsed.text if lapsed else None,
        earlier_verdict=lapsed.verdict if lapsed else None,
        urgency=URGENCY_NAMES[drafted.urgency],
        start_sample=start,
        stop_sample=stop,
        fingerprint=drafted.fingerprint,
        affirms=draft.affirms,
        denies=draft.denies,
        correlation=settled.correlation if settled else None,
        suggested_correlation=draft.correlation,
    )


def _wording_that_still_fits(lapsed: Decision, drafted: Drafted) -> str | None:
    """Return the physician's words, with the old draft brought up to date if they quote it whole.

    Return None if they are about another finding, or quote a figure that has since changed.
    """
    if lapsed.verdict != "reworded" or not is_same_finding(lapsed.fingerprint, drafted.fingerprint):
        return None
    own_parts = lapsed.text.split(lapsed.drafted)
    outdated = numbers_in(lapsed.drafted) - numbers_in(drafted.draft.text)
    text = drafted.draft.text.join(own_parts)
    return None if outdated & numbers_in(" ".join(own_parts)) or len(text) > LONGEST_TEXT else text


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
