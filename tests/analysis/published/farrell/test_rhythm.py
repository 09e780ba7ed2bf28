import numpy as np
import pytest

from benchmarks.farrell import PAPERS_MIX, held_out_records, scores
from overread.analysis import scan
from overread.analysis.published.farrell import Enhancement
from overread.core.errors import CannotScan
from overread.core.recording import Recording
from overread.core.scan import Subject
from overread.evaluation.candidates import Candidate
from overread.evaluation.folder import find_records
from overread.evaluation.results import summarise
from overread.simulate import (
    Artefact,
    AtrialFibrillation,
    AvBlock,
    EctopicAtrial,
    Flutter,
    Junctional,
    Sinus,
    Svt,
    simulate,
)
from tests.shared_data import data_path

LEADS = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")


def reported_rhythm(recording):
    return Candidate.of_scan(scan(recording, method="farrell")).rhythm


@pytest.mark.parametrize(
    ("step", "rhythm"),
    [
        (Sinus(10), "sinus"),
        (Sinus(10, bpm=130), "sinus"),
        (Sinus(10, bpm=45, pr_ms=300), "sinus"),
        (Sinus(10, s_share=0.15, v_share=0.1), "sinus"),
        (EctopicAtrial(10), "ectopic_atrial"),
        (AvBlock(10, "wenckebach"), "av_block"),
        (AvBlock(10, "two_to_one"), "av_block"),
        (AvBlock(10, "complete"), "av_block"),
        (Flutter(10, conduction=(2,)), "flutter"),
        (Flutter(10, conduction=(4,)), "flutter"),
        (AtrialFibrillation(10), "fibrillation"),
        (Junctional(10), "no_p"),
        (Svt(28, p_waves=False), "no_p"),
    ],
)
def test_each_primary_rhythm_in_a_simulated_ecg(step, rhythm):
    assert reported_rhythm(simulate([step], leads=LEADS, sampling_rate_hz=500).recording) == rhythm


def test_two_leads_and_a_fractional_rate_are_enough():
    assert (
        reported_rhythm(simulate([Sinus(10)], leads=("V1", "II"), sampling_rate_hz=130.2).recording)
        == "sinus"
    )


def test_a_gap_leaves_the_rhythm_undetermined_and_af_not_assessed():
    gap = Artefact("gap", start_s=4, seconds=2)
    recording = simulate([Sinus(10)], leads=LEADS, artefacts=[gap]).recording
    assert reported_rhythm(recording) == "undetermined"
    assert Subject.AF not in scan(recording, method="farrell").assessed


def test_a_flat_ecg_is_unreadable_even_with_given_beats():
    flat = Recording.from_array(np.zeros((8, 5000)), 500, LEADS)
    assert reported_rhythm(flat) == "unreadable"
    assert len(scan(flat, method="farrell", beat_samples=[0, 900, 1800, 2700, 4999]).beats) == 5


@pytest.mark.parametrize(
    ("seconds", "leads", "message"),
    [(10, ("I", "V5"), "needs at least leads II and V1"), (600, LEADS, "lasts 600 s")],
)
def test_what_is_no_resting_ecg_is_refused(seconds, leads, message):
    with pytest.raises(CannotScan, match=message):
        scan(simulate([Sinus(seconds)], leads=leads, seconds=seconds).recording, method="farrell")


def test_real_ecgs_of_patients_that_the_rules_were_not_set_on():
    """A quarter of them, for speed. The paper's version 18 has 6.9%, 95.7% and 79.7%."""
    rhythm = summarise(scores(held_out_records(data_path("resting"))[::4]), PAPERS_MIX)["rhythm"]
    assert rhythm["discordance"] <= 12
    assert rhythm["classes"]["sinus"]["se"] >= 88
    assert rhythm["classes"]["fibrillation"]["se"] >= 79.7


def test_the_spectrum_finds_real_flutter_that_the_time_domain_misses():
    records = find_records(data_path("resting"), ["JS00925"])
    assert scores(records)["JS00925"].rhythm == ("flutter", "flutter")
    assert scores(records, [Enhancement.SPECTRUM])["JS00925"].rhythm[1] != "flutter"
