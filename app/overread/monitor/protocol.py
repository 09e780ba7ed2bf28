"""What the lab wants done about each condition."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, get_args

from pydantic import Field, field_validator, model_validator

from overread.monitor.conditions import Condition, Occurrence
from overread.review.urgency import Urgency
from overread.review.values import Line, Value

Action = Literal["strip", "interview", "alert", "call"]
ACTIONS: tuple[Action, ...] = get_args(Action)
Lockout = Annotated[int, Field(ge=0, le=7 * 86_400)]

STRIP_BEFORE_S, STRIP_AFTER_S = 5, 5  # "Sample ECG Strips"
# The paper gives no values for these.
SHAPE_STRIP_S = 3
AFTER_RUN_S = 2
LONGEST_STRIP_S = 120
_LASTING = (
    Condition.VT,
    Condition.SUDDEN_TACHYCARDIA,
    Condition.SVT,
    Condition.VF,
    Condition.ASYSTOLE,
)


_RACING_TEXT, _ACTIVE_TEXT = "Did your heart race, pound or skip?", "Were you exercising or upset?"


class YesOrNo(Value):
    text: Annotated[Line, Field(min_length=1)]
    means_syncope: bool = False
    """A yes is written in the diary as syncope, and raises a critical alert."""
    alerts_staff: bool = True
    """A yes alerts, whatever the lockout. True by default, but for the standard questions about
    palpitations and exercise."""

    @model_validator(mode="before")
    @classmethod
    def _quiet_by_default(cls, given: Any) -> Any:
        is_quiet = isinstance(given, dict) and given.get("text") in (_RACING_TEXT, _ACTIVE_TEXT)
        return {"alerts_staff": False, **given} if is_quiet else given


class Rule(Value):
    """Each action's lockout: the seconds before it is taken again. Null never takes it."""

    strip_lockout_s: Lockout | None = None
    interview_lockout_s: Lockout | None = None
    alert_lockout_s: Lockout | None = None
    call_lockout_s: Lockout | None = None
    """Asks the patient to call the clinic."""
    questions: Annotated[tuple[YesOrNo, ...], Field(max_length=10, fail_fast=True)] = ()

    def lockout_s(self, action: Action) -> int | None:
        """Return an action's lockout, or None if the rule never takes it."""
        return {
            "strip": self.strip_lockout_s,
            "interview": self.interview_lockout_s if self.questions else None,
            "alert": self.alert_lockout_s,
            "call": self.call_lockout_s,
        }[action]


_MINUTE, _HOUR = 60, 3600
_DIZZY = YesOrNo(text="Did you feel dizzy or light-headed?")
_FAINTED = YesOrNo(text="Did you faint or black out?", means_syncope=True)
_RACING = YesOrNo(text=_RACING_TEXT)
_CHEST = YesOrNo(text="Did you have chest pain?")
_BREATH = YesOrNo(text="Were you short of breath?")
_ACTIVE = YesOrNo(text=_ACTIVE_TEXT)
_FAST, _SLOW = (_RACING, _DIZZY, _FAINTED, _ACTIVE), (_DIZZY, _FAINTED)


def _serious(*questions: YesOrNo, call_lockout_s: int | None = None) -> Rule:
    return Rule(
        strip_lockout_s=10 * _MINUTE,
        interview_lockout_s=30 * _MINUTE if questions else None,
        alert_lockout_s=10 * _MINUTE,
        call_lockout_s=call_lockout_s,
        questions=questions,
    )


