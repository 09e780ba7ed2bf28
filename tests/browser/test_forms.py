"""Forms warn before they are left unsaved, and change only what their user changed."""

from playwright.sync_api import expect

from harness.driving import assert_accessible, button, open_view, press, ready, type_diary_line
from overread.simulate import Sinus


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
    type_diary_line(page, "9:00", "Racy")
    press(page, "Enter")
    button(page, "Edit").first.click()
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
    expect(button(page, "Add")).to_be_visible()


def test_a_stale_form_overwrites_only_what_its_user_changed(visit, new_study, site):
    study = new_study(Sinus(200))
    page, users, lab = (
        visit("tech", f"/studies/{study.id}/details"),
        visit("admin", "/users"),
        visit("admin", "/lab"),
    )
    admin, colleague = site.clients["admin"], site.study(study.id, "tech2")
    admin.post("/api/v1/users", json={"name": "leaver", "roles": ["technician"]})
    users.reload()
    ready(users)
    settings = admin.get("/api/v1/settings").json()
    page.get_by_label("Name", exact=True).fill("Mine")
    page.get_by_label("Long PR over").fill("220")
    lab.get_by_label("Long PR over").fill("210")

    notes = colleague.get()["notes"]
    patient = notes["details"]["patient"] | {"name": "Theirs", "identifier": "ID-2"}
    colleague.edit(
        "set_details", details=notes["details"] | {"patient": patient}, was=notes["details"]
    )
    colleague.edit(
        "set_thresholds",
        thresholds=notes["thresholds"] | {"bradycardia_bpm": 45},
        was=notes["thresholds"],
    )
    admin.patch("/api/v1/users/leaver", json={"disabled": True})
    theirs = settings | {"retention_years": 25, "thresholds": {"long_pr_ms": 230}}
    admin.put("/api/v1/settings", json=theirs)
    page.bring_to_front()
    page.wait_for_timeout(5500)  # longer than the poll, which must not move the form's revision
    expect(page.get_by_role("heading", level=1)).to_have_text("Theirs")
    expect(page.get_by_label("Name", exact=True)).to_have_value("Mine")

    button(page, "Confirm the limits").click()
    expect(page.get_by_label("Bradycardia under")).to_have_value("45")
    expect(page.get_by_label("Long PR over")).to_have_value("220")
    button(page, "Save the details").click()
    expect(button(page, "Apply mine anyway")).to_be_visible()
    button(page, "Apply mine anyway").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Mine")
    expect(page.get_by_label("Patient ID")).to_have_value("ID-2")
    expect(page.get_by_text("Not saved yet")).to_have_count(0)
    page.get_by_label("Bradycardia under").fill("120")
    button(page, "Confirm the limits").click()
    expect(page.get_by_text("(120) must be below").first).to_be_in_viewport()

    button(users, "Change leaver").click()
    users.get_by_label("Name on reports").fill("Lee Vere")
    button(users, "Save").click()
    expect(users.get_by_role("row", name="Lee Vere")).to_contain_text("Disabled")

    button(lab, "Save").click()
    expect(lab.get_by_role("alert")).to_contain_text("changed “Long PR over, ms” to 230")
    button(lab, "Save mine anyway").click()
    expect(lab.get_by_label("Years before")).to_have_value("25")
    stored = admin.get("/api/v1/settings").json()
    admin.put("/api/v1/settings", json=settings)  # the site is shared
    assert stored["thresholds"]["long_pr_ms"] == 210
