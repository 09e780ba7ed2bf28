from datetime import timedelta

import pytest
from sqlalchemy import select

from harness.labs import PASSWORD, StudyClient, on_sqlite, run_scan, signed_in, upload
from overread.formats import write_wfdb
from overread.simulate import AtrialFibrillation, AvBlock, Sinus, simulate
from overread.store.tables.studies import StudyRow, VisitRow
from tests.shared_data import data_path


@pytest.fixture
def scanned(lab, client_for):
    def make(*paths):
        client = client_for("tech")
        study_id = upload(client, *paths).json()["studies"][0]["id"]
        run_scan(lab, study_id)
        return StudyClient(client, study_id)

    return make


@pytest.fixture
def strip_of(scanned, tmp_path):
    def make(step):
        write_wfdb(simulate([step], leads=["II"]).recording, tmp_path, "strip")
        return scanned(*tmp_path.glob("strip*"))

    return make


@pytest.fixture
def handheld(scanned):
    return lambda name: scanned(*(data_path(f"cinc2017/{name}.{end}") for end in ("hea", "dat")))


def reserve(client, stage="to_edit", **body):
    answer = client.post("/internal/screening/reserve", json={"stage": stage, **body})
    return [strip["id"] for strip in answer.json()["strips"]]


def calls_due(study):
    return study.client.get(f"/internal/studies/{study.id}/calls").json()["due"]


def dismiss_calls(study):
    findings = [due["statement_key"] for due in calls_due(study)]
    study.edit("record_call", call={"outcome": "dismissed", "findings": findings, "note": "Noise"})


def screen(client, study, step, **body):
    body = {"revision": study.revision} | body
    return client.post(f"/internal/studies/{study.id}/screening/{step}", json=body)


def test_not_af_takes_the_af_away_and_hands_over(strip_of):
    study = strip_of(AtrialFibrillation(30))
    assert study.get("/summary")["rhythm"] == "fibrillation"
    assert screen(study.client, study, "hand-over", verdict="no_af").is_success
    assert study.get("/summary")["rhythm"] != "fibrillation"
    assert study.get()["state"] == "to_confirm"


@on_sqlite
@pytest.mark.parametrize(("verdict", "rhythm"), [("no_af", "unreadable"), ("af", "fibrillation")])
def test_a_verdict_on_an_unreadable_strip_invents_no_pause(handheld, verdict, rhythm):
    study = handheld("A00022")  # the scan finds no beat in its first 5 s
    assert study.get("/summary")["rhythm"] == "unreadable"
    assert screen(study.client, study, "hand-over", verdict=verdict).is_success
    assert study.get("/summary")["rhythm"] == rhythm
    assert (study.episodes("pause"), study.get()["awaiting_call"]) == ([], False)


@on_sqlite
def test_af_is_refused_where_clearing_the_noise_would_uncover_a_call(strip_of):
    study = strip_of(Sinus(40, bpm=130))
    whole = {"start_sample": 0, "stop_sample": study.get()["sample_count"]}
    study.edit("relabel", beats=whole, label="V")
    study.edit("add_span", span_kind="noise", **whole)
    revision = study.revision
    assert "open it to edit" in screen(study.client, study, "hand-over", verdict="af").text
    assert (study.revision, study.get()["awaiting_call"]) == (revision, False)


@on_sqlite
def test_unreadable_on_a_strip_scanned_as_vf_says_so_and_leaves_no_call(handheld):
    study = handheld("A07322")
    assert study.get()["awaiting_call"]
    notices = screen(study.client, study, "hand-over", verdict="unreadable").json()
    assert "Removed a critical event" in " ".join(notices)
    assert (study.get()["awaiting_call"], calls_due(study)) == (False, [])


