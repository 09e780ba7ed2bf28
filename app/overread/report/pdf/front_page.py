"""The first page, which must be enough alone, and what every page carries."""

import base64
import struct
from textwrap import shorten
from typing import Any

from overread.core.scan import Subject
from overread.report.content import Report
from overread.report.heading import Heading
from overread.report.summary import cautions, details_in_words
from overread.report.symptoms import by_importance, complaint, entry_of
from overread.review.summary.statements import Statement
from overread.review.summary.wording import capitalised, count

MOST_SYMPTOMS = 5  # on the first page; the diary table has them all
LONGEST_DETAIL = 300  # characters; more would push the conclusions off the first page
PNG_SIZE_OFFSET = 16
TITLES = {"holter": "Holter report", "resting": "Resting ECG", "strip": "ECG strip"}


def frame(report: Report, heading: Heading) -> dict[str, Any]:
    details = report.notes.details
    return {
        "paper": {"a4": "a4", "letter": "us-letter"}[heading.paper],
        "title": TITLES[details.kind] + ": rhythm only" * report.is_short,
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
    details = list(details_in_words(report))
    return {
        "technician": heading.technician,
        "details": [(n, v if len(v) <= LONGEST_DETAIL else "see below") for n, v in details],
        "long_details": [(name, value) for name, value in details if len(value) > LONGEST_DETAIL],
        "conclusions": [
            {"text": s.text, "urgency": s.urgency, "denies": _is_drafted_denial(s)}
            for s in report.standing
            if s.urgency != "routine" or entry_of(s, report.notes) is None
        ],
        "symptoms": _symptoms(report),
        "doses": _doses(report),
        "summary": report.notes.summary,
        "not_assessed": capitalised(", ".join(report.unassessed_words)) + ".",
        "cautions": cautions(report),
        "limits": _limits(report),
    }


def _is_drafted_denial(statement: Statement) -> bool:
    return statement.text == statement.drafted and bool(statement.denies) and not statement.affirms


def _symptoms(report: Report) -> list[str]:
    """Return the most important in time order, and a line that names the other complaints."""
    routine = [statement for statement in report.standing if statement.urgency == "routine"]
    ranked = by_importance(routine, report.notes, report.at_symptoms)
    shown, rest = ranked[:MOST_SYMPTOMS], ranked[MOST_SYMPTOMS:]
    lines = [s.text for s in sorted(shown, key=lambda s: s.start_sample or 0)]
    if not rest:
        return lines

    def complaints(statements: list[Statement]) -> dict[str, str]:
        entries = filter(None, (entry_of(s, report.notes) for s in statements))
        return {words.casefold(): words for words in map(complaint, entries) if words}

    named = complaints(shown)
    others = "; ".join(words for key, words in complaints(rest).items() if key not in named)
    among = f", among them “{shorten(others, LONGEST_DETAIL, placeholder='…')}”" * bool(others)
    return [*lines, f"{len(rest):,} more{among}: see the diary."]


def _doses(report: Report) -> str:
    doses = [entry for entry in report.notes.diary.values() if entry.is_dose]
    taken = sum(any(answer.yes for answer in dose.answers) for dose in doses)
    return f"{taken:,} of {count(len(doses), 'dose')} reported as taken." if doses else ""


def _identifiers(report: Report) -> str:
    patient = report.notes.details.patient
    born = f"born {patient.birth_date}" if patient.birth_date else "birth date not given"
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
    """The template's input is text, and an SVG is text that can hold a picture."""
    width, height = struct.unpack_from(">II", png, PNG_SIZE_OFFSET)
    address = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {max(height, width / 5)}">'
        f'<image width="100%" height="100%" href="{address}"/></svg>'
    )


def _limits(report: Report) -> str:
    t = report.notes.thresholds
    intervals = f" Long PR over {t.long_pr_ms} ms; critical QTc {t.critical_qtc_ms} ms."
    return (
        f"Limits: pause {t.shortest_pause_s:g} s;"
        f" bradycardia under {t.bradycardia_bpm:g} and tachycardia"
        f" over {t.tachycardia_bpm:g} bpm for {t.rate_episode_s:g} s; SVT and VT over"
        f" {t.fast_run_bpm:g} bpm, sustained VT over {t.sustained_vt_s:g} s; accelerated"
        f" idioventricular rhythm from {t.accelerated_ivr_bpm:g} bpm; AF {t.af_episode_s:g} s,"
        f" bridging {t.af_bridge_s:g} s of noise; high PVC burden {t.high_v_burden_percent:g}%."
        f" Critical: pause {t.critical_pause_s:g} s ({t.critical_pause_in_af_s:g} s in AF); over"
        f" {t.critical_fast_bpm:g} or under {t.critical_slow_bpm:g} bpm for {t.critical_rate_s:g} s"
        f" (night {t.night_start_hour}:00 to {t.night_stop_hour}:00); VT of {t.urgent_vt_beats}"
        f" beats; SVT over {t.urgent_svt_s:g} s; AF over {t.urgent_af_bpm:g} bpm."
        f"{'' if Subject.INTERVALS in report.unassessed else intervals}"
        f" Scanned by the method {report.method} {report.version}."
    )
