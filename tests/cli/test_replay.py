"""`overread replay`: it outlasts a server that is killed, and goes on after its own end."""

from contextlib import ExitStack, closing

import httpx
import numpy as np
from typer.testing import CliRunner

import overread
from harness.labs import PASSWORD
from harness.servers import serving
from overread.cli.main import app
from overread.cli.recorder import Recorder, stream_for
from overread.services.access.accounts import add_user
from overread.services.lab import Lab
from overread.services.live.studies import LiveRequest, require_live, signal_of, start_study
from overread.services.people import Role


def assert_holds(lab, study_id, recording):
    with lab.database.reading() as db:
        study, live = require_live(db, study_id)
        stored = signal_of(lab, study, live).recording(db, live.received_samples)
        assert stored.sample_count == recording.sample_count
        both = (each.read_mv(0, each.sample_count) for each in (stored, recording))
        assert np.allclose(*both, rtol=0, atol=1e-5)


def test_no_acknowledged_chunk_is_lost_when_the_server_is_killed(tmp_path, sample_record):
    recording, lab = overread.read(sample_record[0]), Lab.open(tmp_path / "data")
    person = add_user(lab, "tech", PASSWORD, [Role.TECHNICIAN], by="tests")
    started = start_study(lab, person, LiveRequest(stream=stream_for(recording, 5)))
    servers, sent, told = [], [], []

    def start_server():
        servers.append(stack.enter_context(serving(tmp_path / "data", "--no-worker")))

    def redirect(request):
        """Chunk 8 finds the server dead; its next try finds another."""
        sent.append(request.url.path.rpartition("/")[2])
        if sent[-1] == "8":
            servers[0].kill() if sent.count("8") == 1 else start_server()
        request.url = request.url.copy_with(port=httpx.URL(servers[-1].url).port)
        if sent[-1] == "8" and sent.count("8") == 1:
            raise httpx.ConnectError("refused")  # its port may be someone else's by now

    with ExitStack() as stack:
        start_server()
        hooks = {"request": [redirect]}
        client = httpx.Client(base_url=servers[0].url, event_hooks=hooks, timeout=120)
        stack.enter_context(client)
        Recorder(client, started.recorder_token, told.append).play(recording, speed=1e6)
    assert told[0].startswith("The server does not answer")
    assert sent.count("7") == 1
    assert_holds(lab, started.study_id, recording)
    lab.close()


def test_the_same_command_goes_on_with_the_same_study(
    lab, client_for, sample_record, tmp_path, monkeypatch
):
    header, staff, sent = sample_record[0], client_for("tech"), []

    def interrupt(request):
        sent.append(request.url.path.rpartition("/")[2])
        if sent[-1] == "4" and sent.count("4") == 1:
            raise KeyboardInterrupt

    def client(**_):
        made = client_for()
        made.event_hooks = {"request": [interrupt]}
        return closing(made)

    own_token = staff.headers["Authorization"].split()[1]

    def run(token=own_token):
        environment = {"OVERREAD_TOKEN": token, "XDG_STATE_HOME": str(tmp_path)}
        return CliRunner().invoke(app, ["replay", str(header), "--speed", "1e6"], env=environment)

    monkeypatch.setattr(httpx, "Client", client)
    assert "token is not valid" in str(run("wrong").exception)
    assert "The patient's page" in run().output
    assert run().output.startswith("Live study 1, from chunk 4")
    assert sent.count("0") == 1
    assert_holds(lab, 1, overread.read(header))
    assert [each["ending"] for each in staff.get("/api/v1/live").json()["patients"]] == [True]
