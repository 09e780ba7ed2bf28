import pytest
from playwright.sync_api import expect

from harness.driving import (
    assert_accessible,
    button,
    choose_from_menu,
    press,
    ready,
    wait_for_notice,
)
from harness.labs import PASSWORD, on_sqlite, sign_in
from tests.browser.own_server import enter, serving_here, watched_page
from tests.browser.signing import give_password, open_sign_dialog
from tests.web.access.passing_time import let_pass
from tests.web.access.provider import running_provider

pytestmark = on_sqlite


@pytest.fixture
def url(shared_app, client_for):
    with serving_here(shared_app) as address:
        yield address


@pytest.fixture
def page(browser, url):
    with watched_page(browser, url) as opened:
        yield opened


def test_an_idle_page_locks_and_keeps_half_typed_words(page, lab, study_as):
    study = study_as("tech")
    study.hand_over()
    enter(page, "doctor", f"/studies/{study.id}")
    expect(page.locator(".statement[aria-current=true]")).to_be_visible()
    with page.expect_response("**/session/activity"):
        press(page, "Shift+W")
    words = page.get_by_label("Statement", exact=True)
    words.fill("Half a thou")
    let_pass(lab, minutes=31)

    lock = page.get_by_role("dialog", name="Locked")
    expect(lock.get_by_label("Password")).to_be_focused()
    page.keyboard.press("Escape")
    page.keyboard.press("Escape")
    expect(page.locator(".statement").first).to_be_hidden()
    expect(words).to_be_hidden()
    assert_accessible(page)
    page.keyboard.type(f"{PASSWORD}\n")
    expect(words).to_be_focused()
    page.keyboard.type("ght.\n")
    expect(page.locator(".statement", has_text="Half a thought.")).to_be_visible()


def test_a_link_resets_a_password_which_is_then_changed_and_makes_a_token(page, client_for):
    enter(page, "admin", "/users")
    button(page.get_by_role("row", name="doctor"), "Reset the password…").click()
    button(page, "Reset").click()
    link = page.get_by_label("Link", exact=True).input_value()
    page.goto(link)
    expect(page.get_by_label("User name")).to_have_value("doctor")
    page.get_by_label("Password").fill("a chosen phrase")
    press(page, "Enter")
    expect(page.get_by_role("heading", name="Worklist")).to_be_visible()

    choose_from_menu(page, "doctor", "Password and tokens")
    page.get_by_label("Current password").fill("a chosen phrase")
    page.get_by_label("New password").fill(PASSWORD)
    press(page, "Enter")
    wait_for_notice(page, "The password is changed")
    assert sign_in(client_for(), "doctor").is_success

    button(page, "Make a token…").click()
    page.get_by_label("What it is for").fill("Nightly export")
    press(page, "Tab")
    give_password(page)
    bearer = {"Authorization": f"Bearer {page.get_by_label('Token', exact=True).input_value()}"}
    assert client_for().get("/api/v1/me", headers=bearer).json()["name"] == "doctor"
    button(page, "Done").click()
    assert_accessible(page)
    button(page.get_by_role("row", name="Nightly export"), "Revoke").click()
    expect(page.get_by_text("You have none.")).to_be_visible()
    assert client_for().get("/api/v1/me", headers=bearer).status_code == 401


def test_a_physician_signs_on_and_signs_through_the_provider(
    page, url, shared_app, study_as, client_for
):
    def answer_provider(opener, subject):
        with page.expect_popup() as opened:
            opener.click()
        opened.value.get_by_placeholder("sub").fill(subject)
        opened.value.evaluate("setTimeout(() => document.forms[0].submit())")  # then it closes

    study = study_as("tech")
    study.hand_over()
    study_as("doctor").accept_statements()
    client_for("admin").patch("/api/v1/users/doctor", json={"single_sign_on": True})
    with running_provider() as provider:
        provider.know("1", "doctor")
        shared_app.state.policy = provider.policy(url)
        page.goto(f"/studies/{study.id}")
        answer_provider(button(page, "Use single sign-on"), "1")
        expect(page.get_by_text("All are settled")).to_be_visible()
        open_sign_dialog(page)
        ready(page)
        for box in page.get_by_role("dialog").get_by_role("checkbox").all():
            box.check()
        answer_provider(button(page, "Sign"), "2")
        expect(page.get_by_role("alert")).to_contain_text("someone other than doctor")
        ready(page)
        assert study.get()["state"] == "to_confirm"
        answer_provider(button(page, "Sign"), "1")
        expect(button(page, "Amend…")).to_be_visible()
    assert study.get()["reports"][0]["signed_by"] == "doctor"
