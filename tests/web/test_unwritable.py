"""While nothing can be written, people still sign in and read, and no guard is dropped."""

from harness.labs import StudyClient, on_sqlite, sign_in, signed_in
from overread.services.access.throttling import MOST_FOR_NAME_FROM_SOURCE
from tests.read_only import read_only


def test_people_sign_in_and_read_and_the_audit_log_catches_up(lab, study_as, client_for):
    study_id, earlier = study_as("tech").id, signed_in(client_for(), "tech2")
    earlier_cookies = dict(earlier.cookies)
    with read_only(lab):
        ready = client_for().get("/api/v1/ready")
        assert ready.status_code == 200
        assert "nothing can be saved" in ready.json()["problems"]["read_only"]
        doctor = StudyClient(signed_in(client_for(), "doctor"), study_id)
        assert doctor.get()["state"] == doctor.get()["state"] == "to_edit"
        assert doctor.client.get(f"{doctor.url}/annotations").is_success
        assert doctor.client.post("/internal/session/activity").is_success
        refused = doctor.try_edit("set_summary", text="Later")
        assert (refused.status_code, refused.json()["code"]) == (503, "read_only")
        assert earlier.delete("/internal/session").is_success
        earlier.cookies.update(earlier_cookies)
        assert earlier.get("/api/v1/me").status_code == 401

    doctor.edit("set_summary", text="Now")
    assert not lab.unstored.sessions
    assert earlier.get("/api/v1/me").status_code == 401
    assert "read_only" not in client_for().get("/api/v1/ready").json()["problems"]
    events = client_for("admin").get("/api/v1/audit", params={"user": "doctor"}).json()["events"]
    actions = [event["action"] for event in reversed(events)]
    assert actions[:3] == ["sign_in", "view", "export"]


@on_sqlite
def test_guesses_are_still_limited_and_a_disabled_account_still_shut_out(lab, client_for):
    with read_only(lab):
        doctor, leaving = signed_in(client_for(), "doctor"), signed_in(client_for(), "tech2")
        cookies = dict(leaving.cookies)
        leaving.delete("/internal/session")
        leaving.cookies.update(cookies)
        assert leaving.get("/api/v1/me").status_code == 401
        for _ in range(MOST_FOR_NAME_FROM_SOURCE):
            assert sign_in(client_for(), password="wrong").status_code == 401
        assert sign_in(client_for()).status_code == 429
    client_for("admin").patch("/api/v1/users/doctor", json={"disabled": True})
    assert doctor.get("/api/v1/me").status_code == 401
