from datetime import timedelta

from sqlalchemy import func, select

from harness.labs import StudyClient, upload
from overread.services.upkeep import retention
from overread.services.upkeep.sweeping import sweep
from overread.store.tables import Table
from overread.store.tables.base import now


def listed(client, **query):
    return [study["id"] for study in client.get("/api/v1/studies", params=query).json()["studies"]]


def test_an_archived_study_leaves_the_worklist_until_it_is_reopened(study_as, client_for):
    study = study_as("tech")
    assert "still open" in study.try_post("/archive").json()["detail"]
    study.post("/close", reason="Wrong patient")
    assert "needs a call" in study.try_post("/archive").json()["detail"]
    study.edit(
        "record_call", call={"findings": ["pause"], "to_whom": "The ward", "outcome": "reached"}
    )
    assert study.post("/archive")["archived"]
    assert listed(study.client) == []
    assert listed(study.client, archived=True) == listed(study.client, search="sample") == [1]
    assert study.get("/summary")["beat_count"]
    study.post("/unarchive")
    assert listed(study.client) == [1]
    study.post("/archive")
    study.post("/reopen")
    assert listed(study.client) == [1]
    events = client_for("admin").get("/api/v1/audit?search=archive").json()["events"]
    assert [event["action"] for event in events] == ["archive", "unarchive", "archive"]


def test_a_signed_study_is_deleted_whole_but_only_after_the_retention_time(
    lab, study_as, client_for, monkeypatch
):
    tech, doctor, admin = study_as("tech"), study_as("doctor"), client_for("admin")
    tech.hand_over()
    doctor.sign()
    admin.put("/api/v1/settings", json={"retention_years": 2}).raise_for_status()
    monkeypatch.setattr(retention, "now", lambda: now() + timedelta(days=729))
    refused = doctor.client.delete(doctor.url)
    assert (refused.status_code, "retention time" in refused.text) == (409, True)
    monkeypatch.setattr(retention, "now", lambda: now() + timedelta(days=732))
    assert tech.client.delete(tech.url).status_code == 403
    assert doctor.client.delete(doctor.url).status_code == 204

    assert doctor.client.get(f"{doctor.url}/beats").status_code == 404
    assert not list(lab.folder.studies.iterdir())
    with lab.database.reading() as db:
        tables = [table for table in Table.metadata.sorted_tables if "study_id" in table.columns]
        left = [table.name for table in tables if db.scalar(select(func.count(table.c.study_id)))]
    assert left == ["audit_events"]
    last = admin.get("/api/v1/audit").json()["events"][0]
    assert (last["user"], last["action"], last["study_id"]) == ("doctor", "delete", 1)


def test_files_that_outlive_their_deleted_study_are_swept(
    lab, study_as, sample_record, monkeypatch
):
    first = study_as("tech")
    (folder,) = lab.folder.studies.iterdir()
    made = upload(first.client, *sample_record[0].parent.iterdir()).json()["studies"][0]
    monkeypatch.setattr(retention, "remove_folder", lambda _: None)  # as if killed just before
    first.client.delete(first.url)
    assert folder.exists()
    sweep(lab)
    assert (folder.exists(), len(list(lab.folder.studies.iterdir()))) == (False, 1)
    twin = StudyClient(first.client, made["id"]).get()
    assert (made["duplicate_of"], twin["duplicate_of"]) == (first.id, None)


def test_every_row_about_a_study_goes_with_it():
    for table in Table.metadata.sorted_tables:
        if "study_id" in table.columns and table.name != "audit_events":
            assert {key.ondelete for key in table.c.study_id.foreign_keys} == {"CASCADE"}, table
