"""A trend's point opens its median beat, whose markers move as an edit that can be undone."""

from playwright.sync_api import expect

from harness.driving import button, click, drag, open_view, place_in, press
from overread.formats import write_wfdb
from tests.constructed_intervals import Phase, constructed


def test_markers_move_in_all_like_beats_and_an_st_episode_is_rejected(visit, site, tmp_path):
    header = write_wfdb(constructed(Phase(120), Phase(60, st_mv=-0.2)), tmp_path, "constructed")
    page = open_view(visit, site.upload(header, header.with_suffix(".dat")), "intervals")
    mean_qt = page.locator('[data-trend="qt"] td').nth(1)
    scanned_ms = int(mean_qt.inner_text())

    page.mouse.click(*place_in(page.get_by_role("figure", name="QTc (Fridericia) trend"), 0.3))
    click(button(page, "All like it"))
    x, y = place_in(page.get_by_role("slider", name="T end"), 0.5)
    drag(page, (x, y), (x + 60, y))
    expect(mean_qt).not_to_have_text(str(scanned_ms))
    assert int(mean_qt.inner_text()) > scanned_ms + 100
    expect(page.locator('[data-trend="qtc"] td').last).to_have_text("3 min 0 s")
    press(page, "Control+z")
    expect(mean_qt).to_have_text(str(scanned_ms))
    button(page, "No P wave").dblclick()
    expect(page.locator('[data-trend="pr"]')).to_have_count(0)
    expect(button(page, "Mark a P wave")).to_be_visible()

    click(button(page, "ST level, II"))
    click(page.get_by_role("button", name="ST depression −0.20 mV in II"))
    expect(page.get_by_role("region", name="Median beat")).to_contain_text("reference beat")
    expect(page.get_by_role("slider", name="Isoelectric")).to_be_visible()
    press(page, "r")
    expect(page.get_by_role("region", name="ST episodes")).to_contain_text("None found")
