import hashlib
import io
from uuid import uuid4

import pypdf
import pytest
import wfdb

from harness.labs import PASSWORD, StudyClient, on_sqlite, run_scan, upload
from harness.servers import wait_until
from overread.services.jobs.worker import working
from overread.services.studies import signing


def beats_of(study, episode):
    bounds = {key: episode[key] for key in ("start_sample", "stop_sample")}
    return study.get("/beats", **bounds)["samples"]


def test_the_whole_workflow_with_tokens_alone(lab, client_for, sample_record, tmp_path):
    header, simulation = sample_record
    with working(lab, "test"):
        (listed,) = upload(client_for("tech"), *header.parent.iterdir()).json()["studies"]
        tech, doctor = (StudyClient(client_for(name), listed["id"]) for name in ("tech", "doctor"))
        wait_until(lambda: tech.get()["state"] != "scanning")
    assert tech.get()["state"] == "to_edit"
    assert tech.get("/summary")["beat_count"] == pytest.approx(len(simulation.beats), abs=2)
    window = tech.get("/signal", start_sample=100, stop_sample=200)
    assert window["mv"][1] == pytest.approx(simulation.recording.read_mv(100, 200)[1], abs=0.003)

    first = tech.get("/beats")["samples"][3]
    tech.edit("relabel", beats={"samples": [first]}, label="Q")
    assert tech.get("/summary")["beats"]["Q"] == tech.get("/summary", view="scan")["beats"]["Q"] + 1
    for check in tech.get("/checklist")["checks"]:
        tech.edit(
            "accept_range", start_sample=check["start_sample"], stop_sample=check["stop_sample"]
        )
    tech.post("/hand-over", revision=tech.revision)

    doctor.edit("write_statement", key="rhythm", text="Sinus rhythm throughout, reworded.")
    report = doctor.sign()
    pdf = doctor.client.get(f"{doctor.url}/reports/1").content
    assert hashlib.sha256(pdf).hexdigest() == report["pdf_sha256"]
    assert "throughout, reworded" in pypdf.PdfReader(io.BytesIO(pdf)).pages[0].extract_text()

    (tmp_path / "study.ovr").write_bytes(tech.client.get(f"{tech.url}/annotations").content)
    annotations = wfdb.rdann(str(tmp_path / "study"), "ovr")
    assert (first, "Q") in zip(annotations.sample.tolist(), annotations.symbol, strict=True)


def test_an_edit_is_saved_with_who_and_when_and_episodes_follow(study_as):
    tech = study_as("tech")
    triplet, _ = tech.episodes("vt")
    tech.edit("relabel", beats={"samples": [beats_of(tech, triplet)[1]]}, label="N")
    assert len(tech.episodes("vt")) == 1
    assert len(tech.episodes("vt", view="scan")) == 2
    entry = tech.get("/edits")["entries"][-1]
    assert (entry["author"], entry["description"]) == ("tech", "Relabelled 1 beat as N")
    assert entry["at"].endswith("Z")

    tech.post("/undo")
    assert len(tech.episodes("vt")) == 2
    tech.post("/redo")
    assert len(tech.episodes("vt")) == 1
    assert tech.try_post("/redo").status_code == 422


def test_a_repeated_edit_returns_the_first_result(study_as):
    tech, edit_id = study_as("tech"), str(uuid4())
    sample = tech.get("/beats")["samples"][3]
    answers = [
        tech.edit("delete", id=edit_id, base_revision=1, beats={"samples": [sample]}) for _ in "12"
    ]
    assert answers[0] == answers[1]
    assert tech.revision == 2


def test_two_people_conflict_only_over_the_same_beats(study_as):
    one, other = study_as("tech"), study_as("tech2")
    samples = one.get("/beats")["samples"]
    one.edit("relabel", beats={"samples": [samples[3]]}, label="S")
    refused = other.try_edit("relabel", base_revision=1, beats={"samples": [samples[3]]}, label="V")
    assert (refused.status_code, refused.json()["code"]) == (409, "conflict")
    assert "tech has changed" in refused.json()["detail"]
    other.edit("relabel", base_revision=1, beats={"samples": [samples[4]]}, label="V")
    one.post("/undo")
    assert one.get("/beats")["labels"][3:5] == ["N", "V"]


