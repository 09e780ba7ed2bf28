import functools
import os
import shutil
import sys
import threading
import weakref
from datetime import date, time
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import edfio
import numpy as np
import pytest

from harness.files import ecg_uv, save, table_text
from harness.labs import StudyClient, new_study, on_sqlite, run_scan, upload
from overread import Beats, analysis, formats
from overread.formats.annotations import annotation_bytes
from overread.services.intake import new_studies
from overread.services.jobs import scan_job
from overread.services.logs import JsonLines
from overread.services.upkeep.sweeping import sweep
from tests.report.studies import page_texts
from tests.shared_data import data_path


def assert_nothing_left(lab, client):
    assert client.get("/api/v1/studies").json()["total"] == 0
    assert [*lab.folder.studies.iterdir(), *lab.folder.incoming.iterdir()] == []


def test_an_edf_brings_its_patient_and_start_which_can_be_corrected(
    lab, client_for, sample_record, tmp_path
):
    lead_mv = sample_record[1].recording.read_mv(0, 250 * 20)[0].astype(float)
    edfio.Edf(
        [edfio.EdfSignal(lead_mv, 250, label="ECG II", physical_dimension="mV")],
        patient=edfio.Patient(code="P-1", name="Test_Patient", birthdate=date(1950, 2, 3)),
        recording=edfio.Recording(startdate=date(2024, 5, 6)),
        starttime=time(7, 8, 9),
    ).write(tmp_path / "Ünï code.EDF")
    tech = client_for("tech")
    study = StudyClient(tech, upload(tech, tmp_path / "Ünï code.EDF").json()["studies"][0]["id"])
    details = study.get()["notes"]["details"]
    assert (details["patient"]["identifier"], details["patient"]["birth_date"]) == (
        "P-1",
        "1950-02-03",
    )
    assert (details["start_date"], details["start_time"]) == ("2024-05-06", "07:08:09")
    run_scan(lab, study.id)
    study.edit("set_details", details=details | {"start_date": "2024-05-07"})
    assert (study.get()["start_date"], study.get()["file_name"]) == ("2024-05-07", "Ünï code.EDF")


def test_a_zip_of_a_record_already_there_is_noticed_as_a_duplicate(
    client_for, sample_record, tmp_path
):
    folder, tech = sample_record[0].parent, client_for("tech")
    (first,) = upload(tech, *folder.iterdir()).json()["studies"]
    shutil.make_archive(tmp_path / "record", "zip", folder)
    (second,) = upload(tech, tmp_path / "record.zip").json()["studies"]
    assert (first["duplicate_of"], second["duplicate_of"]) == (None, first["id"])
    assert second["simulated"]


def test_what_is_not_an_ecg_is_refused_with_the_reason(lab, client_for, sample_record, tmp_path):
    (tmp_path / "photo.edf").write_bytes(b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 9)
    header, tech = sample_record[0], client_for("tech")
    for refused, cause in (
        (upload(tech, tmp_path / "photo.edf"), "photo.edf"),
        (upload(tech, header), "sample.dat"),
        (upload(tech, *header.parent.iterdir(), method="magic"), "no method magic"),
        (upload(tech, *header.parent.iterdir(), fs="fast"), "fs"),
        (tech.post("/api/v1/studies", content=b"ECG"), "multipart"),
    ):
        assert (refused.status_code, cause in refused.json()["detail"]) == (422, True), refused.text
    assert_nothing_left(lab, tech)


def test_a_files_name_cannot_leave_the_upload(lab, client_for):
    client_for("tech").post("/api/v1/studies", files=[("files", ("../../escaped.txt", b"text"))])
    assert not list(lab.folder.root.parent.rglob("escaped.txt"))


def test_a_broken_upload_resumes_and_asks_what_the_file_does_not_say(
    lab, client_for, sample_record
):
    lead_mv = sample_record[1].recording.read_mv(0, 5000)[0]
    content, tech = "\n".join(f"{mv:.3f}" for mv in lead_mv).encode(), client_for("tech")
    url = "/api/v1/uploads/" + tech.post("/api/v1/uploads").json()["id"]
    tech.put(f"{url}/files/ecg.txt", content=content[:1000])
    assert client_for("tech2").get(url).status_code == 404
    assert tech.get(url).json()["received_bytes"] == {"ecg.txt": 1000}
    assert tech.put(f"{url}/files/ecg.txt?offset=2000", content=content[2000:]).status_code == 409
    tech.put(f"{url}/files/ecg.txt?offset=900", content=content[900:])

    question = tech.post(f"{url}/finish", json={}).json()["question"]
    assert "fs" in question["needs"]
    assert question["preview"][:9] == pytest.approx(lead_mv[:9], abs=0.001)
    (listed,) = tech.post(f"{url}/finish", json={"fs": 250, "unit": "mV"}).json()["studies"]
    next(lab.folder.studies.glob("*/upload/ecg.txt")).unlink()  # text is not parsed again
    run_scan(lab, listed["id"])
    window = StudyClient(tech, listed["id"]).get("/signal", start_sample=0, stop_sample=5000)
    np.testing.assert_allclose(window["mv"][0], lead_mv, atol=0.001)
    assert tech.get(url).status_code == 404


@on_sqlite
def test_a_batch_is_not_held_open_all_at_once(lab, client_for, tmp_path, monkeypatch):
    """Each open table has two temporary files, and a process may have only some thousand."""
    paths = [save(tmp_path / f"{n}.csv", table_text([["I", "II"], *ecg_uv().T])) for n in range(5)]
    signals, held_counts = weakref.WeakSet(), []

    def read_and_count(*arguments, **options):
        held_counts.append(len(signals))
        recording = formats.read(*arguments, **options)
        signals.add(recording.source)
        return recording

    monkeypatch.setattr(new_studies, "read", read_and_count)
    studies = upload(client_for("tech"), *paths, fs="250", unit="uV").json()["studies"]
    assert (len(studies), max(held_counts)) == (5, 1)
    run_scan(lab, studies[0]["id"])
    assert StudyClient(client_for("tech"), studies[0]["id"]).get()["state"] == "to_edit"


