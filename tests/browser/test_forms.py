"""Forms warn before they are left unsaved, and change only what their user changed."""

from playwright.sync_api import expect

from overread.simulate import Sinus
from tests.browser.driving import assert_accessible, button, open_view, press, ready


def question(page):
    return page.get_by_role("alertdialog", name="Your changes are not saved")


def keep_editing(page):
    button(question(page), "Keep editing").click()
    expect(question(page)).to_have_count(0)


def test_a_changed_form_asks_before_every_way_of_leaving_it(visit, new_study):
    page = open_view(visit, new_study(Sinus(200)), "diary")
    page.get_by_role("link", name="Details").click()
    name = page.get_by_label("Name", exact=True)
    name.fill("Typed")

    page.get_by_role("link", name="Diary").click()
    assert_accessible(page)
    keep_editing(page)
    page.get_by_role("heading", name="Scans").click()
    press(page, "1")
    keep_editing(page)
    page.evaluate("history.back()")
    keep_editing(page)
    page.locator(".app-bar").get_by_role("button").last.click()
    page.get_by_role("menu").get_by_text("Sign out").click()
    keep_editing(page)
    with page.expect_event("dialog") as asked:
        page.once("dialog", lambda dialog: dialog.dismiss())
        page.evaluate("setTimeout(() => location.reload())")
    assert asked.value.type == "beforeunload"
    expect(name).to_have_value("Typed")
    assert "/details" in page.url

    page.evaluate("history.back()")
    button(page, "Discard the changes").click()
    button(page, "Add a symptom").click()
    symptom = page.get_by_label("Symptom", exact=True)
    symptom.fill("Racing")
    for _ in range(2):  # the browser treats a repeated Escape differently
        press(page, "Escape")
        expect(question(page)).to_be_visible()
        press(page, "Escape")
        expect(question(page)).to_have_count(0)
    button(page, "Cancel").click()
    keep_editing(page)
    expect(symptom).to_have_value("Racing")
    button(page, "Close").click()
    button(page, "Discard the changes").click()
    expect(symptom).to_have_count(0)

    page.get_by_role("link", name="Details").click()
    name.fill("Typed")
    button(page, "Discard").click()
    expect(name).to_have_value("Simulated Patient")
    ready(page)
    name.fill("Typed again")
    name.fill("Simulated Patient")
    ready(page)
    page.get_by_role("link", name="Diary").click()
    expect(button(page, "Add a symptom")).to_be_visible()
