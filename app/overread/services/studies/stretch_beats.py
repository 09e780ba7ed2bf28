"""A Holter's median beats, made again from the signal when someone asks to see one."""

import numpy as np

from overread.analysis.intervals import median_beat_mv
from overread.core.median_beat import FIRST_MS, STEP_MS
from overread.review.display.stretch_beats import StretchMeasures, stretch_measures
from overread.review.display.traces import packed_uv
from overread.review.summary.interval_trends import holter_measured
from overread.review.values import Value
from overread.services.errors import NotFound
from overread.services.lab import Lab
from overread.services.studies.opening import open_study


class StretchBeat(Value):
    revision: int
    measures: StretchMeasures
    beat_count: int
    first_ms: int = FIRST_MS
    step_ms: int = STEP_MS
    leads_uv: list[tuple[str, str]]
    reference_uv: str | None
    """The reference beat in the lead whose ST was asked for."""


def stretch_beat(lab: Lab, study_id: int, sample: int, st_lead: int | None) -> StretchBeat:
    """Return the beat nearest a position: the minute's, or with `st_lead` that of 15 s."""
    study = open_study(lab, study_id)
    state, recording = study.state, study.signal.recording()
    if (measured := holter_measured(state)) is None:
        raise NotFound("This scan has no median beats through the recording.")
    stretches, st = measured.intervals.stretches, measured.st
    row = stretches.row_at(sample)
    row = int(np.abs(stretches.samples - sample).argmin()) if row is None else row
    rows, reference_uv = slice(row, row + 1), None
    if st_lead is None:
        rows = stretches.pool_of(row)
    elif st_lead >= len(stretches.leads):
        raise NotFound("The scan has no such lead.")
    elif st and (usual := int(st.reference_rows[st_lead, st.days[row]])) >= 0:
        usual_mv = median_beat_mv(state.scan, stretches, recording, slice(usual, usual + 1))[0]
        reference_uv = packed_uv(usual_mv[st_lead])
    beat_mv, beat_count = median_beat_mv(state.scan, stretches, recording, rows)
    return StretchBeat(
        revision=state.revision,
        measures=stretch_measures(row, rows, measured, state),
        beat_count=beat_count,
        leads_uv=list(zip(stretches.leads, map(packed_uv, beat_mv), strict=True)),
        reference_uv=reference_uv,
    )