def test_removing_a_critical_event_or_creating_a_pause_says_so(study_as):
    tech = study_as("tech")
    assert (tech.get()["urgency"], tech.get()["awaiting_call"]) == ("call_now", True)
    (pause,) = tech.episodes("pause")
    bounds = {key: pause[key] for key in ("start_sample", "stop_sample")}
    (notice,) = tech.edit("reject_episode", episode_kind="pause", **bounds)["notices"]
    assert notice.startswith("Removed a critical event: Long pause")
    assert (tech.get()["urgency"], tech.get()["awaiting_call"]) == ("read_today", False)

    (notice,) = tech.edit("delete", beats={"samples": tech.get("/beats")["samples"][3:5]})[
        "notices"
    ]
    assert notice.startswith("Created a pause of")


def test_a_call_now_finding_stays_flagged_until_someone_is_reached(study_as):
    tech = study_as("tech")
    call = {"findings": ["pause"], "to_whom": "The ward"}
    tech.edit("record_call", call={**call, "outcome": "not_reached"})
    assert tech.get()["awaiting_call"]
    tech.edit("record_call", call={**call, "outcome": "reached"})
    assert not tech.get()["awaiting_call"]

    samples = tech.get("/beats")["samples"]
    tech.edit("delete", beats={"samples": samples[3:8]})  # a pause that the ward has not heard of
    assert tech.get()["awaiting_call"]
    tech.edit("record_call", call={**call, "outcome": "reached"})
    assert not tech.get()["awaiting_call"]
    tech.edit("delete", beats={"samples": samples[8:10]})  # nor that it is this long
    assert tech.get()["awaiting_call"]


def test_a_new_scan_keeps_the_edits_and_refuses_those_made_blind(lab, study_as):
    tech = study_as("tech")
    sample = tech.get("/beats")["samples"][3]
    tech.edit("relabel", beats={"samples": [sample]}, label="Q")
    tech.post("/scans", leads=["II"])
    assert tech.try_post("/scans").status_code == 409
    run_scan(lab, tech.id, 2)
    assert tech.get()["scan_number"] == 2
    assert tech.get("/beats", start_sample=sample - 30, stop_sample=sample + 30)["labels"] == ["Q"]
    assert tech.try_edit("delete", base_revision=2, beats={"samples": [sample]}).status_code == 409
    tech.post("/scans/1/adopt")
    assert tech.get()["scan_number"] == 1


def test_hand_over_needs_critical_events_seen_and_then_shuts_the_technician_out(study_as):
    tech, doctor = study_as("tech"), study_as("doctor")
    refused = tech.try_post("/hand-over", revision=1)
    assert (refused.status_code, "Long pause" in refused.json()["detail"]) == (409, True)
    tech.hand_over()
    assert tech.try_edit("set_summary", text="Late").status_code == 403
    assert tech.try_post("/close", reason="To reopen or delete it").status_code == 403
    assert not tech.get()["returned"]
    doctor.post("/return", reason="Check the pause")
    assert (tech.get()["returned"], tech.get()["step_note"]) == (True, "Check the pause")
    tech.edit("set_summary", text="Checked")
    tech.hand_over()
    assert not tech.get()["returned"]


def test_a_childs_limits_must_be_confirmed(study_as):
    tech = study_as("tech")
    tech.edit("set_details", details={"patient": {"age_years": 9}})
    assert "under 18" in tech.try_post("/hand-over", revision=2, all_seen=True).json()["detail"]
    tech.edit("set_thresholds", thresholds={"tachycardia_bpm": 130})
    tech.hand_over()


