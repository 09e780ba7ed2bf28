from playwright.sync_api import expect

from harness.driving import assert_accessible, button, click, open_view, press
from overread.formats import write_wfdb
from overread.simulate import Pattern, Sinus, simulate


def test_two_pvc_morphologies_are_merged_split_and_restored(visit, site, tmp_path):
    made = simulate([Sinus(10), Pattern("NNNVNNNVNNNW", repeat=6), Sinus(70)], leads=("II", "V1"))
    write_wfdb(made.recording, tmp_path, "two_foci")
    page = open_view(visit, site.upload(*tmp_path.glob("two_foci.*")), "templates")
    click(button(page, "PVC morphologies"))
    first, second = (page.get_by_role("region", name=f"Morphology {n}") for n in (1, 2))
    expect(first).to_contain_text("12 PVCs (66.7%)")
    expect(second).to_contain_text("6 PVCs (33.3%)")
    assert_accessible(page)

    press(page, "Control+a", "m")
    expect(first).to_contain_text("18 PVCs (100.0%)")
    click(first.locator(".card").first)
    press(page, "t")
    expect(second).to_be_visible()
    press(page, "Control+z")
    expect(first).to_contain_text("18 PVCs (100.0%)")
