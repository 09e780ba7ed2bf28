"""Studies in other programs' formats."""

from fastapi import APIRouter, Response

from overread.report.exports import FORMATS, FormatName
from overread.report.exports.wfdb import records_zip
from overread.review.details import Day
from overread.services.audit import audit_reading
from overread.services.studies import exporting
from overread.services.studies.views import ViewName
from overread.web.access import Number, Reader, TheLab
from overread.web.downloads import BINARY_RESPONSE, download, file_responses

router = APIRouter(tags=["exports"])

ZIP = "application/zip"


@router.get("/studies/{study_id}/export", response_class=Response, responses=BINARY_RESPONSE)
def export_study(
    study_id: Number,
    format: FormatName,
    lab: TheLab,
    person: Reader,
    view: ViewName = "current",
    deidentify: bool = False,
) -> Response:
    """Download zipped WFDB, EDF+, beats or episodes as CSV, or a FHIR R4 bundle."""
    study, revision = exporting.gather(lab, study_id, view)
    detail = f"{format}, {view}" + ", de-identified" * deidentify
    audit_reading(lab, person.name, "export", study_id, detail)
    chosen = FORMATS[format]
    content = chosen.write(study.deidentified() if deidentify else study)
    return download(content, study.name + chosen.ending, chosen.media_type, revision=revision)


@router.get("/reference-set", response_class=Response, responses=file_responses(ZIP))
def export_reference_set(
    lab: TheLab, person: Reader, since: Day | None = None, until: Day | None = None
) -> Response:
    """Download the signed studies, de-identified, as a zip for `overread evaluate`."""
    studies = exporting.reference_set(lab, person, since, until)
    return download(records_zip(studies), "reference-set.zip", ZIP)
