"""A simulated live patient, whose recorder the monitor plays."""

from datetime import datetime
from functools import cache

from overread.core.recording import Recording
from overread.review.details import Patient, StudyDetails
from overread.services.intake.new_studies import SIMULATED_IDENTIFIER
from overread.services.lab import Lab
from overread.services.live.notes import MONITOR
from overread.services.live.recorder import Chunk, receive_chunk
from overread.services.live.studies import LiveRequest, StartedStudy, end_study, start_study
from overread.services.people import Person
from overread.simulate import AtrialFibrillation, Pattern, Pause, Sinus, Step, Svt, Vt, simulate
from overread.store.live_signal import Stream, StreamLead
from overread.store.tables.live import LiveRow
from overread.store.tables.studies import StudyRow

RATE_HZ = 250
HEAD_START_S = 30  # so that there is a trace, and a study to open, at once
MOST_CHUNKS_AT_ONCE = 60
STREAM = Stream(
    sampling_rate_hz=RATE_HZ,
    leads=(StreamLead(name="II"), StreamLead(name="V1")),
    chunk_samples=RATE_HZ,
)


def start_demo(lab: Lab, person: Person, time_zone: str) -> StartedStudy:
    patient = Patient(identifier=SIMULATED_IDENTIFIER, name="Simulated live patient")
    details = StudyDetails(patient=patient, time_zone=time_zone)
    return start_study(lab, person, LiveRequest(stream=STREAM, details=details), is_demo=True)


def play_demo(lab: Lab, study: StudyRow, live: LiveRow, at: datetime) -> None:
    """Send what the recorder would have by now, and end the study with the script."""
    recording, first = _recording(), live.received_samples // RATE_HZ
    elapsed_s = (at - study.uploaded_at).total_seconds() + HEAD_START_S
    if first >= (whole := int(recording.duration_s)):
        end_study(lab, study.id, MONITOR)
    for number in range(first, min(int(elapsed_s), whole, first + MOST_CHUNKS_AT_ONCE)):
        counts = STREAM.encode(recording.read_mv(number * RATE_HZ, (number + 1) * RATE_HZ))
        chunk = Chunk(
            token_hash=live.recorder_hash,
            number=number,
            counts=counts,
            at=at,
            age_s=elapsed_s - number - 1,
            battery_percent=96 - number // 100,
        )
        receive_chunk(lab, chunk)


@cache
def _recording() -> Recording:
    """Return a simulated quarter of an hour, whose first alert comes after some 20 s."""

    def sinus(seconds: float) -> Sinus:
        return Sinus(seconds, bpm=72, s_share=0.01, v_share=0.02)

    steps: list[Step] = [
        *(sinus(HEAD_START_S + 5), Pattern("NVVN", bpm=72), sinus(12), Vt(8), sinus(40)),
        *(Pattern("NV", bpm=72, repeat=8), sinus(60), Pause(4.2), sinus(90), Svt(14), sinus(90)),
        *(AtrialFibrillation(180), sinus(120), Pattern("NNV", bpm=72, repeat=6), sinus(240)),
    ]
    leads = [lead.name for lead in STREAM.leads]
    return simulate(steps, leads=leads, sampling_rate_hz=RATE_HZ).recording
