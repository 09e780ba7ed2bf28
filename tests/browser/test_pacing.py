from playwright.sync_api import expect

from harness.driving import assert_accessible, click, open_view, press, wait_for_notice
from overread.formats import write_wfdb
from overread.simulate import Paced, PacemakerFailure, Sinus, simulate


def test_a_suspected_failure_to_capture_is_found_from_the_pacing_view_and_confirmed(
    visit, site, tmp_path
):
    script = [
        Sinus(20),
        Paced(50, chambers="dual"),
        Paced(30),
        PacemakerFailure("capture"),
        Paced(30),
    ]
    write_wfdb(simulate(script, leads=("II", "V1")).recording, tmp_path, "paced")
    study = site.upload(*tmp_path.glob("paced.*"))
    page = open_view(visit, study, "pacing")
    expect(page.get_by_role("table", name="Paced beats")).to_contain_text("Dual-chamber58")
    expect(page.get_by_role("figure", name="Spike to QRS")).to_be_visible()
    assert_accessible(page)

    click(page.get_by_role("link", name="1 suspected"))
    expect(page.locator(".dock .band.suspected")).to_have_text("Failure to capture, suspected")
    expect(page.locator(".dock .pacing-mark").first).to_have_text("V")
    press(page, "a")
    wait_for_notice(page, "The failure to capture is now confirmed.")
    expect(page.locator(".dock .band")).to_have_text("Failure to capture, confirmed")
    assert "Removed" not in page.evaluate("[...noticed].join()")

    click(page.get_by_role("link", name="Overread"))
    expect(page.locator(".notices")).to_contain_text(f"Study {study.id}: The failure to capture")
