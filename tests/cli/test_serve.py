import os
import shutil
import socket
import subprocess

import httpx

from harness.labs import PASSWORD, new_study, on_sqlite, sign_in
from harness.servers import OVERREAD, serving, wait_until


def overread(*arguments, stdin=""):
    return subprocess.run([*OVERREAD, *arguments], input=stdin, capture_output=True, text=True)


def client(server, token):
    return httpx.Client(
        base_url=server.url, headers={"Authorization": f"Bearer {token}"}, timeout=120
    )


@on_sqlite
def test_a_scan_cut_short_by_a_crash_resumes_at_the_next_start(lab, client_for, sample_record):
    study = new_study(client_for("tech"), sample_record)
    (folder,) = lab.folder.studies.iterdir()
    signal = lab.folder.study(folder.name).signal
    signal.mkdir()
    os.mkfifo(signal / "header.json")  # the scanner waits on it until it is killed
    with serving(lab.folder.root):
        wait_until(lambda: study.get()["latest_scan"]["status"] == "running")

    shutil.rmtree(signal)
    with serving(lab.folder.root):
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
        assert sign_in(httpx.Client(base_url=server.url, timeout=120), "Zoë").is_success


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        result = overread("serve", "--port", port, "--data-dir", tmp_path)
    assert (result.returncode, f"port {port}" in result.stderr) == (1, True)
