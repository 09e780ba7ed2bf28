"""Damage to a stored file is never served, and `verify`, backups and `/ready` all report it."""

import json
import os
import shutil
import zipfile
from contextlib import closing

import numpy as np
import pytest
from typer.testing import CliRunner

from harness.labs import on_sqlite, run_scan
from overread import OverreadError
from overread.cli.main import app
from overread.services.lab import DATABASE_URL_VARIABLE, Lab
from overread.services.upkeep import backup
from overread.services.upkeep.verifying import DailyFileCheck, verify
from overread.store.files import DamagedFile
from overread.store.signal_file import SignalFile
from overread.store.tables.studies import StudyRow
from tests.promises.released_lab import DATA, RECORD, RELEASES, open_lab

pytestmark = pytest.mark.usefixtures("no_database_url")
WINDOW = {"start_sample": 0, "stop_sample": 5000}


@pytest.fixture
def no_database_url(monkeypatch):
    monkeypatch.delenv(DATABASE_URL_VARIABLE, raising=False)


def overread(*arguments):
    """Return what a command printed, and its refusal if any."""
    result = CliRunner().invoke(app, list(map(str, arguments)))
    assert isinstance(result.exception, OverreadError | None), result.exception
    return result.output, result.exception and str(result.exception)


def stored(lab, pattern):
    (path,) = lab.folder.studies.glob(f"*/{pattern}")
    return path


def zero(path, start=1000, count=4096):
    """As a failing disk would: the size and the time of change stay."""
    before = path.stat()
    with path.open("r+b") as file:
        file.seek(start)
        file.write(bytes(count))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def problems(study):
    return study.client.get("/api/v1/ready").json()["problems"]


def refusal(study, path, **params):
    answer = study.client.get(study.url + path, params=params)
    assert (answer.status_code, answer.json()["code"]) == (409, "damaged_file")
    return answer.json()["detail"]


@on_sqlite
def test_damaged_files_are_refused_and_reported_until_they_are_put_back(lab, study_as, tmp_path):
    doctor, data = study_as("doctor"), ("--data-dir", lab.folder.root)
    doctor.edit("relabel", beats={"samples": doctor.get("/beats")["samples"][:1]}, label="Q")
    study_as("tech").hand_over()
    doctor.sign()
    assert overread("verify", *data) == ("Checked 12 files of 1 study.\n", None)
    sound = shutil.copytree(lab.folder.studies, tmp_path / "sound")
    pdf, scan = stored(lab, "reports/*/report.pdf"), stored(lab, "scans/1.npz")

    pdf.write_bytes(pdf.read_bytes()[:1000])
    assert "damaged_files" not in problems(doctor)
    assert "report.pdf has changed" in refusal(doctor, "/reports/1")
    assert "One study has damaged files" in problems(doctor)["damaged_files"]
    zero(stored(lab, "signal/counts.i16"))
    assert "counts.i16 has changed" in refusal(doctor, "/signal", **WINDOW)
    assert doctor.get("/signal", start_sample=10_000, stop_sample=10_100)["mv"]
    with pytest.raises(DamagedFile):
        SignalFile(stored(lab, "signal")).gather_mv(1, np.array([[12_000, 500]]))
    shutil.copy(scan, stored(lab, "reports/*/labels.npz"))  # opens, but was not signed
    assert "labels.npz has changed" in refusal(doctor, "/beats", view="signed")
    scan.unlink()
    lab.states.forget(doctor.id)
    assert "scans/1.npz is missing" in refusal(doctor, "/summary")
    zero(stored(lab, "upload/sample.dat"))

    names = ("report.pdf", "counts.i16", "labels.npz", "1.npz", "sample.dat")
    for command in (
        ("verify", *data),
        ("backup", tmp_path / "copy", *data),
        ("restore", tmp_path / "copy", "--data-dir", tmp_path / "new"),
    ):
        said, failure = overread(*command)
        assert "Files of 1 study are damaged" in failure
        assert [name for name in names if name in said] == list(names)
    assert "not rebuilt" in overread("verify", "--repair", *data)[0]

    shutil.copytree(sound, lab.folder.studies, dirs_exist_ok=True)
    assert overread("verify", *data)[1] is None
    assert "damaged_files" not in problems(doctor)


