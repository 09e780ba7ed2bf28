"""Nobody signs what they were not shown: on Confirm, on the ECG tab and in Screening."""

from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from harness.driving import (
    assert_accessible,
    button,
    choose_from_menu,
    double_tap,
    press,
    ready,
    wait_for_notice,
)
from harness.labs import (
    PASSWORD,
    StudyClient,
    on_sqlite,
    quick_hashing,
    run_scan,
    signed_in,
    upload,
)
from harness.servers import wait_until
from overread.formats import write_wfdb
from overread.services.access.accounts import add_user
from overread.services.people import Role
from overread.simulate import AtrialFibrillation, AvBlock, Sinus, Vt, simulate
from tests.browser.own_server import enter, serving_here, watched_page
from tests.browser.signing import fill_sign_dialog, open_sign_dialog, press_until, sign

pytestmark = on_sqlite

LONG_SUMMARY = "\n".join(f"Remark {number}" for number in range(1, 61))


@pytest.fixture
def open_as(browser, shared_app, client_for):
    """Gives a user's page on a lab of this test's own, so that no other strips wait there."""
    with serving_here(shared_app) as url, ExitStack() as pages:

        def open_page(user, path):
            page = pages.enter_context(watched_page(browser, url))
            enter(page, user, path)
            expect(page.get_by_label("User name")).to_have_count(0)
            return page

        yield open_page


@pytest.fixture
def scanned(lab, client_for, tmp_path):
    def make(*steps):
        write_wfdb(simulate(steps, leads=["II"]).recording, tmp_path, "simulated")
        client = client_for("tech")
        study_id = upload(client, *tmp_path.glob("simulated*")).json()["studies"][0]["id"]
        run_scan(lab, study_id)
        return StudyClient(client, study_id)

    return make


@pytest.fixture
def colleague(lab, client_for):
    """Gives a second physician's client for a study."""
    with quick_hashing():
        add_user(lab, "colleague", PASSWORD, [Role.PHYSICIAN], by="tests")
        client = signed_in(client_for(), "colleague")
    return lambda study: StudyClient(client, study.id)


def statements(study):
    return {one["key"]: one for one in study.get("/statements")["statements"]}


def keys_with_status(study, status):
    return {key for key, one in statements(study).items() if one["status"] == status}


def on_screen(page):
    return int(page.locator(".screening-layout").get_attribute("data-study"))


def test_only_what_has_been_on_screen_is_accepted_and_signed(open_as, scanned):
    study = scanned(Sinus(60), Vt(5, bpm=130), Sinus(40), Vt(3, bpm=190), Sinus(40))
    study.edit("set_summary", text=LONG_SUMMARY)
    kept = {"start_sample": 2500, "stop_sample": 4000, "caption": "At hook-up"}
    study.edit("set_report_strip", key="kept", strip=kept)
    study.hand_over()
    page = open_as("doctor", f"/studies/{study.id}")
    rows = page.locator(".statement")
    expect(rows.first).to_be_visible()
    first, *_, last = statements(study)

    double_tap(page, "a")
    ready(page)
    assert keys_with_status(study, "accepted") == {first}
    expect(rows.last).not_to_be_in_viewport()
    press(page, "Shift+Enter")
    ready(page)
    assert len(keys_with_status(study, "accepted")) > 1
    assert last in keys_with_status(study, "open")
    press_until(page, "Shift+Enter", page.get_by_text("All are settled"))

    press(page, "Control+Enter")
    wait_for_notice(page, "had not been on screen")
    expect(page.get_by_role("dialog")).to_have_count(0)
    open_sign_dialog(page)
    expect(page.locator(".report-strip")).to_contain_text(["Fastest VT", "At hook-up"])
    expect(page.locator(".report-strip .trace").last).to_be_in_viewport()
    assert page.locator(".briefing").last.bounding_box()["y"] < 0  # it has been read to its end
    assert_accessible(page)
    fill_sign_dialog(page).press("Enter")
    wait_until(lambda: study.get()["state"] == "signed")


