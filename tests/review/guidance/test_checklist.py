from overread.core.spans import POSSIBLE_VF, Span, SpanKind
from overread.review.guidance.checklist import checklist
from tests.review.building import Desk, make_scan


def titles(desk, group):
    return [check.title for check in checklist(desk.state) if check.group == group]


def test_when_the_longest_pause_is_rejected_the_next_moves_up():
    desk = Desk(make_scan("NNNNN", [1000, 2800, 1000, 2200, 1000]))
    first = checklist(desk.state)[0]
    desk.edit(
        "reject_episode",
        episode_kind="pause",
        **first.model_dump(include={"start_sample", "stop_sample"}),
    )
    second = checklist(desk.state)[0]
    assert (first.title, first.start_sample, second.start_sample) == ("Longest pause", 1000, 4800)


def test_doubts_about_something_lethal_go_to_a_person():
    spans = [Span(SpanKind.NOISE, 2100, 2900, POSSIBLE_VF), Span(SpanKind.NOISE, 3100, 3900)]
    desk = Desk(make_scan("NNNNN", [1000, 1000, 1000, 1000, 1500], spans))
    desk.edit("set_details", details={"patient": {"device_lower_rate_bpm": 60}})
    assert titles(desk, "doubt") == [
        "Unreadable, and could be VF",
        "Longer than the pacemaker allows",
    ]


def test_each_symptom_must_be_seen():
    desk = Desk(make_scan("NNN"))
    desk.edit("set_diary_entry", key="a", entry={"text": "Dizzy", "sample": 900})
    assert titles(desk, "symptom") == ["Dizzy"]
