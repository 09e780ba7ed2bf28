import re
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import numpy as np
from playwright.sync_api import expect

from harness.driving import (
    PATIENCE_MS,
    assert_accessible,
    button,
    choose_from_menu,
    drop_files,
    press,
    ready,
    total,
    wait_for_strip,
)
from harness.labs import PASSWORD
from harness.servers import serving
from overread.formats import write_wfdb
from overread.simulate import Sinus, simulate

SCAN_MS = 180_000


def open_worklist(visit, query=""):
    page = visit("tech", f"/studies{query}")
    expect(page.locator(".worklist tbody, .worklist .state h2")).to_be_visible()
    ready(page)
    return page


def test_a_new_lab_gets_its_administrator_a_demo_and_a_public_record(visit, browser, tmp_path):
    (tmp_path / "mitdb/1.0.0").mkdir(parents=True)
    write_wfdb(simulate([Sinus(30)]).recording, tmp_path / "mitdb/1.0.0", "208")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as mirror, browser.new_context() as context:
        Thread(target=mirror.serve_forever, daemon=True).start()
        address = {"OVERREAD_PHYSIONET_URL": f"http://127.0.0.1:{mirror.server_port}"}
        with serving(tmp_path / "data", "--no-worker", **address) as server:
            page = context.new_page()
            page.set_default_timeout(PATIENCE_MS)
            page.goto(server.setup_link())
            page.get_by_label("User name").fill("founder")
            page.get_by_label("Password").fill(PASSWORD)
            assert_accessible(page)
            press(page, "Enter")
            expect(page.get_by_text("No studies yet")).to_be_visible()
            assert_accessible(page)
            button(page, "Open a simulated demo study").click()
            expect(page.get_by_text("Scanning the recording")).to_be_visible()
            expect(page.locator(".banner .badge").first).to_have_text("Simulated")

            page.go_back()
            choose_from_menu(page, "Other sources", "Import from PhysioNet…")
            button(page, "Import").click()
            expect(page.get_by_role("row", name="208.hea")).to_contain_text("Waiting")

            choose_from_menu(page, "founder", "Sign out")
            page.get_by_label("User name").fill("founder")
            page.get_by_label("Password").fill("not the password")
            press(page, "Enter")
            expect(page.get_by_role("alert")).to_contain_text("password")
        mirror.shutdown()


def test_files_dropped_together_are_each_made_asked_about_or_refused(visit, tmp_path):
    recording = simulate([Sinus(30)], leads=("II",), seed=901).recording
    header = write_wfdb(recording, tmp_path, "whole")
    lone = write_wfdb(recording, tmp_path, "lone")
    np.savetxt(tmp_path / "bare.txt", 1000 * recording.read_mv(0, recording.sample_count)[0], "%d")
    (tmp_path / "letter.txt").write_text("Dear colleague,\nthank you for the referral.\n")
    page = open_worklist(visit)
    drop_files(page, header, header.with_suffix(".dat"), lone, *tmp_path.glob("*.txt"))

    def upload(name):
        return page.locator(".upload", has_text=name)

    expect(upload("whole.hea")).to_contain_text("1 study made")
    expect(upload("letter.txt").get_by_role("alert")).to_be_visible()
    expect(upload("lone.hea").get_by_role("alert")).to_contain_text("lone.dat")
    drop_files(page, lone.with_suffix(".dat"))
    expect(upload("lone.hea")).to_contain_text("Duplicate of study")

    button(upload("bare.txt"), "Answer…").click()
    page.get_by_label("Sampling rate").fill("250")
    page.get_by_label("Unit of the samples").select_option("uV")
    expect(page.locator(".preview")).to_contain_text("seconds")
    assert_accessible(page)
    button(page, "Read the file").click()
    upload("bare.txt").get_by_role("link").click()
    expect(total(page, "beats")).to_have_text(re.compile(r"3\d"), timeout=SCAN_MS)


def test_a_broken_upload_goes_on_from_what_had_arrived(visit, tmp_path):
    header = write_wfdb(simulate([Sinus(30)], seed=902).recording, tmp_path, "broken")
    signal = header.with_suffix(".dat")
    page = open_worklist(visit)

    def break_after_a_kilobyte(route):
        route.fetch(post_data=signal.read_bytes()[:1000])
        route.abort()

    mended = []  # until then the page cannot ask what arrived, so its warning stays
    page.route("**/files/broken.dat?offset=0", break_after_a_kilobyte)
    page.route("**/uploads/*", lambda route: route.continue_() if mended else route.abort())
    page.reload()  # a route added to an open page can miss its next request
    expect(page.locator(".worklist tbody, .worklist .state h2")).to_be_visible()
    with page.expect_request("**/files/broken.dat?offset=1000"):
        page.locator("input[type=file]").set_input_files([header, signal])
        expect(page.locator(".upload")).to_contain_text("It will go on from here")
        mended.append(True)
    expect(page.locator(".upload")).to_contain_text("1 study made")


def test_studies_are_found_assigned_moved_and_cancelled(visit, site, new_study):
    known, stray = new_study(Sinus(20)), new_study(Sinus(40))
    patient = {"identifier": "P-77", "name": "Placeholder <Quux>", "birth_date": "1950-01-02"}
    known.edit("set_details", details={"patient": patient})
    site.study(known.id, "tech2").get()
    page = open_worklist(visit)
    rows = page.locator("tbody tr")
    page.get_by_label("Search").fill("quux")
    expect(rows).to_have_count(1)
    expect(rows).to_contain_text(["Placeholder <Quux>"])
    expect(rows).to_contain_text(["Open: tech2"])
    assert_accessible(page)

    page.get_by_label("Search").fill(f"#{stray.id}")
    choose_from_menu(page, f"Actions for study {stray.id}", "Move to another patient…")
    page.get_by_label("Name, ID or birth date").fill("quux")
    page.get_by_role("radio", name="Placeholder <Quux>").check()
    button(page, "Move the study").click()
    others = page.get_by_role("region", name="This patient's other studies")
    others.get_by_role("link", name=f"Study {known.id}").click()
    wait_for_strip(page)

    page.goto("/studies?patient=P-77")
    button(page, "Recording").click()
    ready(page)
    button(page, "Recording").click()
    expect(rows).to_contain_text([f"Study {stray.id}", f"Study {known.id}"])
    choose_from_menu(page, f"Actions for study {known.id}", "Assign to me")
    choose_from_menu(page, f"Actions for study {stray.id}", "Cancel the study…")
    page.get_by_label("Reason").fill("Uploaded twice")
    press(page, "Enter")
    expect(rows.first).to_contain_text("Cancelled")
    page.get_by_label("Assigned to").select_option(label="Mine")
    expect(rows).to_have_text([re.compile(f"Study {known.id}")])
    page.get_by_label("Urgency", exact=True).select_option(label="Call now")
    expect(page.get_by_text("No study matches")).to_be_visible()

    button(page, "Clear the filters").click()
    expect(rows.first).to_be_visible()

    page.route("**/api/v1/studies?*", lambda route: route.abort())
    page.get_by_label("Search").fill("quux")  # if the route misses this, it stops the next poll
    expect(page.get_by_role("alert")).to_contain_text("The server cannot be reached")
