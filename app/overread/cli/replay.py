"""`overread replay`: a file played into a live study."""

import fcntl
import hashlib
import itertools
import os
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TextIO

import typer

from overread.cli.file_options import LeadsOption, RateOption, UnitOption, open_recording
from overread.core.errors import OverreadError

if TYPE_CHECKING:
    import httpx

    from overread.core.recording import Recording

TIMEOUT_S = 60
FAST_SPEED, FAST_CHUNK_S = 30, 10  # above it, chunks of a second would only add requests


def replay(
    file: Annotated[Path, typer.Argument(help="Any recording that Overread reads.")],
    url: Annotated[
        str, typer.Option(envvar="OVERREAD_URL", help="The server.")
    ] = "http://127.0.0.1:8000",
    token: Annotated[
        str | None,
        typer.Option(envvar="OVERREAD_TOKEN", help="Your API token, to start a live study with."),
    ] = None,
    recorder_token: Annotated[
        str | None,
        typer.Option(
            envvar="OVERREAD_RECORDER_TOKEN", help="To feed a live study that has been started."
        ),
    ] = None,
    speed: Annotated[float, typer.Option(min=0.1, help="1 is real time.")] = 1,
    engine: Annotated[
        str, typer.Option(help="The live analysis: overread or mark-moody.")
    ] = "overread",
    end: Annotated[bool, typer.Option(help="End the study when the file ends.")] = True,
    fs: RateOption = None,
    unit: UnitOption = None,
    leads: LeadsOption = None,
) -> None:
    """Play a recording into a live study, as a recorder would. Run again, it goes on."""
    import httpx

    from overread.cli.recorder import Recorder, Refused

    if not (token or recorder_token):
        raise OverreadError("Give --token, from `overread user token NAME`, or --recorder-token.")
    if not url.startswith(("http://", "https://")):
        raise OverreadError("The server's address should read http://HOST:PORT or https://HOST.")
    recording, url = open_recording(file, fs, unit, leads), url.rstrip("/")
    with httpx.Client(base_url=url, timeout=TIMEOUT_S) as client, _bookmark(url, file) as bookmark:

        def recorder_with(secret: str) -> Recorder:
            return Recorder(client, secret, lambda text: typer.echo(text, err=True))

        if not recorder_token and (earlier := bookmark.read()):
            try:
                recorder_token = None if recorder_with(earlier).state()["ended"] else earlier
            except Refused as refusal:
                if refusal.status != 401:
                    raise
        if recorder_token:
            state = recorder_with(recorder_token).state()
            print(f"Live study {state['study_id']}, from chunk {state['next_chunk']}", flush=True)
        else:
            started = _start(client, token or "", recording, speed, engine)
            recorder_token = started["recorder_token"]
            _write(bookmark, recorder_token)
            print(f"Live study {started['study_id']}: {url}/live", flush=True)
            print(f"The patient's page: {url}/patient#{started['patient_token']}", flush=True)
        recorder = recorder_with(recorder_token)
        recorder.play(recording, speed)
        if end:
            recorder.end()
        Path(bookmark.name).unlink()
    print("Sent it all; the study " + ("goes to the worklist." if end else "is still live."))


def _start(
    client: "httpx.Client", token: str, recording: "Recording", speed: float, engine: str
) -> dict[str, str]:
    import httpx
    from pydantic import ValidationError

    from overread.cli.recorder import Refused, stream_for
    from overread.review.details import StudyDetails

    try:
        stream = stream_for(recording, FAST_CHUNK_S if speed > FAST_SPEED else 1)
    except ValidationError as error:
        fault = error.errors()[0]
        where = " ".join(map(str, fault["loc"]))
        raise OverreadError(
            f"A live study cannot take this file: {where}: {fault['msg']}."
        ) from None
    patient = StudyDetails.from_recording(recording).patient
    offset = datetime.now().astimezone().isoformat()[-6:]
    details = StudyDetails(patient=patient, time_zone=offset).model_dump(mode="json")
    body = {"stream": stream.model_dump(mode="json"), "details": details, "engine": engine}
    headers = {"Authorization": f"Bearer {token}"}
    try:
        response = client.post("/api/v1/live", json=body, headers=headers)
    except httpx.TransportError:
        raise OverreadError(f"Cannot reach {client.base_url}; is Overread running there?") from None
    if not response.is_success:
        raise Refused(response)
    return response.json()


def _bookmark(url: str, file: Path) -> TextIO:
    """Open and lock the private file that keeps this replay's recorder token.

    Replays that run at once each get their own.
    """
    state = os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state"
    folder = Path(state) / "overread" / "replays"
    path = file.resolve()
    name = hashlib.sha256(f"{url} {path} {path.stat().st_mtime_ns}".encode(errors="replace"))
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
        for number in itertools.count():
            bookmark = (folder / f"{name.hexdigest()[:24]}-{number}").open("a+")
            try:
                fcntl.flock(bookmark, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                bookmark.close()
    except OSError as error:
        raise OverreadError(f"Cannot write in {folder}: {error.strerror}.") from error
    bookmark.seek(0)
    return bookmark


def _write(bookmark: TextIO, token: str) -> None:
    bookmark.truncate(0)
    bookmark.write(token)
    bookmark.flush()
