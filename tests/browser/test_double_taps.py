from playwright.sync_api import expect

from harness.driving import double_tap, go_to, open_view, press, ready, total, wait_for_notice


def actions(study):
    return [entry["action"] for entry in study.get("/edits")["entries"] if entry["can_undo"]]


def test_a_double_tap_answers_one_finding_but_labels_two_beats_in_view(visit, new_study):
    study = new_study()
    page = open_view(visit, study, "queue")
    double_tap(page, "a")
    wait_for_notice(page, "That press did nothing")
    ready(page)
    assert actions(study) == ["accept_range"]
    press(page, "a")
    ready(page)
    assert actions(study) == ["accept_range"] * 2

    page.goto(f"/studies/{study.id}/templates?class=N")
    expect(page.locator(".card").first).to_be_visible()
    press(page, "Enter")
    expect(page.get_by_label("Order")).to_be_visible()
    double_tap(page, "f")
    expect(total(page, "F")).to_have_text("2")

    beats = study.get("/beats")["samples"]
    go_to(page, study, beats[5])
    double_tap(page, "d")
    ready(page)
    assert study.get("/beats")["samples"] == beats[:5] + beats[6:]