DEFAULT_RULES = {
    Condition.ASYSTOLIC_PAUSE: Rule(strip_lockout_s=2 * _HOUR, questions=_SLOW),
    Condition.SUDDEN_BRADYCARDIA: Rule(strip_lockout_s=6 * _HOUR, questions=_SLOW),
    Condition.SUDDEN_TACHYCARDIA: Rule(strip_lockout_s=6 * _HOUR, questions=_FAST),
    Condition.PVC_RATE_CHANGE: Rule(strip_lockout_s=6 * _HOUR, questions=(_RACING, _ACTIVE)),
    Condition.COUPLET: Rule(strip_lockout_s=2 * _HOUR, questions=(_RACING,)),
    Condition.VT: _serious(*_FAST),
    Condition.BIGEMINY: Rule(strip_lockout_s=2 * _HOUR, questions=(_RACING,)),
    Condition.TRIGEMINY: Rule(strip_lockout_s=2 * _HOUR, questions=(_RACING,)),
    Condition.NEW_CLUSTER: Rule(strip_lockout_s=10 * _MINUTE),
    Condition.SYMPTOM: Rule(
        strip_lockout_s=0,
        interview_lockout_s=0,
        alert_lockout_s=10 * _MINUTE,
        questions=(_RACING, _DIZZY, _FAINTED, _CHEST, _BREATH),
    ),
    Condition.VF: _serious(*_SLOW, call_lockout_s=30 * _MINUTE),
    Condition.ASYSTOLE: _serious(*_SLOW),
    Condition.DOUBT: _serious(),
    Condition.SLOW_RATE: _serious(*_SLOW),
    Condition.FAST_RATE: _serious(*_FAST),
    Condition.AV_BLOCK: _serious(*_SLOW),
    Condition.SVT: _serious(*_FAST),
    Condition.AF_ONSET: _serious(_RACING, _BREATH, _DIZZY),
    Condition.OTHER_CRITICAL: _serious(),
    Condition.SYNCOPE: Rule(alert_lockout_s=0, call_lockout_s=0),
    Condition.LEAD_OFF: Rule(alert_lockout_s=30 * _MINUTE),
    Condition.LOW_BATTERY: Rule(alert_lockout_s=2 * _HOUR),
    Condition.LOST_CONTACT: Rule(alert_lockout_s=0),
}


class Protocol(Value):
    """One for the lab. A change applies at once, to the studies under way too."""

    rules: dict[Condition, Rule] = Field(
        default_factory=lambda: dict(DEFAULT_RULES), max_length=len(Condition)
    )
    """A condition that is left out gets its default."""
    clinic_phone: Line = ""
    escalate_call_now_s: Annotated[int, Field(ge=0, le=600)] = 60
    escalate_others_s: Annotated[int, Field(ge=0, le=86_400)] = 15 * _MINUTE
    lost_contact_s: Annotated[int, Field(ge=5, le=86_400)] = 60
    low_battery_percent: Annotated[int, Field(ge=0, le=100)] = 15

    @field_validator("rules", mode="before")
    @classmethod
    def _limit_count(cls, rules: Any) -> Any:
        """Refuse too many rules at once: Pydantic validates every entry before the length."""
        if isinstance(rules, dict) and len(rules) > len(Condition):
            raise ValueError(f"there are only {len(Condition)} conditions")
        return rules

    @field_validator("rules")
    @classmethod
    def _complete(cls, rules: dict[Condition, Rule]) -> dict[Condition, Rule]:
        return DEFAULT_RULES | rules

    def actions_for(self, occurrence: Occurrence, since_s: Mapping[Action, float]) -> set[Action]:
        """Return what to do. `since_s` is how long ago each action was taken for this condition.

        A critical occurrence alerts and keeps its strip, whatever the rule says.
        """
        rule = self.rules[occurrence.condition]
        actions: set[Action] = {"strip", "alert"} if occurrence.urgency else set()
        for action in ACTIONS:
            lockout_s = rule.lockout_s(action)
            if lockout_s is not None and since_s.get(action, lockout_s) >= lockout_s:
                actions.add(action)
        return actions

    def escalates_after_s(self, urgency: Urgency) -> int:
        return self.escalate_call_now_s if urgency is Urgency.CALL_NOW else self.escalate_others_s

    @property
    def alerts_on_ectopy(self) -> bool:
        """Return whether ectopy short of VT alerts, so that any must trigger an analysis."""
        papers = list(Condition)[: list(Condition).index(Condition.SYMPTOM)]
        return any(self.rules[c].alert_lockout_s is not None for c in papers if c != Condition.VT)


def strip_range(occurrence: Occurrence, sampling_rate_hz: float) -> tuple[int, int]:
    """Return the first and stop samples of the strip that shows an occurrence."""

    def samples(seconds: float) -> int:
        return round(seconds * sampling_rate_hz)

    at = occurrence.at_sample
    if occurrence.condition is Condition.NEW_CLUSTER:
        return max(at - samples(SHAPE_STRIP_S / 2), 0), at + samples(SHAPE_STRIP_S / 2)
    start, stop = max(at - samples(STRIP_BEFORE_S), 0), at + samples(STRIP_AFTER_S)
    if occurrence.condition in _LASTING:
        start = max(min(start, occurrence.start_sample - samples(AFTER_RUN_S)), 0)
        stop = max(stop, occurrence.stop_sample + samples(AFTER_RUN_S))
    return start, min(stop, start + samples(LONGEST_STRIP_S))
