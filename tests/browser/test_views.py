import re

from playwright.sync_api import expect

from harness.driving import (
    assert_accessible,
    button,
    choose_from_menu,
    drag,
    open_view,
    place_in,
    press,
    ready,
    target,
    total,
    type_diary_line,
    wait_for_notice,
    wait_for_strip,
)
from harness.servers import wait_until
from overread.simulate import Pattern, Pause, Sinus


def chart(page, name):
    return page.get_by_role("figure", name=name).locator(".chart-layer")


def test_the_overview_sets_the_period_of_timing_events_and_templates(visit, new_study):
    page = visit("tech", f"/studies/{new_study().id}")
    expect(page).to_have_url(re.compile("/overview"))
    expect(page.get_by_role("banner")).to_contain_text("Simulated PatientID SIMULATED")
    trend = chart(page, "Rate trend")
    expect(trend.locator(".band")).to_have_text("AF")
    expect(trend.locator(".symptom")).to_have_attribute("title", re.compile("Dizzy"))
    assert_accessible(page)
    drag(page, place_in(trend, 0.39), place_in(trend, 0.55))
    page.get_by_role("region", name="Overview").get_by_role("link", name="Timing").click()

    expect(total(page, "S")).to_have_text("17")
    early = chart(page, "Prematurity histogram")
    drag(page, place_in(early, 0.01), place_in(early, 0.41))
    expect(target(page)).to_have_text("8 beats")  # not the nine of the SVT, outside the period
    assert_accessible(page)
    page.locator(".card").nth(2).click(modifiers=["Control"])
    press(page, "n")
    expect(total(page, "S")).to_have_text("10")

    for name in ("Lorenz plot", "Tachogram"):
        drag(page, place_in(chart(page, name), 0.01, 0.3), place_in(chart(page, name), 0.99, 0.99))
        expect(page).to_have_url(re.compile(f"chart={name.split()[0].lower()}"))
        expect(target(page)).to_have_text(re.compile(r"\d\d beats"))

    press(page, "5")
    ready(page)
    expect(button(page, "SVT 1")).to_have_count(0)
    press(page, "3")
    button(page.get_by_role("group", name="Class"), "S").click()
    press(page, "Control+a", "q")
    expect(total(page, "S")).to_have_text("9")
    page.get_by_title("Show the whole recording").click()
    expect(target(page)).to_contain_text("9 beats")
    press(page, "5")
    expect(button(page, "SVT 1")).to_be_visible()


def test_a_stranger_is_drawn_out_of_a_template_split_off_and_merged(visit, new_study):
    study = new_study(Sinus(20), Pattern("NNNNV", repeat=4), Sinus(20))
    beat_count = study.get("/summary")["beat_count"]
    study.edit("relabel", beats={"labels": ["V"]}, label="N")
    study.edit("regroup", beats={"labels": ["N"]}, template=0)
    page = open_view(visit, study, "templates")
    expect(target(page)).to_have_text(f"{beat_count} beats of template 1")
    press(page, "Enter")
    overlay = chart(page, "The template's beats, superimposed")
    drag(page, place_in(overlay, 0.55, 0.99), place_in(overlay, 0.8, 0.93))
    expect(target(page)).to_have_text("4 beats")
    assert_accessible(page)
    press(page, "t", "Escape")
    expect(target(page)).to_contain_text("Beat at")
    press(page, "Escape")
    expect(target(page)).to_have_text(f"{beat_count - 4} beats of template 1")

    press(page, "ArrowRight", "v")
    expect(total(page, "V")).to_have_text("4")
    assert_accessible(page)
    press(page, "u")
    expect(page.locator(".card .chip[data-label=N]")).to_have_count(2)
    press(page, "Control+a", "m")
    expect(page.locator(".card")).to_have_count(1)


def test_rejecting_the_longest_pause_moves_the_next_up_and_a_run_changes_kind(visit, new_study):
    study = new_study(Sinus(20), Pause(16), Sinus(20), Pause(2.5), Pattern("NNNVVVVN"), Sinus(20))
    page = open_view(visit, study, "events")
    expect(target(page)).to_contain_text("Longest VT")
    press(page, "ArrowRight")
    expect(target(page)).to_contain_text("Longest pause, 16.0 s")
    expect(page.locator(".strip-scale")).to_contain_text("12.5 mm/s")  # to show all of it
    assert_accessible(page)
    press(page, "r")
    wait_for_notice(page, "Removed a critical event")
    expect(target(page)).to_contain_text("Longest pause, 2.5 s")
    press(page, "a")
    expect(page.locator(".card").nth(1).get_by_role("img", name="Accepted")).to_be_visible()

    button(page, "VT 1").click()
    expect(target(page)).to_contain_text("4 beats")
    press(page, "Enter", "n")  # the run now starts later, but the keys stay on the strip
    expect(page.locator(".card")).to_contain_text("3 beats")
    expect(target(page)).to_contain_text("Beat at")
    press(page, "Escape", "Escape")
    expect(target(page)).to_contain_text("3 beats")
    choose_from_menu(page, "Change kind", "Mark as SVT")
    expect(total(page, "svt")).to_have_text("1")
    expect(total(page, "vt")).to_have_text("0")


