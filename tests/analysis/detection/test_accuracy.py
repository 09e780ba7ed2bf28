"""Floors for the shipped detector, which trained on these records: no claim of accuracy."""

import numpy as np
import pytest

from benchmarks.detecting import Record, pauses, score
from benchmarks.noise_stress import measure as measure_in_noise
from benchmarks.pauses import judge, spliced
from overread.analysis.models.bundle import shipped_bundle
from overread.core.spans import SpanKind
from overread.evaluation.agreement import Agreement
from tests.shared_data import data_path
from training.manifest import sources
from training.records import record_names


def svdb_sample():
    data_path("svdb")
    return records("svdb", [source.name for source in sources("svdb")][::3])


def records(database, names=None):
    data_path(database)
    return [Record(database, name, shipped_bundle()) for name in names or record_names(database)]


@pytest.mark.parametrize("read", [lambda: records("mitdb"), svdb_sample], ids=["mitdb", "svdb"])
def test_qrs_detection_reaches_99_8_percent(read):
    figures = (
        score(record.reference, record.detect(record.signal_mv)).score.figures["qrs"]
        for record in read()
    )
    gross = sum(figures, Agreement())
    assert min(gross.sensitivity, gross.positive_predictivity) >= 0.998


def test_electrode_motion_at_6_db_costs_few_beats_and_makes_no_pause():
    data_path("nstdb")
    result = measure_in_noise(svdb_sample(), slice(None), 6)
    assert min(result["qrs"]) >= 98
    assert result["unreadable_percent"] < 10
    assert (result["false_pauses"], result["false_vf"]) == (0, 0)


def test_healthy_people_have_no_vf_and_no_pause():
    for record in records("nsrdb", ["16265", "16272", "18177"]):
        labels = record.detect(record.signal_mv)
        assert SpanKind.VF not in {span.kind for span in labels.spans}
        assert pauses(labels) == []


def test_a_spike_in_a_poor_lead_does_not_cut_a_pause_in_two():
    (record,) = records("mitdb", ["106"])
    outcomes = [
        judge(record.detect(signal_mv), beats, truth)[1]
        for pause_s, signal_mv, beats, truth in spliced(record, np.random.default_rng(106))
        if pause_s == 5
    ]
    assert outcomes == ["whole", "whole"]


def test_a_beat_half_lost_in_noise_leaves_no_pause():
    data_path("nstdb")
    assert measure_in_noise(records("mitdb", ["114", "124"]), slice(1), 6)["false_pauses"] == 0
