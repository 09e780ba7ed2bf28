import numpy as np
from playwright.sync_api import expect

from harness.driving import assert_accessible, button, drop_files, ready
from harness.files import ecg_uv, edf_bytes, save


def test_each_channel_is_drawn_when_a_person_must_choose_the_leads(visit, tmp_path):
    ecg = ecg_uv(("II",), seconds=12)[0]
    noise = np.random.default_rng(0).normal(0, 20, (2, len(ecg))).cumsum(axis=1)
    signals = [("D1", "uV", 250, noise[0]), ("D2", "uV", 250, noise[1]), ("EXG1", "uV", 250, ecg)]
    page = visit("tech", "/studies")
    expect(page.locator(".worklist tbody, .worklist .state h2")).to_be_visible()
    ready(page)
    drop_files(page, save(tmp_path / "cap.edf", edf_bytes(signals)))
    upload = page.locator(".upload", has_text="cap.edf")
    button(upload, "Answer…").click()
    expect(page.get_by_role("img", name="The start of")).to_have_count(3)
    assert_accessible(page)
    page.get_by_role("checkbox", name="EXG1").check()
    button(page, "Read the file").click()
    expect(upload).to_contain_text("1 study made")
