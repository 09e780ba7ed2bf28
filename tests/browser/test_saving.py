from playwright.sync_api import expect

from harness.driving import beat_label, button, press, total, wait_for_strip
from harness.labs import PASSWORD
from overread.simulate import Sinus


def first_label(study):
    return study.get("/beats")["labels"][0]


def open_strip_through(visit, study, pattern, handler):
    """A route added to a page that is already open can miss its next request."""
    page = visit("tech", "/studies")
    page.route(pattern, handler)
    page.goto(f"/studies/{study.id}/strip")
    wait_for_strip(page)
    return page


def test_an_edit_that_cannot_be_saved_shows_survives_a_reload_and_is_saved_once(visit, new_study):
    study = new_study(Sinus(30))
    first = study.get("/beats")["samples"][0]
    fates = []  # of the next requests; with none, the network is down

    def network(route):
        fate = fates.pop(0) if fates else "down"
        if fate == "delivered":
            return route.continue_()
        if fate == "answer lost":
            route.fetch()
        return route.abort()

    page = open_strip_through(visit, study, "**/edits", network)
    press(page, "v")
    expect(beat_label(page, first)).to_have_text("V")
    expect(button(page, "1 edit not saved: trying again")).to_be_visible()
    page.reload()
    expect(beat_label(page, first)).to_have_text("V")
    assert first_label(study) == "N"

    fates.extend(["answer lost", "delivered"])
    expect(page.locator(".save-status")).to_have_text("Saved")
    expect(total(page, "V")).to_have_text("1")
    assert [entry["action"] for entry in study.get("/edits")["entries"]].count("relabel") == 1


def test_an_edit_waits_through_a_lapsed_session(visit, new_study):
    study = new_study(Sinus(30))
    lapsed = []  # the edit is held back until then, since any request would bring up the sign-in
    page = open_strip_through(
        visit, study, "**/edits", lambda route: route.continue_() if lapsed else route.abort()
    )
    press(page, "s")
    expect(button(page, "1 edit not saved: trying again")).to_be_visible()
    page.context.clear_cookies()
    lapsed.append(True)
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(total(page, "S")).to_have_text("1")


def test_two_people_never_silently_overwrite_each_other(visit, site, new_study):
    study = new_study(Sinus(30))
    first = study.get("/beats")["samples"][0]
    # Without its visits, the page has not heard of the other's edit.
    page = open_strip_through(visit, study, "**/visit", lambda route: route.abort())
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
