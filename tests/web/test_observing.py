"""Readiness, metrics and the log; and a real server on a disk that fills up."""

import json
import logging
import os
import shutil
import stat
import subprocess
from pathlib import Path

import httpx
import pytest
from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families

from harness.labs import StudyClient, new_study, on_sqlite, signed_in, upload
from harness.servers import OVERREAD, serving, wait_until
from overread.services.logs import JsonLines
from overread.services.studies import worklist
from overread.store.files import SPARE_DISK_BYTES

PATIENT = "Simulated Patient"


def test_readiness_and_metrics_tell_the_state_of_the_lab(client_for, sample_record, monkeypatch):
    upload(client_for("tech"), *sample_record[0].parent.iterdir())
    ready = client_for().get("/api/v1/ready")
    assert (ready.status_code, ready.json()["status"]) == (200, "degraded")
    assert list(ready.json()["problems"]) == ["no_worker"]

    monkeypatch.setenv("OVERREAD_METRICS_TOKEN", "watch")
    text = client_for().get("/api/v1/metrics", headers={"Authorization": "Bearer watch"}).text
    values = {
        (sample.name, *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }
    assert values["overread_studies", "scanning"] == values["overread_scans_unfinished",] == 1
    assert values["overread_workers",] == 0
    assert values["overread_request_seconds_count", "upload_studies", "201"] >= 1


@on_sqlite
def test_a_failure_is_logged_by_kind_and_place_without_its_text(
    shared_app, client_for, monkeypatch, caplog
):
    monkeypatch.setattr(worklist, "list_studies", lambda _, query: {}[query.search])
    client = TestClient(
        shared_app, headers=client_for("tech").headers, raise_server_exceptions=False
    )
    answer = client.get("/api/v1/studies", params={"search": PATIENT})
    logging.getLogger("library").warning(f"Could not store: {PATIENT}")
    logging.getLogger("library").warning("Could not store %s", PATIENT)
    own = [record for record in caplog.records if record.name in ("overread", "library")]
    lines = [JsonLines().format(record) for record in own]
    failure = json.loads(lines[0])
    assert (failure["error"], failure["route"]) == ("KeyError", "list_studies")
    assert (answer.status_code, failure["reference"] in answer.json()["detail"]) == (500, True)
    assert (len(lines), PATIENT in "".join(lines)) == (3, False)


def on_small_disk(mount_point, contents):
    """A command's prefix: it then sees a tmpfs of its own there, which ends with it."""
    own_mounts = ("unshare", "--mount", *(() if os.geteuid() == 0 else ("--map-root-user",)))
    mount = f'mount -t tmpfs -o size={SPARE_DISK_BYTES + (32 << 20)} none "$0"'
    probe = [*own_mounts, "sh", "-c", mount, mount_point]
    if not shutil.which("unshare") or subprocess.run(probe, capture_output=True).returncode:
        pytest.skip("this machine does not let a process mount a tmpfs of its own")
    script = f'{mount} && cp -R "$1" "$0/lab" && shift && exec "$@"'
    return *own_mounts, "sh", "-c", script, mount_point, contents


@on_sqlite
def test_a_full_disk_refuses_clearly_and_work_resumes_with_room(
    lab, lab_template, study_as, sample_record, tmp_path, capfd
):
    disk, files, token = tmp_path / "disk", list(sample_record[0].parent.iterdir()), lab_template[3]
    disk.mkdir()
    lab.close()
    command = (*on_small_disk(disk, lab.folder.root), *OVERREAD)
    with serving(disk / "lab", "--log-requests", command=command) as server:
        headers = {"Authorization": f"Bearer {token['tech']}"}
        client = httpx.Client(base_url=server.url, headers=headers, timeout=120)
        study, inside = StudyClient(client, 1), Path(f"/proc/{server.process.pid}/root{disk}")
        samples = iter(study.get("/beats")["samples"])

        def try_edit():
            return study.try_edit("relabel", 1, beats={"samples": [next(samples)]}, label="Q")

        def fill(leaving_bytes):
            with (inside / "filler").open("ab") as filler:
                end, free = filler.tell(), shutil.disk_usage(inside).free
                os.posix_fallocate(filler.fileno(), end, free - leaving_bytes)

        wait_until(lambda: client.get("/api/v1/ready").json()["status"] == "ok")
        fill(leaving_bytes=16 << 20)
        assert list(client.get("/api/v1/ready").json()["problems"]) == ["disk_full"]
        assert "no room" in upload(client, *files).json()["detail"]
        study.post("/scans")
        assert "disk is full" in wait_until(lambda: study.get()["latest_scan"]["problem"])
        saved = [try_edit().raise_for_status()]

        wait_until(lambda: _succeeds(fill, leaving_bytes=0))  # the worker writes meanwhile
        while (answer := try_edit()).is_success:
            saved.append(answer)
        assert (answer.status_code, answer.json()["code"]) == (507, "disk_full")
        assert study.get("/summary")["beats"]["Q"] == len(saved)
        for _ in range(3):  # smaller writes than an edit may still fit at first
            browser = signed_in(httpx.Client(base_url=server.url, timeout=120), "doctor")
            assert StudyClient(browser, 1).get()["state"] == "to_edit"
            assert browser.get(f"{study.url}/annotations").is_success
        assert "nothing can be saved" in client.get("/api/v1/ready").json()["problems"]["disk_full"]

        (inside / "filler").unlink()
        wait_until(lambda: study.get()["latest_scan"]["status"] == "done")
        assert study.get("/summary")["beats"]["Q"] == len(saved)
        older = set(inside.glob("lab/studies/*"))
        new = new_study(client, sample_record)
        wait_until(lambda: new.get()["state"] == "to_edit")
        client.get("/api/v1/studies", params={"search": PATIENT})
        (folder,) = set(inside.glob("lab/studies/*")) - older
        written = [*folder.rglob("*"), *inside.glob("lab/*.sqlite*")]
        assert {stat.S_IMODE(path.stat().st_mode) for path in written} == {0o600, 0o700}
    log = capfd.readouterr().err
    events = {json.loads(line)["event"] for line in log.splitlines() if line.endswith("}")}
    assert {"request", "disk_full", "scan_waits_for_room", "worker_started"} <= events
    assert not any(secret in log for secret in ("Simulated", "sample.", token["tech"]))


def _succeeds(action, **arguments):
    try:
        action(**arguments)
    except OSError:
        return False
    return True


@on_sqlite
def test_a_server_starts_on_a_read_only_disk_and_serves_studies(lab, study_as, tmp_path):
    (disk := tmp_path / "disk").mkdir()
    lab.close()
    remount = ("sh", "-c", 'mount -o remount,ro "$0" && exec "$@"', disk)
    command = (*on_small_disk(disk, lab.folder.root), *remount, *OVERREAD)
    with serving(disk / "lab", "--no-worker", command=command) as server:
        study = StudyClient(signed_in(httpx.Client(base_url=server.url, timeout=120)), 1)
        assert "read_only" in study.client.get("/api/v1/ready").json()["problems"]
        assert study.get("/signal", start_sample=0, stop_sample=9)["mv"]
        assert study.try_edit("set_summary", text="Later").json()["code"] == "read_only"
