"""The whole path on real ECG: upload, scan, edit, hand over, sign and download."""

import re

import pytest
import wfdb
from playwright.sync_api import expect

from benchmarks.long_recording import write_long_recording
from harness.driving import (
    beat_label,
    button,
    choose_from_menu,
    drop_files,
    go_to,
    open_view,
    press,
    ready,
    target,
    total,
)
from tests.browser.signing import sign
from tests.shared_data import data_path

SCAN_MS = 480_000


def record_files(name, folder):
    if name == "6 hours":
        data_path("mitdb")
        header = write_long_recording(folder, 6)
    else:
        header = data_path(f"mitdb/{name}.hea")
    return header, header.with_suffix(".dat")


def accept_the_checklist(page, study):
    seen = page.get_by_role("region", name="To be seen")
    for count in range(len(study.get("/checklist")["checks"])):
        expect(seen).to_contain_text(f"{count} of")
        press(page, "a")


@pytest.mark.parametrize("name", ["208", "209", "6 hours"])
def test_a_recording_goes_from_upload_to_a_signed_report(name, visit, site, tmp_path):
    header, signal = record_files(name, tmp_path)
    page = visit("tech", "/studies")
    expect(page.locator(".worklist tbody, .worklist .state h2")).to_be_visible()
    drop_files(page, header, signal)
    page.locator(".upload").get_by_role("link").click(timeout=SCAN_MS)
    expect(total(page, "beats")).to_be_visible(timeout=SCAN_MS)
    study = site.study(int(re.search(r"studies/(\d+)", page.url)[1]))
    reference = wfdb.rdann(str(header.with_suffix("")), "atr")
    reference_count = sum(symbol in "NLRBAaJSjenVrEFQ/f" for symbol in reference.symbol)
    shown_count = int(total(page, "beats").text_content().replace(",", ""))
    assert shown_count == pytest.approx(reference_count, rel=0.02)

    beats = study.get("/beats", start_sample=100_000, stop_sample=110_000)
    sample = beats["samples"][beats["labels"].index("N")]
    go_to(page, study, sample)
    press(page, "Shift+E")
    expect(beat_label(page, sample)).to_have_text("e")
    expect(total(page, "e")).to_be_visible()
    press(page, "9")
    accept_the_checklist(page, study)
    button(page, "Send for review").click()
    expect(page.get_by_role("heading", name="Worklist")).to_be_visible()

    page = visit("doctor", f"/studies/{study.id}")
    statements = page.locator(".statement")
    expect(page.locator(".statement[aria-current=true]")).to_be_visible()
    ready(page)
    for place in range(statements.count()):
        press(page, "a")
        expect(statements.nth(place)).to_contain_text("Accepted")
    sign(page)
    expect(page.get_by_role("banner")).to_contain_text("Signed", timeout=SCAN_MS)
    with page.expect_download() as report:
        page.locator(f'a[href$="/studies/{study.id}/reports/1"]').click()
    assert report.value.path().read_bytes().startswith(b"%PDF")

    with page.expect_download() as labels:
        choose_from_menu(page, "Study", "Download the labels (WFDB)")
    labels.value.save_as(tmp_path / "edited.ovr")
    edited = wfdb.rdann(str(tmp_path / "edited"), "ovr")
    assert (sample, "e") in zip(edited.sample, edited.symbol, strict=True)


def test_one_correction_is_offered_for_its_like_and_outlasts_a_new_scan(visit, site):
    study = site.upload(*record_files("208", None))
    page = open_view(visit, study, "templates?class=V")
    expect(target(page)).to_contain_text("beats of template")
    press(page, "Enter")
    page.get_by_label("Order").select_option(label="In time order")
    expect(page).to_have_url(re.compile("order=time"))
    page.locator(".card").nth(3).click()
    press(page, "Shift+E")
    offer = page.locator(".offer")
    offered = int(re.match(r"\d+", offer.get_by_role("heading").text_content())[0])
    press(page, "y")
    expect(total(page, "e")).to_have_text(f"{offered + 1}")
    press(page, "u")
    expect(total(page, "e")).to_have_text("1")

    choose_from_menu(page, "Study", "Scan again…")
    page.get_by_role("checkbox", name="V1").uncheck()
    button(page, "Scan").click()
    expect(page.get_by_role("dialog")).to_have_count(0)
    page.get_by_role("link", name="Details").click()
    expect(page.get_by_role("row", name="2. overread")).to_contain_text("In use", timeout=SCAN_MS)
    assert study.get()["scans"][1]["leads"] == ["MLII"]
    assert study.get("/summary")["beats"]["e"] == 1
