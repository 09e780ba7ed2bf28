import pytest

from harness.studies import Editor, make_scan
from overread.core.spans import POSSIBLE_VF, Span, SpanKind
from overread.review.edit_commands import InvalidEdit
from overread.review.guidance.checklist import checklist
from overread.review.summary.statements import current_statements


def titles(editor, group):
    return [check.title for check in checklist(editor.state) if check.group == group]


def test_when_the_longest_pause_is_rejected_the_next_moves_up():
    editor = Editor(make_scan("NNNNN", [1000, 2800, 1000, 2200, 1000]))
    first = checklist(editor.state)[0]
    editor.edit(
        "reject_episode",
        episode_kind="pause",
        **first.model_dump(include={"start_sample", "stop_sample"}),
    )
    second = checklist(editor.state)[0]
    assert (first.title, first.start_sample, second.start_sample) == ("Longest pause", 1000, 4800)


def test_doubts_about_something_lethal_go_to_a_person():
    spans = [Span(SpanKind.NOISE, 2100, 2900, POSSIBLE_VF), Span(SpanKind.NOISE, 3100, 3900)]
    editor = Editor(make_scan("NNNNN", [1000, 1000, 1000, 1000, 1500], spans))
    editor.edit("set_details", details={"patient": {"device_lower_rate_bpm": 60}})
    assert titles(editor, "doubt") == [
        "Unreadable, and could be VF",
        "Longer than the pacemaker allows",
    ]


def test_each_symptom_must_be_seen():
    editor = Editor(make_scan("NNN"))
    editor.edit("set_diary_entry", key="a", entry={"text": "Dizzy", "sample": 900})
    assert titles(editor, "symptom") == ["Dizzy"]


def unseen(editor):
    return [check.title for check in checklist(editor.state) if not check.accepted]


def test_a_slow_rate_is_asked_about_unless_a_block_that_is_seen_explains_it():
    block = {"start_sample": 40_000, "stop_sample": 112_000}
    editor = Editor(make_scan("N" * 140, [800] * 50 + [1800] * 40 + [800] * 50))
    assert titles(editor, "critical") == ["Rate under 40 bpm"]
    editor.edit("add_span", span_kind="av_block", detail="complete", **block)
    assert titles(editor, "critical") == ["Complete AV block"]
    editor.edit("add_span", span_kind="av_block", detail="wenckebach", **block)
    assert titles(editor, "critical") == ["Rate under 40 bpm"]
    editor.edit("accept_range", **block)
    assert titles(editor, "critical") == []


def test_a_slow_rate_in_a_nap_needs_no_call():
    editor = Editor(make_scan("N" * 140, [800] * 50 + [1800] * 40 + [800] * 50))
    asleep = {"is_asleep": True, "clock_time": "13:30"}
    with pytest.raises(InvalidEdit, match="start time"):
        editor.edit("set_sleep_mark", key="a", mark=asleep)
    editor.edit("set_details", details={"start_time": "14:00"})
    editor.edit("set_sleep_mark", key="a", mark=asleep)
    editor.edit("set_sleep_mark", key="b", mark={"is_asleep": False, "clock_time": "15:00"})
    assert titles(editor, "critical") == ["Rate under 40 bpm at night"]


def test_the_rest_of_a_kind_is_accepted_after_its_worst_and_a_changed_one_reopens():
    editor = Editor(make_scan("N" * 8, [1000, 3200, 1000, 4000, 1000, 3100, 1000, 1000]))
    shortest = {"start_sample": 10_200, "stop_sample": 13_300}
    with pytest.raises(InvalidEdit, match="First see and accept the longest pause"):
        editor.edit("accept_rest", episode_kind="pause", **shortest)
    assert unseen(editor) == ["Long pause"] * 3
    editor.edit("accept_rest", episode_kind="pause", start_sample=5200, stop_sample=9200)
    assert unseen(editor) == []
    editor.edit("delete", beats={"samples": [13_300]})
    assert unseen(editor) == ["Long pause"]


def test_a_runs_size_is_given_in_the_reports_words():
    editor = Editor(make_scan("NNVVVNN", [800, 800, 500, 520, 530, 800, 800]))
    check = next(check for check in checklist(editor.state) if check.title == "Longest VT")
    statement = next(s for s in current_statements(editor.state) if s.key == "vt")
    assert check.size == "3 beats (1.1 s, 114 bpm)"
    assert check.size in statement.text
