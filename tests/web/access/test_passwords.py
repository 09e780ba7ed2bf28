from concurrent.futures import ThreadPoolExecutor

import pytest
from typer.testing import CliRunner

from harness.labs import PASSWORD, on_sqlite, quick_hashing, sign_in, signed_in
from overread.cli.main import app
from overread.services.access import passwords, throttling
from overread.services.lab import Lab
from tests.web.access.passing_time import let_pass

NEW = "another long phrase"


@pytest.fixture(autouse=True)
def _quick():
    with quick_hashing():
        yield


@pytest.fixture
def at(client_for):
    return lambda address: client_for(client=(address, 1))


def fail(client, times, name="tech"):
    return [sign_in(client, name, "a wrong guess").status_code for _ in range(times)]


def is_in(client):
    return client.get("/api/v1/me").status_code == 200


def test_guessing_is_stopped_on_every_server_and_for_a_time(lab, shared_app, at):
    assert fail(at("192.0.2.1"), 11) == [401] * 10 + [429]
    other_server = shared_app.state.lab = Lab.open(lab.folder.root, lab.database.url_text)
    refused = sign_in(at("192.0.2.1"), "TECH")
    assert (refused.status_code, "Too many" in refused.json()["detail"]) == (429, True)
    assert 0 < int(refused.headers["retry-after"]) <= 900
    assert sign_in(at("192.0.2.2")).status_code == 200
    assert sign_in(at("192.0.2.1"), "doctor").status_code == 200
    assert sign_in(at("192.0.2.1")).status_code == 429
    let_pass(lab, minutes=15)
    assert sign_in(at("192.0.2.1")).status_code == 200
    other_server.close()


def test_guesses_sent_at_once_gain_nothing_and_right_ones_all_pass(at):
    def statuses(password):
        with ThreadPoolExecutor(8) as pool:
            answers = pool.map(lambda _: sign_in(at("192.0.2.1"), "tech", password), range(16))
            return [answer.status_code for answer in answers]

    assert statuses(PASSWORD) == [200] * 16
    wrong = statuses("a wrong guess")
    assert set(wrong) == {401, 429}
    assert wrong.count(401) <= 10


@on_sqlite
def test_many_addresses_on_one_name_and_one_address_on_many_names(at, client_for, monkeypatch):
    monkeypatch.setattr(throttling, "MOST_FOR_NAME", 3)
    monkeypatch.setattr(throttling, "MOST_FROM_SOURCE", 3)
    for name in ("doctor", "nobody"):
        assert [fail(at(f"192.0.2.{n}"), 1, name)[0] for n in range(4)] == [401, 401, 401, 429]
    one_network = [fail(at(f"2001:db8::{n}"), 1, f"name{n}")[0] for n in range(4)]
    assert one_network == [401, 401, 401, 429]
    # Strangers have shut the door on the name, but not on someone who is already inside.
    assert client_for("doctor").post("/api/v1/me/tokens", json={"password": PASSWORD}).is_success
    log = client_for("admin").get("/api/v1/audit").text
    assert ("wrong_password" in log, "nobody" in log) == (True, False)


@on_sqlite
def test_a_change_needs_the_old_password_and_ends_other_sessions(client_for):
    here, elsewhere = signed_in(client_for()), signed_in(client_for())

    def change(current, new):
        body = {"current_password": current, "password": new}
        return here.put("/internal/password", json=body)

    assert change("a wrong guess", NEW).status_code == 403
    assert "8 to 256" in change(PASSWORD, "short").json()["detail"]
    for weak in ("iloveyou", "Tech2024!", "aaaaaaaaaaaa"):
        assert "anyone would try" in change(PASSWORD, weak).json()["detail"]
    assert is_in(elsewhere)
    assert change(PASSWORD, NEW).status_code == 204
    assert (is_in(here), is_in(elsewhere)) == (True, False)
    assert [sign_in(client_for(), "tech", one).status_code for one in (PASSWORD, NEW)] == [401, 200]


def test_a_reset_ends_every_way_in_and_its_link_works_once(lab, client_for):
    def reset(name):
        return client_for("admin").post(f"/api/v1/users/{name}/reset-password")

    def choose(answer):
        secret = answer.json()["path"].partition("#")[2]
        return client_for().post("/internal/reset", json={"secret": secret, "password": NEW})

    session = signed_in(client_for())
    replaced, link, late = reset("tech"), reset("tech"), reset("tech2")
    assert (is_in(session), is_in(client_for("tech"))) == (False, False)
    assert [sign_in(client_for(), "tech", one).status_code for one in (PASSWORD, "")] == [401, 401]
    assert fail(client_for(), 9)[-1] == 429
    assert [choose(one).status_code for one in (replaced, link, link)] == [403, 200, 403]
    assert sign_in(client_for(), "tech", NEW).status_code == 200
    let_pass(lab, hours=24)
    assert choose(late).status_code == 403
    assert reset("admin").status_code == 403


@on_sqlite
def test_the_command_line_lets_a_lone_administrator_back_in(lab, client_for):
    command = ["user", "password", "admin", "--password-stdin", "--data-dir", str(lab.folder.root)]
    assert CliRunner().invoke(app, command, input=f"{NEW}\n").exit_code == 0
    assert not is_in(client_for("admin"))
    assert sign_in(client_for(), "admin", NEW).status_code == 200


def test_any_text_can_be_a_password_and_none_of_it_is_ignored():
    password = " \ud800 \x00 ключ " + "x" * 200
    stored = passwords.hash_password(password)
    assert passwords.matches(stored, password)
    assert not any(passwords.matches(stored, near) for near in (password[1:], password[:-1]))


@on_sqlite
def test_changing_a_password_ends_ones_tokens_only_if_asked(client_for):
    browser, other = signed_in(client_for()), "a long and different phrase"
    change = {"current_password": PASSWORD, "password": other}
    assert browser.put("/internal/password", json=change).is_success
    assert client_for("tech").get("/api/v1/me").is_success
    change = {"current_password": other, "password": f"{other} again", "end_tokens": True}
    assert browser.put("/internal/password", json=change).is_success
    assert client_for("tech").get("/api/v1/me").status_code == 401
    assert client_for("tech2").get("/api/v1/me").is_success
