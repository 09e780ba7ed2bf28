"""The charts of a whole recording, and the beats inside what is drawn on them."""

from datetime import date, datetime
from typing import Annotated

from fastapi import APIRouter, Query

from overread.core.spans import Span
from overread.review.display.picking import BeatQuery, pick_beats
from overread.review.display.rr_charts import RrDistributions, rr_distributions, tachogram
from overread.review.display.scatter_bins import Axis, Scatter
from overread.review.display.trends import Trends, overview_trends, spans_to_draw
from overread.review.summary.hours import Period, hourly_table
from overread.review.values import Sample, Symbol, Value
from overread.services.studies.opening import open_study
from overread.web.access import Number, Reader, TheLab
from overread.web.screens.waveforms import lead_gatherer

router = APIRouter()

MOST_PICKED = 200_000  # an edit lists its beats, and must stay small enough to keep and to send

Bins = Annotated[int, Query(ge=1, le=2000)]


class StudyClock(Value):
    knows_time: bool
    start_date: date | None
    """Of day 1, where the time is known too."""
    hour_starts: list[tuple[int, float]]
    """Position 0 and each later hour, with the clock's reading in seconds from day 1's midnight."""
    nights: list[tuple[int, int]]


class Tachogram(Value):
    revision: int
    scatter: Scatter
    spans: list[Span]


class Picked(Value):
    revision: int
    total: int
    samples: list[int]
    """The first of them, if there are very many."""


@router.get("/clock")
def read_clock(study_id: Number, lab: TheLab, _: Reader) -> StudyClock:
    study = open_study(lab, study_id)
    state, clock = study.state, study.state.clock
    midnight = datetime.combine(clock.at(0).date(), datetime.min.time())
    # One sample on, since an hour's start is rounded and may fall just before the clocks change.
    hour_starts = [
        (sample, (clock.at(sample + (sample > 0)).replace(tzinfo=None) - midnight).total_seconds())
        for sample in clock.hour_starts(state.scan.sample_count)
    ]
    return StudyClock(
        knows_time=clock.knows_time,
        start_date=midnight.date() if clock.knows_date else None,
        hour_starts=hour_starts,
        nights=clock.nights(state.scan.sample_count, state.notes.thresholds),
    )


@router.get("/trends")
def read_trends(study_id: Number, lab: TheLab, _: Reader) -> Trends:
    return overview_trends(open_study(lab, study_id).state)


@router.get("/hourly")
def read_hourly_table(study_id: Number, lab: TheLab, _: Reader) -> list[Period]:
    return hourly_table(open_study(lab, study_id).state)


@router.get("/tachogram")
def read_tachogram(
    study_id: Number,
    start_sample: Sample,
    stop_sample: Sample,
    columns: Bins,
    rows: Annotated[int, Query(ge=1, le=400)],
    lab: TheLab,
    _: Reader,
) -> Tachogram:
    across = Axis(low=start_sample, high=max(stop_sample, start_sample + 1), bins=columns)
    state = open_study(lab, study_id).state
    return Tachogram(
        revision=state.revision,
        scatter=tachogram(state.findings, across, rows),
        spans=spans_to_draw(state.findings.labels.spans, start_sample, stop_sample),
    )


@router.get("/timing")
def read_timing(
    study_id: Number,
    start_sample: Sample,
    stop_sample: Sample,
    lab: TheLab,
    _: Reader,
    labels: Annotated[list[Symbol] | None, Query(max_length=100)] = None,
) -> RrDistributions:
    return rr_distributions(
        open_study(lab, study_id).state.findings, start_sample, stop_sample, labels or ()
    )


@router.post("/pick")
def pick(
    study_id: Number,
    query: BeatQuery,
    lab: TheLab,
    _: Reader,
    limit: Annotated[int, Query(ge=1, le=MOST_PICKED)] = MOST_PICKED,
) -> Picked:
    """Return the positions of the beats that a query selects."""
    study = open_study(lab, study_id)
    samples = pick_beats(query, study.state, lambda lead: lead_gatherer(study.signal, lead))
    return Picked(
        revision=study.state.revision, total=len(samples), samples=samples[:limit].tolist()
    )
