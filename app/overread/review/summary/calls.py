"""Which call-now events have been passed on, and which still wait for a call."""

import numpy as np

from overread.review.notes import Call, RecordedCall
from overread.review.state import StudyState
from overread.review.summary.critical import CriticalGroup, critical_groups
from overread.review.urgency import Urgency

SAME_EVENT_S = 0.5  # an edit or a new scan may move an event's ends by this much


def awaiting_call(groups: list[CriticalGroup], state: StudyState) -> list[CriticalGroup]:
    """The call-now groups with an event that nobody has passed on or dismissed."""
    calls = [call for call in state.notes.calls.values() if call.outcome != "not_reached"]
    slack = round(SAME_EVENT_S * state.scan.sampling_rate_hz)

    def is_settled(group: CriticalGroup) -> bool:
        known = sorted(bounds for call in calls for bounds in call.events.get(group.rule, ()))
        if not known:
            return False
        starts, stops = np.array(known).T
        last = np.searchsorted(starts - slack, group.events["start"], side="right") - 1
        reach = np.maximum.accumulate(stops)[last] + slack
        return bool(((last >= 0) & (group.events["stop"] <= reach)).all())

    return [g for g in groups if g.urgency is Urgency.CALL_NOW and not is_settled(g)]


def recorded_call(call: Call, state: StudyState) -> RecordedCall:
    """A call is about the events known when it is recorded, and no later or longer one."""
    events = {
        group.rule: group.events[["start", "stop"]].tolist()
        for group in critical_groups(state)
        if group.urgency is Urgency.CALL_NOW and group.statement_key in call.findings
    }
    return RecordedCall(**call.model_dump(), events=events)
