import re

import edfio
import pytest
from playwright.sync_api import expect

from harness.driving import (
    assert_accessible,
    beat_label,
    button,
    choose_from_menu,
    drag,
    go_to,
    open_view,
    place_in,
    press,
    ready,
    target,
    total,
    wait_for_notice,
    wait_for_strip,
)
from harness.servers import wait_until
from overread.simulate import Sinus, simulate

PX_PER_MM = 96 / 25.4
RATE_HZ = 250


def under(page, sample):
    """A point on the paper beneath a beat's label."""
    return place_in(beat_label(page, sample), 0.5)[0], place_in(page.locator(".dock .strip"), 0)[1]


def test_the_strip_is_at_true_scale(visit, new_study):
    study = new_study()
    page = open_view(visit, study, "strip?at=8")
    samples = study.get("/beats")["samples"]
    choose_from_menu(page, "Display", "Baseline filter, 0.5 Hz")

    def assert_gain(mm_per_mv, mm_per_s):
        ready(page)
        strip = page.locator(".dock .strip")
        start = int(strip.get_attribute("data-start"))
        stop = start + round(strip.bounding_box()["width"] / PX_PER_MM / mm_per_s * RATE_HZ)
        mv = study.get("/signal", start_sample=start, stop_sample=stop)["mv"][0]
        trace = strip.locator(".scatterlayer .trace path").first
        height_mm = trace.evaluate("(path) => path.getBBox().height") / PX_PER_MM
        assert height_mm == pytest.approx(mm_per_mv * (max(mv) - min(mv)), rel=0.03)

    apart_mm = (under(page, samples[8])[0] - under(page, samples[4])[0]) / PX_PER_MM
    assert apart_mm == pytest.approx(25 * (samples[8] - samples[4]) / RATE_HZ, abs=0.3)
    assert_gain(10, 25)
    rr_ms = 4 * (samples[5] - samples[4])
    expect(page.locator(".beat-labels")).to_contain_text(f"{round(60_000 / rr_ms)}{rr_ms}")

    press(page, "+", "z")
    expect(page.locator(".strip-scale")).to_have_text("50 mm/s · 20 mm/mV")
    assert_gain(20, 50)
    choose_from_menu(page, "Leads", "Invert V1")
    expect(page.locator(".paper")).to_contain_text("V1 inverted")
    assert_accessible(page)
    press(page, "?")
    expect(page.get_by_role("dialog")).to_contain_text("Label as PVCV")
    assert_accessible(page)


def test_relabelling_the_middle_of_a_triplet_removes_the_run_until_undone(visit, new_study):
    study = new_study()
    page = open_view(visit, study, "strip")
    expect(total(page, "vt")).to_have_text("2")
    page.get_by_role("row", name=re.compile("VT 3 beats")).click()
    press(page, "ArrowRight")
    expect(target(page)).to_contain_text("Beat at")
    press(page, "n")
    expect(total(page, "vt")).to_have_text("1")
    expect(page.get_by_role("row", name=re.compile("VT 3 beats"))).to_have_count(0)

    page.reload()
    wait_for_strip(page)
    press(page, "Control+z")
    expect(total(page, "vt")).to_have_text("2")
    press(page, "Control+Shift+z")
    expect(total(page, "vt")).to_have_text("1")
    press(page, "h")
    row = page.get_by_role("row", name=re.compile("tech technician Relabelled 1 beat as N"))
    assert_accessible(page)
    button(row, "Undo").click()
    expect(total(page, "vt")).to_have_text("2")


def test_a_deleted_beat_warns_of_its_pause_and_an_inserted_one_snaps_to_the_qrs(visit, new_study):
    study = new_study()
    page = open_view(visit, study, "strip?at=8")
    before = study.get("/beats")["samples"]
    x, y = under(page, before[6])
    page.mouse.click(*under(page, before[7]))
    press(page, "d")
    page.mouse.click(x, y)
    press(page, "d")
    wait_for_notice(page, "Created a pause")
    expect(total(page, "beats")).to_have_text(f"{len(before) - 2}")

    page.mouse.dblclick(x + 6, y)
    expect(total(page, "beats")).to_have_text(f"{len(before) - 1}")
    inserted = study.get("/beats")["samples"][6]
    assert abs(inserted - before[6]) <= 5
    press(page, ".", "b")
    moved = page.locator(f'.beat[data-sample="{inserted + 3}"]')
    expect(moved).to_have_text("Nab")
    x, y = place_in(moved.locator(".chip"), 0.5)
    drag(page, (x, y), (x + 5 * PX_PER_MM, y))
    expect(moved).to_have_count(0)
    ready(page)
    assert study.get("/beats")["samples"][6] == pytest.approx(inserted + 3 + 0.2 * RATE_HZ, abs=4)


