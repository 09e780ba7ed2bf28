"""A real record with VT, from the recorder by the patient's phone to the signed report."""

import io
import re
import time
from dataclasses import replace
from datetime import datetime

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader
from typer.testing import CliRunner

import overread
from harness.driving import assert_accessible, button, choose_from_menu, ready, wait_for_notice
from harness.servers import wait_until
from overread.cli.main import app
from overread.formats import write_wfdb
from tests.shared_data import data_path
from tests.web.live.driving import STREAM

PHONE = {"viewport": {"width": 375, "height": 667}, "is_mobile": True, "has_touch": True}
START_S, LENGTH_S = 200, 140  # of MIT-BIH 205, whose first runs of VT come at 297 s
ANSWERS = {
    "Did your heart race, pound or skip?": "Yes",
    "Did you feel dizzy or light-headed?": "Yes",
    "Did you faint or black out?": "No",
    "Were you exercising or upset?": "No",
}
# The second tap lands on the same spot, as soon as the page has drawn the answer to the first.
TAP_TWICE = """async (button) => {
  const { x, y, width, height } = button.getBoundingClientRect();
  const card = button.closest("section, article");
  const heading = () => card.querySelector("h2, h3").textContent;
  const before = heading();
  button.click();
  while (card.isConnected && heading() === before) await new Promise(requestAnimationFrame);
  document.elementFromPoint(x + width / 2, y + height / 2).click();
}"""


@pytest.fixture
def replayed(site, tmp_path):
    """The study, all analysed but still live, and its patient's link. It leaves no alert behind."""
    whole = overread.read(data_path("mitdb/205.hea"))
    start, length = (round(s * whole.sampling_rate_hz) for s in (START_S, LENGTH_S))
    excerpt = replace(
        whole, sample_count=length, source=lambda a, b: whole.read_mv(start + a, start + b)
    )
    header, staff = write_wfdb(excerpt, tmp_path, "excerpt"), site.clients["tech"]
    result = CliRunner().invoke(
        app,
        ["replay", str(header), "--url", site.url, "--speed", "100", "--no-end"],
        env={
            "OVERREAD_TOKEN": staff.headers["Authorization"].split()[1],
            "XDG_STATE_HOME": str(tmp_path),
        },
    )
    assert result.exit_code == 0, result.output
    study = site.study(int(re.search(r"Live study (\d+)", result.output)[1]))
    try:
        wait_until(lambda: study.get("/live")["analysed_samples"] == length)
        yield study, re.search(r"/patient#\S+", result.output)[0]
    finally:
        end_and_acknowledge(study)


@pytest.fixture
def unheard(site):
    """A live study whose recorder has sent nothing, and its patient's link."""
    body = {"stream": STREAM, "details": {"patient": {"name": "Ada Unheard"}}}
    started = site.clients["tech"].post("/api/v1/live", json=body).json()
    study = site.study(started["study_id"])
    yield study, f"/patient#{started['patient_token']}"
    end_and_acknowledge(study)


def end_and_acknowledge(study):
    study.try_post("/live/end")
    wait_until(lambda: study.get()["state"] != "live")
    if ids := [alert["id"] for alert in study.client.get("/api/v1/live").json()["alerts"]]:
        study.client.post("/api/v1/live/acknowledge", json={"alert_ids": ids})


def tap_twice(locator):
    expect(locator).to_be_enabled()
    locator.evaluate(TAP_TWICE)


def events(study, condition):
    return [event for event in study.get("/live")["events"] if event["condition"] == condition]


def test_an_answer_on_the_phone_reaches_the_report(replayed, site, visit):
    study, link = replayed
    phone = visit(None, link, **PHONE)
    expect(phone.get_by_text("This is not an emergency service.")).to_be_visible()
    expect(button(phone, "Yes")).to_be_in_viewport()
    assert_accessible(phone)
    for question, reply in ANSWERS.items():
        expect(phone.get_by_role("heading", name=question)).to_be_visible()
        button(phone, reply).tap()
    expect(phone.get_by_text("Thank you. Noted at")).to_be_visible()

    board = visit("tech", "/live")
    alert = board.get_by_role("article", name=f"Ventricular tachycardia, Study {study.id}")
    expect(alert).to_contain_text("Did you feel dizzy or light-headed? Yes")
    assert_accessible(board)
    button(alert, "Strip").click()
    expect(board.locator("dialog .strip-row canvas").first).to_be_visible()
    board.keyboard.press("Escape")
    expect(board.get_by_role("dialog")).to_have_count(0)
    button(alert, "Acknowledge").click()
    expect(alert).to_have_count(0)

    board.goto(f"/live/{study.id}")
    choose_from_menu(board, "More", "Dose reminders…")
    board.get_by_label("Medicine and dose").fill("Sotalol 80 mg")
    board.get_by_label("At", exact=True).fill("03:15")
    board.keyboard.press("Escape")
    button(board, "Keep editing").click()
    button(board, "Save").click()
    expect(board.get_by_role("dialog")).to_have_count(0)
    assert study.get("/live")["doses"] == [{"medicine": "Sotalol 80 mg", "at": "03:15:00"}]
    button(board, "Ask to call").click()
    expect(phone.get_by_role("heading", name="Please call the clinic")).to_be_visible()
    choose_from_menu(board, "More", "End the live study…")
    button(board, "End it").click()
    expect(phone.get_by_role("heading", name="Your monitoring has ended")).to_be_visible()
    wait_until(lambda: study.get()["state"] == "to_edit")
    board.goto(f"/studies/{study.id}/overview")
    board.get_by_role("link", name="Live events").click()
    expect(board.get_by_role("region", name="Totals")).to_contain_text("Final scan")
    expect(board.get_by_text("Acknowledged by tech").first).to_be_visible()

    study.hand_over()
    doctor = site.study(study.id, "doctor")
    doctor.sign()
    pages = PdfReader(io.BytesIO(doctor.client.get(f"{study.url}/report").content)).pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    for question, reply in ANSWERS.items():
        assert f"{question} {reply}" in text
    number = re.search(r"Strip (\d+)\. Live: Ventricular tachycardia", text)[1]
    assert re.search(rf"Rhythm at the time Strip .*[.,] {number} ", text)


