"""The technician's tools for rhythms and ranges, on the smallest screen that is supported."""

from playwright.sync_api import expect

from harness.driving import (
    button,
    click,
    drag,
    open_view,
    place_in,
    press,
    ready,
    total,
    wait_for_notice,
    wait_for_strip,
)
from overread.simulate import AtrialFibrillation, Pause, Sinus

SMALL_SCREEN = {"width": 1024, "height": 650}


def test_pauses_af_and_lost_beats_are_mended_with_a_few_keys(visit, new_study):
    steps = [Sinus(10), Pause(3.2), Sinus(10), Pause(4), Sinus(10), AtrialFibrillation(50)]
    study = new_study(*steps, Sinus(100))
    page = open_view(visit, study, "queue", viewport=SMALL_SCREEN)
    press(page, "Shift+Y")
    expect(page.locator(".queue")).not_to_contain_text("Long pause")

    (before,) = study.episodes("af")
    press(page, "6", "ArrowLeft", "ArrowLeft", "{")
    wait_for_notice(page, "Moved the start of atrial fibrillation")
    assert study.episodes("af")[0]["start_sample"] < before["start_sample"]
    press(page, "PageDown", "|")
    expect(total(page, "af_burst")).to_have_text("1")
    press(page, "End", "PageUp", "{", "PageDown", "}")
    expect(total(page, "af_burst")).to_have_text("2")

    beat_count = total(page, "beats").inner_text()
    press(page, "Home", "ArrowRight", "ArrowRight", "d", "Shift+I")
    click(button(page, "Find"))
    wait_for_notice(page, "1 beat added, 0 deleted")
    expect(total(page, "beats")).to_have_text(beat_count)
    notice, totals = (page.locator(part).bounding_box() for part in (".notices", ".totals"))
    assert notice["y"] > totals["y"] + totals["height"]

    press(page, "Alt+-")
    expect(page.locator(".strip-scale")).to_have_text("25 mm/s · II 5, V1 10 mm/mV")

    press(page, "1")
    trend = page.locator(".trend").first
    drag(page, place_in(trend, 0.3), place_in(trend, 0.6))
    press(page, "3")
    period = page.locator("button.period").inner_text()
    page.wait_for_url("**period=*")
    page.reload()
    wait_for_strip(page)
    expect(page.locator("button.period")).to_have_text(period)
    press(page, "Enter")
    ready(page)
    expect(page.locator(".card .prematurity").first).to_contain_text("%")
