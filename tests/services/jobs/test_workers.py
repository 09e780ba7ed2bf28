import ctypes
import json
import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from threading import Event
from types import SimpleNamespace

import pytest
from sqlalchemy import text

from benchmarks import faults
from harness import labs
from harness.labs import on_sqlite
from harness.servers import wait_until
from harness.studies import scan_of_truth
from overread.services import job_queue
from overread.services.jobs import worker
from overread.services.jobs.heartbeat import Heartbeat
from overread.services.jobs.isolation import scan_in_own_process
from overread.services.jobs.worker import working
from overread.store.scan_file import save_scan
from overread.store.signal_file import convert


@pytest.fixture
def new_study(client_for, sample_record):
    return partial(labs.new_study, client_for("tech"), sample_record)


@pytest.fixture
def write_truth(sample_record):
    """A quick scanner, for tests that are about the queues."""

    def scan(order, progress):
        convert(sample_record[1].recording, order.files.signal)
        save_scan(scan_of_truth(sample_record[1]), order.files.scan(order.number))

    return scan


def state_after_scan(study):
    wait_until(lambda: study.get()["state"] != "scanning")
    return study.get()["state"]


def test_a_short_ecg_passes_long_scans_that_came_first(lab, new_study, write_truth, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(job_queue, "LONGEST_SHORT_S", 0)
        long_ones = [new_study(), new_study()]
    under_way, may_end = Event(), Event()

    def scanner(order, progress):
        if order.study_id in [study.id for study in long_ones]:
            under_way.set()
            may_end.wait(300)
        write_truth(order, progress)

    with working(lab, "test", scanner):
        wait_until(under_way.is_set)
        assert state_after_scan(new_study()) == "to_edit"
        statuses = sorted(study.get()["latest_scan"]["status"] for study in long_ones)
        assert statuses == ["queued", "running"]
        may_end.set()
        assert [state_after_scan(study) for study in long_ones] == ["to_edit"] * 2


@on_sqlite
def test_only_a_scan_that_nobody_has_in_hand_is_taken_over(lab, new_study):
    first, second = Heartbeat(lab, "first", 600), Heartbeat(lab, "second", 600)
    first.begin()
    second.begin()
    new_study()

    def take_by(heartbeat):
        taken = "UPDATE workflow_status SET status = 'PENDING', executor_id = :worker"
        with lab.database.writing() as db:
            db.execute(text(taken), {"worker": heartbeat.worker_id})

    def is_held_after(*heartbeats):
        for heartbeat in heartbeats:
            heartbeat.beat()
        return bool(lab.jobs.holders())

    take_by(first)
    first.running |= set(lab.jobs.holders())
    assert is_held_after(second, first, first)
    first.running.clear()  # as when its end could not be recorded
    assert (is_held_after(first), is_held_after(first)) == (True, False)
    take_by(first)
    first.end()
    assert not is_held_after(second)

    take_by(second)  # which is then killed, and started again under its name
    restarted = Heartbeat(lab, "second", 600)
    restarted.begin()
    assert not is_held_after(restarted)


@on_sqlite
def test_a_file_that_crashes_the_scanner_fails_alone(lab, new_study):
    bad, good = new_study(), new_study()
    reads_address_zero = SimpleNamespace(exists=partial(ctypes.string_at, 0))

    def scanner(order, progress):
        if (order.study_id, order.number) == (bad.id, 1):
            order = replace(order, files=SimpleNamespace(signal=reads_address_zero))
        return scan_in_own_process(order, progress)

    with working(lab, "test", scanner):
        assert [state_after_scan(bad), state_after_scan(good)] == ["failed", "to_edit"]
        assert "crashed on this recording, 2 times (SIGSEGV)" in bad.get()["latest_scan"]["problem"]
        bad.post("/scans")
        assert state_after_scan(bad) == "to_edit"


@pytest.mark.parametrize("lab_template", ["postgresql"], indirect=True)
def test_work_goes_on_after_the_database_was_lost(
    lab, postgres, study_as, new_study, write_truth, monkeypatch
):
    monkeypatch.setenv("OVERREAD_METRICS_TOKEN", "watch")
    monkeypatch.setattr(worker, "HEARTBEAT_INTERVAL_S", 0.5)
    tech, scanned = study_as("tech"), new_study()
    edit = {"base_revision": 1, "beats": {"samples": tech.get("/beats")["samples"][:1]}}
    under_way, is_down, was_made = Event(), Event(), Event()

    def scanner(order, progress):
        under_way.set()
        is_down.wait(300)
        write_truth(order, progress)
        was_made.set()

    with working(lab, "test", scanner):
        wait_until(under_way.is_set)
        with postgres.crashed():
            is_down.set()
            wait_until(was_made.is_set)
            refused = tech.try_edit("relabel", label="Q", **edit)
            ready, health = (tech.client.get(f"/api/v1/{route}") for route in ("ready", "health"))
            metrics = tech.client.get("/api/v1/metrics", headers={"Authorization": "Bearer watch"})
        assert (refused.status_code, refused.json()["code"]) == (503, "database_unavailable")
        assert (ready.status_code, ready.json()["status"], health.status_code) == (503, "down", 200)
        assert "overread_database_up 0.0" in metrics.text
        assert tech.edit("relabel", label="Q", **edit)["revision"] == 2
        assert state_after_scan(scanned) == "to_edit"
        wait_until(lambda: tech.client.get("/api/v1/ready").json()["status"] == "ok")


@on_sqlite
def test_the_check_after_the_kills_finds_each_kind_of_fault(study_as):
    study = study_as("tech")
    twice, never = study.get("/beats")["samples"][:2]
    for label in "VQ":
        revision = study.edit("relabel", beats={"samples": [twice]}, label=label)["revision"]

    def send(_client, _phase, method, path, **content):
        return study.client.request(method, f"/api/v1{path}", **content)

    person = faults.Person(SimpleNamespace(send=send), token="unused", record=None)
    found = person.check(faults.Case("sample", edits={twice: revision, never: revision + 1}))
    assert found == {"lost": 1, "doubled": 1, "stuck": 1}


def test_a_few_rounds_of_kills_lose_nothing_on_either_database(postgres):
    command = [sys.executable, "-m", "benchmarks.faults", "--kills", "1", "--phases"]
    command += ["upload", "scan", "edit", "sign", "delivery"]
    run = subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    result = json.loads(run.stdout.splitlines()[-1])
    counts = {name: result[name] for name in ("kills", "takeovers", "lost", "doubled", "stuck")}
    assert counts == {"kills": 10, "takeovers": 2, "lost": 0, "doubled": 0, "stuck": 0}, run.stderr
    assert not result["errors"], run.stderr
