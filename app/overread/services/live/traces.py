"""A live study's signal for drawing: the last seconds, and each event's strip."""

from base64 import b64encode

import numpy as np
from numpy.typing import NDArray

from overread.monitor import compression
from overread.review.display.traces import packed_uv
from overread.review.values import Value
from overread.services.errors import NotFound
from overread.services.lab import Lab
from overread.services.live.studies import require_live, signal_of
from overread.store.live import find_live
from overread.store.tables.live import EventRow
from overread.store.tables.studies import StudyRow

TRACE_S = 6
STRIP_REACH_S = 5  # either side of an event that kept no strip


class StripLead(Value):
    name: str
    codes: str
    """Base64 of one byte a sample: `lowest_mv` + code × `step_mv`, and 255 where missing."""
    lowest_mv: float
    step_mv: float


class CompressedStrip(Value):
    start_sample: int
    rate_hz: float
    leads: list[StripLead]


class LiveTrace(Value):
    """For drawing: evenly spaced values over a range, as 16-bit microvolts or else compressed."""

    study_id: int
    start_sample: int
    seconds: float
    leads: list[StripLead]
    is_compressed: bool


def compressed_strip(lab: Lab, study_id: int, event_id: int) -> CompressedStrip:
    trace = event_trace(lab, study_id, event_id, compressed=True, most_leads=None)
    return CompressedStrip(
        start_sample=trace.start_sample, rate_hz=compression.RATE_HZ, leads=trace.leads
    )


def event_trace(
    lab: Lab, study_id: int, event_id: int, *, compressed: bool, most_leads: int | None = 2
) -> LiveTrace:
    """Return an event's strip, as far as that has been received."""
    with lab.database.reading() as db:
        study, live = require_live(db, study_id)
        event = db.get(EventRow, event_id)
        if event is None or event.study_id != study_id:
            raise NotFound(f"Study {study_id} has no event {event_id}.")
        if event.sample < 0:
            raise NotFound("There is no strip: this came before the recording began.")
        reach = round(STRIP_REACH_S * study.sampling_rate_hz)
        start = max(event.sample - reach, 0) if event.strip_start is None else event.strip_start
        stop = event.strip_stop or event.sample + reach
        recording = signal_of(lab, study, live).recording(db, live.received_samples)
        signal_mv = recording.read_mv(start, stop)[:most_leads]
    return LiveTrace(
        study_id=study_id,
        start_sample=start,
        seconds=(stop - start) / study.sampling_rate_hz,
        leads=[
            _lead(name, lead_mv, study.sampling_rate_hz, compressed=compressed)
            for name, lead_mv in zip(study.leads, signal_mv, strict=False)
        ],
        is_compressed=compressed,
    )


def latest_traces(lab: Lab, study_ids: list[int], *, compressed: bool) -> list[LiveTrace]:
    """Return the last seconds of each, in its first lead that is not off."""
    traces = []
    with lab.database.reading() as db:
        for study_id in study_ids:
            if live := find_live(db, study_id):
                study, stop = db.get_one(StudyRow, study_id), live.received_samples
                rate_hz = study.sampling_rate_hz
                start = stop - round(TRACE_S * rate_hz)
                signal_mv = signal_of(lab, study, live).recording(db, stop).read_mv(start, stop)
                moves = np.fmax.reduce(signal_mv, axis=1) > np.fmin.reduce(signal_mv, axis=1)
                row = int(moves.argmax())
                lead = _lead(study.leads[row], signal_mv[row], rate_hz, compressed=compressed)
                traces.append(
                    LiveTrace(
                        study_id=study_id,
                        start_sample=start,
                        seconds=TRACE_S,
                        leads=[lead],
                        is_compressed=compressed,
                    )
                )
    return traces


def _lead(
    name: str, lead_mv: NDArray[np.float32], rate_hz: float, *, compressed: bool
) -> StripLead:
    if not compressed:
        known = lead_mv[np.isfinite(lead_mv)]
        level_mv = float(np.median(known)) if len(known) else 0
        return StripLead(name=name, codes=packed_uv(lead_mv - level_mv), lowest_mv=0, step_mv=0.001)
    packed = compression.compress(lead_mv, rate_hz)
    codes = b64encode(packed.codes).decode()
    return StripLead(name=name, codes=codes, lowest_mv=packed.lowest_mv, step_mv=packed.step_mv)
