"""Simulated and constructed signals: regression tests, and no claim of accuracy."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.conduction import KINDS, constructed_strip, verdict
from overread import formats
from overread.analysis import scan
from overread.core.scan import Subject
from overread.core.spans import SpanKind
from overread.simulate import Artefact, AvBlock, Junctional, Pause, Sinus, simulate
from tests.shared_data import data_path
from training.manifest import Source
from training.synthesis import constructed
from training.waves.marks import read_marked


def spans_of(recording, *kinds, **options):
    return [span for span in scan(recording, **options).spans if span.kind in (kinds or KINDS)]


@pytest.fixture(scope="module")
def donor():
    data_path("nstdb")
    return constructed.donor_of(read_marked(Source("ludb", data_path("ludb/2.hea").stem)))


@pytest.mark.parametrize("leads", [("II", "V1"), ("II",)])
@pytest.mark.parametrize("block", constructed.BLOCKS)
def test_a_strip_of_av_block_is_one_episode_of_its_type(block, leads):
    recording = simulate([AvBlock(30, block)], leads=leads).recording
    (span,) = spans_of(recording)
    assert span.detail == block
    assert span.stop_sample - span.start_sample > 0.6 * recording.sample_count


@pytest.mark.parametrize("block", constructed.BLOCKS)
def test_a_block_is_followed_to_both_its_ends_in_a_holter(block):
    made = simulate([Sinus(600, bpm=75), AvBlock(120, block), Sinus(300, bpm=75)])
    (span,), (truth,) = spans_of(made.recording), made.spans
    errors = np.subtract(
        (span.start_sample, span.stop_sample), (truth.start_sample, truth.stop_sample)
    )
    assert span.detail == block
    assert np.abs(errors).max() < 6 * made.recording.sampling_rate_hz


def test_a_block_that_fills_a_holter_is_found_with_no_onset_to_point_at_it():
    recording = simulate([AvBlock(900, "two_to_one")]).recording
    (span,) = spans_of(recording)
    assert span.stop_sample - span.start_sample > 0.98 * recording.sample_count


def test_junctional_rhythm_is_an_episode_in_a_holter():
    made = simulate([Sinus(400), Junctional(40), Sinus(60)])
    (span,) = spans_of(made.recording)
    assert span.kind is SpanKind.JUNCTIONAL
    assert 30 < (span.stop_sample - span.start_sample) / made.recording.sampling_rate_hz < 42


def test_standstill_is_a_block_and_sinus_arrest_is_not():
    def details(p_waves):
        made = simulate([Sinus(15, bpm=75), Pause(3.2, p_waves=p_waves), Sinus(12, bpm=75)])
        return [span.detail for span in spans_of(made.recording)]

    assert (details(True), details(False)) == (["high_grade"], [])


def test_a_beat_that_the_detector_missed_is_no_dropped_beat():
    made = simulate([Sinus(30)])
    assert spans_of(made.recording, beat_samples=np.delete(made.beats.samples, 15)) == []


def test_no_block_reaches_across_a_gap():
    made = simulate([AvBlock(60, "two_to_one")], artefacts=[Artefact("gap", 25, 10)])
    before, after = spans_of(made.recording, SpanKind.AV_BLOCK)
    assert before.stop_sample <= 25 * 250 < 35 * 250 <= after.start_sample


@pytest.mark.parametrize("rhythm", [*constructed.BLOCKS, "blocked_pac", "junctional"])
def test_rhythms_constructed_from_real_waves_are_named_at_any_gain(donor, rhythm):
    strip = constructed_strip(donor, rhythm, ("ii",), seed=0)
    louder = replace(strip, source=lambda start, stop: 3 * strip.source(start, stop))
    assert verdict(scan(strip)) == verdict(scan(louder)) == rhythm


@pytest.mark.parametrize("rhythm", ["sinus", "bradycardia", "sinus_pause", "pac", "pvc"])
def test_their_look_alikes_are_not(donor, rhythm):
    assert spans_of(constructed_strip(donor, rhythm, ("ii",), seed=0)) == []


def test_a_healthy_holter_is_assessed_and_has_none():
    result = scan(formats.read(data_path("nsrdb/16272.hea")))
    assert {Subject.AV_BLOCK, Subject.JUNCTIONAL} <= result.assessed
    assert [span for span in result.spans if span.kind in KINDS] == []
