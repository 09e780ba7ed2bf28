"""Signal for the strip, for galleries and disclosure pages, and for template overlays."""

from functools import partial
from itertools import compress
from typing import Annotated

import numpy as np
from fastapi import APIRouter, Response
from pydantic import Field

from overread.core.ranges import covered_between, merge_ranges
from overread.core.spans import Span
from overread.review.display import templates
from overread.review.display.rr_charts import prematurity_between
from overread.review.display.templates import Gather, TemplateGroup
from overread.review.display.traces import lead_heights_mv, packed_uv, thinned_mv
from overread.review.values import Sample, Symbol, Value
from overread.services.errors import NotFound, TooLarge
from overread.services.studies.opening import open_signal, open_study
from overread.store.signal_file import SignalFile
from overread.web.access import Number, Reader, TheLab
from overread.web.downloads import BINARY, BINARY_RESPONSE

router = APIRouter()

MOST_SAMPLES = 8_000_000  # a little over two hours at 1,000 Hz
END = 2**40  # beyond any recording

Position = Annotated[int, Field(gt=-(2**31), lt=2**53)]  # a window may begin before the recording


class TraceRequest(Value):
    ranges: Annotated[list[tuple[Position, Position]], Field(max_length=200)]
    lead: int
    columns: Annotated[int, Field(ge=1, le=4000)]


class GalleryTrace(Value):
    start_sample: int
    stop_sample: int
    uv: str
    """Base64 of 16-bit microvolts, evenly spaced over the range; -32768 is missing signal."""
    samples: list[int]
    labels: str
    origins: list[int]
    templates: list[int]
    prematurity_percent: list[int | None]
    """Each beat's interval against the usual one before it."""


class Traces(Value):
    revision: int
    traces: list[GalleryTrace]
    spans: list[Span]


class OverlaidGroup(Value):
    template: Annotated[int, Field(ge=-1, lt=2**31)]
    label: Symbol
    most_beats: Annotated[int, Field(ge=1, le=1000)]
    start_sample: Sample = 0
    stop_sample: Sample = END


class OverlayRequest(Value):
    groups: Annotated[list[OverlaidGroup], Field(max_length=50)]
    lead: int


class Overlay(Value):
    start_ms: int
    stop_ms: int
    beat_count: int
    uv: str
    """As a trace's, one beat after another."""


def lead_gatherer(signal: SignalFile, lead: int) -> Gather:
    """Return a reader of one lead at scattered positions; raise if there is no such lead."""
    _require_lead(signal, lead)
    return partial(signal.gather_mv, lead)


@router.get("/samples", response_class=Response, responses=BINARY_RESPONSE)
def read_samples(
    study_id: Number, start_sample: Sample, stop_sample: Sample, lab: TheLab, _: Reader
) -> Response:
    """Return little-endian float32 millivolts, one lead after another; NaN if missing."""
    recording = open_signal(lab, study_id).recording()
    _require_few((stop_sample - start_sample) * len(recording.leads))
    window = recording.read_mv(start_sample, stop_sample)
    return Response(window.astype("<f4").tobytes(), media_type=BINARY)


@router.get("/lead-heights")
def read_lead_heights(study_id: Number, lab: TheLab, _: Reader) -> list[float]:
    return lead_heights_mv(open_signal(lab, study_id).recording())


@router.post("/traces")
def read_traces(study_id: Number, body: TraceRequest, lab: TheLab, _: Reader) -> Traces:
    study = open_study(lab, study_id)
    signal, findings = study.signal, study.state.findings
    _require_lead(signal, body.lead)
    ranges = [(start, max(stop, start + 1)) for start, stop in body.ranges]
    _require_few(sum(stop - start for start, stop in ranges))
    recording, traces = signal.recording(), []
    for start, stop in ranges:
        beats = findings.masks.counted(findings.labels.beats.between(start, stop))
        trace = GalleryTrace(
            start_sample=start,
            stop_sample=stop,
            uv=packed_uv(thinned_mv(recording, body.lead, start, stop, body.columns)),
            samples=beats.samples.tolist(),
            labels=beats.symbols,
            origins=beats.origins.tolist(),
            templates=beats.templates.tolist(),
            prematurity_percent=prematurity_between(findings, start, stop),
        )
        traces.append(trace)
    bounds = np.array([(s.start_sample, s.stop_sample) for s in findings.spans]).reshape(-1, 2)
    is_shown = covered_between(bounds[:, 0], bounds[:, 1], merge_ranges(ranges)) > 0
    spans = list(compress(findings.spans, is_shown))
    return Traces(revision=study.state.revision, traces=traces, spans=spans)


@router.get("/templates")
def list_templates(
    study_id: Number, lab: TheLab, _: Reader, start_sample: Sample = 0, stop_sample: Sample = END
) -> list[TemplateGroup]:
    findings = open_study(lab, study_id).state.findings
    return templates.counted_groups(findings, start_sample, stop_sample)


@router.post("/overlays")
def read_overlays(study_id: Number, body: OverlayRequest, lab: TheLab, _: Reader) -> list[Overlay]:
    study = open_study(lab, study_id)
    scan, findings = study.state.scan, study.state.findings
    gather = lead_gatherer(study.signal, body.lead)
    groups = [
        (
            templates.group_rows(findings, (g.template, g.label), g.start_sample, g.stop_sample),
            g.most_beats,
        )
        for g in body.groups
    ]
    shown = templates.representatives_of_groups(findings, scan, groups)
    if not shown:
        return []
    mv = templates.overlay_mv(np.concatenate(shown), gather, scan.sampling_rate_hz)
    return [
        Overlay(
            start_ms=-templates.BEFORE_MS,
            stop_ms=templates.AFTER_MS,
            beat_count=len(beats_mv),
            uv=packed_uv(beats_mv),
        )
        for beats_mv in np.split(mv, np.cumsum([len(samples) for samples in shown[:-1]], dtype=int))
    ]


def _require_lead(signal: SignalFile, lead: int) -> None:
    if lead not in range(len(signal.header.leads)):
        raise NotFound(f"The recording has no lead number {lead}.")


def _require_few(sample_count: int) -> None:
    if sample_count > MOST_SAMPLES:
        raise TooLarge(f"Ask for {MOST_SAMPLES:,} samples at most.")
