"""A FHIR R4 bundle: a DiagnosticReport, with its Patient and an Observation for each figure."""

import base64
import json
from collections.abc import Iterator
from datetime import datetime
from typing import Any
from uuid import uuid4

from overread.core.scan import Subject
from overread.report.content import BURDEN_KINDS, Report, Withheld
from overread.report.exports.study import ExportedStudy
from overread.report.summary import cautions
from overread.report.topics import TOPICS
from overread.review.findings.figures import percent as percent_of
from overread.review.kinds import EpisodeKind

LOINC, UCUM = "http://loinc.org", "http://unitsofmeasure.org"
FIGURE_CODES = "urn:overread:figure"
_HL7 = "http://terminology.hl7.org/CodeSystem"
_REPORT_CODES = {
    "holter": ("18754-2", "Ambulatory cardiac rhythm monitor (Holter) study"),
    "resting": ("11524-6", "EKG study"),
    "strip": ("11524-6", "EKG study"),
}
_ABSENT_CODES: dict[Withheld, str] = {
    "not assessed": "not-performed",
    "rejected by the physician": "error",
    "not counted": "unknown",
}

Resource = dict[str, Any]
_Figure = tuple[str, str, Withheld | None, float | None, str]  # code, name, …, value, UCUM unit


def bundle_json(study: ExportedStudy) -> Iterator[bytes]:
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
    """FHIR forbids empty values."""
    filled = {name: value for name, value in resource.items() if value not in (None, "", [])}
    return {"fullUrl": f"urn:uuid:{uuid4()}", "resource": filled}


def _patient(study: ExportedStudy) -> Resource:
    patient = study.details.patient
    return {
        "resourceType": "Patient",
        "identifier": patient.identifier and [{"value": patient.identifier}],
        "name": patient.name and [{"text": patient.name}],
        "gender": patient.sex or "unknown",
        "birthDate": patient.birth_date and patient.birth_date.isoformat(),
    }


def _effective(study: ExportedStudy) -> Resource:
    """FHIR's times need a zone, so without one only the dates are given."""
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
    code, name = _REPORT_CODES[study.details.kind]
    lines = ["Simulated recording."] * study.simulated + [s.text for s in study.report.standing]
    lines.append(f"Not assessed: {', '.join(study.report.unassessed_words)}.")
    if study.report.notes.summary:
        lines.append(f"Technician's summary: {study.report.notes.summary}")
    lines += cautions(study.report)
    if study.signature and study.signature.number > 1 and not study.is_deidentified:
        number, reason = study.signature.number, study.signature.reason
        lines.append(f"This amendment supersedes report {number - 1}. Reason: {reason}")
    if study.is_deidentified:
        lines.append("De-identified: the diary, and statements that a person wrote, are left out.")
    report: Resource = {
        "resourceType": "DiagnosticReport",
        "identifier": [{"value": study.name}],
        "category": [{"coding": [{"system": f"{_HL7}/v2-0074", "code": "EC"}]}],
        "code": {"coding": [{"system": LOINC, "code": code}], "text": name},
        "conclusion": "\n".join(lines),
    }
    if study.signature and not study.is_deidentified:
        report["issued"] = study.signature.signed_at.isoformat(timespec="seconds")
        report["resultsInterpreter"] = [{"display": study.signature.physician}]
    if study.pdf:
        data = base64.b64encode(study.pdf).decode()
        report["presentedForm"] = [{"contentType": "application/pdf", "data": data}]
    return report


def _observations(report: Report) -> Iterator[Resource]:
    rhythm = {"system": "urn:overread:rhythm", "code": report.rhythm.value}
    value = {"coding": [rhythm], "text": report.rhythm_name}
    yield _observation("rhythm", "Primary rhythm", valueCodeableConcept=value)
    for code, name, withheld, number, unit in _figures(report):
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


def _figures(report: Report) -> Iterator[_Figure]:
    figures, rates, withheld = report.figures, report.figures.heart_rate, report.withheld.get
    yield "duration_s", "Time recorded", None, figures.duration_s, "s"
    yield "analysable_s", "Time analysable", None, figures.analysable_s, "s"
    yield "beat_count", "Beats", None, figures.beat_count if figures.analysable_s else None, "1"
    yield "mean_bpm", "Mean heart rate", withheld("rate"), rates.mean_bpm, "/min"
    for word, key, extreme in (
        ("lowest", "rate", rates.lowest),
        ("highest", "highest_rate", rates.highest),
    ):
        name, bpm = f"{word.capitalize()} heart rate", extreme.bpm if extreme else None
        yield f"{word}_bpm", name, withheld(key), bpm, "/min"
    for subject, percent in (
        (Subject.V_BEATS, figures.v_burden_percent),
        (Subject.S_BEATS, figures.s_burden_percent),
        (Subject.PACED_BEATS, figures.paced_percent),
    ):
        name, code = TOPICS[subject].name.capitalize(), subject.replace("beats", "burden_percent")
        yield subject.value, name, withheld(subject), TOPICS[subject].count(figures), "1"
        yield code, f"{name}, burden", withheld(subject), percent, "%"
    for kind in BURDEN_KINDS:
        burden = percent_of(figures.episodes[kind].total_s, figures.analysable_s)
        yield f"{kind}_burden_percent", f"{kind.spec.label} burden", withheld(kind), burden, "%"
    for kind in EpisodeKind:
        if title := kind.spec.fhir_title:
            yield f"{kind}_count", title, withheld(kind), TOPICS[kind].count(figures), "1"
    pause = figures.episodes[EpisodeKind.PAUSE].longest
    longest_s = pause.duration_s if pause else None
    yield "longest_pause_s", "Longest pause", withheld(EpisodeKind.PAUSE), longest_s, "s"
