"""A Holter's intervals and ST: their summary, any trend's points, and any median beat."""

from typing import Annotated

from fastapi import APIRouter, Query

from overread.review.display.series import QtAgainstRr, TrendPoints, qt_against_rr, trend_points
from overread.review.summary.holter_intervals import HolterIntervals, holter_intervals
from overread.review.summary.interval_trends import holter_measured, trends
from overread.review.values import MOST_LEADS, Sample, Value
from overread.services.errors import NotFound
from overread.services.studies.opening import open_study
from overread.services.studies.stretch_beats import StretchBeat, stretch_beat
from overread.web.access import Number, Reader, TheLab

router = APIRouter(tags=["labels"])
internal = APIRouter()


class StudyIntervals(Value):
    revision: int
    intervals: HolterIntervals | None
    """Null for a short ECG, and for a scan that has no median beats."""


@router.get("/studies/{study_id}/intervals")
def read_intervals(study_id: Number, lab: TheLab, _: Reader) -> StudyIntervals:
    """Return a Holter's PR, QRS, QT and ST. The edit `move_stretch_markers` changes them."""
    state = open_study(lab, study_id).state
    return StudyIntervals(revision=state.revision, intervals=holter_intervals(state))


@internal.get("/studies/{study_id}/series")
def read_series(
    study_id: Number,
    name: Annotated[str, Query(max_length=50)],
    start_sample: Sample,
    stop_sample: Sample,
    lab: TheLab,
    _: Reader,
    bins: Annotated[int, Query(ge=1, le=4000)] = 720,
) -> TrendPoints:
    state = open_study(lab, study_id).state
    measured, trend = (
        holter_measured(state),
        next((t for t in trends(state) if t.name == name), None),
    )
    if measured is None or trend is None:
        raise NotFound("Nothing of that name was measured in this study.")
    return trend_points(trend, measured, start_sample, stop_sample, bins)


@internal.get("/studies/{study_id}/qt-against-rr")
def read_qt_against_rr(study_id: Number, lab: TheLab, _: Reader) -> QtAgainstRr | None:
    measured = holter_measured(open_study(lab, study_id).state)
    return qt_against_rr(measured) if measured else None


@internal.get("/studies/{study_id}/stretch-beat")
def read_stretch_beat(
    study_id: Number,
    sample: Sample,
    lab: TheLab,
    _: Reader,
    st_lead: Annotated[int | None, Query(ge=0, lt=MOST_LEADS)] = None,
) -> StretchBeat:
    return stretch_beat(lab, study_id, sample, st_lead)
