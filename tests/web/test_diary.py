from harness.labs import on_sqlite
from overread.review.notes import DiaryEntry
from overread.services.studies.opening import require_study


@on_sqlite
def test_an_edit_that_puts_a_symptom_outside_the_recording_says_so(study_as):
    study = study_as("tech")
    study.edit("set_details", details={"start_time": "09:00"})
    entry = {"text": "Dizzy", "clock_time": "09:01"}
    assert study.edit("set_diary_entry", key="a", entry=entry)["notices"] == []
    (notice,) = study.edit("set_details", details={"start_time": "10:00"})["notices"]
    assert notice.endswith("not assessable: “Dizzy” at 09:01:00 on day 1.")
    assert study.get("/diary")["rows"][0]["finding"] == "not assessable, outside the recording"

    refused = study.try_edit("set_diary_entry", key="b", entry=entry | {"text": "   "})
    assert (refused.status_code, "only spaces" in refused.text) == (422, True)


@on_sqlite
def test_a_study_with_a_thousand_event_marks_can_be_accepted_at_once_and_signed(lab, study_as):
    study = study_as("doctor")
    marks = {f"mark-{n}": DiaryEntry(text="", sample=10 * n).model_dump() for n in range(1000)}
    with lab.database.writing() as db:
        row = require_study(db, study.id)
        row.uploaded_notes = row.uploaded_notes | {"diary": marks}
    study.hand_over()
    assert len(study.get("/diary")["rows"]) == 1000
    assert study.sign()["number"] == 1
