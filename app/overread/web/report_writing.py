"""What the screens that write a report need: phrases, the list of strips, and the pages."""

import base64

from fastapi import APIRouter

from overread.report.evidence import Strip
from overread.review.values import Value
from overread.services import phrases
from overread.services.phrases import Owner, Phrase, Phrases
from overread.services.studies import exporting
from overread.services.studies.confirming import listed_strips
from overread.services.studies.opening import open_study
from overread.web.access import Number, Physician, Reader, TheLab

router = APIRouter()


class PhraseChange(Value):
    owner: Owner
    text: Phrase
    kept: bool
    """False removes it."""


class ReportStrips(Value):
    revision: int
    strips: list[Strip]


class ReportPages(Value):
    revision: int
    pages: list[str]
    """Each a PNG, in Base64."""


@router.get("/phrases")
def read_phrases(lab: TheLab, person: Physician) -> Phrases:
    return phrases.read_phrases(lab, person)


@router.post("/phrases")
def change_phrase(body: PhraseChange, lab: TheLab, person: Physician) -> Phrases:
    return phrases.change_phrase(lab, person, body.owner, body.text, kept=body.kept)


@router.get("/studies/{study_id}/report-strips")
def read_report_strips(study_id: Number, lab: TheLab, _: Reader) -> ReportStrips:
    study = open_study(lab, study_id)
    return ReportStrips(revision=study.state.revision, strips=listed_strips(lab, study))


@router.get("/studies/{study_id}/report-pages")
def read_report_pages(study_id: Number, lab: TheLab, _: Reader) -> ReportPages:
    """Return the preliminary report's pages, as pictures."""
    pages, revision = exporting.preview_pages(lab, study_id)
    return ReportPages(revision=revision, pages=[base64.b64encode(page).decode() for page in pages])
