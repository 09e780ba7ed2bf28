"""Checking a changed protocol, and merging it with a change that someone made meanwhile."""

from collections.abc import Iterator
from typing import Any

from overread.monitor.conditions import CONDITION_NAMES, Condition
from overread.monitor.protocol import Protocol

Setting = tuple[Condition | None, str]  # a field of one condition's rule, or of the protocol

_FIELD_NAMES = {
    "clinic_phone": "Clinic's phone",
    "escalate_call_now_s": "Escalate a call-now alert after",
    "escalate_others_s": "Escalate any other after",
    "lost_contact_s": "Contact is lost after",
    "low_battery_percent": "Battery is low at",
    "strip_lockout_s": "Keep a strip",
    "interview_lockout_s": "Interview",
    "alert_lockout_s": "Alert the staff",
    "call_lockout_s": "Ask to call",
    "questions": "Questions",
}


def protocol_problems(protocol: Protocol) -> Iterator[str]:
    """Yield a sentence for each setting that makes no sense."""
    if protocol.escalate_call_now_s > protocol.escalate_others_s:
        yield (
            f"A call-now alert would escalate later ({protocol.escalate_call_now_s} s) "
            f"than any other ({protocol.escalate_others_s} s)."
        )
    if protocol.low_battery_percent == 100:
        yield "A battery cannot be low at 100%."
    if protocol.clinic_phone and not any(map(str.isdecimal, protocol.clinic_phone)):
        yield "The clinic's phone has no number to dial."
    for condition, rule in protocol.rules.items():
        name = CONDITION_NAMES[condition]
        if rule.interview_lockout_s is not None and not rule.questions:
            yield f"{name}: an interview needs a question."
        if len({question.text.casefold() for question in rule.questions}) < len(rule.questions):
            yield f"{name}: a question is asked twice."


def changed_settings(old: Protocol, new: Protocol) -> dict[Setting, Any]:
    """Return the new value of each setting that differs."""
    before = _settings(old)
    return {setting: value for setting, value in _settings(new).items() if value != before[setting]}


def with_settings(protocol: Protocol, values: dict[Setting, Any]) -> Protocol:
    """Return the protocol with these settings replaced."""

    def fields_of(owner: Condition | None) -> dict[str, Any]:
        return {field: value for (condition, field), value in values.items() if condition is owner}

    rules = {c: rule.model_copy(update=fields_of(c)) for c, rule in protocol.rules.items()}
    return protocol.model_copy(update={**fields_of(None), "rules": rules})


def setting_name(setting: Setting) -> str:
    """Return a setting's name as the protocol's page labels it."""
    condition, field = setting
    return _FIELD_NAMES[field] + (f": {CONDITION_NAMES[condition]}" if condition else "")


def _settings(protocol: Protocol) -> dict[Setting, Any]:
    own: dict[Setting, Any] = {(None, name): value for name, value in protocol if name != "rules"}
    return own | {(c, name): value for c, rule in protocol.rules.items() for name, value in rule}
