import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harness.files import whole
from overread.core.beats import Attribute
from overread.core.errors import OverreadError
from overread.core.ranges import inside
from overread.core.spans import SpanKind, merged_ranges
from overread.simulate import (
    SCENARIOS,
    Artefact,
    AtrialFibrillation,
    AvBlock,
    Flutter,
    Junctional,
    Mark,
    Paced,
    Pattern,
    Pause,
    Sinus,
    Svt,
    Vf,
    Vt,
    demo,
    scenario,
    simulate,
)

QUIET = {"noise_mv": 0, "wander_mv": 0}
BUSY = [Sinus(120, v_share=0.1), AtrialFibrillation(30), Vf(10), Sinus(140)]


def rr_s(simulation):
    return np.diff(simulation.beats.samples) / simulation.recording.sampling_rate_hz


def lead_ii(script, **options):
    simulation = simulate(script, leads=["II"], sampling_rate_hz=1000, **QUIET, **options)
    return simulation.beats.samples, whole(simulation.recording)[0]


def test_a_seed_fixes_every_sample_and_another_seed_changes_them():
    first, again, other = (whole(simulate(BUSY, seed=n, seconds=290).recording) for n in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert np.abs(first - other).max() > 0.5


@pytest.fixture(scope="module")
def busy():
    recording = simulate(BUSY, artefacts=[Artefact("motion", 125, 20)]).recording
    return recording, whole(recording)


@given(start=st.integers(0, 70_000), length=st.integers(1, 4000))
def test_any_window_is_a_slice_of_the_whole(busy, start, length):
    recording, signal = busy
    window = recording.read_mv(start, start + length)
    np.testing.assert_array_equal(window, signal[:, start : start + length])


def test_no_beat_is_torn_at_the_edge_of_a_block():
    beats, signal = lead_ii([Sinus(600)])
    assert np.abs(np.diff(signal, 2)).max() < 0.05
    assert signal[beats].min() > 0.7


@pytest.mark.parametrize("rate_hz", [100, 128, 360.5, 2000])
def test_each_true_beat_is_on_its_peak_at_any_rate(rate_hz):
    made = simulate([Pattern("NSNVNNWNaNFN/", repeat=3)], sampling_rate_hz=rate_hz, **QUIET)
    size, reach = np.abs(whole(made.recording)[0]), round(0.1 * rate_hz)
    peaks = [np.argmax(size[at - reach : at + reach]) - reach for at in made.beats.samples]
    is_paced = np.array(list(made.beats.symbols)) == "/"  # whose spike may be taller
    assert np.abs(peaks)[~is_paced].max() / rate_hz <= 0.012


def test_a_pattern_gives_exactly_its_beats_with_their_pauses():
    made = simulate([Pattern("NNVNNSNNxNaN", bpm=60, variability=0)])
    assert made.beats.symbols == "NNVNNSNNNSN"
    assert made.beats.attributes[-2] == Attribute.ABERRANT
    intervals = rr_s(made)
    assert intervals[1] + intervals[2] == pytest.approx(2, abs=0.01)  # fully compensated
    assert intervals[4] + intervals[5] < 1.9  # the sinus node was reset
    assert intervals[7] > 1.4  # the blocked atrial beat


def test_waves_have_textbook_timing():
    beats, signal = lead_ii([Sinus(6, bpm=60, variability=0, pr_ms=200)])
    beat = signal[beats[2] - 400 : beats[2] + 500]
    p_wave = np.flatnonzero(beat[:340] > 0.02)
    assert (p_wave[0] - 360, p_wave[-1] - p_wave[0]) == pytest.approx((-200, 95), abs=20)
    assert 60 < np.ptp(np.flatnonzero(np.abs(beat[340:470]) > 0.04)) < 100
    assert 360 < np.flatnonzero(beat > 0.04)[-1] - 360 < 420


def test_limb_leads_obey_einthoven():
    leads = whole(simulate(BUSY, leads=["i", "ii", "iii"], noise_mv=0).recording)
    np.testing.assert_allclose(leads[0] + leads[2], leads[1], atol=1e-5)


@pytest.mark.parametrize(
    ("step", "kind", "symbol"),
    [(Svt(8, bpm=160), "svt", "S"), (Vt(8, bpm=160), "vt", "V"), (Vt(8, bpm=60), "ivr", "V")],
)
def test_a_run_has_its_length_rate_and_place_in_the_truth(step, kind, symbol):
    made = simulate([Sinus(10), step, Sinus(10)])
    ((found, start, stop),) = made.rhythms
    run = made.beats.between(start, stop)
    assert (found, run.symbols) == (kind, symbol * 8)
    assert 60 * 250 / np.diff(run.samples).mean() == pytest.approx(step.bpm, rel=0.02)


@pytest.mark.parametrize("before", [Sinus(10), Svt(9), AtrialFibrillation(10), Flutter(10)])
@pytest.mark.parametrize("after", [Sinus(5), Junctional(5), Pattern("VN"), Paced(5)])
def test_a_pause_is_exact_between_any_rhythms(before, after):
    assert rr_s(simulate([before, Pause(3.2), after])).max() == pytest.approx(3.2, abs=0.005)


def test_a_pause_is_flat_unless_it_keeps_its_p_waves():
    for p_waves in (False, True):
        beats, signal = lead_ii([Pattern("NN"), Pause(5, p_waves=p_waves), Pattern("N")])
        assert (signal[beats[1] + 600 : beats[2] - 400].max() > 0.08) == p_waves


def test_fibrillation_is_irregular_and_flutter_is_not():
    fibrillation = simulate([AtrialFibrillation(300, bpm=110)])
    assert 60 / rr_s(fibrillation).mean() == pytest.approx(110, rel=0.04)
    assert rr_s(fibrillation).std() / rr_s(fibrillation).mean() > 0.18
    assert inside(fibrillation.beats.samples, merged_ranges(fibrillation.spans, {"af"})).all()
    assert rr_s(simulate([Flutter(30, atrial_bpm=300)])) == pytest.approx(0.8, abs=0.02)


def test_each_block_drops_beats_in_its_own_way():
    def cycles(kind):
        return rr_s(simulate([AvBlock(30, kind, atrial_bpm=60, escape_bpm=40)]))

    assert cycles("wenckebach")[:3] == pytest.approx([1.09, 1.05, 1.86], abs=0.04)
    assert cycles("mobitz_2")[:3] == pytest.approx([1, 1, 2], abs=0.04)
    assert cycles("two_to_one") == pytest.approx(2, abs=0.07)
    assert cycles("complete") == pytest.approx(1.5, abs=0.05)


def test_exercise_raises_the_rate_smoothly():
    rates_bpm = 60 / rr_s(simulate([Sinus(300, bpm=70, end_bpm=170)]))
    assert (rates_bpm[:5].mean(), rates_bpm[-5:].mean()) == pytest.approx((70, 170), rel=0.05)
    assert np.abs(np.diff(rates_bpm)).max() < 10


def test_vf_and_lost_signal_hold_no_beats_but_noise_does():
    artefacts = [
        Artefact("gap", 30, 5),
        Artefact("lead_off", 40, 5, leads=("II",)),
        Artefact("motion", 50, 5, rms_mv=1),
    ]
    made = simulate([Sinus(10), Vf(8), Mark("Faint"), Sinus(42)], artefacts=artefacts)
    signal = whole(made.recording)
    assert [span.kind for span in made.spans] == [SpanKind.VF, SpanKind.NO_SIGNAL, SpanKind.NOISE]
    counts = [len(made.beats.between(s.start_sample, s.stop_sample)) for s in made.spans]
    assert counts[:2] == [0, 0]
    assert counts[2] >= 5
    assert signal[0, 11 * 250 : 17 * 250].std() > 0.2
    assert np.isnan(signal[:, 30 * 250 : 35 * 250]).all()
    assert signal[:, 40 * 250 : 45 * 250].any(axis=1).tolist() == [False, True, True]
    assert made.recording.marks[0].sample == made.spans[0].stop_sample


@pytest.mark.parametrize("name", SCENARIOS)
def test_each_scenario_has_the_length_asked_for_and_possible_intervals(name):
    made = scenario(name, hours=1.5, seed=3)
    assert made.recording.duration_s == 5400
    assert rr_s(made).min() > 0.2
    assert np.abs(made.recording.read_mv(10**6, 10**6 + 5000)).max() > 0.5


def test_the_heart_slows_at_night():
    made = scenario("healthy")
    by_hour = np.bincount(made.beats.samples // (250 * 3600)) / 60
    assert by_hour[17:20].mean() < 62 < 74 < by_hour[2:9].mean()
    assert set(made.beats.symbols) == {"N"}


def test_the_demo_has_something_of_most_kinds():
    made = demo()
    assert (made.recording.duration_s, len(made.recording.marks)) == (7200, 3)
    assert {kind for kind, _, _ in made.rhythms} == {"svt", "vt"}
    assert {span.kind for span in made.spans} == {"af", "noise", "no_signal"}
    assert re.search("NVVN.*(NV){9}.*F", made.beats.symbols)
    assert np.isclose(rr_s(made), 3.4, atol=0.005).any()


def test_an_unknown_lead_or_scenario_lists_the_choices():
    with pytest.raises(OverreadError, match="I, II, III"):
        simulate([Sinus(1)], leads=["V9"])
    with pytest.raises(OverreadError, match="demo, holter"):
        scenario("marathon")