def test_double_taps_and_a_hung_server_lose_and_invent_nothing(unheard, visit):
    study, link = unheard
    phone = visit(None, link, **PHONE)
    feel = phone.get_by_role("button", name="I feel something")
    expect(phone.get_by_text("The clinic is not hearing from your recorder.")).to_be_visible()
    phone.route("**/internal/patient/symptom*", lambda route: None, times=1)  # never answered
    pressed_at = time.time()
    feel.tap()
    expect(phone.get_by_role("alert")).to_contain_text("is not sent yet")
    expect(phone.get_by_text("Your phone cannot reach the clinic.")).to_be_visible()
    expect(feel).to_be_enabled()
    expect(phone.get_by_text("is noted.")).to_be_visible()
    (press,) = events(study, "symptom")
    assert datetime.fromisoformat(press["occurred_at"]).timestamp() - pressed_at < 8

    button(phone, "No").tap()
    expect(phone.get_by_role("heading", name="Did you feel dizzy")).to_be_visible()
    tap_twice(button(phone, "Yes"))
    expect(button(phone, "Yes")).to_be_enabled()
    expect(phone.get_by_role("heading", name="Did you faint")).to_be_visible()
    assert len(events(study, "symptom")[0]["answers"]) == 2
    with phone.expect_response("**/internal/patient/symptom*"):
        feel.tap()  # during the interview
    expect(phone.get_by_text("is noted.")).to_be_in_viewport()
    button(phone, "Yes").tap()
    expect(phone.get_by_role("heading", name="Please call the clinic")).to_be_visible()

    board = visit("tech", "/live")
    fainted, pressed = (
        board.get_by_role("article", name=f"{title}, Ada Unheard")
        for title in ("Patient fainted", "Symptom button")
    )
    tap_twice(button(fainted, "Acknowledge"))
    expect(button(pressed, "Acknowledge")).to_be_enabled()
    ready(board)
    assert not any(event["acknowledged_at"] for event in events(study, "symptom"))

    button(board, "Start a live study").click()
    board.get_by_label("Name", exact=True).fill("Half typed")
    button(board, "Cancel").click()
    button(board, "Discard the changes").click()

    # Enter in the link's field replaces nothing.
    board.goto(f"/live/{study.id}")
    button(board, "Patient's link").click()
    button(board, "Replace the link").click()
    new_link = board.get_by_role("textbox", name="Patient's link").input_value()
    expect(phone.get_by_role("heading", name="This link does not work")).to_be_visible()
    board.keyboard.press("Escape")
    button(board, "Patient's link").click()
    field = board.get_by_role("textbox", name="Patient's link")
    field.press("Enter")
    ready(board)
    expect(field).to_have_value(new_link)
    button(board, "Keep the link").click()

    study.try_post("/live/end")
    wait_until(lambda: study.get()["state"] == "cancelled")
    board.goto(f"/studies?search=%23{study.id}")
    board.get_by_role("row", name="Ada Unheard").get_by_role("button").last.click()
    board.get_by_role("menu").get_by_text("Delete…").click()
    board.get_by_label("Type the study's number").fill(str(study.id))
    button(board, "Delete for good").click()
    expect(board.get_by_role("dialog")).to_contain_text("has a live alert that nobody has seen")


def test_two_administrators_edit_the_protocol(site, visit):
    page, other = (visit("admin", "/protocol") for _ in range(2))
    other.get_by_label("Interview: Trigeminy").select_option(label="Once in 2 h")
    other.get_by_label("Contact is lost after").fill("90")
    page.get_by_label("Interview: Trigeminy").select_option(label="Once in 1 h")
    button(page.get_by_role("row", name=re.compile("^Trigeminy")), "1 question").click()
    page.get_by_label("Question 2").fill("Had you <b>coffee</b>?")
    button(page, "Done").click()
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert_accessible(page)
    page.get_by_role("link", name="Users").click()
    button(page, "Keep editing").click()

    try:
        button(page, "Save").click()
        wait_for_notice(page, "Saved the protocol. It applies at once.")
        other.wait_for_timeout(5500)  # longer than any poll that could move its form on
        button(other, "Save").click()
        expect(other.get_by_role("alert")).to_contain_text("has changed “Interview: Trigeminy”")
        button(other, "Save mine anyway").click()
        wait_for_notice(other, "with the changes that someone else made")
        saved = site.clients["admin"].get("/api/v1/live/protocol").json()
        rule = saved["rules"]["trigeminy"]
        assert (saved["lost_contact_s"], rule["interview_lockout_s"]) == (90, 7200)
        assert rule["questions"][1]["text"] == "Had you <b>coffee</b>?"
        expect(other.get_by_text("Not saved yet")).to_have_count(0)
        button(other, "Restore the defaults").click()
        button(other, "Discard").click()
        expect(other.get_by_role("row", name=re.compile("^Trigeminy"))).to_contain_text(
            "2 questions"
        )
        expect(other.get_by_text("Not saved yet")).to_have_count(0)
    finally:
        site.clients["admin"].put("/api/v1/live/protocol", json={})
