from unittest.mock import ANY

import pytest

from harness.labs import on_sqlite, sign_in
from overread import OverreadError
from overread.web.body_limits import LARGEST_BODY_BYTES
from overread.web.limits import Allowances
from overread.web.policy import Policy
from tests.web.live.driving import RECORDER, Live

PUBLIC = {"OVERREAD_PUBLIC_URL": "https://ECG.example.org:443/", "OVERREAD_ALLOWED_HOSTS": "a.test"}


@on_sqlite
def test_only_known_host_names_are_served(shared_app, client_for):
    client = client_for("tech")

    def served(*hosts):
        answers = [client.get("/api/v1/me", headers={"Host": host}) for host in hosts]
        return [answer.status_code for answer in answers]

    assert served("localhost:8000", "192.0.2.7", "[::1]:8000", "overread") == [200] * 4
    assert served("ecg.example.org", "localhost.example.org", "127.0.0.1.example") == [421] * 3
    shared_app.state.policy = Policy.from_environment(PUBLIC)
    assert served("ecg.example.org", "A.test:8443", "example.org") == [200, 200, 421]


@on_sqlite
def test_behind_https_the_cookie_and_the_origin_are_the_public_ones(shared_app, client_for):
    shared_app.state.policy = Policy.from_environment(PUBLIC)
    client = client_for()
    for name, value, status in (
        ("Origin", "http://ecg.example.org", 403),
        ("Origin", "null", 403),
        ("Sec-Fetch-Site", "same-site", 403),
        ("Origin", "https://ecg.example.org", 204),
    ):
        assert client.delete("/internal/session", headers={name: value}).status_code == status
    headers = sign_in(client).headers
    assert headers["set-cookie"].startswith("__Host-")
    assert "; Secure" in headers["set-cookie"]
    assert "max-age=31536000" in headers["strict-transport-security"]


@on_sqlite
def test_pages_answers_and_refusals_all_carry_the_strict_policy(client_for):
    for path in ("/", "/api/v1/me", "/api/v1/openapi.json", "/api/nothing"):
        headers = client_for().get(path).headers
        policy = headers["content-security-policy"]
        assert policy.startswith("default-src 'none'; script-src 'self';")
        assert "unsafe" not in policy
        assert headers["x-content-type-options"] == "nosniff"


@on_sqlite
def test_a_large_body_is_refused_unless_it_is_an_upload(client_for):
    client, large = client_for("tech"), b" " * (LARGEST_BODY_BYTES + 1)
    for content in (large, iter([large])):  # with its length said, and without
        refused = client.post("/api/v1/studies/1/edits", content=content)
        assert (refused.status_code, "16 MB" in refused.json()["detail"]) == (413, True)
    upload = client.post("/api/v1/uploads").json()["id"]
    assert client.put(f"/api/v1/uploads/{upload}/files/a.dat", content=large).status_code == 204
    fields = {f"field{n}": (None, "") for n in range(101)}
    assert "over 100 fields" in client.post("/api/v1/studies", files=fields).json()["detail"]


@on_sqlite
def test_each_token_has_its_own_rate_and_made_up_ones_share_their_address(shared_app, client_for):
    now_s = [0.0]
    shared_app.state.policy = Policy(requests_per_minute=6)
    shared_app.state.allowances = Allowances(lambda: now_s[0])
    eager, calm, stranger = client_for("tech"), client_for("tech2"), client_for()
    calm.get("/api/v1/me")
    answers = [eager.get("/api/v1/me") for _ in range(7)]
    assert [answer.status_code for answer in answers] == [200] * 6 + [429]
    assert answers[-1].headers["retry-after"] == "10"
    made_up = [
        stranger.get("/api/v1/me", headers={"Authorization": f"Bearer {n}"}) for n in "abcde"
    ]
    assert [answer.status_code for answer in made_up] == [401] * 4 + [429]
    assert calm.get("/api/v1/me").status_code == 200
    now_s[0] += 10
    assert [eager.get("/api/v1/me").status_code for _ in range(2)] == [200, 429]


@on_sqlite
def test_a_made_up_token_gains_no_rate_on_a_route_that_needs_none(shared_app, client_for):
    shared_app.state.policy = Policy(requests_per_minute=3)
    shared_app.state.allowances = Allowances(lambda: 0.0)
    stranger = client_for()
    answers = [
        stranger.get("/api/v1/health", headers={"Authorization": f"Bearer {n}"}) for n in "abab"
    ]
    assert [answer.status_code for answer in answers] == [200] * 3 + [429]


@on_sqlite
def test_a_recorder_and_a_phone_at_one_address_each_have_a_rate(shared_app, client_for):
    live = Live(client_for)
    shared_app.state.policy = Policy(requests_per_minute=3)
    shared_app.state.allowances = Allowances(lambda: 0.0)
    for client, path in ((live.recorder, RECORDER), (live.phone, "/internal/patient")):
        assert [client.get(path).status_code for _ in range(4)] == [200] * 3 + [429]


@on_sqlite
def test_refusals_are_logged_but_cannot_flood_the_log(client_for, caplog):
    client = client_for("tech", client=("192.0.2.9", 1))
    for _ in range(60):
        client.get("/api/v1/audit", params={"search": "a patient"})
    logged = [record.facts for record in caplog.records if record.msg == "refused"]
    assert logged[0] == {"status": 403, "route": ANY, "user": "tech", "address": "192.0.2.9"}
    assert 20 <= len(logged) < 60


@pytest.mark.parametrize(
    ("name", "value", "advice"),
    [
        ("PUBLIC_URL", "ecg.example.org", "should read https://"),
        ("PUBLIC_URL", "https://example.org/ecg", "no path"),
        ("IDLE_MINUTES", "soon", "whole number from 2 to 720"),
        ("OIDC_ISSUER", "https://id.example.org", "OVERREAD_OIDC_CLIENT_ID"),
    ],
)
def test_a_wrong_setting_says_what_is_wanted(name, value, advice):
    with pytest.raises(OverreadError, match=advice):
        Policy.from_environment({f"OVERREAD_{name}": value})
