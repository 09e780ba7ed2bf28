import socket
from dataclasses import replace

import httpx
import pytest
from joserfc import jwt
from joserfc.jwk import KeySet, OctKey, RSAKey

from harness.labs import on_sqlite, sign_in
from overread import OverreadError
from overread.store.tables.base import now
from tests.read_only import read_only
from tests.web.access.provider import running_provider

ROUTE, NAME = "/internal/single-sign-on", "reader@example.org"
pytestmark = on_sqlite


@pytest.fixture(scope="module")
def provider():
    with running_provider() as running:
        running.know("reader", NAME)
        yield running


@pytest.fixture(autouse=True)
def admin(provider, shared_app, client_for):
    shared_app.state.policy = provider.policy("http://testserver")
    account = {"name": NAME, "roles": ["physician"], "single_sign_on": True}
    assert client_for("admin").post("/api/v1/users", json=account).is_success
    return client_for("admin")


def visit_provider(client, subject, afresh=False):
    """What the browser's window does; gives what it comes back with."""
    url = httpx.URL(client.post(ROUTE, json={"afresh": afresh}).json()["url"])
    assert url.params["code_challenge_method"] == "S256"
    assert url.params["max_age"] == ("0" if afresh else "1800")
    answer = httpx.post(url, data={"sub": subject}, timeout=60)
    back = httpx.URL(answer.headers["location"])
    assert str(back).startswith("http://testserver/single-sign-on?")
    return {name: back.params[name] for name in ("state", "code")}


def sign_on(client, subject):
    return client.post(f"{ROUTE}/session", json=visit_provider(client, subject))


def test_an_account_is_found_by_name_once_and_then_by_subject(provider, client_for, admin):
    provider.know("first", NAME)
    assert sign_on(client := client_for(), "first").is_success
    assert client.get("/api/v1/me").json()["roles"] == ["physician"]
    provider.know("first", "married@example.org")
    assert sign_on(client_for(), "first").json()["user"]["name"] == NAME
    assert sign_on(client_for(), "reader").status_code == 403  # the name has passed to another
    assert sign_in(client_for(), NAME, "").status_code == 401
    admin.patch(f"/api/v1/users/{NAME}", json={"disabled": True})
    assert client.get("/api/v1/me").status_code == 401
    assert sign_on(client_for(), "first").status_code == 403


def test_a_name_that_is_not_in_the_id_token_is_asked_for(provider, client_for, monkeypatch):
    monkeypatch.setattr(provider, "emails_only_in_userinfo", True)
    assert sign_on(client_for(), "reader").json()["user"]["name"] == NAME


def test_strangers_unverified_names_and_password_accounts_stay_shut(provider, client_for):
    provider.know("stranger", "stranger@example.org")
    provider.know("unverified", NAME, verified=False)
    provider.know("namesake", "admin")
    for subject, reason in (
        ("stranger", "No account"),
        ("unverified", "not verified"),
        ("namesake", "No account"),
    ):
        assert reason in sign_on(client_for(), subject).json()["detail"]


def test_only_the_browser_that_began_can_finish_and_only_once(client_for):
    def finish(client, arrival):
        return client.post(f"{ROUTE}/session", json=arrival)

    first, second = client_for(), client_for()
    arrival, other = visit_provider(first, "reader"), visit_provider(second, "reader")
    assert [finish(one, arrival).status_code for one in (second, client_for())] == [403, 403]
    assert "invalid_grant" in finish(second, other | {"code": arrival["code"]}).json()["detail"]
    arrival, cookies = visit_provider(first, "reader"), dict(first.cookies)
    assert finish(first, arrival).is_success
    assert "refused" in finish(client_for(cookies=cookies), arrival).json()["detail"]


def test_proof_must_be_fresh_and_ones_own_and_serves_once(provider, client_for, monkeypatch):
    client = client_for()
    client.headers["X-CSRF-Token"] = sign_on(client, "reader").json()["csrf_token"]

    def prove(subject):
        return client.post(f"{ROUTE}/proof", json=visit_provider(client, subject, afresh=True))

    def make_token():
        return client.post("/api/v1/me/tokens", json={}).status_code

    assert "someone other" in prove("colleague").json()["detail"]
    with monkeypatch.context() as later:
        later.setattr(provider, "password_age_s", 180)
        assert "auth_time" in prove("reader").json()["detail"]
    assert make_token() == 403
    assert prove("reader").status_code == 204
    assert [make_token(), make_token()] == [201, 403]


def test_an_id_token_that_is_forged_stale_or_for_another_is_refused(shared_app):
    """The local provider makes only good tokens, so these are made here."""
    provider, at_s = shared_app.state.policy.provider, int(now().timestamp())
    key, other_key = (RSAKey.generate_key(2048, {"kid": "1"}) for _ in range(2))
    good = {
        "iss": "us",
        "sub": "1",
        "aud": "overread",
        "nonce": "n",
        "iat": at_s,
        "exp": at_s + 600,
    }

    def verify(changes, signer=key, algorithm="RS256"):
        token = jwt.encode({"alg": algorithm, "kid": "1"}, good | changes, signer)
        tokens = {"id_token": token, "access_token": "a"}
        return provider._verified(tokens, KeySet([key]).as_dict(private=False), "us", "n")

    assert verify({}) == good
    for fault in (
        ({"iss": "them"},),
        ({"aud": "another"},),
        ({"nonce": "another"},),
        ({"exp": at_s - 600},),
        ({}, other_key),
        ({}, OctKey.import_key(b"a client's secret" * 2), "HS256"),
    ):
        with pytest.raises(OverreadError, match="not valid"):
            verify(*fault)


def test_a_provider_that_is_down_or_not_on_https_is_named(shared_app, client_for):
    policy = shared_app.state.policy
    with socket.socket() as silent:  # bound, so that it is ours, but not listening
        silent.bind(("127.0.0.1", 0))
        issuer = f"http://127.0.0.1:{silent.getsockname()[1]}"
        shared_app.state.policy = replace(policy, provider=replace(policy.provider, issuer=issuer))
        answer = client_for().post(ROUTE, json={"afresh": False})
    assert (answer.status_code, issuer in answer.json()["detail"]) == (502, True)
    assert sign_in(client_for()).is_success
    with pytest.raises(OverreadError, match="https"):
        replace(policy.provider, issuer="http://id.example.org")


def test_a_provider_may_tell_only_in_userinfo_that_an_address_is_verified(
    provider, client_for, monkeypatch
):
    monkeypatch.setattr(provider, "id_token_email", NAME)
    provider.know("unverified", NAME, verified=False)
    provider.know("other", "other@example.org")  # verified, but not the ID token's address
    for subject in ("unverified", "other"):
        assert "not verified" in sign_on(client_for(), subject).json()["detail"]
    assert sign_on(client_for(), "reader").json()["user"]["name"] == NAME


def test_a_provider_that_ignores_max_age_signs_nobody_in(provider, client_for, monkeypatch):
    monkeypatch.setattr(provider, "password_age_s", 30 * 86_400)
    refused = sign_on(client_for(), "reader")
    assert (refused.status_code, "auth_time" in refused.json()["detail"]) == (403, True)
    monkeypatch.setattr(provider, "password_age_s", 1700)
    assert sign_on(client_for(), "reader").is_success


def test_single_sign_on_works_while_nothing_can_be_written(lab, client_for):
    with read_only(lab):
        assert sign_on(client := client_for(), "reader").is_success
        assert client.get("/api/v1/studies").is_success
        assert sign_on(client_for(), "stranger").status_code == 403
