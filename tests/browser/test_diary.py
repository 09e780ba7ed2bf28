"""Typed symptoms land where they were meant, or the page says that they did not."""

from playwright.sync_api import expect

from overread.simulate import Pause, Sinus
from tests.browser.driving import (
    assert_accessible,
    button,
    click,
    open_view,
    press,
    wait_for_notice,
)


def add_symptom(page, text, time, label="Time of day"):
    click(button(page, "Add a symptom"))
    page.get_by_label("Symptom", exact=True).fill(text)
    page.get_by_label(label).fill(time)
    return page.get_by_role("row", name=text)


def test_a_symptom_keeps_its_place_or_is_announced_as_outside(visit, new_study):
    study = new_study(Sinus(40), Pause(5.9), Sinus(140))
    study.edit("set_details", details={})
    page = open_view(visit, study, "diary")
    giddy = add_symptom(page, "Giddy", "0:02", "Time from the start")
    press(page, "Enter")
    expect(giddy).to_contain_text("pause of 5.9 s (1 min 1")

    autumn = {"start_date": "2024-10-27", "start_time": "02:59", "time_zone": "Europe/Rome"}
    study.edit("set_details", details=autumn)
    page = open_view(visit, study, "diary")
    expect(page.get_by_role("row", name="Giddy")).to_contain_text("02:01:00")
    late = add_symptom(page, "Breathless", "02:59:30")
    page.get_by_label("After the clocks went back").check()
    press(page, "Enter")
    wait_for_notice(page, "Outside the recording")
    expect(late).to_contain_text("Outside the recording")
    assert_accessible(page)

    click(button(late, "Edit"))
    page.get_by_label("After the clocks went back").uncheck()
    press(page, "Enter")
    expect(late).to_contain_text("pause of 5.9 s")
