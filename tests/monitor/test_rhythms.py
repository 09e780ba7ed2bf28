"""The conditions, from beats built in plain sight."""

import numpy as np
import pytest

from overread.core.beats import Beats
from overread.core.spans import Span, SpanKind
from overread.monitor.rhythms import Limits, find_conditions
from overread.review.clock import Clock
from overread.review.details import StudyDetails
from overread.review.labels import Labels
from overread.review.thresholds import Thresholds
from overread.review.urgency import Urgency

RATE_HZ = 1000
LIMITS = Limits(thresholds=Thresholds(), known_af=False, clock=Clock.of(StudyDetails(), RATE_HZ))
SINUS = [("N", 800)] * 14
PVC = [("V", 500), ("N", 1100)]


def conditions(beats, *, silence_ms=300, spans=()):
    """Each beat is its label and the milliseconds before it, after some steady sinus rhythm."""
    symbols, rr_ms = zip(*SINUS, *beats, strict=True)
    samples = np.cumsum(rr_ms)
    labels = Labels(
        sampling_rate_hz=RATE_HZ,
        sample_count=int(samples[-1]) + silence_ms,
        beats=Beats.create(samples, "".join(symbols)),
        spans=tuple(spans),
    )
    return {each.condition.value: each.urgency for each in find_conditions(labels, 0, LIMITS)}


@pytest.mark.parametrize(
    ("beats", "expected"),
    [
        ([("N", 1190)], []),
        ([("N", 1210)], ["asystolic_pause"]),
        ([("S", 500), ("N", 1590)], []),
        ([("S", 500), ("N", 1610)], ["asystolic_pause"]),
        ([("N", 1000)] * 2, []),
        ([("N", 1000)] * 3, ["sudden_bradycardia"]),
        ([("S", 500)] * 2, []),
        ([("S", 500)] * 3, ["sudden_tachycardia"]),
        ([("V", 500), *PVC], ["couplet"]),
        ([("V", 500)] * 2, []),  # a third may follow
        ([("V", 500)] * 3, ["sudden_tachycardia", "vt"]),
        ([("E", 1150)] * 3, ["sudden_bradycardia"]),
        (PVC * 2, []),
        (PVC * 3, ["bigeminy"]),
        ([*PVC, ("N", 800)] * 3, ["trigeminy"]),
    ],
)
def test_the_papers_conditions_begin_exactly_at_their_definitions(beats, expected):
    assert conditions(beats) == dict.fromkeys(expected, Urgency.ROUTINE)


@pytest.mark.parametrize(
    ("beats", "condition", "urgency"),
    [
        ([("V", 400)] * 5, "vt", Urgency.ROUTINE),
        ([("V", 400)] * 6, "vt", Urgency.READ_TODAY),
        ([("V", 400)] * 78, "vt", Urgency.CALL_NOW),
        ([("S", 375)] * 160, "svt", Urgency.READ_TODAY),
        ([("N", 1700)] * 26, "slow_rate", Urgency.CALL_NOW),
        ([("N", 300)] * 115, "fast_rate", Urgency.CALL_NOW),
    ],
)
def test_the_studys_limits_make_a_condition_critical(beats, condition, urgency):
    assert conditions(beats)[condition] == urgency


def test_asystole_needs_no_next_beat_and_a_gap_is_no_pause():
    assert conditions([], silence_ms=2900) == {}
    assert conditions([], silence_ms=3000) == {"asystole": Urgency.CALL_NOW}
    gap = Span(SpanKind.NO_SIGNAL, 11_500, 19_000)
    assert conditions([("N", 8000), *SINUS], spans=[gap]) == {}
