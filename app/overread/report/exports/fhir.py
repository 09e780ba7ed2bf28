"""A FHIR R4 bundle: a DiagnosticReport, with its Patient and an Observation for each figure."""

import base64
import json
from collections.abc import Iterator
from datetime import datetime
from typing import Any
from uuid import uuid4

from overread.core.scan import Subject
from overread.report.exports.study import ExportedStudy
from overread.review.findings.episodes import EpisodeKind
from overread.review.findings.figures import Figures
from overread.review.summary.wording import RHYTHM_NAMES, unassessed_names

LOINC, UCUM = "http://loinc.org", "http://unitsofmeasure.org"
FIGURE_CODES = "urn:overread:figure"
_HL7 = "http://terminology.hl7.org/CodeSystem"
_REPORT_CODES = {
    "holter": ("18754-2", "Ambulatory cardiac rhythm monitor (Holter) study"),
    "resting": ("11524-6", "EKG study"),
    "strip": ("11524-6", "EKG study"),
}
_COUNTED = {
    EpisodeKind.V_COUPLET: ("Ventricular couplets", Subject.V_BEATS),
    EpisodeKind.VT: ("Runs of ventricular tachycardia", Subject.V_BEATS),
    EpisodeKind.S_COUPLET: ("Supraventricular couplets", Subject.S_BEATS),
    EpisodeKind.SVT: ("Runs of supraventricular tachycardia", Subject.S_BEATS),
    EpisodeKind.AF: ("Episodes of atrial fibrillation", Subject.AF),
    EpisodeKind.FLUTTER: ("Episodes of atrial flutter", Subject.FLUTTER),
    EpisodeKind.VF: ("Episodes of ventricular flutter or fibrillation", Subject.VF),
    EpisodeKind.AV_BLOCK: ("Episodes of AV block", Subject.AV_BLOCK),
    EpisodeKind.PAUSE: ("Pauses", Subject.PAUSES),
}

Resource = dict[str, Any]
_Figure = tuple[str, str, Subject | None, float | None, str]  # code, name, needs, value, UCUM unit


def bundle_json(study: ExportedStudy) -> Iterator[bytes]:
    patient = _entry(_patient(study))
    status = "preliminary"
    if study.signature:
        status = "final" if study.signature.number == 1 else "amended"
    common = {"status": status, "subject": {"reference": patient["fullUrl"]}, **_effective(study)}
    results = [_entry({**observation, **common}) for observation in _observations(study)]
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
    lines = ["Simulated recording."] * study.simulated + [s.text for s in study.statements]
    lines.append(f"Not assessed: {', '.join(unassessed_names(study.not_assessed))}.")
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


def _observations(study: ExportedStudy) -> Iterator[Resource]:
    rhythm = {"system": "urn:overread:rhythm", "code": study.rhythm.value}
    value = {"coding": [rhythm], "text": RHYTHM_NAMES[study.rhythm]}
    yield _observation("rhythm", "Primary rhythm", valueCodeableConcept=value)
    for code, name, subject, number, unit in _figures(study.figures):
        if not number and subject in study.not_assessed:
            yield _absent(code, name, "not-performed", "Not assessed")
        elif number is None or (subject and study.figures.analysable_s == 0):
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


def _figures(figures: Figures) -> Iterator[_Figure]:
    rates, pause = figures.heart_rate, figures.episodes[EpisodeKind.PAUSE].longest
    yield "duration_s", "Time recorded", None, figures.duration_s, "s"
    yield "analysable_s", "Time analysable", None, figures.analysable_s, "s"
    yield "beat_count", "Beats", Subject.RATES, figures.beat_count, "1"
    yield "mean_bpm", "Mean heart rate", Subject.RATES, rates.mean_bpm, "/min"
    for word, extreme in (("lowest", rates.lowest), ("highest", rates.highest)):
        bpm = extreme.bpm if extreme else None
        yield f"{word}_bpm", f"{word.capitalize()} heart rate", Subject.RATES, bpm, "/min"
    for prefix, name, symbol, percent in (
        ("v", "Ventricular premature", "V", figures.v_burden_percent),
        ("s", "Supraventricular premature", "S", figures.s_burden_percent),
        ("paced", "Paced", "/", figures.paced_percent),
    ):
        subject = Subject(f"{prefix}_beats")
        yield subject.value, f"{name} beats", subject, figures.beats[symbol], "1"
        yield f"{prefix}_burden_percent", f"{name} beats, burden", subject, percent, "%"
    yield "af_burden_percent", "AF burden", Subject.AF, figures.af_burden_percent, "%"
    for kind, (name, subject) in _COUNTED.items():
        yield f"{kind}_count", name, subject, figures.episodes[kind].count, "1"
    yield (
        "longest_pause_s",
        "Longest pause",
        Subject.PAUSES,
        pause.duration_s if pause else None,
        "s",
    )