def test_a_failed_scan_says_why_and_can_be_run_again(
    lab, client_for, sample_record, monkeypatch, caplog
):
    study = new_study(client_for("tech"), sample_record)
    with monkeypatch.context() as patch:
        private = "Simulated Patient"
        patch.setattr(analysis, "scan", lambda *_, **__: {}[private])
        run_scan(lab, study.id)
    assert study.get()["state"] == "failed"
    assert "KeyError" in study.get()["latest_scan"]["problem"]
    logged = "".join(map(JsonLines().format, caplog.records))
    assert ("KeyError" in logged, private in logged) == (True, False)
    study.post("/scans")
    run_scan(lab, study.id, 2)
    assert study.get()["state"] == "to_edit"


@pytest.fixture
def mirror(sample_record, tmp_path, monkeypatch):
    shutil.copytree(sample_record[0].parent, tmp_path / "mirror" / "simdb" / "1.0.0")
    handler = functools.partial(SimpleHTTPRequestHandler, directory=tmp_path / "mirror")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        monkeypatch.setenv("OVERREAD_PHYSIONET_URL", f"http://127.0.0.1:{server.server_port}")
        yield server
        server.shutdown()


def test_a_physionet_record_is_imported_by_name(lab, client_for, mirror):
    tech = client_for("tech")

    def fetch(record):
        return tech.post("/internal/physionet", json={"record": record})

    assert "has no simdb/1.0.0/999.hea" in fetch("simdb/999").json()["detail"]
    assert "such as mitdb/208" in fetch("simdb/../sample").json()["detail"]
    assert_nothing_left(lab, tech)
    assert fetch("simdb/sample").json()["studies"][0]["leads"] == ["II", "V1"]
    mirror.shutdown()
    mirror.server_close()
    assert fetch("simdb/sample").status_code == 502


def test_old_orphans_are_swept_and_studies_are_not(lab, study_as):
    (kept,) = lab.folder.studies.iterdir()
    old, fresh = lab.folder.studies / "old", lab.folder.studies / "fresh"
    for folder in (old, fresh, lab.folder.incoming / "old"):
        folder.mkdir()
    for path in lab.folder.root.rglob("*"):
        if path != fresh and path.is_dir():
            os.utime(path, (0, 0))
    sweep(lab)
    assert {*lab.folder.studies.iterdir(), *lab.folder.incoming.iterdir()} == {kept, fresh}


def test_existing_annotations_become_the_labels_on_request(
    lab, client_for, sample_record, tmp_path
):
    files, tech = list(sample_record[0].parent.iterdir()), client_for("tech")
    assert "no beat annotations" in upload(tech, *files, method="annotations").json()["detail"]
    (tmp_path / "sample.atr").write_bytes(annotation_bytes(Beats.create([300, 500], "NV"), (), 250))
    (listed,) = upload(tech, *files, tmp_path / "sample.atr", method="annotations").json()[
        "studies"
    ]
    run_scan(lab, listed["id"])
    study = StudyClient(tech, listed["id"])
    assert study.get("/beats")["labels"] == ["N", "V"]
    assert "s_beats" in study.get("/summary")["not_assessed"]


def test_a_file_that_keeps_killing_its_worker_ends_as_failed(
    lab, client_for, sample_record, monkeypatch
):
    study = new_study(client_for("tech"), sample_record)
    monkeypatch.setattr(analysis, "scan", lambda *_, **__: sys.exit())
    for _ in range(scan_job.MOST_ATTEMPTS):
        with pytest.raises(SystemExit):
            run_scan(lab, study.id)
    run_scan(lab, study.id)
    assert (study.get()["state"], "stopped" in study.get()["latest_scan"]["problem"]) == (
        "failed",
        True,
    )


@pytest.mark.parametrize("is_imported", [False, True])
def test_rhythms_and_beats_in_separate_files_both_reach_the_study(
    lab, client_for, mirror, tmp_path, is_imported
):
    tech = client_for("tech")
    files = [data_path(f"../failing/afdb_like.{kind}") for kind in ("hea", "dat", "atr", "qrs")]
    if is_imported:
        for path in files:
            shutil.copy(path, tmp_path / "mirror" / "simdb" / "1.0.0")
        request = {"record": "simdb/afdb_like", "method": "annotations"}
        made = tech.post("/internal/physionet", json=request)
    else:
        made = upload(tech, *files, method="annotations")
    study = StudyClient(tech, made.json()["studies"][0]["id"])
    run_scan(lab, study.id)
    (episode,) = study.get("/episodes?kind=af")["episodes"]
    assert (episode["start_sample"], episode["stop_sample"]) == (2500, 12_500)


def test_a_readers_warning_is_printed_in_the_report(lab, client_for, tmp_path):
    columns = zip(np.arange(5000) % 16, ecg_uv(("II",), seconds=20)[0], strict=True)
    path = save(tmp_path / "rec.txt", table_text([("seq", "A2"), *columns], "\t"))
    tech = client_for("tech")
    study_id = upload(tech, path, fs=250, unit="uV").json()["studies"][0]["id"]
    run_scan(lab, study_id)
    report = tech.get(f"/api/v1/studies/{study_id}/report").content
    assert "Not used as leads: seq (a counter)." in page_texts(report, 1)[0]
