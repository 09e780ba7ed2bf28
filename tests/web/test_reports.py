import csv
import hashlib
import io
import zipfile

import pytest

from harness.labs import PASSWORD
from overread.store.tables.studies import StudyRow
from tests.report.studies import page_texts


def test_the_report_is_preliminary_until_it_is_the_signed_file(study_as):
    tech, doctor = study_as("tech"), study_as("doctor")
    preliminary = tech.client.get(tech.url + "/report")
    assert "PRELIMINARY" in page_texts(preliminary.content, 1)[0]
    assert "report-preliminary.pdf" in preliminary.headers["Content-Disposition"]
    tech.hand_over()
    first = doctor.sign()
    pdf = tech.client.get(tech.url + "/report").content
    assert hashlib.sha256(pdf).hexdigest() == first["pdf_sha256"]
    disclosure = page_texts(tech.client.get(tech.url + "/full-disclosure").content, 1)[0]
    assert "Full disclosure" in disclosure
    assert "PRELIMINARY" not in disclosure

    doctor.post("/amend", reason="A second look")
    doctor.sign()
    assert [report["superseded"] for report in tech.get()["reports"]] == [True, False]
    earlier = tech.client.get(tech.url + "/reports/1")
    assert earlier.content == pdf
    assert "superseded" in earlier.headers["Content-Disposition"]


def test_exports_follow_the_view_and_agree_with_the_summary(study_as):
    tech, doctor = study_as("tech"), study_as("doctor")

    def export(format, view):
        return tech.client.get(tech.url + "/export", params={"format": format, "view": view})

    assert export("beats", "signed").status_code == 404
    tech.edit("relabel", beats={"samples": [tech.episodes("vt")[0]["start_sample"]]}, label="N")
    assert export("fhir", "current").json()["entry"][0]["resource"]["status"] == "preliminary"
    tech.hand_over()
    doctor.sign()
    assert export("fhir", "current").json()["entry"][0]["resource"]["status"] == "final"
    doctor.post("/amend", reason="A second look")
    doctor.edit("relabel", beats={"labels": ["V"]}, label="S")
    for view, v_count in (("scan", 10), ("signed", 9), ("current", 0)):
        rows = csv.DictReader(io.StringIO(export("beats", view).text))
        assert sum(row["label"] == "V" for row in rows) == v_count
        assert tech.get("/summary", view=view)["beats"]["V"] == v_count
    assert sum(hour["beats"]["S"] for hour in tech.get("/tables")["hours"]) == 9


@pytest.mark.parametrize("simulated", [False, True])
def test_the_reference_set_holds_real_signed_studies_alone(lab, study_as, simulated):
    tech = study_as("tech")
    with lab.database.writing() as db:
        db.get(StudyRow, tech.id).simulated = simulated
    assert tech.client.get("/api/v1/reference-set").status_code == 404
    tech.hand_over()
    study_as("doctor").sign()
    response = tech.client.get("/api/v1/reference-set")
    if simulated:
        assert response.status_code == 404
        return
    archive = zipfile.ZipFile(io.BytesIO(response.content))
    assert archive.read("labels.csv") == b"record,rhythm\r\nstudy-1,sinus\r\n"
    assert b"<name>" not in archive.read("study-1.hea")


def test_the_check_binds_whoever_acknowledges_and_a_research_recording_says_so(study_as):
    tech, doctor = study_as("tech"), study_as("doctor")
    tech.edit("set_details", details={"patient": {"name": "Only A Name"}})
    tech.edit("set_summary", text="Clean throughout.")
    tech.hand_over()
    doctor.edit("decide_statements", keys=["vt"], verdict="rejected")
    keys = [s["key"] for s in doctor.get("/statements")["statements"] if s["status"] == "open"]
    doctor.edit("decide_statements", keys=keys, verdict="accepted")
    shown = doctor.client.get(f"/internal/studies/{doctor.id}/confirmation").json()
    assert shown["summary"] == "Clean throughout."
    assert shown["problems"] == doctor.get("/problems")["problems"]
    assert doctor.get("/summary")["withheld"]["vt"] == "rejected by the physician"
    keys = [problem["key"] for problem in shown["problems"]]

    def sign(**more):
        body = {"revision": shown["revision"], "password": PASSWORD, **more}
        return doctor.client.post(doctor.url + "/sign", json=body)

    assert "two patient identifiers" in sign(acknowledged=keys).text
    assert "its labels remain" in sign(acknowledged=[], research_recording=True).text
    assert sign(acknowledged=keys, research_recording=True).status_code == 201
    pages = page_texts(doctor.client.get(doctor.url + "/report").content, 2)
    assert all("RESEARCH RECORDING" in page for page in pages)
    fhir = doctor.client.get(doctor.url + "/export", params={"format": "fhir"}).json()
    assert "research recording" in fhir["entry"][0]["resource"]["conclusion"]


def test_a_program_signs_unchecked_unless_the_lab_is_strict(study_as, client_for):
    tech, doctor, admin = study_as("tech"), study_as("doctor"), client_for("admin")
    tech.edit("set_details", details={})
    tech.hand_over()
    assert doctor.sign()["number"] == 1
    doctor.post("/amend", reason="A second look")
    assert admin.put("/api/v1/settings", json={"strict_signing": True}).is_success
    body = {"revision": doctor.get()["revision"], "password": PASSWORD}
    refusal = doctor.client.post(doctor.url + "/sign", json=body)
    assert (refusal.status_code, "two patient identifiers" in refusal.text) == (409, True)
