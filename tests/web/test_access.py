"""Every route against every role. A new route fails here until it is in the table."""

import re

import pytest

from harness.labs import PASSWORD, sign_in
from overread.services.access.credentials import setup_secret
from overread.services.lab import Lab
from overread.web.app import whole_schema
from tests.web.who_may import live, operations, patients, people, studies
from tests.web.who_may.roles import OPEN, OWN_TOKEN

WHO_MAY = people.ROUTES | studies.ROUTES | live.ROUTES | operations.ROUTES | patients.ROUTES


def test_the_table_lists_every_route():
    paths = whole_schema()["paths"]
    assert {f"{verb.upper()} {path}" for path in paths for verb in paths[path]} == set(WHO_MAY)


@pytest.mark.parametrize("user", sorted(OPEN, key=str))
def test_each_route_admits_exactly_its_roles(user, client_for, monkeypatch):
    monkeypatch.setattr(
        "overread.services.intake.new_studies.demo", lambda: 1 / 0
    )  # slow, and beside the point
    client, statuses = client_for(user), {}
    for route in WHO_MAY:
        verb, path = route.split()
        try:
            status = client.request(verb, re.sub(r"\{\w+\}", "999", path)).status_code
        except ZeroDivisionError:
            status = 201
        statuses[route] = status if status in (401, 403) or status >= 500 else "admitted"

    def wanted(who):
        return "admitted" if user in who else 401 if user is None or who is OWN_TOKEN else 403

    assert statuses == {route: wanted(who) for route, who in WHO_MAY.items()}


def test_only_a_physician_settles_statements(study_as):
    tech = study_as("tech")
    tech.hand_over()
    assert (
        tech.try_edit("decide_statements", keys=["rhythm"], verdict="accepted").status_code == 403
    )


def test_a_session_needs_its_csrf_token_and_ends_at_sign_out(client_for):
    client = client_for()
    answer = sign_in(client)
    assert "httponly" in answer.headers["set-cookie"].lower()
    cookies, token = dict(client.cookies), {"X-CSRF-Token": answer.json()["csrf_token"]}
    assert client.get("/api/v1/studies").status_code == 200
    assert client.post("/api/v1/uploads").status_code == 403
    assert client.post("/api/v1/uploads", headers={"X-CSRF-Token": "wrong"}).status_code == 403
    foreign = token | {"Origin": "https://elsewhere.example"}
    assert client.post("/api/v1/uploads", headers=foreign).status_code == 403
    assert client.post("/api/v1/uploads", headers=token).status_code == 201
    client.delete("/internal/session", headers=token)
    client.cookies.update(cookies)
    assert client.get("/api/v1/studies").status_code == 401


def test_a_wrong_name_and_a_wrong_password_look_alike(client_for):
    answers = sign_in(client_for(), password="wrong"), sign_in(client_for(), name="nobody")
    assert [answer.status_code for answer in answers] == [401, 401]
    assert answers[0].json() == answers[1].json()


def test_a_revoked_token_and_a_disabled_account_are_shut_out_at_once(client_for):
    tech, other, admin = map(client_for, ("tech", "tech2", "admin"))
    (token,) = tech.get("/api/v1/me/tokens").json()
    assert other.delete(f"/api/v1/me/tokens/{token['id']}").status_code == 404
    tech.delete(f"/api/v1/me/tokens/{token['id']}")
    admin.patch("/api/v1/users/tech2", json={"disabled": True})
    assert [client.get("/api/v1/me").status_code for client in (tech, other)] == [401, 401]
    assert sign_in(client_for(), "tech2").status_code == 401


def test_the_last_administrator_stays_one(client_for):
    refused = client_for("admin").patch("/api/v1/users/admin", json={"roles": ["physician"]})
    assert "at least one administrator" in refused.json()["detail"]


def test_the_first_link_creates_one_administrator_with_any_roles(shared_app, client_for, tmp_path):
    client = client_for()
    lab = shared_app.state.lab = Lab.open(tmp_path / "new")
    account = {"name": "first", "password": PASSWORD, "roles": ["technician", "physician"]}
    secret = setup_secret(lab)
    assert client.post("/internal/setup", json={**account, "secret": "guess"}).status_code == 403
    made = client.post("/internal/setup", json={**account, "secret": secret}).json()
    assert made["user"]["roles"] == ["technician", "physician", "admin"]
    again = {**account, "name": "second", "secret": secret}
    assert client.post("/internal/setup", json=again).status_code == 403
    assert setup_secret(lab) is None
    lab.close()
