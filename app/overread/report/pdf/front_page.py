"""The first page, which can be read alone, and the header and footer of every page."""

import base64
import struct
from collections.abc import Iterator
from itertools import groupby
from textwrap import shorten
from typing import Any

from overread.report.content import Report
from overread.report.finding_groups import Group, group_of, is_drafted_denial
from overread.report.heading import Heading
from overread.report.summary import cautions, details_in_words, limits_in_words
from overread.report.symptoms import by_importance, complaint, entry_of
from overread.review.clock import full_date
from overread.review.summary.drafting.symptoms import GROUP_PREFIX
from overread.review.summary.statements import Statement
from overread.review.summary.wording import capitalised, count

MOST_SYMPTOMS = 5  # on the first page; the diary table has them all
LONGEST_DETAIL = 300  # characters; more would push the findings off the first page
PNG_SIZE_OFFSET = 16
TITLES = {"holter": "Holter report", "resting": "Resting ECG", "strip": "ECG strip"}
_CORRELATIONS = {
    "correlates": "Correlates",
    "does_not_correlate": "Does not correlate",
    "not_assessable": "Not assessable",
}

Line = dict[str, str]  # a label, an urgency, the text, and its strips


def frame(report: Report, heading: Heading) -> dict[str, Any]:
    """Return the template's data for the header and footer of every page."""
    details = report.notes.details
    return {
        "paper": {"a4": "a4", "letter": "us-letter"}[heading.paper],
        "title": TITLES[details.kind] + ": rhythm only" * report.is_short_ecg,
        "lab": heading.lab_name,
        "logo": _logo_svg(heading.logo) if heading.logo else None,
        "name": details.patient.name or "Name not given",
        "identifiers": _identifiers(report),
        "study": f"Study {heading.study_id}",
        "simulated": heading.simulated,
        "research": report.research_recording,
        "signature": _signature(heading),
    }


def content(report: Report, heading: Heading) -> dict[str, Any]:
    """Return the template's data for the first page, apart from its drawings."""
    details = dict(details_in_words(report))
    question = details.pop("Indication", "")
    rows = details.items()
    return {
        "technician": heading.technician,
        "details": [(n, v if len(v) <= LONGEST_DETAIL else "see below") for n, v in rows],
        "long_details": [(name, value) for name, value in rows if len(value) > LONGEST_DETAIL],
        "question": question,
        "impression": report.impression,
        "findings": list(_findings(report)),
        "symptoms": _symptoms(report),
        "doses": _doses(report),
        "summary": report.notes.summary,
        "call": _last_call(report, heading),
        "not_assessed": capitalised(", ".join(report.unassessed_words)),
        "cautions": cautions(report),
        "limits": limits_in_words(report),
    }


def _findings(report: Report) -> Iterator[Line]:
    """Yield each urgent statement, then the others by group, and last what was not found."""
    routine = [s for s in report.standing if s.urgency == "routine"]
    for statement in report.standing:
        if statement.urgency != "routine":
            yield _line("", [statement], report) | {"urgency": statement.urgency}
    found = [s for s in routine if not (is_drafted_denial(s) or entry_of(s, report.notes))]
    for group in Group:
        members = [statement for statement in found if group_of(statement) is group]
        if members and group is not Group.SYMPTOMS:
            yield _line(group.value, members, report)
    if denials := [statement for statement in routine if is_drafted_denial(statement)]:
        yield _line("Not found", denials, report)


def _line(label: str, statements: list[Statement], report: Report) -> Line:
    numbers = sorted({number for s in statements for number in report.strip_numbers(s)})
    return {
        "label": label,
        "urgency": "routine",
        "text": " ".join(statement.full_text for statement in statements),
        "strips": _strips_in_words(numbers),
    }


def _strips_in_words(numbers: list[int]) -> str:
    """Return "Strip 2", "Strips 2–4, 7" or empty text."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0])]
    parts = [f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return f"Strip{'s' * (len(numbers) > 1)} {', '.join(parts)}" if numbers else ""


def _symptoms(report: Report) -> list[Line]:
    """Return the most important in time order, and a line that names the other complaints."""
    routine = [statement for statement in report.standing if statement.urgency == "routine"]
    ranked = by_importance(routine, report.notes, report.at_symptoms)
    shown, rest = ranked[:MOST_SYMPTOMS], ranked[MOST_SYMPTOMS:]
    grouped = [s for s in routine if s.key.startswith(GROUP_PREFIX)]
    lines = [
        _line(_CORRELATIONS.get(s.correlation or "", "Not stated"), [s], report) | {"text": s.text}
        for s in (*sorted(shown, key=lambda s: s.start_sample or 0), *grouped)
    ]
    if not rest:
        return lines

    def complaints(statements: list[Statement]) -> dict[str, str]:
        entries = filter(None, (entry_of(s, report.notes) for s in statements))
        return {words.casefold(): words for words in map(complaint, entries) if words}

    named = complaints(shown)
    others = "; ".join(words for key, words in complaints(rest).items() if key not in named)
    among = f", among them “{shorten(others, LONGEST_DETAIL, placeholder='…')}”" * bool(others)
    lines.insert(
        len(shown), _line("", [], report) | {"text": f"{len(rest):,} more{among}: see the diary."}
    )
    return lines


def _last_call(report: Report, heading: Heading) -> str:
    if not report.calls:
        return ""
    call = report.calls[-1]
    words = shorten(call.words, LONGEST_DETAIL, placeholder="…").rstrip(".")
    earlier = f" {count(len(report.calls) - 1, 'earlier call')}: see the table." * (
        len(report.calls) > 1
    )
    return f"{words}. By {call.author}, {heading.moment(call.called_at)}.{earlier}"


def _doses(report: Report) -> str:
    doses = [entry for entry in report.notes.diary.values() if entry.is_dose]
    taken = sum(any(answer.yes for answer in dose.answers) for dose in doses)
    return f"{taken:,} of {count(len(doses), 'dose')} reported as taken." if doses else ""


def _identifiers(report: Report) -> str:
    patient = report.notes.details.patient
    born = f"born {full_date(patient.birth_date)}" if patient.birth_date else "birth date not given"
    return f"ID {patient.identifier or 'not given'} · {born}"


def _signature(heading: Heading) -> dict[str, str] | None:
    if (signature := heading.signature) is None:
        return None
    number, amendment = signature.number, ""
    if number > 1:
        amendment = f"Amendment {number - 1}. It supersedes report {number - 1}."
        amendment += f" Reason: {signature.reason}"
    return {
        "physician": signature.physician,
        "at": heading.moment(signature.signed_at),
        "report": f"report {number}" + f" (amendment {number - 1})" * (number > 1),
        "amendment": amendment,
    }


def _logo_svg(png: bytes) -> str:
    """Return a PNG wrapped in an SVG, since the template's input can only be text."""
    width, height = struct.unpack_from(">II", png, PNG_SIZE_OFFSET)
    address = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {max(height, width / 5)}">'
        f'<image width="100%" height="100%" href="{address}"/></svg>'
    )
