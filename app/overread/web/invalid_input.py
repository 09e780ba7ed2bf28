"""Pydantic's faults as sentences. They quote no values, which may be patient data."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from overread.review.thresholds import THRESHOLD_LABELS

Fault = Mapping[str, Any]

# As the forms show them, by a field's name or by its parent's and its own. A field that no form
# shows is sent only by programs, and keeps the name that they know.
_FORM_LABELS = {
    "patient.name": "Name",
    "identifier": "Patient ID",
    "birth_date": "Birth date",
    "age_years": "Age",
    "sex": "Sex",
    "referrer": "Referrer",
    "indication": "Indication",
    "medication": "Medication",
    "known_af": "AF is known already",
    "device": "Implanted device",
    "device_mode": "Pacing mode",
    "device_lower_rate_bpm": "Lower rate limit",
    "details.kind": "Kind of recording",
    "start_date": "Start date",
    "start_time": "Start time",
    "time_zone": "Time zone",
    "entry.text": "Symptom",
    "day_number": "Day",
    "clock_time": "Time of day",
    "caption": "Caption",
    "set_summary.text": "Summary",
    "set_impression.text": "Impression",
    "write_statement.text": "Statement",
    "rhythm": "Confirmed rhythm",
    "findings": "Findings",
    "to_whom": "To whom",
    "called_at": "When",
    "note": "Note",
    "reason": "Reason",
    "user": "Person",
    "method": "Method",
    "leads": "Leads",
    "leads.name": "Leads",
    "body.fs": "Sampling rate",
    "sampling_rate_hz": "Sampling rate",
    "body.unit": "Unit of the samples",
    "mv_per_count": "Microvolts a count",
    "engine": "Live analysis",
    "record": "Database and record",
    "medicine": "Medicine and dose",
    "doses.at": "At",
    "questions.text": "Question",
    "clinic_phone": "Clinic's phone",
    "escalate_call_now_s": "Escalate a call-now alert after",
    "escalate_others_s": "Escalate any other after",
    "lost_contact_s": "Contact is lost after",
    "low_battery_percent": "Battery is low at",
    "body.name": "Name",
    "settings.name": "Lab's name",
    "full_name": "Name on reports",
    "roles": "Roles",
    "password": "Password",
    "current_password": "Current password",
    "body.label": "What it is for",
    "paper": "Paper",
    "retention_years": "Years before a signed study can be deleted",
    "search": "Search",
    "since": "From",
    "until": "To",
    "split_date": "Split at a date",
    "split_version": "Split at a version",
}
_LABELS = {name: f"“{label}”" for name, label in _FORM_LABELS.items()} | THRESHOLD_LABELS

# By the start of the fault's type; the first that fits holds.
_PREDICATES = {
    "missing": "is missing",
    "extra_forbidden": "is not a field of this request",
    "greater_than_equal": "must be at least {ge}",
    "greater_than": "must be over {gt}",
    "less_than_equal": "must be at most {le}",
    "less_than": "must be under {lt}",
    "string_too_long": "can have {max_length} characters at most",
    "too_long": "can have {max_length} items at most",
    "string_pattern_mismatch": "has a character or a length that is not allowed",
    "string_unicode": "has a character that is not allowed",
    "string_type": "must be text",
    "literal_error": "must be {expected}",
    "enum": "must be {expected}",
    "union_tag_invalid": "must have as {discriminator} one of {expected_tags}",
    "union_tag_not_found": "needs a {discriminator}",
    "int_": "must be a whole number",
    "float_": "must be a number",
    "finite_number": "must be a number",
    "bool_": "must be true or false",
    "datetime_": "must be a date and time, such as 2024-03-01T09:30",
    "date_": "must be a date, such as 2024-03-01",
    "timezone_aware": "needs its time zone",
    "time_": "must be a time of day, such as 09:30",
    "uuid_": "must be a UUID",
    "list_type": "must be a list",
    "tuple_type": "must be a list",
    "dict_type": "must be a JSON object",
    "model_": "must be a JSON object",
    "dataclass_type": "must be a JSON object",
}
_PLACES = ("body", "query", "path")
_LONGEST_NAME = 80


def field_path(fault: Fault) -> str:
    """Return the field's place in the request, such as `body.roles.0`, for programs."""
    return ".".join(str(part)[:_LONGEST_NAME] for part in fault["loc"])


def describe_fault(fault: Fault) -> str:
    kind, context = fault["type"], fault.get("ctx", {})
    if kind == "json_invalid":
        return "The request is not valid JSON."
    label, name = _label_and_name(fault)
    if kind == "value_error":
        # Our own validators' words, which may name the fields that they compare.
        words = fault["msg"].removeprefix("Value error, ").rstrip(".")
        words = re.sub(r"\b[a-z]+(?:_[a-z]+)+\b", lambda m: _LABELS.get(m[0], m[0]), words)
        is_raw_name = "_" in words.partition(" ")[0]
        sentence = words if is_raw_name else words[:1].upper() + words[1:]
        return f"{label}: {words}." if label else f"{sentence}."
    subject = label or name
    if kind.endswith("too_short"):
        least = context["min_length"]
        unit = "characters" if kind.startswith("string") else "items"
        return f"{subject} " + ("cannot be empty." if least == 1 else f"needs {least} {unit}.")
    predicate = next((p for t, p in _PREDICATES.items() if kind.startswith(t)), "is not valid")
    return f"{subject} {predicate.format_map({k: _plain(v) for k, v in context.items()})}."


def _label_and_name(fault: Fault) -> tuple[str | None, str]:
    names = [part[:_LONGEST_NAME] for part in fault["loc"] if isinstance(part, str)]
    if not names or (len(names) == 1 and names[0] in _PLACES):
        return None, "The request"
    label = _LABELS.get(".".join(names[-2:])) or _LABELS.get(names[-1])
    return (None if fault["type"] == "extra_forbidden" else label), f"`{names[-1]}`"


def _plain(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return f"{value:,}" if isinstance(value, int) else str(value)


def describe_faults(faults: Sequence[Fault]) -> str:
    return " ".join(dict.fromkeys(map(describe_fault, faults)))
