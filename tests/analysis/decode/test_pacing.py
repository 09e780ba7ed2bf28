"""Spikes, paced beats and failures, end to end from simulated and real signal."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

from overread import formats
from overread.analysis import scan
from overread.core.beats import Attribute
from overread.core.recording import Recording
from overread.core.scan import PACING_SPIKES, Subject
from overread.review.findings.derivation import derive
from overread.review.findings.pacemaker_failures import FAILURE_KINDS
from overread.review.kinds import EpisodeKind
from overread.review.labels import Labels
from overread.simulate import AtrialFibrillation, Paced, PacemakerFailure, Sinus, simulate
from tests.shared_data import data_path

SITES = Attribute.ATRIAL_PACED | Attribute.VENTRICULAR_PACED


def simulated(*script, rate_hz=500):
    return simulate(script, leads=("II", "V1"), sampling_rate_hz=rate_hz, seed=3)


def signal_of(recording):
    return recording.read_mv(0, recording.sample_count)


def failures(result):
    return [
        (e.kind.value, e.detail) for e in derive(Labels.of_scan(result)).episodes(*FAILURE_KINDS)
    ]


@pytest.mark.parametrize("rate_hz", [250, 1000])
def test_each_beat_gets_its_paced_chambers_and_normal_pacing_is_no_failure(rate_hz):
    steps = [Paced(10, chambers=chambers) for chambers in ("ventricular", "dual", "atrial")]
    made = simulated(Sinus(8, bpm=80), *steps, Sinus(8, bpm=80), rate_hz=rate_hz)
    result = scan(made.recording)
    assert result.beats.symbols == made.beats.symbols
    assert (result.beats.attributes & SITES).tolist() == made.beats.attributes.tolist()
    assert failures(result) == []


@pytest.mark.parametrize("verb", ["capture", "sense", "pace"])
def test_a_resting_ecgs_failures_are_one_suspected_episode(verb):
    failure = PacemakerFailure(verb)
    result = scan(simulated(Paced(4), failure, Paced(4), failure, Paced(2)).recording)
    assert failures(result) == [(f"failure_to_{verb}", "suspected")]


def test_spikes_that_never_capture_are_found_by_their_fixed_rate():
    made = simulated(Sinus(20, bpm=38))
    signal_mv, spikes = signal_of(made.recording), np.arange(300, 9700, 430)
    signal_mv[:, spikes] += [[1.5], [-0.8]]
    result = scan(Recording.from_array(signal_mv, 500))
    assert result.events[PACING_SPIKES].samples.tolist() == spikes.tolist()
    assert ("failure_to_capture", "suspected") in failures(result)


def test_an_atrial_spike_is_no_beat():
    made = simulate([Sinus(20), Paced(50, chambers="dual")], leads=("II", "V1"))
    assert scan(made.recording).beats.symbols == made.beats.symbols


def test_stray_glitches_prove_no_pacemaker():
    signal_mv = signal_of(simulated(Sinus(60)).recording)
    signal_mv[:, np.random.default_rng(0).integers(30_000, size=40)] += 1
    result = scan(Recording.from_array(signal_mv, 500))
    assert not len(result.events[PACING_SPIKES].samples)
    assert "/" not in result.beats.symbols
    assert Subject.PACEMAKER in result.assessed


def test_a_paced_shape_is_paced_where_its_spike_is_lost():
    made = simulated(Paced(30))
    signal_mv = signal_of(made.recording)
    for spike in made.beats.samples[5::8] - 32:
        signal_mv[:, spike - 5 : spike + 6] = np.linspace(
            *signal_mv[:, [spike - 5, spike + 5]].T, 11
        ).T
    result = scan(Recording.from_array(signal_mv, 500))
    assert set(result.beats.symbols) == {"/"}
    assert len(result.events[PACING_SPIKES].samples) < len(result.beats)


def test_with_no_spike_to_see_only_a_recorded_device_makes_wide_even_beats_paced():
    smooth_mv = sosfiltfilt(
        butter(4, 15, fs=500, output="sos"), signal_of(simulated(Paced(20)).recording)
    )
    recording = Recording.from_array(smooth_mv, 500)
    assert "/" not in scan(recording).beats.symbols
    assert set(scan(recording.with_pacemaker(True)).beats.symbols) == {"/"}


def test_a_recorded_device_leaves_a_bundle_branch_block_unpaced():
    recording = simulated(Sinus(30, bundle_branch_block=True)).recording
    assert "/" not in scan(recording.with_pacemaker(True)).beats.symbols


def test_a_recorders_flags_are_spikes_at_any_sampling_rate():
    made = simulated(Sinus(15), rate_hz=128)
    assert PACING_SPIKES not in scan(made.recording).events
    flags = tuple(made.beats.samples[3:9] - 26)
    result = scan(replace(made.recording, pacing_samples=flags))
    assert result.beats.attributes[3:9].tolist() == [Attribute.ATRIAL_PACED] * 6


def test_af_is_found_between_paced_stretches():
    result = scan(simulated(Paced(50), AtrialFibrillation(40), Paced(50), rate_hz=360).recording)
    (episode,) = derive(Labels.of_scan(result)).episodes(EpisodeKind.AF)
    assert (episode.start_sample / 360, episode.stop_sample / 360) == pytest.approx((50, 90), abs=4)


def test_a_real_temporary_pacemaker_that_stops_is_suspected_of_failing_to_pace():
    """Dual-chamber spikes that ring in a 40 Hz filter, until the monitor's true alarm."""
    result = scan(formats.read(data_path("cinc2015/b494s.hea")))
    paced = result.beats.between(500, 12_500)
    assert set(paced.symbols) == {"/"}
    assert (paced.attributes & SITES == SITES).mean() > 0.9
    assert failures(result) == [("failure_to_pace", "suspected")]
