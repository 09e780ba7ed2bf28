"""A live study's settled labels, which only grow. The packing of the beats is a stored format."""

from dataclasses import astuple
from importlib.metadata import version

import numpy as np
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from overread.core.beats import Beats
from overread.core.scan import Scan
from overread.core.spans import Span, SpanKind
from overread.monitor.engines import ASSESSED, LIVE_SUFFIX
from overread.monitor.spans import clipped, joined
from overread.monitor.stream_analyser import Analysis
from overread.review.labels import Labels
from overread.store.tables.live import LabelsRow, LiveRow
from overread.store.tables.studies import StudyRow

LIVE_FORMAT = "live"  # of a study that was ever live
LIVE_SCAN = 1
ROW_S = 120
VERSION = version("overread")
_BEAT = np.dtype(
    [("samples", "<i8"), ("labels", "u1"), ("confidence", "<f4"), ("templates", "<i4")]
)


def add_labels(db: Session, study: StudyRow, analysis: Analysis) -> None:
    """Append an analysis's beats and spans to the study's settled labels."""
    latest = select(LabelsRow).filter_by(study_id=study.id).order_by(LabelsRow.start_sample.desc())
    row = db.scalar(latest.limit(1))
    if row is None or row.stop_sample - row.start_sample > ROW_S * study.sampling_rate_hz:
        row = LabelsRow(study_id=study.id, start_sample=analysis.start_sample, beats=b"", spans=[])
        db.add(row)
    packed = np.zeros(len(analysis.beats), _BEAT)
    for name in _BEAT.names or ():
        packed[name] = getattr(analysis.beats, name)
    row.beats += packed.tobytes()
    row.spans = [list(astuple(span)) for span in joined([*_spans(row), *analysis.spans])]
    row.stop_sample = analysis.stop_sample


def read_labels(db: Session, study: StudyRow, from_sample: int = 0) -> Labels:
    """Return the settled labels, from the row that holds `from_sample` to the study's end."""
    query = select(LabelsRow).filter_by(study_id=study.id).order_by(LabelsRow.start_sample)
    rows = db.scalars(query.where(LabelsRow.stop_sample > from_sample)).all()
    packed = np.frombuffer(b"".join(row.beats for row in rows), _BEAT)
    beats = Beats.create(
        packed["samples"],
        packed["labels"],
        confidence=packed["confidence"],
        templates=packed["templates"],
    )
    spans = clipped([span for row in rows for span in _spans(row)], 0, study.sample_count)
    return Labels(
        sampling_rate_hz=study.sampling_rate_hz,
        sample_count=study.sample_count,
        beats=beats.between(0, study.sample_count),
        spans=tuple(joined(spans)),
    )


def live_scan(db: Session, study: StudyRow) -> Scan:
    """Return the settled labels as a scan."""
    labels, engine = read_labels(db, study), db.get_one(LiveRow, study.id).engine
    return Scan(
        method=engine + LIVE_SUFFIX,
        version=VERSION,
        sampling_rate_hz=study.sampling_rate_hz,
        sample_count=study.sample_count,
        leads=tuple(study.leads),
        beats=labels.beats,
        assessed=ASSESSED,
        spans=labels.spans,
    )


def forget_labels(db: Session, study_id: int) -> None:
    db.execute(delete(LabelsRow).filter_by(study_id=study_id))


def _spans(row: LabelsRow) -> list[Span]:
    return [Span(SpanKind(kind), *rest) for kind, *rest in row.spans]