@on_sqlite
def test_a_diary_entry_with_the_longest_key_can_be_settled(study_as):
    tech, key = study_as("tech"), "k" * 80
    tech.edit("set_diary_entry", key=key, entry={"text": "Fell", "syncope": True, "sample": 5})
    call = {"findings": [f"diary:{key}"], "to_whom": "The ward", "outcome": "reached"}
    tech.edit("record_call", call=call)
    tech.hand_over()
    study_as("doctor").edit("write_statement", key=f"diary:{key}", text="A fall.")
    study_as("doctor").accept_statements()


def test_an_open_statement_blocks_signing(study_as):
    tech, doctor = study_as("tech"), study_as("doctor")
    tech.hand_over()
    doctor.accept_statements()
    longest = doctor.episodes("vt")[1]
    doctor.edit("relabel", beats={"samples": beats_of(doctor, longest)[:1]}, label="N")
    refused = doctor.try_post("/sign", revision=doctor.revision, password=PASSWORD)
    assert (refused.status_code, "vt" in refused.json()["detail"]) == (409, True)


def test_signing_fails_if_the_study_changes_while_the_pdf_is_made(lab, study_as, monkeypatch):
    study_as("tech").hand_over()
    doctor = study_as("doctor")
    doctor.accept_statements()

    def render_while_someone_edits(*_):
        doctor.edit("set_summary", text="Meanwhile")
        return b"%PDF"

    monkeypatch.setattr(signing, "render_report", render_while_someone_edits)
    assert doctor.try_post("/sign", revision=doctor.revision, password=PASSWORD).status_code == 409
    assert doctor.get()["reports"] == []
    assert not list(lab.folder.studies.glob("*/reports/*"))


def test_a_signed_study_is_locked_and_an_amendment_leaves_the_first_report(study_as):
    tech, doctor = study_as("tech"), study_as("doctor")
    tech.hand_over()
    doctor.sign()
    first_pdf = doctor.client.get(f"{doctor.url}/reports/1").content
    signed = doctor.get("/summary", view="signed"), doctor.episodes(view="signed")
    assert signed[1] == doctor.episodes()
    for refused in (
        doctor.try_edit("set_summary", text="Late"),
        doctor.try_post("/undo"),
        doctor.try_post("/scans"),
        doctor.try_post("/close", reason="Late"),
    ):
        assert (refused.status_code, "locked" in refused.json()["detail"]) == (409, True)

    doctor.post("/amend", reason="The runs were artefact")
    doctor.edit("relabel", beats={"labels": ["V"]}, label="N")
    assert (doctor.get("/summary", view="signed"), doctor.episodes(view="signed")) == signed
    report = doctor.sign()
    assert (report["number"], report["reason"]) == (2, "The runs were artefact")
    assert doctor.get("/summary", view="signed")["beats"]["V"] == 0
    assert doctor.client.get(f"{doctor.url}/reports/1").content == first_pdf


def test_the_worklist_finds_assigns_and_closes_studies(study_as):
    tech = study_as("tech")
    tech.edit("set_details", details={"patient": {"identifier": "A-1", "name": "TEST Müller 100%"}})
    tech.client.put(f"{tech.url}/assignment", json={"user": "TECH2"})

    def found(**query):
        return tech.client.get("/api/v1/studies", params=query).json()["total"]

    assert [found(search=text) for text in ("MÜLLER a-1", "100%", "1%0", "other")] == [1, 1, 0, 0]
    assert found(assigned_to="tech2", patient_identifier="A-1", urgency="call_now") == 1
    for sort in ("priority", "uploaded", "patient", "stage", "urgency", "duration"):
        assert found(sort=sort, descending=True) == 1
    assert study_as("doctor").get()["open_by"] == ["doctor", "tech"]
    tech.post("/close", reason="Electrodes fell off", repeat=True)
    assert (found(state="to_edit"), found(state="not_diagnostic")) == (0, 1)
    tech.post("/reopen")
    assert found(state="to_edit") == 1
