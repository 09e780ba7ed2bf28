"""Which call-now events have been passed on, and which still wait for a call."""

import numpy as np

from overread.review.notes import Call, RecordedCall
from overread.review.state import StudyState, build_state
from overread.review.summary.critical import CriticalGroup, critical_groups, judged_qtc_ms
from overread.review.summary.critical_rules import LONG_QTC, SYNCOPE
from overread.review.urgency import Urgency

SAME_EVENT_S = 0.5  # an edit or a new scan may move an event's ends by this much
SAME_QTC_MS = 10  # and a QTc by this much


def awaiting_call(groups: list[CriticalGroup], state: StudyState) -> list[CriticalGroup]:
    """Return the call-now groups with an event that nobody has passed on or dismissed."""
    return [g for g in groups if g.urgency is Urgency.CALL_NOW and not _is_settled(g, state)]


def recorded_call(call: Call, state: StudyState) -> RecordedCall:
    """Return the call with the events known now; it settles no later or longer one."""
    events = {
        group.rule: group.events[["start", "stop"]].tolist()
        for group in critical_groups(state)
        if group.urgency is Urgency.CALL_NOW and group.statement_key in call.findings
    }
    qtc_ms = judged_qtc_ms(state) if LONG_QTC.name in events else None
    return RecordedCall(**call.model_dump(), events=events, qtc_ms=qtc_ms)


def _is_settled(group: CriticalGroup, state: StudyState) -> bool:
    calls = {
        key: call
        for key, call in state.notes.calls.items()
        if call.outcome != "not_reached" and call.events.get(group.rule)
    }
    if not calls:
        return False
    if group.rule.startswith(f"{SYNCOPE.name}:"):
        return True  # the rule names the diary entry, which is one faint whatever its time
    if group.rule == LONG_QTC.name:
        told_ms = max(call.qtc_ms or _qtc_ms_at(int(key), state) for key, call in calls.items())
        return (judged_qtc_ms(state) or 0) <= told_ms + SAME_QTC_MS
    slack = round(SAME_EVENT_S * state.scan.sampling_rate_hz)
    starts, stops = np.array(sorted(b for c in calls.values() for b in c.events[group.rule])).T
    last = np.searchsorted(starts - slack, group.events["start"], side="right") - 1
    reach = np.maximum.accumulate(stops)[last] + slack
    return bool(((last >= 0) & (group.events["stop"] <= reach)).all())


def _qtc_ms_at(revision: int, state: StudyState) -> int:
    """Return the QTc at an earlier revision, or 0 if that had another scan.

    Release 0.1.0 kept no QTc with a call, but keyed each call by its revision.
    """
    then = build_state(
        state.log[:revision], state.uploaded, state.uploaded_on, lambda _: state.scan
    )
    return (judged_qtc_ms(then) or 0) if then.scan_number == state.scan_number else 0
