"""The recorder's routes. Its token is good for these, and for one study."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from overread.review.values import Sample, Value
from overread.services.access.credentials import digest
from overread.services.errors import NotSignedIn
from overread.services.live import recorder
from overread.services.live.recorder import Chunk, ChunkReceipt, RecorderState
from overread.store.live_signal import LARGEST_CHUNK_BYTES
from overread.web.access import Number, TheLab
from overread.web.body_limits import read_body

router = APIRouter(prefix="/live/recorder", tags=["live"])

_bearer = HTTPBearer(
    auto_error=False, scheme_name="LiveToken", description="Given when a live study is started."
)
_BINARY = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}


async def _token(
    request: Request, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
) -> str:
    if bearer is None:
        raise NotSignedIn("Send the live study's token as `Authorization: Bearer TOKEN`.")
    request.state.checks_secret = True  # every route that takes it refuses a wrong one
    return bearer.credentials


LiveToken = Annotated[str, Depends(_token)]


def _recorder_token(token: LiveToken, lab: TheLab) -> str:
    """Return a valid recorder token, so that a stranger is refused before validation."""
    recorder.recorder_state(lab, token)
    return token


class Press(Value):
    sample: Sample


@router.get("")
def read_recorder_state(token: LiveToken, lab: TheLab) -> RecorderState:
    """Return the stream's format, and the `next_chunk` from which to go on after a break."""
    return recorder.recorder_state(lab, token)


@router.put("/chunks/{number}", openapi_extra={"requestBody": {"content": _BINARY}})
async def send_chunk(
    number: Number,
    request: Request,
    token: LiveToken,
    lab: TheLab,
    battery_percent: Annotated[int | None, Query(ge=0, le=100)] = None,
    age_s: Annotated[
        float, Query(ge=0, le=5e6, description="How long ago its last sample was recorded.")
    ] = 0,
) -> ChunkReceipt:
    """Store a chunk of little-endian 16-bit counts, leads interleaved; -32768 is missing.

    A repeat changes nothing. A number that is skipped leaves a gap, which a late chunk fills.
    """
    refusal = f"No chunk can have over {LARGEST_CHUNK_BYTES:,} bytes."
    counts = await read_body(request, LARGEST_CHUNK_BYTES, refusal)
    chunk = Chunk(
        token_hash=digest(token),
        number=number,
        counts=counts,
        age_s=age_s,
        battery_percent=battery_percent,
    )
    return await run_in_threadpool(recorder.receive_chunk, lab, chunk)


@router.post("/button", status_code=204)
def press_recorder_button(
    body: Press, token: Annotated[str, Depends(_recorder_token)], lab: TheLab
) -> None:
    """Record a press of the recorder's own symptom button. A repeat changes nothing."""
    recorder.record_press(lab, token, body.sample)


@router.post("/end", status_code=204)
def end_recording(token: LiveToken, lab: TheLab) -> None:
    recorder.end_recording(lab, token)
