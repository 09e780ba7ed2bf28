"""A FHIR R4 bundle: a DiagnosticReport, with its Patient and an Observation for each figure."""

import base64
import json
import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any
from urllib.parse import quote
from uuid import uuid4

from overread.report.content import Report, Withheld
from overread.report.exports.coded import REPORT_CODES, coded_figures, remarks
from overread.report.exports.study import ExportedStudy

LOINC, UCUM = "http://loinc.org", "http://unitsofmeasure.org"
FIGURE_CODES = "urn:overread:figure"
_HL7 = "http://terminology.hl7.org/CodeSystem"
_ABSENT_CODES: dict[Withheld, str] = {
    "not assessed": "not-performed",
    "rejected by the physician": "error",
    "not counted": "unknown",
}

Resource = dict[str, Any]


def bundle_json(study: ExportedStudy) -> Iterator[bytes]:
    """Yield the bundle as UTF-8 JSON, in one piece."""
    patient = _entry(_patient(study))
    status = "preliminary"
    if study.signature:
        status = "final" if study.signature.number == 1 else "amended"
    common = {"status": status, "subject": {"reference": patient["fullUrl"]}, **_effective(study)}
    results = [_entry({**observation, **common}) for observation in _observations(study.report)]
    report = _report(study) | common | {"result": [{"reference": r["fullUrl"]} for r in results]}
    bundle: Resource = {"resourceType": "Bundle", "type": "collection"}
    if study.simulated:
        bundle["meta"] = {"security": [{"system": f"{_HL7}/v3-ActReason", "code": "HTEST"}]}
    bundle["entry"] = [_entry(report), patient, *results]
    yield json.dumps(bundle, ensure_ascii=False, indent=1).encode()


def _entry(resource: Resource) -> Resource:
    """Return a bundle entry with a new UUID, without the empty values that FHIR forbids."""
    filled = {name: value for name, value in resource.items() if value not in (None, "", [])}
    return {"fullUrl": f"urn:uuid:{uuid4()}", "resource": filled}


def _patient(study: ExportedStudy) -> Resource:
    patient = study.details.patient
    identifiers = study.identifiers or ((patient.identifier, ""),)
    return {
        "resourceType": "Patient",
        "identifier": [_identifier(value, issuer) for value, issuer in identifiers if value],
        "name": patient.name and [{"text": patient.name}],
        "gender": patient.sex or "unknown",
        "birthDate": patient.birth_date and patient.birth_date.isoformat(),
    }


def _identifier(value: str, authority: str) -> Resource:
    """Return a patient's identifier. An authority that is an OID or a URI is its own system."""
    if not authority:
        return {"system": "urn:overread:patient", "value": value}
    if re.fullmatch(r"[0-2](\.(0|[1-9][0-9]*))+", authority):
        return {"system": f"urn:oid:{authority}", "value": value}
    if re.fullmatch(r"(https?://|urn:)\S+", authority):
        return {"system": authority, "value": value}
    system = f"urn:overread:authority:{quote(authority, safe='')}"
    return {"system": system, "value": value, "assigner": {"display": authority}}


def _effective(study: ExportedStudy) -> Resource:
    """Return the recording's period. FHIR's times need a zone, so without one it has only dates."""
    details, clock = study.details, study.clock
    if details.start_date is None:
        return {}

    def written(at: datetime) -> str:
        is_exact = details.time_zone and clock.knows_time
        return at.isoformat(timespec="seconds") if is_exact else at.date().isoformat()

    start, end = written(clock.at(0)), written(clock.at(study.signal.sample_count))
    return {
        "effectivePeriod": {"start": start, "end": end} if clock.knows_time else {"start": start}
    }


def _report(study: ExportedStudy) -> Resource:
    code, name = REPORT_CODES[study.details.kind]
    lines = ["Simulated recording."] * study.simulated
    lines += [f"Impression: {study.report.impression}"] * bool(study.report.impression)
    lines += [statement.full_text for statement in study.report.standing]
    lines += remarks(study.report, None if study.is_deidentified else study.signature)
    if study.is_deidentified:
        lines.append("De-identified: the diary, and statements that a person wrote, are left out.")
    report: Resource = {
        "resourceType": "DiagnosticReport",
        "identifier": [{"system": "urn:overread:study", "value": study.name}],
        "category": [{"coding": [{"system": f"{_HL7}/v2-0074", "code": "EC"}]}],
        "code": {"coding": [{"system": LOINC, "code": code}], "text": name},
        "conclusion": "\n".join(lines),
    }
    if study.signature and not study.is_deidentified:
        report["issued"] = study.signature.signed_at.isoformat(timespec="seconds")
        report["resultsInterpreter"] = [{"display": study.signature.physician}]
    if study.accession_number:
        accession = {
            "type": {"coding": [{"system": f"{_HL7}/v2-0203", "code": "ACSN"}]},
            "system": "urn:overread:accession",
            "value": study.accession_number,
        }
        report["basedOn"] = [{"type": "ServiceRequest", "identifier": accession}]
    if study.pdf:
        data = base64.b64encode(study.pdf).decode()
        report["presentedForm"] = [{"contentType": "application/pdf", "data": data}]
    return report


def _observations(report: Report) -> Iterator[Resource]:
    rhythm = {"system": "urn:overread:rhythm", "code": report.rhythm.value}
    value = {"coding": [rhythm], "text": report.rhythm_name}
    yield _observation("rhythm", "Primary rhythm", valueCodeableConcept=value)
    for code, name, withheld, number, unit in coded_figures(report):
        if withheld:
            yield _absent(code, name, _ABSENT_CODES[withheld], withheld.capitalize())
        elif number is None:
            yield _absent(code, name, "not-applicable", "Nothing to measure")
        else:
            quantity = {"value": round(number, 3), "unit": unit, "system": UCUM, "code": unit}
            yield _observation(code, name, valueQuantity=quantity)


def _observation(code: str, name: str, **value: Any) -> Resource:
    concept = {"coding": [{"system": FIGURE_CODES, "code": code}], "text": name}
    return {"resourceType": "Observation", "code": concept, **value}


def _absent(code: str, name: str, reason: str, words: str) -> Resource:
    coding = [{"system": f"{_HL7}/data-absent-reason", "code": reason}]
    return _observation(code, name, dataAbsentReason={"coding": coding, "text": words})
