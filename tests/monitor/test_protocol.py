from datetime import UTC, datetime, time
from zoneinfo import ZoneInfo

import pytest
from pydantic import ValidationError

from overread.monitor.conditions import Condition, Occurrence
from overread.monitor.doses import Dose, due_doses
from overread.monitor.protocol import Protocol, Rule, YesOrNo
from overread.review.urgency import Urgency

RULE = Rule(
    strip_lockout_s=60,
    interview_lockout_s=600,
    alert_lockout_s=300,
    questions=(YesOrNo(text="Dizzy?"),),
)
PROTOCOL = Protocol(rules={Condition.VT: RULE})


def actions(seconds_since, urgency=Urgency.ROUTINE):
    since_s = dict.fromkeys(("strip", "interview", "alert"), seconds_since)
    return PROTOCOL.actions_for(Occurrence.at(Condition.VT, 0, urgency=urgency), since_s)


def test_each_action_has_its_own_lockout():
    assert actions(59) == set()
    assert actions(60) == {"strip"}
    assert actions(300) == {"strip", "alert"}
    assert actions(600) == {"strip", "alert", "interview"}


def test_no_lockout_silences_a_critical_alert():
    assert actions(1, Urgency.READ_TODAY) == actions(1, Urgency.CALL_NOW) == {"strip", "alert"}


@pytest.mark.parametrize(
    "rules", [dict.fromkeys(range(1000), 0), {"vt": {"questions": [0] * 1000}}]
)
def test_an_overlong_list_is_refused_without_an_error_for_each_item(rules):
    with pytest.raises(ValidationError) as refusal:
        Protocol(rules=rules)
    assert refusal.value.error_count() == 1


def test_a_late_dose_is_still_due_after_midnight_in_the_studys_zone():
    dose, rome = Dose(medicine="Sotalol", at=time(23)), ZoneInfo("Europe/Rome")

    def due(hour, since_hour=0):
        since, now = (datetime(2024, 7, 1, h, tzinfo=UTC) for h in (since_hour, hour))
        return [moment.astimezone(UTC).hour for _, moment in due_doses([dose], rome, since, now)]

    assert (due(20), due(21), due(23), due(23, since_hour=22)) == ([], [21], [21], [])
