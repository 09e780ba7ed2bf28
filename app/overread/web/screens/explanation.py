"""Why the beat at the cursor has its label, and the ladder diagram under the strip."""

from fastapi import APIRouter

from overread.analysis.methods import DEFAULT_METHOD
from overread.core.scan import Scan
from overread.review.display.explanation import Explanation, explain_beat
from overread.review.display.ladder import Ladder, ladder
from overread.review.values import Sample
from overread.services.studies.file_labels import FILE_LABELS
from overread.services.studies.opening import open_study
from overread.web.access import Number, Reader, TheLab

router = APIRouter()


@router.get("/explanation")
def read_explanation(study_id: Number, sample: Sample, lab: TheLab, _: Reader) -> Explanation:
    state = open_study(lab, study_id).state
    return explain_beat(state, sample, without_reasons=_why_no_reasons(state.scan))


@router.get("/ladder")
def read_ladder(
    study_id: Number, start_sample: Sample, stop_sample: Sample, lab: TheLab, _: Reader
) -> Ladder:
    return ladder(open_study(lab, study_id).state, start_sample, max(start_sample, stop_sample))


def _why_no_reasons(scan: Scan) -> str:
    if scan.method == FILE_LABELS:
        return "The labels came with the file, which gives no reasons."
    if scan.method != DEFAULT_METHOD:
        return f"The published method “{scan.method}” keeps no reasons."
    if len(scan.beats) and set(scan.beats.symbols) == {"Q"}:
        return "The scan found too few beats to compare."
    return f"This scan, by Overread {scan.version}, kept no reasons. Scanning again gives them."
