"""Typed symptoms land where they were meant, or the page says that they did not."""

from playwright.sync_api import expect

from harness.driving import (
    assert_accessible,
    button,
    click,
    open_view,
    press,
    type_diary_line,
    wait_for_notice,
)
from overread.simulate import Pause, Sinus


def test_a_symptom_keeps_its_place_or_is_announced_as_outside(visit, new_study):
    study = new_study(Sinus(40), Pause(5.9), Sinus(140))
    study.edit("set_details", details={})
    page = open_view(visit, study, "diary")
    giddy = type_diary_line(page, "0:02", "Giddy")
    press(page, "Enter")
    expect(giddy).to_contain_text("pause of 5.9 s (1 min 1")

    autumn = {"start_date": "2024-10-27", "start_time": "02:59", "time_zone": "Europe/Rome"}
    study.edit("set_details", details=autumn)
    page = open_view(visit, study, "diary")
    expect(page.get_by_role("row", name="Giddy")).to_contain_text("02:01:00")
    late = type_diary_line(page, "02:59:30", "Breathless")
    page.get_by_label("After the clocks went back").check()
    press(page, "Enter")
    wait_for_notice(page, "Outside the recording")
    expect(late).to_contain_text("Outside the recording")
    assert_accessible(page)

    click(button(late, "Edit"))
    page.get_by_role("dialog").get_by_label("After the clocks went back").uncheck()
    press(page, "Enter")
    expect(late).to_contain_text("pause of 5.9 s")


def test_a_diary_is_typed_line_after_line_with_sleep_and_wake_times(visit, new_study):
    study = new_study(Sinus(200))
    page = open_view(visit, study, "diary")
    page.get_by_label("Time of day").focus()
    for time, letter in (("901", "w"), ("902", "g"), ("903", "s")):
        for key in (*time, "Tab", letter, "Enter"):
            page.keyboard.press(key)
    expect(page.get_by_role("row", name="Syncope (fainted)")).to_contain_text("09:03:00")
    expect(page.locator(".sleep-marks")).to_have_text("Went to sleep 09:01Got up 09:02")
    assert study.get()["urgency"] == "call_now"
    clock = study.client.get(f"/internal/studies/{study.id}/clock").json()
    assert clock["nights"] == [[60 * 250, 120 * 250]]
