"""A real record with VT, from the recorder by the patient's phone to the signed report."""

import io
import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader
from typer.testing import CliRunner

import overread
from overread.cli.main import app
from overread.formats import write_wfdb
from tests.browser.driving import assert_accessible, button, choose_from_menu
from tests.servers import wait_until
from tests.shared_data import data_path

PHONE = {"viewport": {"width": 375, "height": 667}, "is_mobile": True, "has_touch": True}
START_S, LENGTH_S = 200, 140  # of MIT-BIH 205, whose first runs of VT come at 297 s
ANSWERS = {
    "Did your heart race, pound or skip?": "Yes",
    "Did you feel dizzy or light-headed?": "Yes",
    "Did you faint or black out?": "No",
    "Were you exercising or upset?": "No",
}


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
        study.try_post("/live/end")
        wait_until(lambda: study.get()["state"] != "live")
        if ids := [alert["id"] for alert in staff.get("/api/v1/live").json()["alerts"]]:
            staff.post("/api/v1/live/acknowledge", json={"alert_ids": ids})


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
    button(board, "Save").click()
    expect(board.get_by_role("dialog")).to_have_count(0)
    assert study.get("/live")["doses"] == [{"medicine": "Sotalol 80 mg", "at": "03:15:00"}]
    button(board, "Ask to call").click()
    expect(phone.get_by_role("heading", name="Please call the clinic")).to_be_visible()
    choose_from_menu(board, "More", "End the live study…")
    button(board, "End it").click()
    expect(phone.get_by_role("heading", name="Your monitoring has ended")).to_be_visible()
    wait_until(lambda: study.get()["state"] == "to_edit")
    expect(board.get_by_role("region", name="Totals")).to_contain_text("Final scan")

    study.hand_over()
    doctor = site.study(study.id, "doctor")
    doctor.sign()
    pages = PdfReader(io.BytesIO(doctor.client.get(f"{study.url}/report").content)).pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    for question, reply in ANSWERS.items():
        assert f"{question} {reply}" in text
    number = re.search(r"See live strip (\d+)", text)[1]
    assert f"Live strip {number}. Ventricular tachycardia" in text


def test_the_administrator_edits_the_protocol(site, visit):
    page = visit("admin", "/protocol")
    page.get_by_label("Interview: Trigeminy").select_option(label="Once in 1 h")
    button(page.get_by_role("row", name=re.compile("^Trigeminy")), "1 question").click()
    page.get_by_label("Question 2").fill("Had you <b>coffee</b>?")
    button(page, "Done").click()
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert_accessible(page)
    button(page, "Save").click()

    def saved_rule():
        return site.clients["admin"].get("/api/v1/live/protocol").json()["rules"]["trigeminy"]

    try:
        wait_until(lambda: saved_rule()["interview_lockout_s"] == 3600)
        assert saved_rule()["questions"][1]["text"] == "Had you <b>coffee</b>?"
    finally:
        site.clients["admin"].put("/api/v1/live/protocol", json={})
