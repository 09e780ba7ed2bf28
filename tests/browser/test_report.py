"""The totals and the kept strips, as the report will give them."""

from playwright.sync_api import expect

from harness.driving import go_to, press, ready, total
from overread.simulate import Sinus, Vt
from tests.report.studies import page_texts


def test_calipers_are_kept_and_printed_and_the_totals_withhold_what_the_report_does(
    visit, new_study
):
    study = new_study(Sinus(70), Vt(4), Sinus(70))
    page = visit("tech", "/studies")
    samples = study.get("/beats")["samples"]
    go_to(page, study, samples[8])
    expect(total(page, "af")).to_have_text("not assessed")  # the file's labels do not show any
    press(page, "c")
    reading = page.locator(".calipers output b").text_content()
    press(page, "k")
    expect(page.get_by_role("dialog")).to_contain_text("with the calipers")
    page.keyboard.press("Enter")
    ready(page)
    (kept,) = study.get()["notes"]["strips"].values()
    assert kept["calipers"] == {"start_sample": samples[7], "stop_sample": samples[8]}
    printed = " ".join(page_texts(study.client.get(study.url + "/report").content))
    assert f"Calipers: {reading}" in printed
