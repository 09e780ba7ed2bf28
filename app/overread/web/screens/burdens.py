"""The figures beyond the totals: PVC morphologies and variability."""

from fastapi import APIRouter

from overread.core.scan import TEMPLATES
from overread.review.display.templates import TemplateGroup, template_groups
from overread.review.findings.morphologies import PvcMorphology, pvc_rows
from overread.review.summary.pvc_burdens import PvcBurdens, pvc_burdens
from overread.review.summary.variability import StudyVariability, study_variability
from overread.review.values import Value
from overread.services.studies.opening import open_study
from overread.web.access import Number, Reader, TheLab

router = APIRouter()


class Morphologies(Value):
    is_assessed: bool
    """Whether the scan compared the templates. If not, only people's groups are classified."""
    morphologies: list[PvcMorphology]
    templates: list[TemplateGroup]
    burdens: PvcBurdens


@router.get("/pvc-morphologies")
def read_morphologies(study_id: Number, lab: TheLab, _: Reader) -> Morphologies:
    state = open_study(lab, study_id).state
    return Morphologies(
        is_assessed=TEMPLATES in state.scan.events,
        morphologies=state.pvc_morphologies,
        templates=template_groups(state.findings.labels.beats[pvc_rows(state.findings)]),
        burdens=pvc_burdens(state),
    )


@router.get("/variability")
def read_variability(study_id: Number, lab: TheLab, _: Reader) -> StudyVariability:
    return study_variability(open_study(lab, study_id).state)
