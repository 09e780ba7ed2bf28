import zipfile

from playwright.sync_api import expect

from harness.driving import assert_accessible, drag, open_view, place_in, press, ready
from harness.servers import wait_until
from overread.formats import write_wfdb
from overread.simulate import AtrialFibrillation, AvBlock, Sinus, simulate
from tests.browser.signing import sign

LEADS = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")


def scanned(site, folder, step, **options):
    write_wfdb(simulate([step], **options).recording, folder, "simulated")
    return site.upload(*folder.glob("simulated*"))


def test_a_moved_marker_changes_the_measurements_and_the_statements(site, visit, tmp_path):
    study = scanned(site, tmp_path, Sinus(10, bpm=60), leads=LEADS)
    page = visit("tech", f"/studies/{study.id}")
    qt, marker = page.locator('[data-measure="QT"]'), page.get_by_role("slider", name="T end")
    before_ms = study.get("/measurements")["measurements"]["qt_ms"]
    expect(qt).to_have_text(f"{before_ms} ms")
    expect(page.locator(".sheet")).to_contain_text("aVF")
    assert_accessible(page)

    marker.focus()
    press(page, "ArrowRight")
    expect(qt).to_have_text(f"{before_ms + 2} ms")
    x, y = place_in(marker, 0.5)
    drag(page, (x, y), (x + 130, y))
    expect(page.locator(".statement-list")).to_contain_text("Markedly prolonged QTc")
    expect(page.get_by_text("A call is due")).to_be_visible()
    page.get_by_role("button", name="Reset").click()
    expect(qt).to_have_text(f"{before_ms} ms")


def test_a_physician_confirms_and_signs_beside_the_sheet(site, visit, tmp_path):
    study = scanned(site, tmp_path, Sinus(10), leads=LEADS, seed=1)
    study.post("/hand-over", revision=study.get()["revision"], all_seen=True)
    page = visit("doctor", f"/studies/{study.id}")
    expect(page.locator(".statement-list li")).to_have_count(2)
    press(page, "a")
    expect(page.locator('[data-status="accepted"]')).to_have_count(1)
    press(page, "Shift+Enter")
    expect(page.locator('[data-status="accepted"]')).to_have_count(2)
    sign(page)
    expect(page.get_by_role("button", name="Download the PDF")).to_be_visible()
    assert study.get()["state"] == "signed"


def test_the_strip_shows_blocked_p_waves_the_spectrum_the_ladder_and_why(site, visit, tmp_path):
    page = open_view(visit, scanned(site, tmp_path, AvBlock(150, "two_to_one")), "strip")
    press(page, "Shift+L")
    expect(page.locator(".p-wave.alone").nth(3)).to_be_visible()
    expect(page.locator(".atrial-spectrum")).to_contain_text("of the power")
    press(page, "Shift+R", "Shift+H")
    expect(page.get_by_label("Why this label")).to_contain_text("The network alone")
    ladder = page.get_by_label("Ladder diagram")
    expect(ladder).to_contain_text("PR ")
    assert_accessible(page)

    # One double click removes a P wave, and another adds it.
    count = int(ladder.get_attribute("data-p-waves"))
    box = ladder.locator(".focus").nth(int(ladder.locator(".focus").count() / 2)).bounding_box()
    for expected in (count - 1, count):
        ready(page)
        page.mouse.dblclick(box["x"] + box["width"] / 2 + 4, box["y"] + 10)
        expect(ladder).to_have_attribute("data-p-waves", str(expected))
    press(page, "u")
    expect(ladder).to_have_attribute("data-p-waves", str(count - 1))


def test_a_batch_is_screened_one_key_a_strip_with_af_first(site, visit, tmp_path):
    with zipfile.ZipFile(tmp_path / "batch.zip", "w") as batch:
        for seed, step in enumerate((Sinus(30), AtrialFibrillation(30), Sinus(30))):
            write_wfdb(simulate([step], leads=["I"], seed=seed).recording, tmp_path, f"batch{seed}")
            for path in tmp_path.glob(f"batch{seed}*"):
                batch.write(path, path.name)

    def ids(state):
        query = {"search": "batch", "state": state, "sort": "uploaded"}
        listed = site.clients["tech"].get("/api/v1/studies", params=query).json()["studies"]
        return [study["id"] for study in listed]

    def skip_others_until(study_ids):
        """The site is shared, so other tests' strips wait too."""
        ready(page)
        while (shown := int(layout.get_attribute("data-study"))) not in study_ids:
            press(page, "ArrowRight")
            expect(layout).not_to_have_attribute("data-study", str(shown))
            ready(page)
        return shown

    page = visit("tech", "/screening")
    layout = page.locator(".screening-layout")
    page.locator("input[type=file]").set_input_files(tmp_path / "batch.zip")
    wait_until(lambda: len(ids("to_edit")) == 3, 120)
    plain, fibrillating, other = mine = ids("to_edit")
    page.reload()
    assert skip_others_until(mine) == fibrillating
    assert_accessible(page)
    ready(page)
    page.keyboard.type("xu")  # back to back, since a verdict is held only for seconds
    expect(layout).to_have_attribute("data-study", str(fibrillating))
    rhythms = {}
    for key, rhythm in (("a", "fibrillation"), ("x", "unreadable"), ("f", "fibrillation")):
        rhythms[shown := skip_others_until(mine)] = rhythm
        press(page, key)
        expect(page.locator(f'[data-study="{shown}"]')).to_have_count(0)
    wait_until(lambda: len(ids("to_confirm")) == 3)
    assert {n: site.study(n).get("/summary")["rhythm"] for n in mine} == rhythms

    page = visit("doctor", "/screening")
    layout = page.locator(".screening-layout")
    signed = skip_others_until([plain, fibrillating, other])
    sign(page, "a")
    second = skip_others_until({plain, fibrillating, other} - {signed})
    press(page, "a")  # the password holds for the series
    wait_until(lambda: sorted(ids("signed")) == sorted([signed, second]))
