"""The pacemaker's figures, and the spikes to mark on a strip."""

from bisect import bisect_left
from typing import Literal

from fastapi import APIRouter

from overread.review.findings.episodes import Episode
from overread.review.findings.pacemaker_failures import FAILURE_KINDS
from overread.review.kinds.table import SUSPECTED
from overread.review.summary.pacing import PacingSummary, pacing_summary
from overread.review.values import Sample, Value
from overread.services.studies.opening import open_study
from overread.web.access import Number, Reader, TheLab

router = APIRouter()

MOST_MARKS = 2000


class Spike(Value):
    sample: int
    chamber: Literal["atrial", "ventricular"] | None
    """Null for a recorder's flag that the scan did not read."""


class PacingMarks(Value):
    """The first of each, if the range holds very many."""

    spikes: list[Spike]
    suspected: list[Episode]


@router.get("/pacing")
def read_pacing_marks(
    study_id: Number, start_sample: Sample, stop_sample: Sample, lab: TheLab, _: Reader
) -> PacingMarks:
    study = open_study(lab, study_id)
    findings = study.state.findings
    if events := findings.pacemaker.spikes:
        rows = range(*events.samples.searchsorted((start_sample, stop_sample)))[:MOST_MARKS]
        is_atrial = events.columns["is_atrial"]
        spikes = [
            Spike(sample=events.samples[row], chamber="atrial" if is_atrial[row] else "ventricular")
            for row in rows
        ]
    else:
        flags = study.signal.header.pacing_samples
        shown = flags[bisect_left(flags, start_sample) : bisect_left(flags, stop_sample)]
        spikes = [Spike(sample=sample, chamber=None) for sample in shown[:MOST_MARKS]]
    episodes, _total = findings.index.page(
        FAILURE_KINDS, start_sample, stop_sample, limit=MOST_MARKS
    )
    return PacingMarks(spikes=spikes, suspected=[e for e in episodes if e.detail == SUSPECTED])


@router.get("/pacemaker")
def read_pacing_summary(study_id: Number, lab: TheLab, _: Reader) -> PacingSummary | None:
    return pacing_summary(open_study(lab, study_id).state)