@on_sqlite
def test_whatever_the_worklist_flags_can_be_dismissed(lab, strip_of):
    blocked, plain = strip_of(AvBlock(30, "complete")), strip_of(Sinus(30))
    with lab.database.writing() as db:  # as rules that have since changed may have left it
        row = db.get(StudyRow, plain.id)
        row.awaiting_call, row.critical_titles = True, ["Ventricular fibrillation"]
    for study in (blocked, plain):
        assert study.get()["awaiting_call"]
        dismiss_calls(study)
        assert (study.get()["awaiting_call"], calls_due(study)) == (False, [])


def test_reviewers_get_different_strips_and_a_new_call_comes_next(lab, strip_of, client_for):
    ids = {strip_of(Sinus(15)).id for _ in range(4)}
    one, other = client_for("tech"), client_for("tech2")
    mine, theirs = reserve(one), reserve(other)
    assert (len(mine), set(theirs)) == (3, ids - set(mine))
    assert reserve(other, share=True) == mine

    other.post("/internal/screening/release", json={"held": list(ids)})
    call = strip_of(AvBlock(30, "complete")).id
    assert reserve(one, on_screen=mine[0], held=mine) == [mine[0], call, mine[1]]
    assert set(reserve(other)) == {mine[2], *theirs}

    with lab.database.writing() as db:  # both walk away
        for visit in db.scalars(select(VisitRow)):
            visit.last_seen_at -= timedelta(minutes=1)
    assert reserve(other, skipped=[mine[0]])[:2] == [call, mine[1]]


@on_sqlite
def test_a_strip_goes_on_to_the_physician_at_once_and_a_repeat_is_harmless(strip_of, client_for):
    study = strip_of(Sinus(15))
    assert reserve(study.client) == [study.id]
    verdict = {"verdict": "af", "revision": study.revision}
    for _ in range(2):
        assert screen(study.client, study, "hand-over", **verdict).is_success
    assert study.revision == verdict["revision"] + 2
    assert screen(client_for("tech2"), study, "hand-over", **verdict).status_code == 409
    assert reserve(client_for("doctor"), "to_confirm") == [study.id]


def test_a_verdict_on_a_strip_that_has_changed_since_is_refused(strip_of):
    study = strip_of(Sinus(30))
    seen = study.revision
    study.edit("set_summary", text="Changed")
    assert screen(study.client, study, "hand-over", verdict="af", revision=seen).status_code == 409
    assert (study.get()["state"], study.get("/summary")["rhythm"]) == ("to_edit", "sinus")


def test_one_key_does_not_sign_a_strip_that_needs_a_call(strip_of, client_for):
    study = strip_of(AvBlock(30, "complete"))
    assert screen(study.client, study, "hand-over", verdict="agree").is_success
    doctor = signed_in(client_for(), "doctor")
    doctor.post("/internal/session/proof", json={"password": PASSWORD})
    assert "needs a call" in screen(doctor, study, "sign").json()["detail"]
    assert study.get()["state"] == "to_confirm"


@on_sqlite
def test_a_strip_without_identifiers_is_signed_only_as_research(handheld, client_for):
    study = handheld("A00022")
    study.hand_over()
    doctor = signed_in(client_for(), "doctor")
    doctor.post("/internal/session/proof", json={"password": PASSWORD})
    assert screen(doctor, study, "sign").status_code == 409
    assert study.get()["state"] == "to_confirm"
    body = {"revision": study.revision, "research_recording": True}
    for _ in range(2):  # as after an answer that was lost
        assert screen(doctor, study, "sign", **body).is_success
    assert len(study.get()["reports"]) == 1


def test_atrial_activity_outside_the_recording_is_refused(strip_of):
    study = strip_of(Sinus(30))

    def status(start_sample, stop_sample, lead):
        query = {"start_sample": start_sample, "stop_sample": stop_sample, "lead": lead}
        address = f"/internal/studies/{study.id}/atrial-activity"
        return study.client.get(address, params=query).status_code

    assert [status(0, 2500, 0), status(0, 2500, 1), status(10**6, 10**6 + 9, 0)] == [200, 404, 404]
