from playwright.sync_api import expect

from harness.driving import assert_accessible, button, choose_from_menu, wait_for_notice
from overread.simulate import Sinus


def test_a_study_is_archived_found_again_and_deleted(visit, new_study):
    study = new_study(Sinus(20))
    study.post("/close", reason="Wrong patient")
    page, menu = visit("tech", "/studies?state=closed"), f"Actions for study {study.id}"
    choose_from_menu(page, menu, "Archive")
    expect(button(page, menu)).to_have_count(0)
    page.get_by_role("navigation", name="State").get_by_role("button", name="Archive").click()
    expect(page.get_by_role("row").filter(has=button(page, menu))).to_contain_text("Archived")

    choose_from_menu(page, menu, "Delete…")
    page.get_by_label("Type the study's number").fill("0")
    button(page, "Delete for good").click()
    expect(page.get_by_role("alert")).to_contain_text("not this study's number")
    assert_accessible(page)
    page.get_by_label("Type the study's number").fill(str(study.id))
    button(page, "Delete for good").click()
    wait_for_notice(page, f"Deleted study {study.id}")
    expect(button(page, menu)).to_have_count(0)
    assert study.client.get(study.url).status_code == 404
