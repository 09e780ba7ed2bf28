import shutil
import stat
from contextlib import closing
from threading import Event, Thread

import pytest
from sqlalchemy import select
from typer.testing import CliRunner

from harness.labs import new_study, on_sqlite, run_scan
from harness.servers import wait_until
from overread import OverreadError
from overread.cli.main import app
from overread.services.job_queue import job_id
from overread.services.jobs.heartbeat import Heartbeat
from overread.services.lab import DATABASE_URL_VARIABLE, Lab
from overread.services.live.monitor import LEASE, Monitor
from overread.services.upkeep import backup
from overread.store import workers
from overread.store.tables import Table
from tests.web.live.driving import RECORDER, Clock, Live, catch_up


@pytest.fixture
def overread(monkeypatch):
    def run(*arguments, database=None):
        monkeypatch.setenv(DATABASE_URL_VARIABLE, database or "")
        return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).output

    return run


def postgres_url_of(lab):
    return None if lab.database.is_sqlite else lab.database.url_text


def rows_of(lab):
    with lab.database.reading() as db:
        return {
            table.name: db.execute(select(table).order_by(*table.primary_key)).all()
            for table in Table.metadata.sorted_tables
        }


def test_a_backup_made_during_work_restores_to_either_database(
    lab, study_as, sample_record, shared_app, postgres, overread, tmp_path
):
    tech, doctor = study_as("tech"), study_as("doctor")
    tech.hand_over()
    doctor.sign()
    pdf = doctor.client.get(f"{doctor.url}/reports/1").content
    doctor.post("/amend", reason="A second look")
    waiting, deleted = (new_study(tech.client, sample_record) for _ in range(2))
    tech.client.delete(deleted.url)
    labels, stopping = {}, Event()  # by revision

    def keep_editing():
        samples = doctor.get("/beats")["samples"]
        while not stopping.wait(0.02):
            sample, label = samples[len(labels) % 50], "QV"[len(labels) // 50 % 2]
            revision = doctor.edit("relabel", beats={"samples": [sample]}, label=label)["revision"]
            labels[revision] = doctor.get("/beats")["labels"]

    editing = Thread(target=keep_editing)
    editing.start()
    try:
        acknowledged = wait_until(lambda: max(labels.copy(), default=0))
        source = {"database": postgres_url_of(lab)}
        said = overread("backup", tmp_path / "copy", "--data-dir", lab.folder.root, **source)
    finally:
        stopping.set()
        editing.join()
    assert "2 studies" in said

    for name, url in {"sqlite": None, "postgresql": postgres.url(postgres.new_database())}.items():
        overread("restore", tmp_path / "copy", "--data-dir", tmp_path / name, database=url)
        with closing(Lab.open(tmp_path / name)) as restored:
            shared_app.state.lab = restored
            assert doctor.revision >= acknowledged
            assert doctor.get("/beats")["labels"] == labels[doctor.revision]
            assert doctor.client.get(f"{doctor.url}/reports/1").content == pdf
            with restored.database.reading() as db:
                (unfinished,) = workers.unfinished_scans(db, 10)
            Heartbeat(restored, "new", 5).beat()
            assert unfinished[0].id == waiting.id
            assert restored.jobs.in_progress([job_id(*unfinished)])
            assert new_study(tech.client, sample_record).id == deleted.id + 1

    written = [path for name in ("copy", "sqlite") for path in _all(tmp_path / name)]
    assert {stat.S_IMODE(path.stat().st_mode) for path in written} == {0o600, 0o700}


def _all(folder):
    return [folder, *folder.rglob("*")]


def test_a_live_study_that_outgrows_its_rows_during_the_backup_goes_on_when_restored(
    lab, client_for, shared_app, overread, monkeypatch, tmp_path
):
    clock, copy_folder = Clock(monkeypatch), backup.copy_folder
    live, monitor = Live(client_for), Monitor(lab, clock)
    live.send(range(8))
    catch_up(monitor)
    live.send([8])

    def finish(lab, monitor):
        live.send(range(live.recorder.get(RECORDER).json()["next_chunk"], 18))
        live.recorder.post(f"{RECORDER}/end")
        catch_up(monitor)
        run_scan(lab, live.study.id, 2)
        return live.study.get()["state"], live.study.get("/beats"), live.alerts()

    def copy_late(*arguments):
        endings.append(finish(lab, monitor))
        return copy_folder(*arguments)

    endings = []
    with monkeypatch.context() as patch:
        patch.setattr(backup, "copy_folder", copy_late)
        source = {"database": postgres_url_of(lab)}
        overread("backup", tmp_path / "copy", "--data-dir", lab.folder.root, **source)
    overread("restore", tmp_path / "copy", "--data-dir", tmp_path / "restored")
    with closing(Lab.open(tmp_path / "restored")) as restored:
        shared_app.state.lab = restored
        assert live.study.get()["state"] == "live"
        assert "still being recorded" in live.staff.delete(live.study.url).text
        clock.advance(LEASE.total_seconds() + 1)
        assert [finish(restored, Monitor(restored, clock))] == endings
        assert live.staff.delete(live.study.url).status_code == 204
        assert not any(rows for name, rows in rows_of(restored).items() if name.startswith("live"))


@on_sqlite
def test_a_study_deleted_meanwhile_is_left_out_whole(lab, study_as, sample_record, tmp_path):
    first = study_as("tech")
    second = new_study(first.client, sample_record)
    made = backup.back_up(
        lab.folder.root, tmp_path / "copy", progress=lambda _: first.client.delete(second.url)
    )
    assert (made.study_count, made.without_files) == (1, [])
    assert backup.restore(tmp_path / "copy", tmp_path / "restored") == 1


@on_sqlite
def test_a_later_backup_shares_unchanged_files_and_stands_alone(lab, study_as, overread, tmp_path):
    data = ("--data-dir", lab.folder.root)
    overread("backup", tmp_path / "monday", *data)
    tech = study_as("tech")
    tech.post("/scans", method="aristotle")
    run_scan(lab, tech.id, 2)
    overread("backup", tmp_path / "tuesday", "--reuse", tmp_path / "monday", *data)
    files = [path for path in _all(tmp_path / "tuesday/studies") if path.is_file()]
    assert {path.name for path in files if path.stat().st_nlink == 1} == {"2.npz", "hashes.json"}
    shutil.rmtree(tmp_path / "monday")
    assert "1 study" in overread("restore", tmp_path / "tuesday", "--data-dir", tmp_path / "new")


@on_sqlite
def test_nothing_is_overwritten_and_damage_is_named(lab, study_as, overread, tmp_path):
    copy, new = tmp_path / "copy", tmp_path / "new"

    def refusal(*arguments):
        with pytest.raises(OverreadError) as error:
            overread(*arguments)
        return str(error.value)

    assert "no lab" in refusal("backup", copy, "--data-dir", new)
    overread("backup", copy, "--data-dir", lab.folder.root)
    assert "not empty" in refusal("backup", copy, "--data-dir", lab.folder.root)
    assert "not empty" in refusal("restore", copy, "--data-dir", lab.folder.root)
    assert study_as("tech").get()["state"] == "to_edit"
    (scan,) = copy.glob("studies/*/scans/1.npz")
    scan.write_bytes(scan.read_bytes()[:-1])
    assert "1.npz has changed" in refusal("restore", copy, "--data-dir", new)
    scan.unlink()
    assert "1.npz is missing" in refusal("restore", copy, "--data-dir", new)
    (copy / "backup.json").unlink()
    assert "not a whole backup" in refusal("restore", copy, "--data-dir", new)
    assert not list(new.iterdir())
    shutil.rmtree(next(lab.folder.studies.iterdir()))
    assert "no files for 1 study" in refusal("backup", new, "--data-dir", lab.folder.root)


@on_sqlite
def test_one_command_moves_a_stopped_lab_to_postgresql(
    lab, study_as, sample_record, shared_app, postgres, overread, monkeypatch
):
    tech, url = study_as("tech"), postgres.url(postgres.new_database())
    tech.edit("relabel", beats={"samples": tech.get("/beats")["samples"][:1]}, label="Q")
    move = ("move-to-postgres", "--data-dir", lab.folder.root)
    with pytest.raises(OverreadError, match="in use"):
        overread(*move, database=url)
    before = rows_of(lab)
    lab.close()
    assert "Moved 1 study" in overread(*move, database=url)
    with closing(Lab.open(lab.folder.root)) as moved:
        after, shared_app.state.lab = rows_of(moved), moved
        assert after["audit_events"].pop().action == "move_to_postgres"
        assert after == before
        assert tech.post("/undo")["revision"] == 3
        assert new_study(tech.client, sample_record).id == 2
    lab.folder.moved_sqlite_file.rename(lab.folder.sqlite_file)
    with pytest.raises(OverreadError, match="already holds a lab"):
        overread(*move, database=url)
    lab.folder.sqlite_file.unlink()
    monkeypatch.delenv(DATABASE_URL_VARIABLE)
    with pytest.raises(OverreadError, match=f"set {DATABASE_URL_VARIABLE}"):
        Lab.open(lab.folder.root)
