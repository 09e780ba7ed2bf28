import hashlib
import re
import zipfile

from playwright.sync_api import expect

from harness.driving import assert_accessible, click, press, target, wait_for_notice, wait_for_strip
from overread.simulate import AtrialFibrillation, Pause, Sinus
from tests.browser.signing import press_until, sign
from tests.report.studies import page_texts


def open_confirm(visit, study):
    study.hand_over()
    page = visit("doctor", f"/studies/{study.id}")
    expect(page.locator(".statement[aria-current=true]")).to_be_visible()
    return page


def statement(page, key):
    return page.locator(f'.statement[data-key="{key}"]')


def answer_dialog(page, text):
    page.locator("dialog textarea").fill(text)
    press(page, "Enter")
    expect(page.locator("dialog")).to_have_count(0)


def sign_settled(page):
    expect(page.get_by_text("All are settled")).to_be_visible()
    sign(page)
    expect(page.get_by_role("button", name="Amend…")).to_be_visible()


def download(page, role, name):
    with page.expect_download() as started:
        page.get_by_role(role, name=name).click()
    return started.value.path()


def test_a_physician_corrects_settles_and_signs_from_the_keyboard(visit, new_study):
    study = new_study()
    page = open_confirm(visit, study)
    pause, vt = statement(page, "pause"), statement(page, "vt")
    expect(page.locator(".statement").first).to_contain_text("1 pause of 3.5 s")
    expect(pause.locator(".rr.pause")).to_contain_text("3500")
    assert_accessible(page)

    press(page, "a", "w")
    answer_dialog(page, "Two salvos <b>of</b> VT.")
    expect(vt).to_contain_text("Reworded")
    vt.get_by_role("button", name="Open the signal here").click()
    wait_for_strip(page)
    (drafted,) = (s for s in study.get("/statements")["statements"] if s["key"] == "vt")
    minutes, seconds = divmod(drafted["start_sample"] // 250, 60)
    expect(target(page)).to_have_text(f"Beat at 09:{minutes:02}:{seconds:02}")  # the run's onset
    press(page, "f")
    expect(vt).to_contain_text("Reopened")
    expect(pause).to_contain_text("Accepted")
    page.get_by_role("button", name="Hide the signal").click()
    expect(page.locator(".dock")).to_have_count(0)

    press_until(page, "Shift+Enter", page.get_by_text(re.compile(r"^2 of \d+ open")))
    press(page, "Control+Enter")
    wait_for_notice(page, "2 statements are still open")
    expect(vt.locator(".wording")).to_have_text("Two salvos <b>of</b> VT.")
    press(page, "a")
    expect(vt).to_contain_text("Reworded")
    click(statement(page, "af").locator(".said"))
    click(statement(page, "af").get_by_role("button", name="Accept"))
    click(statement(page, "s_beats").locator(".said"))
    press(page, "r")
    press(page, "Shift+W")
    answer_dialog(page, "Suggest an echo.")
    sign_settled(page)

    pdf = download(page, "button", "Download the PDF").read_bytes()
    assert hashlib.sha256(pdf).hexdigest() == study.get()["reports"][0]["pdf_sha256"]
    (first,) = page_texts(pdf, 1)
    assert "Two salvos <b>of</b> VT." in first
    assert "Suggest an echo." in first
    assert "PACs (burden" not in first
    expect(page.get_by_role("button", name="Accept")).to_have_count(0)


def test_a_strips_rhythm_is_corrected_signed_amended_and_exported(visit, new_study):
    study = new_study(Sinus(20))
    page = open_confirm(visit, study)
    expect(page.get_by_role("img", name="The ECG")).to_be_visible()
    press(page, "w")
    page.get_by_label("Confirmed rhythm").select_option("ectopic_atrial")
    page.get_by_role("button", name="Save", exact=True).click()
    sign_settled(page)
    assert study.get("/statements", view="signed")["rhythm"] == "ectopic_atrial"

    page.get_by_role("button", name="Amend…").click()
    answer_dialog(page, "A second look")
    sign_settled(page)
    expect(page.get_by_role("heading", name="Report 1 Superseded")).to_be_visible()
    expect(page.get_by_text("Amended: A second look")).to_be_visible()

    page.get_by_role("button", name="Export…").click()
    page.get_by_label("De-identified").check()
    assert_accessible(page)
    archive = zipfile.ZipFile(download(page, "link", "WFDB record"))
    assert b"ectopic_atrial" in archive.read("labels.csv")
    assert b"<name>" not in archive.read(f"study-{study.id}.hea")


def test_a_returned_study_goes_back_with_its_note(visit, new_study):
    study = new_study(Sinus(20))
    page = open_confirm(visit, study)
    page.get_by_role("button", name="Return…").click()
    answer_dialog(page, "Check the leads")
    expect(page.get_by_role("button", name="Sign…")).to_have_count(0)
    returned = study.get()
    assert (returned["state"], returned["step_note"]) == ("to_edit", "Check the leads")
    worklist = visit("tech", f"/studies?search={study.id}")
    row = worklist.get_by_role("row").filter(has_text=f"Study {study.id} ")
    expect(row).to_contain_text("Returned")


def test_choosing_sinus_for_a_strip_takes_af_out_of_its_labels(visit, new_study):
    study = new_study(AtrialFibrillation(20))
    page = open_confirm(visit, study)
    click(statement(page, "rhythm").locator(".said"))
    press(page, "w")
    page.get_by_label("Confirmed rhythm").select_option("sinus")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert study.get("/summary")["episodes"]["af"]["count"] == 0
    assert study.get("/statements")["rhythm"] == "sinus"


def test_an_impression_a_correlation_and_the_strips_order_reach_the_signed_pdf(visit, new_study):
    study = new_study(Sinus(65), Pause(2.5), Sinus(65))
    study.edit("set_diary_entry", key="a", entry={"text": "Giddy", "sample": 67 * 250})
    page = open_confirm(visit, study)
    page.get_by_role("button", name="Preview").click()
    strips = page.get_by_role("list", name="Printed").get_by_role("listitem")
    strips.nth(1).get_by_label("Caption").fill("At <i>rest</i>")
    press(page, "Enter")
    click(strips.nth(1).get_by_role("button", name="First"))
    expect(strips.first.get_by_label("Caption")).to_have_value("At <i>rest</i>")
    expect(page.get_by_role("img", name="Page 1", exact=True)).to_be_visible(timeout=60_000)
    assert_accessible(page)

    page.get_by_role("link", name="Confirm").click()
    symptom = statement(page, "diary:a")
    click(symptom.locator(".said"))
    click(symptom.get_by_role("button", name="Does not correlate"))
    press_until(page, "Shift+Enter", page.get_by_text("All are settled"))
    press(page, "Control+i")
    box = page.get_by_role("dialog").get_by_role("textbox")
    expect(box).to_have_value(re.compile(r"One pause of 2\.5 s by day"))
    box.fill("Benign.")
    page.get_by_role("button", name="Longer monitoring may be considered.").click()
    assert_accessible(page)
    press(page, "Control+Enter")
    expect(page.get_by_role("region", name="Impression")).to_contain_text("Benign. Longer")
    sign_settled(page)

    with page.expect_download() as started:
        page.get_by_role("button", name="Download the PDF").click()
    assert started.value.suggested_filename == f"study-{study.id}-report-1.pdf"
    (first,) = page_texts(started.value.path().read_bytes(), 1)
    for words in ("Benign. Longer monitoring", "Does not correlate “Giddy”", "At <i>rest</i>"):
        assert words in first
