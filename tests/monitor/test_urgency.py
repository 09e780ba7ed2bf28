"""The monitor and the review give the same labels the same urgency."""

from dataclasses import replace
from datetime import date, time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harness.studies import Editor, make_scan, scans
from overread.core.beats import Attribute
from overread.core.spans import Span, SpanKind
from overread.monitor.conditions import Condition
from overread.monitor.rhythms import Limits, find_conditions, live_urgency
from overread.monitor.spans import joined
from overread.review.details import Patient, StudyDetails
from overread.review.summary.critical import critical_groups, study_urgency
from overread.review.urgency import Urgency


def state_of(scan, start_time=time(12), *, known_af=False):
    patient = Patient(known_af=known_af)
    details = StudyDetails(patient=patient, start_date=date(2025, 3, 1), start_time=start_time)
    return Editor(scan, details=details).state


def with_last_beat_marked(scan, mark):
    attributes = np.zeros_like(scan.beats.attributes)
    attributes[-1] = mark
    return replace(scan, beats=replace(scan.beats, attributes=attributes))


def limits_of(state):
    known_af = state.notes.details.patient.known_af
    return Limits(thresholds=state.notes.thresholds, known_af=known_af, clock=state.clock)


def both_urgencies(state):
    live = live_urgency(state.findings.labels, limits_of(state))
    return {live, study_urgency(critical_groups(state))}


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    scans(),
    st.sampled_from([time(12), time(21, 59, 30), time(2), time(5, 59, 30)]),
    st.booleans(),
    st.sampled_from([0, 0, 0, *(attribute.value for attribute in Attribute)]),
)
def test_live_and_review_agree_on_every_critical_event(scan, start_time, known_af, mark):
    state = state_of(with_last_beat_marked(scan, mark), start_time, known_af=known_af)
    raised = find_conditions(state.findings.labels, 0, limits_of(state))
    assert {
        (each.start_sample, each.urgency)
        for each in raised
        if each.urgency and each.condition is not Condition.DOUBT
    } == {
        (start, group.urgency)
        for group in critical_groups(state)
        for start in group.events["start"].tolist()
    }
    assert len(both_urgencies(state)) == 1


@pytest.mark.parametrize(
    ("start_time", "urgency"),
    [
        (time(21, 59, 30), Urgency.CALL_NOW),
        (time(22, 0, 30), Urgency.READ_TODAY),
        (time(5, 59, 30), Urgency.CALL_NOW),
    ],
)
def test_35_a_minute_can_wait_only_if_all_of_it_is_at_night(start_time, urgency):
    assert both_urgencies(state_of(make_scan("N" * 40, 1714), start_time)) == {urgency}


def test_a_minute_of_svt_at_160_is_read_today():
    scan = make_scan("N" * 20 + "S" * 160 + "N" * 5, [800] * 20 + [375] * 160 + [800] * 5)
    assert both_urgencies(state_of(scan)) == {Urgency.READ_TODAY}


@pytest.mark.parametrize(
    ("detail", "seconds", "urgency"),
    [
        ("monomorphic", 2, Urgency.READ_TODAY),
        ("monomorphic", 31, Urgency.CALL_NOW),
        ("polymorphic", 2, Urgency.CALL_NOW),
        ("torsades", 2, Urgency.CALL_NOW),
    ],
)
def test_vt_without_beats_is_never_routine(detail, seconds, urgency):
    span = Span(SpanKind.VT, 5000, 5000 + 1000 * seconds, detail)
    assert both_urgencies(state_of(make_scan("N" * 60, spans=[span]))) == {urgency}


def test_block_that_worsens_between_two_analyses_alerts_by_its_new_type():
    pieces = [
        Span(SpanKind.AV_BLOCK, 2000, 6000, "wenckebach"),
        Span(SpanKind.AV_BLOCK, 6000, 12_000, "complete"),
    ]
    state = state_of(make_scan("N" * 20, spans=joined(pieces)))
    (alert,) = find_conditions(state.findings.labels, 0, limits_of(state))
    assert (alert.condition, alert.note) == (Condition.AV_BLOCK, "Complete")
    assert alert.urgency is Urgency.CALL_NOW


def test_a_rule_without_a_condition_of_its_own_alerts_under_its_title():
    state = state_of(with_last_beat_marked(make_scan("N" * 20), Attribute.FAILURE_TO_PACE.value))
    (alert,) = find_conditions(state.findings.labels, 0, limits_of(state))
    assert (alert.note, alert.urgency) == ("Failure to capture or pace", Urgency.CALL_NOW)
