import pytest

from overread.formats import write_wfdb
from overread.simulate import AtrialFibrillation, AvBlock, Sinus, simulate
from tests.labs import PASSWORD, StudyClient, run_scan, signed_in, upload


@pytest.fixture
def strip_of(lab, client_for, tmp_path):
    def make(step):
        write_wfdb(simulate([step], leads=["II"]).recording, tmp_path, "strip")
        client = client_for("tech")
        study_id = upload(client, *tmp_path.glob("strip*")).json()["studies"][0]["id"]
        run_scan(lab, study_id)
        return StudyClient(client, study_id)

    return make


def screen(client, study, step, **body):
    body = {"revision": study.revision} | body
    return client.post(f"/internal/studies/{study.id}/screening/{step}", json=body)


def test_not_af_takes_the_af_away_and_hands_over(strip_of):
    study = strip_of(AtrialFibrillation(30))
    assert study.get("/summary")["rhythm"] == "fibrillation"
    assert screen(study.client, study, "hand-over", verdict="no_af").is_success
    assert study.get("/summary")["rhythm"] != "fibrillation"
    assert study.get()["state"] == "to_confirm"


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


def test_atrial_activity_outside_the_recording_is_refused(strip_of):
    study = strip_of(Sinus(30))

    def status(start_sample, stop_sample, lead):
        query = {"start_sample": start_sample, "stop_sample": stop_sample, "lead": lead}
        address = f"/internal/studies/{study.id}/atrial-activity"
        return study.client.get(address, params=query).status_code

    assert [status(0, 2500, 0), status(0, 2500, 1), status(10**6, 10**6 + 9, 0)] == [200, 404, 404]