def test_disclosure_turns_its_pages_and_fills_the_coverage_map(visit, new_study):
    study = new_study()
    page = open_view(visit, study, "disclosure?minutes=2")
    panel = page.get_by_role("region", name="Full disclosure")
    assert_accessible(page)
    drag(
        page, place_in(page.locator(".rows"), 0.2, 0.05), place_in(page.locator(".rows"), 0.6, 0.05)
    )
    press(page, "x")
    expect(total(page, "noise")).to_have_text("1")
    page.get_by_label("Time on each page").select_option(label="1 s")
    button(page, "Auto-page Shift+P").click()
    expect(panel).to_contain_text("Page 3 of 3")
    expect(page.locator(".coverage")).to_contain_text("100.0% of the time seen")
    coverage = f"/internal/studies/{study.id}/coverage"
    press(page, "Control+a", "a")
    expect(page.locator(".coverage .accepted")).to_have_text(re.compile(r"^[1-9]"))
    page.get_by_role("link", name="Overread").click()
    wait_until(
        lambda: study.client.get(coverage).json()["seen"] == [[0, study.get()["sample_count"]]]
    )


def test_a_typed_symptom_stands_beside_the_rhythm_and_follows_the_start_time(visit, new_study):
    page = open_view(visit, new_study(), "diary")
    expect(page.get_by_role("row", name="Dizzy")).to_contain_text("supraventricular tachycardia")
    typed = type_diary_line(page, "9:03", "<b>Racing</b>")
    press(page, "Enter")
    expect(typed).to_contain_text("atrial fibrillation")
    assert_accessible(page)
    press(page, "Escape", "9")  # the diary was waiting for its next line
    expect(page.get_by_role("row", name="Symptom: <b>Racing</b>")).to_contain_text("09:03:00")

    page.get_by_role("link", name="Details").click()
    page.get_by_label("Start time").fill("10:00")
    page.get_by_label("Name", exact=True).fill("<img src=x> Placeholder")
    page.get_by_role("link", name="Diary").click()
    button(page, "Keep editing").click()
    expect(page.get_by_label("Start time")).to_have_value("10:00")
    button(page, "Save the details").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("<img src=x> Placeholder")
    expect(page.get_by_text("Not saved yet", exact=True)).to_have_count(0)
    assert_accessible(page)
    page.get_by_role("link", name="Diary").click()
    expect(typed).to_contain_text("not assessable")


def test_the_queue_puts_critical_findings_first_and_hand_over_waits_for_them(visit, new_study):
    study = new_study()
    page = open_view(visit, study, "hand-over")
    hand_over = button(page, "Send for review")
    expect(hand_over).to_be_disabled()
    expect(page.get_by_role("region", name="Drafted findings")).to_contain_text("1 pause of 3.5 s")
    assert_accessible(page)

    press(page, "Space")
    expect(target(page)).to_contain_text("Long pause, 3.5 s")
    assert_accessible(page)
    press(page, "Space")
    expect(target(page)).to_contain_text("VT of 6 beats")
    press(page, "Shift+Space")
    expect(target(page)).to_contain_text("Long pause")
    little_left = page.get_by_text("Little is left")
    while not little_left.count():
        revision = study.revision
        press(page, "a")
        ready(page)
        assert study.revision > revision

    press(page, "9")
    button(page, "Record the call…").click()
    expect(page.get_by_role("dialog")).to_contain_text("1 pause of 3.5 s")
    page.get_by_label("To whom").fill("The ward")
    press(page, "Enter")
    expect(page.get_by_text(re.compile("Reached: The ward.*by tech"))).to_be_visible()
    page.get_by_role("textbox").fill("Pause phoned through.")
    hand_over.click()
    expect(page.get_by_role("heading", name="Worklist")).to_be_visible()
    handed = study.get()
    assert (handed["state"], handed["awaiting_call"]) == ("to_confirm", False)
    assert handed["notes"]["summary"] == "Pause phoned through."

    page.goto(f"/studies/{study.id}/strip")
    wait_for_strip(page)
    press(page, "v")
    wait_for_notice(page, "You cannot edit this study now")


def test_a_queues_gallery_is_seen_whole_and_its_odd_cards_are_dragged_over(visit, new_study):
    study = new_study(Sinus(10), Pattern("NNS", repeat=60))
    early = [
        s
        for s, label in zip(*map(study.get("/beats").get, ("samples", "labels")), strict=True)
        if label == "S"
    ]
    study.edit("relabel", beats={"samples": early[::6]}, label="V")
    page = open_view(visit, study, "queue")
    page.get_by_role("button", name="50 PACs to check").click()
    cards = page.locator(".card")
    expect(cards).to_have_count(50)
    drag(page, place_in(cards.nth(3), 0.5), place_in(cards.nth(14), 0.5))
    expect(target(page)).to_have_text("12 beats")
    press(page, "n")
    expect(target(page)).to_have_text("38 beats")
    ready(page)
    expect(page.locator(".queue [aria-current=true]")).to_contain_text("50 PACs to check")
    assert_accessible(page)
    press(page, "v")
    expect(total(page, "V")).to_have_text("48")
