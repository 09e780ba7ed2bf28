from datetime import date, time

import pytest
from pydantic import ValidationError

from harness.studies import Editor, make_scan
from overread.core.spans import Span, SpanKind
from overread.review.details import StudyDetails
from overread.review.notes import DiaryEntry
from overread.review.summary.diary import diary_changes, diary_rows, dose_rows
from overread.review.summary.statements import current_statements

MINUTE, HOUR = 60_000, 3_600_000
PAUSE = (400_000, 405_900)


def editor_with_a_pause():
    """Some 14 minutes, with a couplet and 20 s of tachycardia soon after a pause of 5.9 s."""
    rr_ms = [800] * 500 + [5900] + [800] * 20 + [400] * 2 + [500] * 40 + [800] * 500
    return Editor(make_scan("N" * 521 + "VV" + "N" * 540, rr_ms))


def editor_of_hours(hours, **details):
    scan = make_scan("N" * 10, tail_ms=round(hours * HOUR) - 8000)
    return Editor(scan, details=StudyDetails(**details))


def write(editor, **entry):
    plan = editor.edit("set_diary_entry", key="a", entry={"text": "Dizzy", **entry})
    return diary_rows(editor.state)[0], plan.notices


def test_a_pause_just_before_a_press_is_named_first_and_is_on_the_strip():
    row, _ = write(editor_with_a_pause(), sample=440_000)
    assert row.finding.startswith(
        "pause of 5.9 s (34 s before), sinus tachycardia, ventricular couplet"
    )
    assert row.start_sample < PAUSE[0] < 440_000 < row.stop_sample


def test_a_routine_finding_minutes_from_a_written_time_leaves_the_strip_at_that_time():
    editor = Editor(make_scan("N" * 100 + "VV" + "N" * 500, 800))
    row, _ = write(editor, clock_time="00:05:00")
    assert row.finding.startswith("ventricular couplet (3 min")
    assert row.start_sample < 5 * MINUTE < row.stop_sample < row.start_sample + MINUTE


def test_of_two_couplets_the_nearer_is_named_though_the_other_lasts_longer():
    rr_ms = [800] * 100 + [500, 700] + [800] * 40 + [500, 400] + [800] * 100
    editor = Editor(make_scan("N" * 100 + "VV" + "N" * 40 + "VV" + "N" * 100, rr_ms))
    row, _ = write(editor, sample=114_000)
    assert row.finding.startswith("ventricular couplet, 4 PVCs")


def test_af_at_the_symptom_is_named_rather_than_a_longer_episode_before_it():
    af = [Span(SpanKind.AF, 0, 200_000), Span(SpanKind.AF, 300_000, 400_000)]
    row, _ = write(Editor(make_scan("N" * 700, 800, af)), clock_time="00:06:00")
    assert row.finding == "atrial fibrillation, rate 75 bpm"


@pytest.mark.parametrize(
    ("when", "is_named"),
    [
        ({"sample": PAUSE[0] - 44_000}, True),
        ({"sample": PAUSE[0] - 46_000}, False),
        ({"clock_time": "00:11:44"}, True),
        ({"clock_time": "00:11:47"}, False),
    ],
)
def test_the_window_is_45_s_of_a_press_and_5_minutes_of_a_written_time(when, is_named):
    row, _ = write(editor_with_a_pause(), **when)
    assert ("pause of 5.9 s" in row.finding) is is_named
    assert (row.start_sample < PAUSE[0] < PAUSE[1] < row.stop_sample) is is_named
    assert row.stop_sample - row.start_sample < 1.2 * MINUTE


def test_a_critical_finding_comes_before_a_graver_kind():
    spans = [Span(SpanKind.AV_BLOCK, 70_000, 75_000, "complete")]
    row, _ = write(Editor(make_scan("N" * 100 + "VVV" + "N" * 100, spans=spans)), sample=78_000)
    assert row.finding.startswith("complete AV block, ventricular tachycardia of 3 beats")


def test_the_small_hours_of_day_1_are_those_after_the_start():
    editor = editor_of_hours(24, start_time=time(9))
    row, notices = write(editor, clock_time="03:00")
    assert (row.sample, row.time) == (18 * HOUR, "03:00:00 on day 2")
    assert notices == [
        "The recording began at 09:00:00, so the symptom was put at 03:00:00 on day 2."
    ]
    assert write(editor, clock_time="08:58")[0].sample == -2 * MINUTE


