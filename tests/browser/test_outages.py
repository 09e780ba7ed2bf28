"""Work done while the server is away."""

from playwright.sync_api import expect

from harness.driving import (
    beat_label,
    button,
    choose_from_menu,
    press,
    ready,
    type_diary_line,
    wait_for_strip,
)
from overread.simulate import Sinus


def open_with_switch(visit, study, view):
    """Returns the page, and a list that cuts it off from the study while it holds anything."""
    page, outage = visit("tech", "/studies"), []
    page.route("**/studies/*/*", lambda route: route.abort() if outage else route.continue_())
    page.goto(f"/studies/{study.id}/{view}")
    wait_for_strip(page)
    return page, outage


def test_waiting_edits_are_undone_by_name_and_never_vanish(visit, site, new_study):
    study = new_study(Sinus(30))
    beats = study.get("/beats")["samples"]
    page, outage = open_with_switch(visit, study, "strip")
    press(page, "f")
    ready(page)

    outage.append(True)
    press(page, "ArrowRight", "v", "u", "ArrowRight", "s", "ArrowRight", "q", "u")
    expect(button(page, "3 edits not saved: trying again")).to_be_visible()
    for beat, label in zip(beats, "FNSN", strict=False):
        expect(beat_label(page, beat)).to_have_text(label)
    site.study(study.id, "tech2").edit("delete", beats={"samples": beats[1:3]})

    page.goto("/studies")
    outage.clear()
    dialog = page.get_by_role("dialog")
    expect(dialog.get_by_role("listitem")).to_contain_text("tech2")
    expect(dialog.locator(".unsaved b")).to_have_text(["Label 1 beat as S"])
    assert "".join(study.get("/beats")["labels"][:3]) == "FNN"

    button(dialog, "Apply mine anyway").click()  # its beat has gone, so it is refused again
    ready(page)
    page.reload()
    expect(dialog.locator(".unsaved b")).to_have_text(["Label 1 beat as S"])
    press(page, "Escape")
    asked = []
    page.once("dialog", lambda question: (asked.append(question.message), question.dismiss()))
    choose_from_menu(page, page.locator(".app-bar > button").last.inner_text().strip(), "Sign out")
    ready(page)
    assert "1 edit is not saved" in asked[0]
    expect(button(page, "1 edit not saved")).to_be_visible()


def test_a_symptom_saved_in_an_outage_waits_and_leaves_the_keys_working(visit, new_study):
    study = new_study(Sinus(30))
    first = study.get("/beats")["samples"][0]
    page, outage = open_with_switch(visit, study, "diary")
    outage.append(True)
    type_diary_line(page, "9:00:10", "Faint")
    press(page, "Enter", "Escape")
    expect(page.get_by_role("row", name="Faint")).to_contain_text("Being saved")
    press(page, "v")
    expect(beat_label(page, first)).to_have_text("V")

    outage.clear()
    expect(page.locator(".save-status")).to_have_text("Saved")
    assert [row["entry"]["text"] for row in study.get("/diary")["rows"]] == ["Faint"]
    assert study.get("/beats")["labels"][0] == "V"