def test_the_tachogram_and_the_strip_follow_each_other_and_spans_are_dragged(visit, new_study):
    study = new_study()
    page = open_view(visit, study, "strip")
    count, chart = study.get()["sample_count"], page.locator(".chart-layer")
    page.mouse.click(*place_in(chart, 0.5, 0.95))
    expect(page).to_have_url(re.compile(rf"at={int(count / RATE_HZ / 2) // 10}\d"))
    marker = page.locator(".chart-position")
    was = marker.get_attribute("style")
    press(page, "PageDown")
    expect(marker).not_to_have_attribute("style", was)

    (af,) = study.episodes("af")
    burden = page.locator(".totals li", has=total(page, "af"))
    was = burden.text_content()
    drag(page, place_in(chart.locator(".grip.stop_sample"), 0.5), place_in(chart, 0.95, 0.1))
    expect(burden).not_to_have_text(was)
    (longer,) = study.episodes("af")
    assert longer["start_sample"] == af["start_sample"]
    assert longer["stop_sample"] == pytest.approx(0.95 * count, rel=0.01)

    ready(page)
    chart.locator(".band-name").click()
    press(page, "r")
    expect(total(page, "af")).to_have_text("0")
    drag(page, place_in(chart, 0.7, 0.9), place_in(chart, 0.9, 0.9))
    press(page, "Shift+F")
    expect(total(page, "flutter")).to_have_text("1")


def test_calipers_march_out_and_correct_a_qt_and_no_key_is_lost_in_keeping_a_strip(
    visit, new_study
):
    study = new_study()
    page, held = visit("tech", "/studies"), []
    page.route("**/edits", lambda route: held.append(route))
    samples = study.get("/beats")["samples"]
    go_to(page, study, samples[8])
    rr_s = (samples[8] - samples[7]) / RATE_HZ
    press(page, "Shift+C")
    reading = page.locator(".calipers output")
    expect(reading).to_contain_text(f"{round(1000 * rr_s)} ms")
    expect(page.locator(".caliper-march").nth(12)).to_be_attached()

    x, y = under(page, samples[5])
    drag(page, (x - 4, y), (x - 4 + 10 * PX_PER_MM, y))
    ready(page)
    qt_ms, qtc_ms = map(int, re.search(r"(\d+) ms.*QTc (\d+)", reading.text_content()).groups())
    assert qt_ms == pytest.approx(400, abs=15)
    assert qtc_ms == round(qt_ms / ((samples[5] - samples[4]) / RATE_HZ) ** (1 / 3))

    press(page, "Escape", "k")
    page.get_by_label("Caption").fill("<i>Sinus</i> rhythm")
    page.keyboard.press("Enter")
    page.keyboard.press("9")  # while the dialog is still saving
    wait_until(lambda: page.title() and held)  # routes are heard only during a call
    held[0].continue_()
    expect(page.get_by_role("region", name="Report strips")).to_contain_text("<i>Sinus</i> rhythm")


def test_the_recorders_pacing_flags_are_marked(visit, site, tmp_path):
    recording = simulate([Sinus(20)], leads=("II",), seed=1).recording
    rate_hz = round(recording.sampling_rate_hz)
    mv = recording.read_mv(0, 15 * rate_hz).ravel().astype(float)
    lead = edfio.EdfSignal(mv, rate_hz, label="ECG II", physical_dimension="mV")
    flags = [edfio.EdfAnnotation(onset_s, None, "Pace") for onset_s in (2, 3)]
    edfio.Edf([lead], annotations=flags).write(tmp_path / "paced.edf")
    study = site.upload(tmp_path / "paced.edf")
    expect(open_view(visit, study, "strip").locator(".pacing-mark")).to_have_count(2)