def test_a_dialog_cancelled_while_the_server_is_away_signs_nothing(open_as, scanned):
    study = scanned(Sinus(20))
    study.hand_over()
    page = open_as("doctor", f"/studies/{study.id}/ecg")
    expect(page.locator(".statement-list")).to_be_visible()
    page.route("**/edits", lambda route: route.abort())
    press(page, "Shift+Enter")
    open_sign_dialog(page)
    fill_sign_dialog(page).press("Enter")
    expect(button(page, "Sign")).to_be_disabled()
    button(page, "Cancel").click()
    page.unroute("**/edits")
    wait_until(lambda: ready(page) or not keys_with_status(study, "open"))
    ready(page)
    assert study.get()["state"] == "to_confirm"
    sign(page)
    assert study.get()["state"] == "signed"


def test_a_colleagues_rewording_is_neither_overwritten_nor_signed(open_as, scanned, colleague):
    study = scanned(Sinus(20))
    study.hand_over()
    page = open_as("doctor", f"/studies/{study.id}/ecg")
    rhythm = page.locator('.statement-list [data-key="rhythm"]')

    def reword_as_colleague(text):
        colleague(study).edit("write_statement", key="rhythm", text=text)
        expect(rhythm).to_contain_text(text)  # the page's poll has heard of it

    expect(rhythm).to_be_visible()
    press(page, "Shift+Enter")
    open_sign_dialog(page)
    reword_as_colleague("Sinus arrhythmia.")
    fill_sign_dialog(page).press("Enter")
    expect(page.get_by_role("dialog")).to_contain_text("nothing was signed")
    assert study.get()["state"] == "to_confirm"
    button(page, "Cancel").click()

    rhythm.click()
    press(page, "w")
    words = page.get_by_role("dialog").get_by_role("textbox")
    words.fill("A low atrial focus.")
    page.get_by_label("Confirmed rhythm").select_option("ectopic_atrial")
    expect(words).to_have_value("A low atrial focus.")
    press(page, "Escape")
    button(page, "Keep editing").click()
    reword_as_colleague("Marked sinus arrhythmia.")
    button(page, "Save").click()
    expect(page.get_by_role("dialog")).to_contain_text("colleague has changed")
    expect(page.get_by_label("Your text")).to_have_value("A low atrial focus.")
    assert statements(study)["rhythm"]["text"] == "Marked sinus arrhythmia."


def test_a_reopened_statement_keeps_its_wording_or_says_it_was_rejected(
    open_as, scanned, colleague
):
    study = scanned(Sinus(20))
    study.hand_over()
    page = open_as("doctor", f"/studies/{study.id}/ecg")
    rhythm, intervals = (page.locator(f"[data-key={key}]") for key in ("rhythm", "intervals"))
    expect(rhythm).to_be_visible()
    press(page, "r", "w")
    page.get_by_role("dialog").get_by_role("textbox").fill("The intervals are normal.")
    press(page, "Enter")
    expect(intervals).to_contain_text("Reworded")

    page.get_by_role("slider", name="T end").focus()
    press(page, "Shift+ArrowRight")
    expect(intervals).to_contain_text("Now drafted as")
    expect(intervals.locator(".wording")).to_have_text("The intervals are normal.")
    whole = {"start_sample": 0, "stop_sample": study.get()["sample_count"]}
    colleague(study).edit("add_span", span_kind="junctional", **whole)
    expect(rhythm).to_contain_text("It had been rejected")


