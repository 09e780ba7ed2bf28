"""Finding a range's beats again. The page then sends them as an edit."""

from typing import Annotated, Literal

from fastapi import APIRouter
from pydantic import Field

from overread.core.errors import CannotScan
from overread.review.edit_commands.edits import Range
from overread.review.values import LeadNames, Value
from overread.services.errors import TooLarge
from overread.services.studies.opening import open_signal
from overread.web.access import Number, Reader, TheLab

router = APIRouter()

LONGEST_MINUTES = 10


class BeatSearch(Range):
    leads: Annotated[LeadNames, Field(min_length=1)]
    sensitivity: Literal["low", "usual", "high"] = "usual"


class FoundBeats(Value):
    samples: list[int]
    labels: str


@router.post("/find-beats")
def find_beats_again(study_id: Number, body: BeatSearch, lab: TheLab, _: Reader) -> FoundBeats:
    from overread.analysis.redetection import find_beats  # the models are slow to import

    recording = open_signal(lab, study_id).recording().with_leads(body.leads)
    if body.stop_sample > recording.sample_count:
        raise CannotScan(f"The recording ends at sample {recording.sample_count}.")
    if body.stop_sample - body.start_sample > LONGEST_MINUTES * 60 * recording.sampling_rate_hz:
        raise TooLarge(
            f"Beats are found again in {LONGEST_MINUTES} minutes at most. For more, use Scan again."
        )
    beats = find_beats(recording, body.start_sample, body.stop_sample, body.sensitivity)
    return FoundBeats(samples=beats.samples.tolist(), labels=beats.symbols)
