import csv

from PIL import Image
from playwright.sync_api import expect

from harness.driving import assert_accessible, ready, wait_for_notice
from overread.simulate import Pattern, Sinus


def downloaded_rows(page):
    ready(page)
    with page.expect_download() as started:
        page.get_by_role("link", name="Download CSV").click()
    with started.value.path().open(newline="") as file:
        return list(csv.DictReader(file))


def test_edit_rates_are_charted_filtered_and_downloaded(visit, site, new_study):
    study = new_study(Sinus(10), Pattern("NVN"), Sinus(10))
    edited = site.study(study.id, "tech2")
    edited.edit("relabel", beats={"labels": ["V"]}, label="N")
    edited.hand_over()
    site.study(study.id, "doctor").sign()

    page = visit("admin", "/")
    page.get_by_label("Person", exact=True).select_option("tech2")
    page.get_by_label("Kind", exact=True).select_option("strip")
    page.get_by_label("Group by").select_option("person")
    expect(page.get_by_text("1 signed study")).to_be_visible()
    expect(page.get_by_role("row", name="tech2 (technician)")).to_contain_text("100.0%")
    expect(page.locator(".rate-chart .point")).to_have_count(2)
    expect(page.get_by_text("not proof of accuracy")).to_be_visible()
    page.get_by_label("Split at a date").fill("2001-01-01")
    expect(page.get_by_role("columnheader", name="Studies after")).to_be_visible()
    assert_accessible(page)
    assert downloaded_rows(page)[0]["beats_changed_per_1000_count"] == "1"
    page.get_by_label("To", exact=True).fill("2001-01-01")
    expect(page.get_by_text("No signed study matches")).to_be_visible()


def test_a_user_is_added_and_disabled_and_the_audit_log_shows_it(visit):
    page = visit("admin", "/users")
    page.get_by_role("button", name="Add a user").click()
    page.get_by_label("User name").fill("locum")
    page.get_by_label("Password").fill("a long password")
    page.get_by_label("Physician").check()
    page.get_by_role("button", name="Add", exact=True).click()
    expect(page.get_by_role("row", name="locum")).to_contain_text("Technician, Physician")
    page.get_by_role("button", name="Change locum").click()
    page.get_by_label("Disabled").check()
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_role("row", name="locum")).to_contain_text("Disabled")
    assert_accessible(page)

    page.get_by_role("link", name="Audit log").click()
    page.get_by_label("Search").fill("locum")
    expect(page.locator("tbody tr")).to_have_count(2)
    assert_accessible(page)
    assert [row["action"] for row in downloaded_rows(page)] == ["change_user", "add_user"]


def test_the_labs_name_logo_and_thresholds_are_kept(visit, site, tmp_path):
    page, logo = visit("admin", "/lab"), tmp_path / "logo.png"
    logo.write_text("not a picture")
    page.get_by_label("Logo (PNG").set_input_files(logo)
    expect(page.get_by_role("alert")).to_contain_text("PNG or JPEG")
    Image.new("RGB", (60, 20), "teal").save(logo)
    page.get_by_label("Logo (PNG").set_input_files(logo)
    expect(page.get_by_role("img", name="The lab's logo")).to_be_visible()
    page.get_by_label("Lab's name").fill("Test Lab")
    page.get_by_label("AF bridges noise").fill("240")
    page.get_by_role("button", name="Save", exact=True).click()
    wait_for_notice(page, "Saved the lab's settings")
    assert_accessible(page)
    saved = site.clients["admin"].get("/api/v1/settings").json()
    assert (saved["name"], saved["thresholds"]["af_bridge_s"]) == ("Test Lab", 240)
