import csv
import io

import openpyxl
from PIL import Image
from pypdf import PdfReader

from harness.labs import new_study, on_sqlite, signed_in, upload
from tests.report.studies import page_texts

API = "/api/v1"


def rows_of(response):
    return list(csv.DictReader(io.StringIO(response.text)))


def test_edit_rates_count_a_study_once_and_only_when_signed(study_as, client_for):
    tech, doctor, admin = study_as("tech"), study_as("doctor"), client_for("admin")

    def rates(**params):
        return admin.get(f"{API}/edit-rates", params=params)

    tech.edit("relabel", beats={"samples": [tech.episodes("vt")[0]["start_sample"]]}, label="N")
    tech.hand_over()
    empty = rates().json()
    assert (empty["overall"]["studies"], empty["unsigned_studies"]) == (0, 1)
    assert empty["overall"]["studies_edited_percent"]["value"] is None
    assert rows_of(rates(format="csv"))[0]["studies"] == "0"

    doctor.sign()
    doctor.post("/amend", reason="A second look")
    assert rates().json()["unsigned_studies"] == 0
    doctor.edit("delete", beats={"samples": [tech.episodes("vt")[0]["start_sample"]]})
    doctor.sign()
    overall = rates().json()["overall"]
    assert (overall["studies"], overall["beats_changed_per_1000"]["count"]) == (1, 2)
    assert overall["physician"]["beats_changed_per_1000"]["count"] == 1

    groups = rows_of(rates(format="csv", group_by="person"))
    assert [row["group"] for row in groups] == ["All", "doctor (physician)", "tech (technician)"]
    assert groups[0]["beats_changed_per_1000_count"] == "2"
    (study,) = rows_of(rates(format="csv", table="studies"))
    assert (study["technicians"], study["technician_actions"]) == ("tech", "1")
    book = openpyxl.load_workbook(io.BytesIO(rates(format="xlsx", split_version="2").content))
    assert (
        dict(zip(*list(book["rates"].values)[:2], strict=True))["beats_changed_per_1000_count"] == 2
    )
    assert book["comparison"].max_row == 4
    assert "not both" in rates(split_version="2", split_date="2026-01-01").json()["detail"]


def test_settings_head_the_report_and_limit_only_new_studies(study_as, client_for, sample_record):
    tech, admin, logo = study_as("tech"), client_for("admin"), io.BytesIO()
    settings = {"name": "Test Lab", "paper": "letter", "thresholds": {"pause_s": 2.5}}
    assert admin.put(f"{API}/settings", json=settings).is_success
    Image.new("CMYK", (2000, 500), "blue").save(logo, "JPEG")
    assert admin.put(f"{API}/settings/logo", content=logo.getvalue()).is_success
    for broken in (b"", b"<svg/>", logo.getvalue()[:900]):
        assert "PNG or JPEG" in admin.put(f"{API}/settings/logo", content=broken).json()["detail"]

    pdf = tech.client.get(tech.url + "/report").content
    assert "Test Lab" in page_texts(pdf, 1)[0]
    assert [i.image.size for i in PdfReader(io.BytesIO(pdf)).pages[0].images] == [(900, 225)]
    assert tech.get()["notes"]["thresholds"]["pause_s"] == 2
    (new,) = upload(tech.client, *sample_record[0].parent.iterdir()).json()["studies"]
    notes = tech.client.get(f"{API}/studies/{new['id']}").json()["notes"]
    assert notes["thresholds"]["pause_s"] == 2.5
    admin.delete(f"{API}/settings/logo")
    assert admin.get(f"{API}/settings/logo").status_code == 404


@on_sqlite
def test_the_audit_log_has_reads_by_token_sign_outs_and_old_values(study_as, client_for):
    tech2, admin = study_as("tech2"), client_for("admin")
    tech2.get("/summary")
    tech2.get("/diary")
    signed_in(client_for(), "tech2").delete("/internal/session")
    admin.put(f"{API}/settings", json={"scan_method": "artis"})
    events = admin.get(f"{API}/audit", params={"limit": 4}).json()["events"]
    assert [(e["user"], e["action"], e["study_id"]) for e in events] == [
        ("admin", "change_settings", None),
        ("tech2", "sign_out", None),
        ("tech2", "sign_in", None),
        ("tech2", "read_by_token", tech2.id),
    ]
    assert events[0]["detail"] == "scan_method “overread” to “artis”"
    assert len(admin.get(f"{API}/audit?action=read_by_token&user=tech2").json()["events"]) == 1


@on_sqlite
def test_a_new_recording_is_scanned_by_the_labs_method(client_for, sample_record):
    admin = client_for("admin")
    assert "must be one of" in admin.put(f"{API}/settings", json={"scan_method": "x"}).text
    admin.put(f"{API}/settings", json={"scan_method": "artis"})
    assert new_study(client_for("tech"), sample_record).get()["latest_scan"]["method"] == "artis"


def test_the_audit_log_is_searched_paged_and_exported(study_as, client_for):
    tech, admin = study_as("tech"), client_for("admin")
    tech.edit("set_summary", text="Private words")
    tech.hand_over()
    study_as("doctor").sign()
    tech.client.get(tech.url + "/export", params={"format": "edf", "deidentify": True})

    def audit(**params):
        return admin.get(f"{API}/audit", params=params)

    events = audit(study_id=tech.id).json()["events"]
    done = {(event["user"], event["action"]) for event in events}
    assert done >= {
        ("tech", "view"),
        ("tech", "set_summary"),
        ("doctor", "sign"),
        ("tech", "export"),
    }
    assert [e["detail"] for e in audit(search="TECH edf").json()["events"]] == [
        "edf, current, de-identified"
    ]
    assert audit(search="%").json()["events"] == audit(until="2000-01-01").json()["events"] == []
    first = audit(study_id=tech.id, limit=2).json()
    rest = audit(study_id=tech.id, before_id=first["events"][-1]["id"]).json()
    assert (first["has_more"], rest["has_more"]) == (True, False)
    assert first["events"] + rest["events"] == events

    exported = audit(format="csv", study_id=tech.id, limit=1)
    assert [int(row["id"]) for row in rows_of(exported)] == [event["id"] for event in events]
    assert "Private" not in exported.text
