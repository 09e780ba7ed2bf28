import pytest

from harness.labs import PASSWORD, StudyClient, on_sqlite, signed_in
from tests.web.access.passing_time import let_pass

ACTIVITY, PROOF, BOARD = "/internal/session/activity", "/internal/session/proof", "/api/v1/live"


def status(client, path="/api/v1/studies"):
    return client.get(path).status_code


def test_only_activity_keeps_a_session_open(lab, client_for):
    polling, working = signed_in(client_for()), signed_in(client_for())
    let_pass(lab, minutes=20)
    assert (status(polling), status(polling, "/internal/session")) == (200, 200)
    assert working.post(ACTIVITY).status_code == 204
    let_pass(lab, minutes=20)
    assert (status(polling), status(working)) == (401, 200)
    assert polling.post(ACTIVITY).status_code == 401
    assert status(client_for("tech")) == 200


@on_sqlite
def test_a_busy_session_ends_after_twelve_hours(lab, client_for):
    client, statuses = signed_in(client_for()), []
    for _ in range(26):
        let_pass(lab, minutes=28)
        statuses.append(client.post(ACTIVITY).status_code)
    assert statuses == [204] * 25 + [401]


@on_sqlite
def test_the_board_goes_on_in_a_locked_session_and_nothing_else_does(lab, client_for):
    board = signed_in(client_for())
    for _ in range(3):
        let_pass(lab, minutes=20)
        assert status(board, BOARD) == 200
    assert (status(board), board.post(ACTIVITY).status_code) == (401, 401)
    assert board.get("/internal/session").json()["may_watch"]
    # Nor can someone at that desk unlock it, or vouch for it, with a token of their own.
    own_token = client_for("doctor").headers
    assert board.post(ACTIVITY, headers=own_token).status_code == 422
    assert board.post(PROOF, headers=own_token, json={"password": PASSWORD}).status_code == 422
    let_pass(lab, minutes=31)
    assert status(board, BOARD) == 401


@on_sqlite
def test_signing_out_elsewhere_and_disabling_end_sessions_for_good(client_for):
    here, elsewhere = signed_in(client_for()), signed_in(client_for())
    here.delete("/internal/session/others")
    assert (status(here), status(elsewhere)) == (200, 401)
    for disabled in (True, False):
        client_for("admin").patch("/api/v1/users/tech", json={"disabled": disabled})
        assert (status(here), status(here, BOARD), status(client_for("tech"))) == (401, 401, 401)


@pytest.fixture
def doctor(study_as, client_for):
    """In a session, with a study that waits for nothing but the signature."""
    study_as("tech").hand_over()
    study = StudyClient(signed_in(client_for(), "doctor"), study_as("tech").id)
    study.accept_statements()
    return study


@on_sqlite
def test_signing_needs_the_password_with_a_session_or_a_token(doctor, study_as):
    revision = doctor.revision
    doctor.client.post(PROOF, json={"password": PASSWORD})  # which serves only for strips
    for signer in (doctor, study_as("doctor")):
        for given in ({}, {"password": ""}, {"password": "a wrong guess"}):
            assert (
                signer.try_post("/sign", revision=revision, **given).json()["code"] == "not_proven"
            )
            assert signer.client.post("/api/v1/me/tokens", json=given).status_code == 403
    assert doctor.get()["reports"] == []
    assert doctor.try_sign().status_code == 201


@on_sqlite
def test_guessing_at_signing_is_stopped_too(doctor):
    guesses = [doctor.try_post("/sign", revision=1, password="a wrong guess") for _ in range(10)]
    assert {guess.status_code for guess in guesses} == {403}
    assert doctor.try_sign().status_code == 429


@on_sqlite
def test_a_series_of_strips_needs_the_password_first_and_after_a_pause(lab, doctor, client_for):
    def sign(client=doctor.client):
        """A stale revision is refused only once the proof has passed."""
        address = f"/internal/studies/{doctor.id}/screening/sign"
        return client.post(address, json={"revision": 0}).json()["code"]

    doctor.client.post(PROOF, json={"password": "a wrong guess"})
    assert sign() == "not_proven"
    doctor.client.post(PROOF, json={"password": PASSWORD})
    assert sign(signed_in(client_for(), "doctor")) == "not_proven"
    for pause_minutes, code in ((3, "conflict"), (3, "conflict"), (6, "not_proven")):
        let_pass(lab, minutes=pause_minutes)
        assert sign() == code
