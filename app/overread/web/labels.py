"""Reading a study's signal, beats, episodes and totals."""

from typing import Annotated

import numpy as np
from fastapi import APIRouter, Query, Response
from numpy.typing import NDArray
from pydantic import Field

from overread.core.scan import Subject
from overread.core.spans import Span
from overread.report.content import Withheld
from overread.review.findings.episodes import Episode, EpisodeOrder
from overread.review.findings.figures import Figures
from overread.review.kinds import EpisodeKind
from overread.review.summary.diary import DiaryRow, diary_rows, dose_rows
from overread.review.values import Choices, Sample, Value
from overread.services.audit import audit_reading
from overread.services.errors import TooLarge
from overread.services.studies.opening import open_signal, open_study
from overread.services.studies.views import ViewName, open_view
from overread.web.access import Number, Reader, TheLab
from overread.web.downloads import BINARY_RESPONSE, download

router = APIRouter(prefix="/studies/{study_id}", tags=["labels"])

LONGEST_WINDOW_SAMPLES = 200_000
END = 2**53 - 1


class SignalWindow(Value):
    sampling_rate_hz: float
    start_sample: int
    stop_sample: int
    leads: list[str]
    mv: list[list[float | None]]
    """One list a lead; null where there is no signal."""


class BeatList(Value):
    """Parallel lists. Beats in noise or VF do not count, and are left out."""

    revision: int
    samples: list[int]
    labels: list[str]
    confidence: list[float | None]
    templates: list[int]
    attributes: list[int]
    """Bits from 1: aberrant, bundle-branch block, pre-excited, atrial paced, ventricular paced,
    failure to capture, to sense and to pace, polymorphic VT, uncertain origin, and the end of a
    pause from the sinus node, from AV block and from a blocked premature atrial beat; then
    paced fusion."""
    origins: list[int]
    """Who gave the label: 0 the scan, 1 a person among many beats, 2 a person singly."""
    spans: list[Span]


class EpisodeQuery(Value):
    view: ViewName = "current"
    kind: Choices[EpisodeKind] = Field(default_factory=list)
    start_sample: Sample = 0
    stop_sample: Sample = END
    sort: EpisodeOrder = "time"
    offset: Annotated[int, Field(ge=0)] = 0
    limit: Annotated[int, Field(ge=1)] | None = None


class EpisodeList(Value):
    revision: int
    total: int
    episodes: list[Episode]


class Summary(Figures):
    revision: int
    not_assessed: list[Subject]
    """What the method does not look for, or pacing or AF hides: zero there is no finding."""
    withheld: dict[str, Withheld]
    """By kind of episode or class of beat, what the report gives in place of its figures."""
    has_pacing: bool
    """A device is recorded, or there are paced beats, pacing spikes or pacemaker failures."""


class Diary(Value):
    revision: int
    rows: list[DiaryRow]


@router.get("/signal")
def read_signal(
    study_id: Number, start_sample: Sample, stop_sample: Sample, lab: TheLab, _: Reader
) -> SignalWindow:
    if stop_sample - start_sample > LONGEST_WINDOW_SAMPLES:
        raise TooLarge(f"Ask for {LONGEST_WINDOW_SAMPLES:,} samples at most.")
    recording = open_signal(lab, study_id).recording()
    stop_sample = max(min(stop_sample, recording.sample_count), start_sample)
    return SignalWindow(
        sampling_rate_hz=recording.sampling_rate_hz,
        start_sample=start_sample,
        stop_sample=stop_sample,
        leads=list(recording.leads),
        mv=[_with_nulls(lead, 6) for lead in recording.read_mv(start_sample, stop_sample)],
    )


@router.get("/beats")
def read_beats(
    study_id: Number,
    lab: TheLab,
    _: Reader,
    view: ViewName = "current",
    start_sample: Sample = 0,
    stop_sample: Sample = END,
) -> BeatList:
    """Return the beats and spans in a range, or in the whole recording."""
    labels = open_view(lab, study_id, view)
    beats = labels.beats(start_sample, stop_sample)
    return BeatList(
        revision=labels.revision,
        samples=beats.samples.tolist(),
        labels=list(beats.symbols),
        confidence=_with_nulls(beats.confidence, 4),
        templates=beats.templates.tolist(),
        attributes=beats.attributes.tolist(),
        origins=beats.origins.tolist(),
        spans=[
            span
            for span in labels.spans()
            if span.start_sample < stop_sample and span.stop_sample > start_sample
        ],
    )


@router.get("/episodes")
def list_episodes(
    study_id: Number, query: Annotated[EpisodeQuery, Query()], lab: TheLab, _: Reader
) -> EpisodeList:
    labels = open_view(lab, study_id, query.view)
    page, total = labels.episodes().page(
        query.kind, query.start_sample, query.stop_sample, query.sort, query.offset, query.limit
    )
    return EpisodeList(revision=labels.revision, total=total, episodes=page)


@router.get("/summary")
def read_summary(study_id: Number, lab: TheLab, _: Reader, view: ViewName = "current") -> Summary:
    labels = open_view(lab, study_id, view)
    figures = dict(labels.figures())
    return Summary(
        **figures,
        revision=labels.revision,
        not_assessed=labels.not_assessed,
        withheld=labels.withheld(),
        has_pacing=labels.has_pacing,
    )


@router.get("/diary")
def read_diary(study_id: Number, lab: TheLab, _: Reader) -> Diary:
    """Return each symptom beside what the heart did at the time, then a live study's doses."""
    state = open_study(lab, study_id).state
    return Diary(revision=state.revision, rows=[*diary_rows(state), *dose_rows(state)])


@router.get("/annotations", response_class=Response, responses=BINARY_RESPONSE)
def download_annotations(
    study_id: Number, lab: TheLab, person: Reader, view: ViewName = "current"
) -> Response:
    """Download the labels as a WFDB annotation file, in the recording's own sample numbers."""
    labels = open_view(lab, study_id, view)
    audit_reading(lab, person.name, "export", study_id, f"annotations, {view}")
    return download(labels.wfdb_annotations(), f"study-{study_id}.ovr", revision=labels.revision)


def _with_nulls(values: NDArray[np.float32], decimals: int) -> list[float | None]:
    rounded = values.astype(np.float64).round(decimals)
    return np.where(np.isfinite(rounded), rounded.astype(object), np.array(None)).tolist()
