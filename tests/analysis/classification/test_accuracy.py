"""Floors for the shipped models, which trained on these records: no claim of accuracy."""

from functools import cache

import numpy as np
import pytest

from overread import formats
from overread.evaluation.candidates import Candidate
from overread.evaluation.record import compare
from tests.analysis.labelling import classify
from tests.shared_data import data_path
from training.bundles import unseen_bundle
from training.manifest import CHECK_SET, FOLDS, Source, sources
from training.records import read_reference


@cache
def classified(database, name):
    recording = formats.read(data_path(f"{database}/{name}.hea"))
    source = Source(database, name)
    reference = read_reference(source)
    result = classify(recording, reference.samples)
    comparison = compare(
        reference,
        Candidate.of_scan(result).labelling,
        sampling_rate_hz=recording.sampling_rate_hz,
        sample_count=recording.sample_count,
    )
    return reference, result, comparison.score.figures


@pytest.mark.parametrize(
    ("database", "name", "figure", "floor"),
    [
        pytest.param("mitdb", "208", "v", 0.95, id="V beats among fusion beats"),
        pytest.param("mitdb", "109", "v", 0.8, id="V beats in left bundle-branch block"),
        pytest.param("mitdb", "207", "v", 0.9, id="a slow ventricular rhythm after flutter"),
        pytest.param("svdb", "861", "s", 0.8, id="aberrant S beats"),
        pytest.param("mitdb", "209", "s", 0.9, id="bursts of SVT"),
        pytest.param("mitdb", "118", "s", 0.85, id="S beats in right bundle-branch block"),
        pytest.param("svdb", "865", "s", 0.85, id="SVT that outnumbers the sinus beats"),
        pytest.param("mitdb", "203", "af_seconds", 0.9, id="AF with V runs and noise"),
    ],
)
def test_sensitivity_and_predictivity_hold(database, name, figure, floor):
    agreement = classified(database, name)[2][figure]
    assert min(agreement.sensitivity, agreement.positive_predictivity) >= floor


@pytest.mark.parametrize(("database", "name"), [("mitdb", "208"), ("svdb", "870"), ("svdb", "885")])
def test_frequent_ectopy_is_not_af(database, name):
    assert not {span.kind for span in classified(database, name)[1].spans} & {"af", "flutter"}


def test_paced_beats_are_found_and_are_not_ventricular():
    reference, result, _ = classified("mitdb", "102")
    called = result.beats.labels[reference.has_symbol("/")]
    assert np.mean(called == ord("/")) > 0.95


def test_a_healthy_person_has_few_templates_and_no_runs_in_sinus_tachycardia():
    _, result, _ = classified("nsrdb", "16795")
    assert np.mean(result.beats.templates < 30) > 0.99
    assert "SSS" not in result.beats.symbols
    assert "VVV" not in result.beats.symbols
    assert result.spans == ()


def test_the_check_set_is_never_a_source_for_training():
    data_path("svdb/800.hea")
    assert not {source.name for source in sources("svdb")} & set(CHECK_SET)


def test_a_patient_who_is_in_several_databases_has_one_fold():
    data_path("afpdb/p29.hea")
    same_people = [
        [("afpdb", "p29"), ("afpdb", "p50"), ("afdb", "07910")],
        [("nsrdb", "16265"), ("qtdb", "sel16265")],
        [("afpdb", "n43"), ("qtdb", "sel14046")],
    ]
    for records in same_people:
        (fold,) = {Source(*record).fold for record in records}
        assert 0 <= fold < FOLDS


def test_most_aberrant_beats_of_an_unseen_patient_are_not_ventricular():
    source = Source("mitdb", data_path("mitdb/201.hea").stem)
    reference = read_reference(source)
    recording = formats.read(source.path.with_suffix(".hea"))
    labels = classify(recording, reference.samples, models=unseen_bundle(source)).beats.labels
    assert np.mean(labels[reference.has_symbol("a")] == ord("V")) < 0.4
    assert np.mean(labels[reference.has_symbol("V")] == ord("V")) > 0.95
