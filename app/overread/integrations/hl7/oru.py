"""A signed report as an ORU^R01 message."""

import base64
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from overread.integrations.hl7.acknowledgements import APPLICATION, reply_header
from overread.integrations.hl7.encoding import Field, Repeats, text_of, timestamp, write_message
from overread.integrations.hl7.orders import echoed_segment
from overread.integrations.hl7.patients import identifier_of, read_name
from overread.report.content import Report
from overread.report.exports.coded import REPORT_CODES, coded_figures, remarks
from overread.report.heading import Signature
from overread.services.patients.records import PatientDetails

LOCAL_CODES = "99OVR"
_SEXES = {"female": "F", "male": "M", "other": "O", None: "U"}
_FLAGS = {"call_now": "AA", "read_today": "A"}  # HL7 table 0078, by a statement's urgency

Fields = dict[int, Field]


@dataclass(frozen=True, slots=True, kw_only=True)
class Result:
    """All that an ORU message is built from."""

    study_id: int
    simulated: bool
    report: Report
    signature: Signature
    pdf: bytes
    patient: PatientDetails
    accession_number: str  # empty without an order
    placer_number: str
    origin: dict[str, Any]  # what was kept of the order's message, if it came in one

    @property
    def status(self) -> str:
        """Return F (final) for a first report, and C (corrected) for an amendment."""
        return "F" if self.signature.number == 1 else "C"


def oru_message(result: Result, control_id: str, charset: str) -> bytes:
    signed_at = timestamp(result.signature.signed_at)
    asked = echoed_segment(result.origin, "MSH")
    header = reply_header(asked, ("ORU", "R01", "ORU_R01"), control_id, signed_at, charset)
    if result.simulated:
        header[11] = "T"
    segments = [("MSH", header), ("PID", _patient(result))]
    visit = echoed_segment(result.origin, "PV1")
    if visit.field(2):
        segments.append(("PV1", {1: "1", **{n: visit.field(n) for n in (2, 3, 19)}}))
    request = _request(result)
    common: Fields = {1: "RE", 2: request[2], 3: request[3], 5: "CM", 12: request[16]}
    if header[12] == "2.3":  # which requires a quantity
        common[7] = request[27] = "1"
    segments += [("ORC", common), ("OBR", request)]
    for number, observation in enumerate(_observations(result), start=1):
        segments.append(("OBX", {1: str(number), 11: result.status, **observation}))
    return write_message(segments, charset)


def _patient(result: Result) -> Fields:
    """Return the PID, echoing the order's own fields where they are still right."""
    patient, sent = result.patient, echoed_segment(result.origin, "PID")
    written = {identifier_of(cx): cx for cx in reversed(sent.repeats(3)) if text_of(cx)}
    name = patient.family_name, patient.given_names
    born = patient.birth_date
    return {
        1: "1",
        3: Repeats(written.get(i) or [i.value, "", "", i.authority] for i in patient.identifiers),
        5: sent.field(5) if any(name) and read_name(sent.field(5)) == name else name,
        7: born.isoformat().replace("-", "") if born else "",
        8: _SEXES[patient.sex],
        18: sent.field(18),
    }


def _request(result: Result) -> Fields:
    details = result.report.notes.details
    obr, orc = (echoed_segment(result.origin, name) for name in ("OBR", "ORC"))

    def number(field: int, ours: str) -> Field:
        return next((s.field(field) for s in (obr, orc) if s.text(field) == ours), ours)

    start, end = _period(result.report)
    referrer = ["", details.patient.referrer]
    own_number = [f"study-{result.study_id}", APPLICATION]
    return {
        1: "1",
        2: number(2, result.placer_number),
        3: number(3, result.accession_number) if result.accession_number else own_number,
        4: obr.field(4) or [*REPORT_CODES[details.kind], "LN"],
        7: start,
        8: end,
        16: obr.field(16) or orc.field(12) or referrer,
        22: timestamp(result.signature.signed_at),
        24: "EC",
        25: result.status,
        31: ["", details.indication[:199]],
        32: [["", result.signature.physician]],
    }


def _period(report: Report) -> tuple[str, str]:
    """Return the recording's start and end, as exactly as they are known."""
    details, clock = report.notes.details, report.clock
    if not clock.knows_date:
        return f"{details.start_date:%Y%m%d}" if details.start_date else "", ""
    form = "%Y%m%d%H%M%S" + "%z" * bool(details.time_zone)
    stop = round(report.figures.duration_s * report.sampling_rate_hz)
    return clock.at(0).strftime(form), clock.at(stop).strftime(form)


def _observations(result: Result) -> Iterator[Fields]:
    report = result.report
    if result.simulated:
        yield _text("remark", "Remark", "Simulated recording.") | {4: "0"}
    if report.impression:
        yield _text("impression", "Impression", report.impression)
    for number, statement in enumerate(report.standing, start=1):
        flag = _FLAGS.get(statement.urgency, "")
        yield _text("statement", "Statement", statement.full_text) | {4: str(number), 8: flag}
    for number, remark in enumerate(remarks(report, result.signature), start=1):
        yield _text("remark", "Remark", remark) | {4: str(number)}
    yield _text("rhythm", "Primary rhythm", report.rhythm_name)
    for code, name, withheld, value, unit in coded_figures(report):
        if withheld:
            yield _text(code, name, withheld.capitalize())
        elif value is not None:
            digits = f"{value:.3f}".rstrip("0").removesuffix(".")
            yield {2: "NM", 3: [code, name, LOCAL_CODES], 5: digits, 6: [unit, "", "UCUM"]}
    content = ["", "AP", "PDF", "Base64", base64.b64encode(result.pdf).decode()]
    yield {2: "ED", 3: ["pdf", "Signed report", LOCAL_CODES], 5: content}


def _text(code: str, name: str, text: str) -> Fields:
    """Return a TX observation, in which each repetition is a line."""
    return {2: "TX", 3: [code, name, LOCAL_CODES], 5: Repeats(text.splitlines())}