def test_every_screen_that_signs_shows_the_notes_and_the_check(open_as, scanned, client_for):
    study, other = scanned(AtrialFibrillation(20)), scanned(Sinus(15))
    doctor = StudyClient(client_for("doctor"), study.id)
    for one in (study, other):
        details = one.get()["notes"]["details"] | {"indication": "Palpitations", "patient": {}}
        one.edit("set_details", details=details)
    study.hand_over()
    doctor.post("/return", reason="Look at the baseline")
    study.edit("set_summary", text=LONG_SUMMARY)
    study.hand_over()
    doctor.sign()
    doctor.post("/amend", reason="The wrong lead")
    doctor.post("/return", reason="And the gain")
    for one in (study, other):
        one.hand_over()

    page = open_as("doctor", "/studies")
    for path in (f"/studies/{study.id}/confirm", f"/studies/{study.id}/ecg", "/screening"):
        page.goto(path)
        notes = ["The wrong lead", "And the gain", "Palpitations", "Remark 60"]
        expect(page.locator(".briefing")).to_contain_text(notes)
        expect(page.locator(".problems")).to_contain_text("identifier")
        expect(page.get_by_role("img", name="The ECG")).to_be_in_viewport()
    press(page, "a")
    wait_for_notice(page, "had not been on screen")
    open_sign_dialog(page, "a")
    page.get_by_label("Your password").fill(PASSWORD)
    press(page, "Enter")
    expect(page.get_by_role("dialog")).to_contain_text("Tick each point")
    button(page, "Cancel").click()
    sign(page, "a")
    expect(button(page, "Sign as a research recording A")).to_be_visible()
    press(page, "a")  # neither the password nor the choice is asked again
    choose_from_menu(page, "doctor", "Sign out")
    expect(page.get_by_label("User name")).to_be_visible()
    assert [one.get()["state"] for one in (study, other)] == ["signed", "signed"]


def test_screening_shares_strips_out_puts_calls_next_and_loses_no_verdict(open_as, scanned):
    studies = {one.id: one for one in (scanned(Sinus(12 + n)) for n in range(5))}
    page = open_as("tech", "/screening")
    first = on_screen(page)
    other_page = open_as("tech2", "/screening")
    theirs = on_screen(other_page)
    assert theirs != first
    other_page.route("**/internal/screening/reserve", lambda route: route.abort())

    call = scanned(AvBlock(30, "complete"))
    expect(page.get_by_text("The next strip needs a call")).to_be_visible()
    assert on_screen(page) == first
    double_tap(page, "x")
    wait_for_notice(page, "That press did nothing")
    assert on_screen(page) == call.id

    page.route("**/internal/**", lambda route: route.abort())
    press(page, "a")
    expect(page.get_by_text("2 verdicts not saved yet")).to_be_visible()
    page.get_by_role("link", name="Worklist").click()
    button(page, "Keep editing").click()
    page.unroute("**/internal/**")
    wait_until(lambda: ready(page) or call.get()["state"] == "to_confirm")
    wait_until(lambda: ready(page) or studies[first].get()["state"] == "to_confirm")
    rhythms = [one.get("/summary")["rhythm"] for one in (studies[first], call)]
    assert rhythms == ["unreadable", "av_block"]

    page = open_as("doctor", f"/studies/{first}/confirm")
    expect(page.get_by_role("img", name="The ECG")).to_be_in_viewport()


def test_drafted_figures_are_never_stored_as_the_technicians_words(open_as, study_as):
    study = study_as("tech")
    page = open_as("tech", f"/studies/{study.id}/hand-over")
    drafted = page.get_by_role("region", name="Drafted findings")
    expect(drafted).to_contain_text("3.5 s")
    button(page, "Record the call…").click()
    page.get_by_label("To whom").fill("The ward")
    page.get_by_label("When, if not just now").fill("2999-01-01T10:00")
    button(page, "Record").click()
    expect(page.get_by_role("dialog")).to_contain_text("lies in the future")
    button(page, "Cancel").click()
    button(page, "Discard the changes").click()

    page.get_by_label("Technician's summary").click()
    page.keyboard.type("A lead came loose.")
    press(page, "Escape", "r")  # rejects the pause
    expect(drafted).not_to_contain_text("3.5 s")
    assert study.get()["notes"]["summary"] == "A lead came loose."
