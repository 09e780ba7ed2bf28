"""A second person acts on what they opened earlier, after a poll has told of the first one."""

from playwright.sync_api import expect

from harness.driving import assert_accessible, button, click, go_to, open_view, press, ready, total
from overread.simulate import Mark, Pattern, Sinus, Vt


def samples_of(study, label):
    beats = study.get("/beats")
    return [s for s, own in zip(beats["samples"], beats["labels"], strict=True) if own == label]


def own_edits(study):
    return [entry["action"] for entry in study.get("/edits")["entries"] if entry["can_undo"]]


def test_no_view_overwrites_what_a_colleague_did_after_it_was_opened(visit, site, new_study):
    study = new_study(
        Sinus(20), Vt(7), Sinus(10), Mark("Dizzy"), Pattern("NNNNV", repeat=6), Sinus(10)
    )
    normal, ventricular = samples_of(study, "N"), samples_of(study, "V")

    offer = open_view(visit, study, "strip")
    go_to(offer, study, ventricular[-1])
    press(offer, "s")
    expect(offer.locator(".offer")).to_be_visible()
    templates = open_view(visit, study, "templates?class=N")
    gallery = open_view(visit, study, "templates?class=N")
    press(gallery, "Enter", "Control+a")
    strip = open_view(visit, study, "strip")
    press(strip, "Control+a")
    events = open_view(visit, study, "events?kind=vt")
    queue = open_view(visit, study, "queue")
    click(queue.locator(".queue .choice", has_text="VT").first)
    diary = open_view(visit, study, "diary")
    click(button(diary, "Edit"))
    diary.get_by_label("Symptom", exact=True).fill("Dizzy on the stairs")

    other = site.study(study.id, "tech2")
    other.edit("relabel", beats={"samples": [*normal[:12], *ventricular[6:-1]]}, label="F")
    (row,) = other.get("/diary")["rows"]
    fainted = {**row["entry"], "syncope": True}
    other.edit("set_diary_entry", key=row["key"], entry=fainted, was=row["entry"])

    keys = {offer: "y", templates: "v", gallery: "v", strip: "v", events: "n", queue: "n"}
    for page, key in keys.items():
        expect(total(page, "F")).to_have_text("18")  # only a poll can have told it
        expect(page.get_by_role("banner")).to_contain_text("Simulated PatientID SIMULATED")
        press(page, key)
        expect(page.get_by_role("dialog").get_by_role("listitem").first).to_contain_text("tech2")
    assert own_edits(study) == ["relabel"]
    assert_accessible(gallery)

    expect(total(diary, "F")).to_have_text("18")
    click(button(diary, "Save"))
    expect(diary.get_by_role("row", name="Dizzy on the stairs")).to_contain_text("Syncope")
    ready(diary)
    (row,) = study.get("/diary")["rows"]
    assert (row["entry"]["text"], row["entry"]["syncope"]) == ("Dizzy on the stairs", True)

    button(gallery, "Discard mine").click()
    expect(gallery.locator(".save-status")).to_have_text("Saved")
    assert len(samples_of(study, "F")) == 18
    press(gallery, "Control+a", "q")  # now knowingly
    expect(total(gallery, "Q")).to_have_text(str(len(normal)))
    button(strip, "Apply mine anyway").click()
    expect(strip.locator(".save-status")).to_have_text("Saved")
    assert normal[0] in samples_of(study, "V")