@pytest.mark.parametrize(
    ("entry", "hours", "notice"),
    [
        ({"clock_time": "02:00"}, 2, "kept at the same time from the start"),
        ({"clock_time": "14:00"}, 5, "now read as a time of day"),
        ({"clock_time": "14:00", "from_start": True}, 14, "kept at the same time from the start"),
    ],
)
def test_a_symptom_stays_in_the_recording_when_the_start_is_entered_later(entry, hours, notice):
    editor = editor_of_hours(24)
    write(editor, **entry)
    plan = editor.edit("set_details", details={"start_time": "09:00"})
    assert diary_rows(editor.state)[0].sample == hours * HOUR
    assert "".join(plan.notices).rpartition(": ")[-1].rstrip(".") == notice


def test_a_time_too_late_to_count_from_the_start_is_a_time_of_day():
    editor = editor_of_hours(1)
    write(editor, clock_time="09:30", from_start=True)
    editor.edit("set_details", details={"start_time": "09:00"})
    assert diary_rows(editor.state)[0].sample == 30 * MINUTE


def test_either_pass_of_autumns_repeated_hour_can_be_meant():
    night = {
        "start_date": date(2026, 10, 25),
        "start_time": time(2, 20),
        "time_zone": "Europe/Rome",
    }
    editor = editor_of_hours(2, **night)
    assert write(editor, clock_time="02:10")[0].sample == 50 * MINUTE
    assert write(editor, clock_time="02:30")[0].sample == 10 * MINUTE
    assert write(editor, clock_time="02:30", after_clock_change=True)[0].sample == 70 * MINUTE


def test_only_the_change_that_puts_a_symptom_outside_announces_it():
    editor = editor_of_hours(2, start_time=time(9))
    write(editor, clock_time="09:30")
    notices = []
    for start in ("10:00", "10:05"):
        before = editor.state
        editor.edit("set_details", details={"start_time": start})
        notices += diary_changes(before, editor.state)
    assert notices == [
        "Outside the recording (10:00:00 to 12:00:00), and so not assessable:"
        " “Dizzy” at 09:30:00 on day 1."
    ]
    assert diary_rows(editor.state)[0].finding == "not assessable, outside the recording"


def test_a_symptom_of_spaces_is_refused_but_a_stored_one_loads():
    editor = editor_with_a_pause()
    with pytest.raises(ValidationError, match="only spaces"):
        write(editor, text=" \t", sample=5)
    assert write(editor, text="", sample=5)[0].entry == DiaryEntry(text="  ", sample=5)


def test_a_dose_is_no_symptom():
    editor = editor_with_a_pause()
    editor.edit(
        "set_diary_entry", key="a", entry={"text": "Taken", "condition": "Dose", "sample": 5}
    )
    assert (diary_rows(editor.state), [row.key for row in dose_rows(editor.state)]) == ([], ["a"])
    assert "diary:a" not in {statement.key for statement in current_statements(editor.state)}


def test_thousands_of_event_marks_make_few_statements_and_can_all_be_accepted():
    editor = editor_with_a_pause()
    marks = {f"mark-{n}": DiaryEntry(text="", sample=400 * n) for n in range(2000)}
    marks["faint"] = DiaryEntry(text="", syncope=True, sample=800_000)
    editor.uploaded = editor.uploaded.model_copy(update={"diary": marks})
    write(editor, clock_time="00:13:50")
    found = {statement.key: statement for statement in current_statements(editor.state)}
    singles = [key for key in found if key.startswith("diary:")]
    groups = [s.text for key, s in found.items() if key.startswith("symptoms:")]
    assert {"diary:faint", "diary:a"} < set(singles)
    assert len(singles) == 51
    assert groups[0] == "191 more event marks (see the diary): pause."
    assert len(singles) + sum(int(text.split()[0].replace(",", "")) for text in groups) == 2002
    editor.edit("decide_statements", keys=list(found), verdict="accepted")
    assert {statement.status for statement in current_statements(editor.state)} == {"accepted"}
