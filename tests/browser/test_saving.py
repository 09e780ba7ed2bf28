from playwright.sync_api import expect

from overread.simulate import Sinus
from tests.browser.driving import beat_label, button, open_view, press, total, wait_for_strip
from tests.labs import PASSWORD


def first_label(study):
    return study.get("/beats")["labels"][0]


def test_an_edit_that_cannot_be_saved_shows_survives_a_reload_and_is_saved_once(visit, new_study):
    study = new_study(Sinus(30))
    first = study.get("/beats")["samples"][0]
    page = open_view(visit, study, "strip")
    page.route("**/edits", lambda route: route.abort())
    press(page, "v")
    expect(beat_label(page, first)).to_have_text("V")
    expect(button(page, "1 edit not saved: trying again")).to_be_visible()
    page.reload()
    expect(beat_label(page, first)).to_have_text("V")
    assert first_label(study) == "N"

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    page.unroute("**/edits")
    page.route("**/edits", lose_the_answer, times=1)
    expect(page.locator(".save-status")).to_have_text("Saved")
    expect(total(page, "V")).to_have_text("1")
    assert [entry["action"] for entry in study.get("/edits")["entries"]].count("relabel") == 1


def test_an_edit_waits_through_a_lapsed_session(visit, new_study):
    study = new_study(Sinus(30))
    page = open_view(visit, study, "strip")
    page.route("**/visit", lambda route: route.abort())
    page.context.clear_cookies()
    press(page, "s")
    page.get_by_label("User name").fill("tech")
    page.get_by_label("Password").fill(PASSWORD)
    press(page, "Enter")
    expect(total(page, "S")).to_have_text("1")


def test_two_people_never_silently_overwrite_each_other(visit, site, new_study):
    study = new_study(Sinus(30))
    first = study.get("/beats")["samples"][0]
    page = visit("tech", "/studies")
    page.route("**/visit", lambda route: route.abort())  # so it has not heard of the other's edit
    page.goto(f"/studies/{study.id}/strip")
    wait_for_strip(page)
    other = site.study(study.id, "tech2")
    other.edit("relabel", beats={"samples": [first]}, label="S")

    press(page, "v")
    expect(page.get_by_role("dialog")).to_contain_text("tech2 has changed the same thing")
    expect(beat_label(page, first)).to_have_text("S")
    assert first_label(study) == "S"
    button(page, "Apply mine anyway").click()
    expect(total(page, "V")).to_have_text("1")

    page.unroute("**/visit")
    other.edit("relabel", beats={"samples": [first]}, label="F")
    expect(beat_label(page, first)).to_have_text("F")
    expect(page.get_by_role("banner")).to_contain_text("Also open: tech2")
