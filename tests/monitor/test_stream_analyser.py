"""The streaming analysis on simulated signal, fed a second at a time as one of many patients."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.live_engines import adult_limits, stream
from overread.core.matching import match_beats
from overread.core.recording import Recording
from overread.monitor.conditions import Condition
from overread.monitor.fast_trigger import FastTrigger
from overread.monitor.protocol import strip_range
from overread.monitor.rhythms import Limits
from overread.monitor.stream_analyser import StreamAnalyser
from overread.review.clock import Clock
from overread.review.details import StudyDetails
from overread.review.thresholds import Thresholds
from overread.review.urgency import Urgency
from overread.simulate import (
    AtrialFibrillation,
    AvBlock,
    Paced,
    PacemakerFailure,
    Pattern,
    Pause,
    Sinus,
    Svt,
    Vf,
    Vt,
    simulate,
)

RATE_HZ = 250


def simulated(*steps):
    return simulate(steps, leads=("II", "V1"), sampling_rate_hz=RATE_HZ)


def critical(streamed):
    """When each critical condition was first raised, in seconds."""
    return {o.condition: come / RATE_HZ for o, come in reversed(streamed.raised) if o.urgency}


@pytest.mark.parametrize("engine", ["overread", "mark-moody"])
@pytest.mark.parametrize(
    ("step", "condition"), [(Pause(20), Condition.ASYSTOLE), (Vf(20), Condition.VF)]
)
def test_a_heart_that_stops_alerts_although_no_beat_comes(engine, step, condition):
    made = simulated(Sinus(24), step)
    streamed = stream(replace(made.recording, sample_count=34 * RATE_HZ), engine)
    last_beat_s = made.beats.between(0, 34 * RATE_HZ).samples[-1] / RATE_HZ
    assert 3 <= critical(streamed)[condition] - last_beat_s < 3 + 4
    assert [each.condition for each, _ in streamed.raised].count(condition) == 1


def test_every_beat_is_settled_once_and_a_long_run_lengthens_its_strip():
    made = simulated(Sinus(25), Pattern("NVNNVN"), Sinus(5), Vt(24), Sinus(12))
    streamed = stream(made.recording)
    beats = streamed.labels.beats
    assert len(match_beats(made.beats.samples, beats.samples, 37).test) == len(made.beats)
    assert len(beats) == len(made.beats)
    found = {each.condition: each for each in streamed.latest}
    start, stop = strip_range(found[Condition.VT], RATE_HZ)
    assert start < found[Condition.VT].start_sample - RATE_HZ
    assert stop - start > 13 * RATE_HZ
    assert np.diff(strip_range(found[Condition.NEW_CLUSTER], RATE_HZ)) == 3 * RATE_HZ
    changes = [each.note for each in streamed.latest if each.condition == "pvc_rate_change"]
    assert changes == [f"{rate} in a minute" for rate in (1, 3, 7, 15)]


def test_noise_in_the_first_lead_costs_no_analyses_and_hides_no_run():
    made = simulated(Sinus(40), Vt(4), Sinus(6))
    signal_mv = made.recording.read_mv(0, made.recording.sample_count)
    signal_mv[0, np.random.default_rng(0).integers(signal_mv.shape[1], size=100)] += 2
    streamed = stream(Recording.from_array(signal_mv, RATE_HZ))
    run, come = next(each for each in streamed.raised if each[0].condition is Condition.VT)
    assert come - run.at_sample < 2 * RATE_HZ
    assert streamed.analyses <= 6


def test_a_run_that_the_trigger_misses_alerts_before_the_routine_analysis(monkeypatch):
    monkeypatch.setattr(FastTrigger, "is_triggered", lambda *_, **__: False)
    streamed = stream(simulated(Sinus(12), Vt(4), Sinus(10)).recording)
    run, come = next(each for each in streamed.raised if each[0].condition is Condition.VT)
    assert come - run.at_sample < 4 * RATE_HZ


@pytest.mark.parametrize("before", [[Vf(12)], [Pause(5), Sinus(2)]], ids=["VF", "a pause"])
def test_asystole_alerts_at_once_although_another_emergency_is_known(before):
    made = simulated(Sinus(12), *before, Pause(22), Sinus(2))  # from the last beat
    streamed = stream(made.recording)
    pauses = [each for each in streamed.raised if each[0].condition is Condition.ASYSTOLE]
    pause, come = pauses[-1]
    assert pause.start_sample > 18 * RATE_HZ
    assert come - pause.at_sample < 3 * RATE_HZ


def test_vf_that_has_alerted_is_not_analysed_again_for_its_rate():
    streamed = stream(simulated(Sinus(12), Vf(30)).recording)
    assert Condition.VF in critical(streamed)
    assert streamed.analyses <= 10


def test_a_suspected_arrest_claims_priority_until_it_has_alerted():
    recording = simulated(Sinus(12), Pause(12), Sinus(2)).recording
    analyser = StreamAnalyser("overread", RATE_HZ, adult_limits(RATE_HZ))
    claims = []
    for seconds in (10, 17, 19):
        so_far = replace(recording, sample_count=seconds * RATE_HZ)
        analyser.feed(so_far)
        claims.append(analyser.suspects_arrest)
        analyser.analyse(so_far)
    assert claims == [False, True, False]


def test_a_minute_of_svt_alerts_once_while_it_lasts():
    streamed = stream(simulated(Sinus(30), Svt(160), Sinus(10)).recording)
    ((alert, come),) = ((each, come) for each, come in streamed.raised if each.urgency)
    assert (alert.condition, alert.urgency) == (Condition.SVT, Urgency.READ_TODAY)
    assert 60 < come / RATE_HZ < 90


def test_serious_block_is_one_call_now_alert():
    streamed = stream(simulated(Sinus(30), AvBlock(40, "mobitz_2"), Sinus(8)).recording)
    alerts = [(each.condition, each.urgency) for each, _ in streamed.raised if each.urgency]
    assert alerts == [(Condition.AV_BLOCK, Urgency.CALL_NOW)]


def test_af_is_one_onset_and_is_marked_from_its_beginning():
    streamed = stream(simulated(Sinus(45), AtrialFibrillation(60)).recording)
    (onset,) = (each for each, _ in streamed.raised if each.condition is Condition.AF_ONSET)
    assert onset.urgency is Urgency.READ_TODAY
    (span,) = streamed.labels.spans
    assert span.start_sample / RATE_HZ == pytest.approx(45, abs=5)


@pytest.mark.parametrize(
    ("leads", "value_mv", "alerts"),
    [([0, 1], np.nan, []), ([0, 1], 5.0, []), ([0], 5.0, []), ([0, 1], 0.0, [Condition.DOUBT])],
    ids=["missing", "saturated", "one lead", "flat on the baseline"],
)
def test_lost_signal_is_no_asystole_but_a_flat_line_goes_to_a_person(leads, value_mv, alerts):
    made = simulated(Sinus(40))
    signal_mv = made.recording.read_mv(0, 36 * RATE_HZ)
    start = made.beats.between(0, 22 * RATE_HZ).samples[-1] + RATE_HZ // 2
    signal_mv[leads, start:] = value_mv
    streamed = stream(Recording.from_array(signal_mv, RATE_HZ))
    assert list(critical(streamed)) == alerts
    assert {each.condition for each in streamed.latest} - {*alerts} == {Condition.LEAD_OFF}


@pytest.mark.parametrize(("waiting_s", "interval_s"), [(40, 25), (58, 2)])
def test_a_backlog_shortens_the_interval_before_the_trigger_runs_out_of_signal(
    waiting_s, interval_s
):
    clock = Clock.of(StudyDetails(), RATE_HZ)
    analyser = StreamAnalyser(
        "overread", RATE_HZ, Limits(thresholds=Thresholds(), known_af=False, clock=clock)
    )
    analyser.feed(replace(simulated(Sinus(60)).recording, sample_count=waiting_s * RATE_HZ))
    assert analyser.interval_s(25) == interval_s


def test_a_pacemakers_failure_to_capture_is_raised_once_to_be_read_today():
    made = simulated(Paced(15), PacemakerFailure("capture"), Paced(12))
    raised = [each for each, _ in stream(made.recording, "overread").raised if each.urgency]
    assert [(each.note, each.urgency) for each in raised] == [
        ("Suspected failure to capture", Urgency.READ_TODAY)
    ]
