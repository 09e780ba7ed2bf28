"""The first page, which must be enough alone, and what every page carries."""

import base64
import struct
from typing import Any

from overread.core.recording import Recording
from overread.report.heading import Heading, moment
from overread.report.summary import cautions, details_in_words
from overread.review.state import StudyState
from overread.review.summary.drafting import DIARY_PREFIX
from overread.review.summary.drafting.draft import is_short
from overread.review.summary.statements import Statement
from overread.review.summary.wording import (
    capitalised,
    not_assessed,
)

MOST_SYMPTOMS = 5  # on the first page; the diary table has them all
LONGEST_DETAIL = 300  # characters; more would push the conclusions off the first page
PNG_SIZE_OFFSET = 16
TITLES = {"holter": "Holter report", "resting": "Resting ECG", "strip": "ECG strip"}


def frame(state: StudyState, heading: Heading) -> dict[str, Any]:
    details = state.notes.details
    return {
        "paper": {"a4": "a4", "letter": "us-letter"}[heading.paper],
        "title": TITLES[details.kind] + ": rhythm only" * is_short(state),
        "lab": heading.lab_name,
        "logo": _logo_svg(heading.logo) if heading.logo else None,
        "name": details.patient.name or "Name not given",
        "identifiers": _identifiers(state),
        "study": f"Study {heading.study_id}",
        "simulated": heading.simulated,
        "signature": _signature(heading),
    }


def content(
    state: StudyState, recording: Recording, heading: Heading, statements: list[Statement]
) -> dict[str, Any]:
    standing = [s for s in statements if s.status != "rejected"]
    symptoms = [s for s in standing if s.key.startswith(DIARY_PREFIX) and s.urgency == "routine"]
    shown = symptoms if is_short(state) else symptoms[:MOST_SYMPTOMS]
    details = list(details_in_words(state, recording))
    more = len(symptoms) - len(shown)
    return {
        "technician": heading.technician,
        "details": [(n, v if len(v) <= LONGEST_DETAIL else "see below") for n, v in details],
        "long_details": [(name, value) for name, value in details if len(value) > LONGEST_DETAIL],
        "conclusions": [
            {"text": s.text, "urgency": s.urgency, "denies": _denies(s)}
            for s in standing
            if s not in symptoms
        ],
        "symptoms": [s.text for s in shown] + [f"{more:,} more: see the diary."] * (more > 0),
        "summary": state.notes.summary,
        "not_assessed": capitalised(", ".join(not_assessed(state))) + ".",
        "cautions": cautions(state, statements, heading.warnings),
        "limits": _limits(state),
    }


def _denies(statement: Statement) -> bool:
    return statement.text == statement.drafted and statement.text.startswith("No ")


def _identifiers(state: StudyState) -> str:
    patient = state.notes.details.patient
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
        "at": moment(signature.signed_at),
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


def _limits(state: StudyState) -> str:
    t, scan = state.notes.thresholds, state.scan
    intervals = f" Long PR over {t.long_pr_ms} ms; critical QTc {t.critical_qtc_ms} ms."
    return (
        f"Limits: pause {t.pause_s:g} s; bradycardia under {t.bradycardia_bpm:g} and tachycardia"
        f" over {t.tachycardia_bpm:g}/min for {t.rate_episode_s:g} s; SVT and VT over"
        f" {t.fast_run_bpm:g}/min, sustained VT over {t.sustained_vt_s:g} s; accelerated"
        f" idioventricular rhythm from {t.accelerated_ivr_bpm:g}/min; AF {t.af_episode_s:g} s,"
        f" bridging {t.af_bridge_s:g} s of noise; high V burden {t.high_v_burden_percent:g}%."
        f" Critical: pause {t.critical_pause_s:g} s ({t.critical_pause_in_af_s:g} s in AF); over"
        f" {t.critical_fast_bpm:g} or under {t.critical_slow_bpm:g}/min for {t.critical_rate_s:g} s"
        f" (night {t.night_start_hour}:00 to {t.night_stop_hour}:00); VT of {t.urgent_vt_beats}"
        f" beats; SVT over {t.urgent_svt_s:g} s; AF over {t.urgent_af_bpm:g}/min."
        f"{intervals if scan.median_beat else ''}"
        f" Scanned by the method {scan.method} {scan.version}."
    )