def test_a_worker_rebuilds_a_signal_only_if_it_comes_out_as_stored(lab, study_as):
    tech, file_check = study_as("tech"), DailyFileCheck(lab)
    before = tech.get("/signal", **WINDOW)
    file_check.step()
    zero(stored(lab, "signal/counts.i16"))
    refusal(tech, "/signal", **WINDOW)
    file_check.step()
    # The fixture stored the simulation itself, and its upload is rounded to microvolts.
    assert np.allclose(tech.get("/signal", **WINDOW)["mv"], before["mv"], atol=0.001)
    assert "damaged_files" not in problems(tech)

    shutil.rmtree(stored(lab, "signal"))
    with lab.database.writing() as db:  # as if the reader had changed its mind about the file
        db.get_one(StudyRow, tech.id).sample_count += 1
    assert "header.json is missing" in refusal(tech, "/signal", **WINDOW)
    assert "The upload now reads as" in verify(lab, repair=True).repairs[tech.id]
    tech.post("/scans")
    run_scan(lab, tech.id, 2)
    assert "The upload now reads as" in tech.get()["latest_scan"]["problem"]
    assert not list(lab.folder.studies.glob("*/signal"))


@on_sqlite
def test_a_backup_links_only_sound_copies_and_prefers_them_to_a_damaged_lab(
    lab, study_as, tmp_path
):
    monday, tuesday, root = tmp_path / "monday", tmp_path / "tuesday", lab.folder.root
    backup.back_up(root, monday)
    zero(next(monday.glob("studies/*/signal/counts.i16")))
    zero(stored(lab, "upload/sample.dat"))
    stored(lab, "scans/1.npz").unlink()
    made = backup.back_up(root, tuesday, reuse=monday)
    assert {error.path.name for error in made.damage[1]} == {"sample.dat", "1.npz"}
    assert overread("restore", tuesday, "--data-dir", tmp_path / "new")[1] is None


@on_sqlite
def test_a_scan_that_outran_a_backup_is_not_taken_for_the_next_one(
    lab, study_as, shared_app, monkeypatch, tmp_path
):
    tech, copy_folder = study_as("tech"), backup.copy_folder

    def copy_late(*arguments):
        tech.post("/scans", method="aristotle")
        run_scan(lab, tech.id, 2)
        return copy_folder(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(backup, "copy_folder", copy_late)
        backup.back_up(lab.folder.root, tmp_path / "copy")
    backup.restore(tmp_path / "copy", tmp_path / "new")
    with closing(Lab.open(tmp_path / "new")) as restored:
        shared_app.state.lab = restored
        tech.post("/scans")
        run_scan(restored, tech.id, 2)
        assert tech.get()["scan_number"] == 2
        assert restored.states.get(tech.id).scan.method == "overread"
        assert verify(restored).damage == {}


def test_the_first_releases_files_get_hashes_only_if_they_open(tmp_path):
    with zipfile.ZipFile(min(RELEASES.glob("*.zip"))) as zipped:
        zipped.extractall(tmp_path)
    ids = json.loads((tmp_path / RECORD).read_text())["ids"]
    with closing(open_lab(tmp_path / DATA)) as lab:
        with lab.database.reading() as db:
            files = lab.folder.study(db.get_one(StudyRow, ids["signed"]).folder)
        sound = shutil.copytree(files.root, tmp_path / "sound")
        zero(files.signal / "counts.i16")
        zero(files.scan(1), count=500)
        pdf = min(files.root.glob("reports/*/report.pdf"))
        pdf.write_bytes(pdf.read_bytes()[:1000])
        for _ in range(2):  # a damaged file must not get a hash that makes it sound
            (damage,) = verify(lab).damage.values()
            assert {error.path for error in damage} == {
                files.signal / "counts.i16",
                files.scan(1),
                pdf,
            }
        with pytest.raises(DamagedFile):  # though it has no checksums
            SignalFile(files.signal).recording()
        shutil.copytree(sound, files.root, dirs_exist_ok=True)
        assert verify(lab).damage == {}
        assert SignalFile(files.signal).recording().sample_count
        assert verify(lab).newly_hashed_count == 0
        zero(files.signal / "counts.i16", count=2)
        with pytest.raises(DamagedFile):
            SignalFile(files.signal).recording().read_mv(0, 10)
        assert verify(lab, repair=True).damage == {}
