from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from overread.analysis.evidence.atria import timeline
from overread.analysis.evidence.beats import measures
from overread.core.recording import Recording
from overread.core.scan import Rhythm, Subject
from overread.core.spans import Span, SpanKind
from overread.simulate import Sinus, simulate
from tests.analysis.labelling import classify

ECTOPIC = Sinus(240, s_share=0.06, v_share=0.08)
TWELVE_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")


@pytest.fixture(scope="module")
def simulation():
    return simulate([ECTOPIC])


@pytest.fixture(scope="module")
def result(simulation):
    return classify(simulation.recording, simulation.beats.samples)


def signal_of(simulation):
    return simulation.recording.read_mv(0, simulation.recording.sample_count)


def classify_signal(simulation, signal_mv, spans=()):
    recording = Recording.from_array(signal_mv, simulation.recording.sampling_rate_hz)
    return classify(recording, simulation.beats.samples, spans)


def agreement(result, simulation):
    return np.mean(result.beats.labels == simulation.beats.labels)


def test_the_same_recording_gives_the_same_result(simulation, result):
    again = classify(simulation.recording, simulation.beats.samples)
    assert np.array_equal(again.beats.confidence, result.beats.confidence)
    assert np.array_equal(again.beats.templates, result.beats.templates)
    assert np.array_equal(again.shapes, result.shapes)
    assert again.model_versions == result.model_versions != {}


def test_gain_polarity_and_offset_change_nothing(simulation, result):
    changed = classify_signal(simulation, signal_of(simulation) * [[-0.05], [30], [-1]] + 4)
    assert changed.beats.symbols == result.beats.symbols
    assert changed.beats.confidence == pytest.approx(result.beats.confidence, abs=0.02)


@pytest.mark.parametrize("rate_hz", [100, 128, 199.7, 360, 2000])
@pytest.mark.parametrize("leads", [("II",), TWELVE_LEADS], ids=len)
def test_any_rate_and_number_of_leads_serves(rate_hz, leads):
    simulation = simulate([replace(ECTOPIC, seconds=90)], leads=leads, sampling_rate_hz=rate_hz)
    assert agreement(classify(simulation.recording, simulation.beats.samples), simulation) > 0.98


def test_marks_need_not_lie_at_one_point_of_the_complex(simulation, result):
    offsets = np.random.default_rng(0).integers(-10, 11, len(simulation.beats))  # up to 40 ms
    moved = classify(simulation.recording, simulation.beats.samples + offsets)
    assert moved.beats.symbols == result.beats.symbols


@pytest.mark.parametrize("fault", ["flat", "missing", "noise"])
def test_good_leads_carry_a_bad_one(simulation, fault):
    signal_mv = signal_of(simulation)
    noise = np.random.default_rng(0).normal(0, 1, signal_mv.shape[1])
    signal_mv[0] = {"flat": 0, "missing": np.nan, "noise": noise}[fault]
    assert agreement(classify_signal(simulation, signal_mv), simulation) > 0.98


def test_an_interval_across_unreadable_signal_makes_no_beat_early_or_late():
    simulation = simulate([Sinus(200)])
    gaps = [Span(SpanKind.NO_SIGNAL, start, start + 1100) for start in range(5000, 45000, 4000)]
    signal_mv, samples = signal_of(simulation), simulation.beats.samples
    for gap in gaps:
        signal_mv[:, gap.start_sample : gap.stop_sample] = np.nan
        samples = samples[(samples < gap.start_sample - 50) | (samples > gap.stop_sample + 50)]
    result = classify(Recording.from_array(signal_mv, 250), samples, gaps)
    assert set(result.beats.symbols) == {"N"}


def test_block_edges_leave_no_trace_in_the_labels(simulation, result, monkeypatch):
    monkeypatch.setattr(measures, "BLOCK_BEATS", 37)
    monkeypatch.setattr(timeline, "BLOCK_S", 47)
    assert (
        classify(simulation.recording, simulation.beats.samples).beats.symbols
        == result.beats.symbols
    )


def test_templates_are_few_pure_and_numbered_commonest_first(result):
    templates = result.beats.templates
    counts = np.bincount(templates)
    assert 4 <= len(counts) <= 8  # N, S and two ventricular foci
    assert list(counts) == sorted(counts, reverse=True)
    assert all(len(set(result.beats.labels[templates == t])) == 1 for t in range(len(counts)))


def test_a_beats_nearest_shape_is_of_its_own_class(simulation, result):
    shapes = result.shapes.astype(float)
    distances = np.linalg.norm(shapes[:, None] - shapes, axis=2) + 99 * np.eye(len(shapes))
    assert (
        np.mean(simulation.beats.labels[distances.argmin(axis=1)] == simulation.beats.labels) > 0.97
    )


@pytest.mark.parametrize("count", [0, 1, 2])
def test_too_few_beats_to_compare_are_unknown(simulation, count):
    result = classify(simulation.recording, simulation.beats.samples[:count])
    assert result.beats.symbols == "Q" * count
    assert result.underlying_rhythm == Rhythm.UNDETERMINED


def test_pacing_is_assessed_at_a_low_rate_only_with_the_recorders_flags():
    simulation = simulate([Sinus(30)], sampling_rate_hz=128)
    recording, samples = simulation.recording, simulation.beats.samples
    assert Subject.PACED_BEATS not in classify(recording, samples).assessed
    flagged = classify(replace(recording, pacing_samples=tuple(samples[:5] - 8)), samples)
    assert flagged.beats.symbols[:7] == "/////NN"
    assert Subject.PACED_BEATS in flagged.assessed


@pytest.mark.filterwarnings("error")
@settings(max_examples=25)
@given(
    samples=st.sets(st.integers(0, 19_999), max_size=60),
    size_mv=st.sampled_from([0, 1e-6, 1, 1e4, np.nan]),
)
def test_any_positions_in_any_signal_get_labels_and_finite_numbers(samples, size_mv):
    signal_mv = size_mv * np.random.default_rng(0).normal(0, 1, (2, 20_000))
    result = classify(Recording.from_array(signal_mv, 250), np.array(sorted(samples), np.int64))
    assert result.beats.samples.tolist() == sorted(samples)
    assert ((result.beats.confidence >= 0) & (result.beats.confidence <= 1)).all()
    assert np.isfinite(result.shapes).all()
