"""The reference client of the live recorder API."""

import time
from collections.abc import Callable
from typing import Any

import httpx
import numpy as np

from overread.core.errors import OverreadError
from overread.core.recording import Recording
from overread.store.live_signal import Stream, StreamLead
from overread.store.signal_file import recorder_step_mv

FIRST_RETRY_S, LONGEST_RETRY_S = 0.25, 4
FINEST_MV = 0.001  # for a file that keeps to no steps
SURVEYED_WINDOWS, SURVEYED_SAMPLES = 20, 5000
ROUTE = "/api/v1/live/recorder"


class Refused(OverreadError):
    """The server answered with an error that a retry would not cure."""

    def __init__(self, response: httpx.Response) -> None:
        self.status = response.status_code
        try:
            detail = response.json()["detail"]
        except (ValueError, KeyError, TypeError):
            detail = f"It answered with status {self.status}; is that Overread's address?"
        super().__init__(f"The server refused: {detail}")


class Recorder:
    """A recorder's connection. Requests are idempotent, and retried until they are answered."""

    def __init__(self, client: httpx.Client, token: str, tell: Callable[[str], None]) -> None:
        self._client, self._tell = client, tell
        self._headers = {"Authorization": f"Bearer {token}"}

    def state(self) -> dict[str, Any]:
        return self._request("GET", ROUTE).json()

    def play(self, recording: Recording, speed: float) -> None:
        """Send the recording from the server's next chunk on, catching up after any break."""
        state = self.state()
        stream, first = Stream.model_validate(state["stream"]), state["next_chunk"]
        rate_hz, length = stream.sampling_rate_hz, stream.chunk_samples
        if (rate_hz, len(stream.leads)) != (recording.sampling_rate_hz, len(recording.leads)):
            raise OverreadError(
                f"The study expects {len(stream.leads)} leads at {rate_hz:g} Hz, but the file has "
                f"{len(recording.leads)} at {recording.sampling_rate_hz:g} Hz."
            )
        began_s = time.monotonic() - first * length / rate_hz / speed
        # The last chunk goes again, since a press of the button may not have followed it.
        for number in range(max(first - 1, 0), -(-recording.sample_count // length)):
            start, stop = number * length, min((number + 1) * length, recording.sample_count)
            counts = stream.encode(recording.read_mv(start, stop))
            due_s = began_s + stop / rate_hz / speed
            time.sleep(max(due_s - time.monotonic(), 0))
            self._request("PUT", f"{ROUTE}/chunks/{number}", recorded_s=due_s, content=counts)
            for mark in recording.marks:
                if start <= mark.sample < stop:
                    self._request("POST", f"{ROUTE}/button", json={"sample": mark.sample})

    def end(self) -> None:
        self._request("POST", f"{ROUTE}/end")

    def _request(
        self, method: str, path: str, recorded_s: float | None = None, **body: Any
    ) -> httpx.Response:
        """Send a request, retrying with backoff; raise Refused on a client error."""
        wait_s = FIRST_RETRY_S
        while True:
            age = {"age_s": f"{max(time.monotonic() - recorded_s, 0):.2f}"} if recorded_s else {}
            try:
                response = self._client.request(
                    method, path, params=age, headers=self._headers, **body
                )
            except httpx.TransportError:
                pass
            else:
                if response.is_success:
                    return response
                if response.status_code not in (408, 429) and not response.is_server_error:
                    raise Refused(response)
            if wait_s == FIRST_RETRY_S:
                self._tell("The server does not answer; trying until it does.")
            time.sleep(wait_s)
            wait_s = min(2 * wait_s, LONGEST_RETRY_S)


def stream_for(recording: Recording, chunk_s: float) -> Stream:
    """Return a stream in the file's own resolution, so that the stored signal equals it."""
    last = max(recording.sample_count - SURVEYED_SAMPLES, 0)
    starts = np.unique(np.linspace(0, last, SURVEYED_WINDOWS).astype(int)).tolist()
    survey_mv = np.hstack([recording.read_mv(start, start + SURVEYED_SAMPLES) for start in starts])
    leads = []
    for name, lead_mv in zip(recording.leads, survey_mv, strict=True):
        known_mv = lead_mv[np.isfinite(lead_mv)].astype(np.float64)
        lowest_mv, span_mv = (known_mv.min(), np.ptp(known_mv)) if len(known_mv) else (0, 0)
        step_mv = recorder_step_mv(known_mv - lowest_mv, span_mv) if span_mv else None
        if step_mv is None or not 1e-6 <= step_mv <= 0.1:
            step_mv = max(FINEST_MV, span_mv / 30_000)
        middle_mv = lowest_mv + round(span_mv / step_mv / 2) * step_mv
        leads.append(StreamLead(name=name[:40], mv_per_count=step_mv, offset_mv=middle_mv))
    rate_hz = recording.sampling_rate_hz
    return Stream(
        sampling_rate_hz=rate_hz, leads=tuple(leads), chunk_samples=round(chunk_s * rate_hz)
    )
