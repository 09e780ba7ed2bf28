"""The figures beyond the totals: PVC morphologies, variability, intervals and earlier studies."""

from fastapi import APIRouter

from overread.core.scan import TEMPLATES
from overread.report.compared import StudyComparison
from overread.review.display.templates import TemplateGroup, template_groups
from overread.review.findings.morphologies import PvcMorphology, pvc_rows
from overread.review.guidance.burden_intervals import BurdenInterval, burden_intervals
from overread.review.summary.drafting.draft import is_short_ecg
from overread.review.summary.pvc_burdens import PvcBurdens, pvc_burdens
from overread.review.summary.variability import StudyVariability, study_variability
from overread.review.values import Value
from overread.services.studies.earlier_studies import comparison_with_earlier
from overread.services.studies.opening import open_study
from overread.services.studies.signing import current_report
from overread.store.tables.studies import Stage
from overread.web.access import Number, Reader, TheLab

router = APIRouter()


class Morphologies(Value):
    is_assessed: bool
    """Whether the scan compared the templates. If not, only people's groups are classified."""
    morphologies: list[PvcMorphology]
    templates: list[TemplateGroup]
    burdens: PvcBurdens


class Earlier(Value):
    comparison: StudyComparison | None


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


@router.get("/burden-intervals")
def read_burden_intervals(study_id: Number, lab: TheLab, _: Reader) -> list[BurdenInterval]:
    study = open_study(lab, study_id)
    if study.row.stage == Stage.SIGNED:
        return current_report(lab, study).burden_intervals
    return [] if is_short_ecg(study.state) else burden_intervals(study.state)


@router.get("/comparison")
def read_comparison(study_id: Number, lab: TheLab, _: Reader) -> Earlier:
    """Return the comparison with earlier studies; for a signed study, as it was signed."""
    study = open_study(lab, study_id)
    report = current_report(lab, study)
    if study.row.stage == Stage.SIGNED:
        return Earlier(comparison=report.comparison)
    return Earlier(comparison=comparison_with_earlier(lab, study, report))
