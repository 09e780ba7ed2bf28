import socket
import subprocess

import httpx
import pytest

from overread.formats import write_wfdb
from overread.simulate import scenario
from tests.labs import PASSWORD, StudyClient, upload
from tests.servers import OVERREAD, serving, wait_until


def overread(*arguments, stdin=""):
    return subprocess.run([*OVERREAD, *arguments], input=stdin, capture_output=True, text=True)


def client(server, token):
    return httpx.Client(
        base_url=server.url, headers={"Authorization": f"Bearer {token}"}, timeout=60
    )


@pytest.mark.parametrize("lab_template", ["sqlite"], indirect=True)
def test_a_scan_cut_short_by_a_crash_resumes_at_the_next_start(lab, lab_template, tmp_path):
    header = write_wfdb(scenario("healthy", hours=4).recording, tmp_path / "record", "long")
    token, environment = lab_template[3]["tech"], {"OVERREAD_DATABASE_URL": lab.database.url_text}
    with serving(lab.folder.root, **environment) as server:
        tech = client(server, token)
        study = StudyClient(tech, upload(tech, *header.parent.iterdir()).json()["studies"][0]["id"])
        wait_until(lambda: study.get()["latest_scan"]["status"] == "running")
    assert not list(lab.folder.studies.glob("*/scans/*.npz"))
    with serving(lab.folder.root, **environment) as server:
        study = StudyClient(client(server, token), study.id)
        wait_until(lambda: study.get()["state"] != "scanning")
        assert (study.get()["state"], study.revision) == ("to_edit", 1)


def test_accounts_from_the_command_line_work_on_the_server(tmp_path):
    data = ("--data-dir", tmp_path / "data")
    add = ("user", "add", "Zoë", "--role", "technician", "--role", "physician", "--password-stdin")
    assert overread(*add, *data, stdin=f"{PASSWORD}\r\n").returncode == 0
    again = overread(*add, *data, stdin=PASSWORD)
    assert (again.returncode, again.stderr) == (1, "overread: There is already a user named Zoë.\n")
    token = overread("user", "token", "zoë", *data).stdout.strip()
    with serving(tmp_path / "data", "--no-worker") as server:
        assert server.setup_link().startswith(f"{server.url}/setup#")
        assert client(server, token).get("/api/v1/me").json()["roles"] == [
            "technician",
            "physician",
        ]
        signed_in = httpx.post(
            f"{server.url}/internal/session", json={"name": "Zoë", "password": PASSWORD}
        )
        assert signed_in.status_code == 200


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        result = overread("serve", "--port", port, "--data-dir", tmp_path)
    assert (result.returncode, f"port {port}" in result.stderr) == (1, True)
