import tracemalloc
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from overread.analysis.published.mark_moody.events import delimit
from overread.analysis.published.mark_moody.monitor import Monitor
from overread.analysis.published.mark_moody.tape import Tape
from overread.simulate import Artefact, Pattern, Pause, Sinus, simulate

RATE_HZ = 300
NORMAL, WIDE = (0.06, 1.0), (0.16, -1.5)  # a triangle's width in seconds and height in mV
STEADY = [(second, NORMAL) for second in range(1, 21)]


def drawn(complexes, seconds=None):
    time_s = np.arange(round((seconds or complexes[-1][0] + 1) * RATE_HZ)) / RATE_HZ
    return sum(
        height_mv * np.maximum(1 - np.abs(time_s - at_s) / (width_s / 2), 0)
        for at_s, (width_s, height_mv) in complexes
    )


def monitored(chunks, rate_hz=RATE_HZ, beat_samples=None):
    monitor = Monitor(rate_hz, beat_samples)
    return [beat for chunk in chunks for beat in monitor.feed(chunk)] + monitor.finish()


def after_learning(complexes, added_mv=0):
    """The time and label of each beat that follows twenty steady ones."""
    beats = monitored([drawn(STEADY + complexes) + added_mv])
    found = [(round(beat.sample / RATE_HZ, 2), beat.label.symbol) for beat in beats]
    return [beat for beat in found if beat[0] > 20]


def delimited(signal_mv, trigger_s):
    tape = Tape(RATE_HZ, 0)
    tape.append(signal_mv, keep_from=0)
    return delimit(tape, round(trigger_s * RATE_HZ), earliest=0)


def test_the_seven_features_of_a_triangle_on_a_raised_baseline():
    signal_mv = 0.7 + drawn([(1, (0.1, -2.0)), (1.14, (0.16, 0.1))])
    event = delimited(signal_mv, trigger_s=0.97)
    assert event.sample == RATE_HZ
    assert event.features == pytest.approx((0.1, 100, -100, 2000, 0.05, -1000, 48), rel=0.1)


def test_the_flat_floor_of_a_q_wave_is_neither_the_baseline_nor_the_onset():
    ripple_mv = 0.01 * np.sin(2 * np.pi * 50 * np.arange(2 * RATE_HZ) / RATE_HZ)
    signal_mv = ripple_mv + drawn([(1, (0.06, 1.5))])
    signal_mv[round(0.94 * RATE_HZ) : round(0.97 * RATE_HZ)] = -0.35
    features = delimited(signal_mv, trigger_s=0.98).features
    assert (features.width_s, features.amplitude_uv) == pytest.approx((0.095, 1850), rel=0.1)


def test_the_delimiter_looks_at_most_100_ms_back_and_200_ms_on():
    event = delimited(np.sin(2 * np.pi * 12 * np.arange(600) / RATE_HZ), trigger_s=1)
    assert event.end_sample == 1.2 * RATE_HZ
    assert 0.2 < event.features.width_s <= 0.3 + 1 / RATE_HZ


def test_a_shape_is_unknown_until_it_has_four_of_the_last_six_events():
    assert "".join(beat.label.symbol for beat in monitored([drawn(STEADY[:6])])) == "QQQNNN"


@pytest.mark.parametrize(
    ("at_s", "shape", "next_s", "label"),
    [
        (20.7, NORMAL, 21.8, "S"),
        (20.7, NORMAL, 21.45, "N"),  # its intervals' ratio is over 0.9
        (21.0, NORMAL, 22.3, "N"),  # under 0.9, but it is on time
        (20.7, WIDE, 22.0, "V"),
        (21.0, WIDE, 22.0, "Q"),  # only a premature event makes its cluster ventricular
    ],
)
def test_events_are_identified_by_cluster_and_timing(at_s, shape, next_s, label):
    assert after_learning([(at_s, shape), (next_s, NORMAL)])[0] == (at_s, label)


def test_a_late_event_of_a_ventricular_cluster_is_an_escape_beat():
    found = after_learning([(20.7, WIDE), (22, NORMAL), (23, NORMAL), (24.4, WIDE)])
    assert [label for _, label in found] == ["V", "N", "N", "E"]


def test_the_lockout_ends_with_a_spike_so_that_the_qrs_just_after_it_is_found():
    assert after_learning([(20.87, (0.014, 1.0)), (21, NORMAL)]) == [(21, "N")]


def test_a_narrow_premature_event_is_kept_only_if_a_compensatory_pause_follows():
    spike = (20.6, (0.014, 1.0))
    assert [at_s for at_s, _ in after_learning([spike, (21, NORMAL)])] == [21]
    assert [at_s for at_s, _ in after_learning([spike, (22, NORMAL)])] == [20.6, 22]


def test_a_baseline_shift_is_rejected():
    step_mv = np.arange(23 * RATE_HZ) > 20.55 * RATE_HZ
    assert after_learning([(21, NORMAL), (22, NORMAL)], step_mv) == [(21, "N"), (22, "N")]


def test_a_very_early_interpolated_event_is_taken_for_a_t_wave():
    assert after_learning([(20.3, WIDE), (21, NORMAL)]) == [(21, "N")]
    assert after_learning([(20.5, WIDE), (21, NORMAL)])[0] == (20.5, "V")


def test_a_tachycardia_at_160_a_minute_is_not_taken_for_t_waves():
    assert len(after_learning([(20 + 0.375 * beat, WIDE) for beat in range(1, 9)])) == 8


def test_a_small_beat_is_found_only_by_searching_back_through_a_pause():
    small = (0.06, 0.28)
    assert [at_s for at_s, _ in after_learning([(21, small), (22, NORMAL)])] == [21, 22]
    assert [at_s for at_s, _ in after_learning([(20.6, small), (21, NORMAL)])] == [21]


def test_the_threshold_follows_a_lasting_fall_in_amplitude():
    faint = [(second, (0.06, 0.16)) for second in range(21, 41)]
    assert [at_s for at_s, _ in after_learning(faint)][-15:] == list(range(26, 41))


@cache
def eventful():
    script = [Sinus(15), Pattern("NNVNSNVVN", repeat=2), Pause(7), Sinus(20, v_share=0.2)]
    noise = Artefact("motion", start_s=42, seconds=6, rms_mv=0.4)
    truth = simulate(script, leads=("II",), artefacts=[noise])
    signal_mv = truth.recording.read_mv(0, truth.recording.sample_count)[0].copy()
    signal_mv[1000::997] = np.nan
    return signal_mv, truth.beats.samples


@settings(max_examples=30)
@given(st.lists(st.integers(0, 15_000), max_size=60).map(sorted), st.booleans())
def test_labels_are_the_same_however_the_signal_is_cut(cuts, positions_are_given):
    signal_mv, true_samples = eventful()
    given_samples = true_samples if positions_are_given else None
    whole = monitored([signal_mv], 250, given_samples)
    assert {"N", "S", "V"} <= {beat.label.symbol for beat in whole}
    assert monitored(np.split(signal_mv, cuts), 250, given_samples) == whole


def test_labels_are_the_same_one_sample_at_a_time():
    signal_mv = eventful()[0]
    assert monitored(signal_mv[:, None], 250) == monitored([signal_mv], 250)


def test_memory_does_not_grow_with_the_stream():
    signal_mv, monitor = eventful()[0], Monitor(250)

    def held_after(minutes):
        for _ in range(minutes):
            monitor.feed(signal_mv)
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        early, late = held_after(5), held_after(20)
    finally:
        tracemalloc.stop()
    assert late < early + 30_000
