from math import nan

import pytest

from overread.analysis.decode.prematurity.predictor import label_premature
from tests.analysis.published.intervals import labelled


@pytest.mark.parametrize(("interval_ms", "label"), [(849, "S"), (851, "N")])
def test_a_beat_is_premature_under_85_percent_of_a_steady_prediction(interval_ms, label):
    assert labelled(label_premature, [1000, 1000, interval_ms]) == "NNN" + label


@pytest.mark.parametrize(("interval_ms", "label"), [(955, "S"), (957, "N")])
def test_the_prediction_moves_five_eighths_of_the_way_to_each_interval(interval_ms, label):
    def without_strictness(rr_s, labels):
        return label_premature(rr_s, labels, strictness=0)

    # 1,200 ms takes the prediction from 1,000 to 1,125, of which 85% is 956.
    assert labelled(without_strictness, [1000, 1200, interval_ms])[-1] == label


def test_variable_intervals_make_the_test_stricter():
    variable = [800, 1200] * 10 + [1000]
    assert labelled(label_premature, [1000] * 21 + [780])[-1] == "S"
    assert labelled(label_premature, [*variable, 780])[-1] == "N"
    assert labelled(label_premature, [*variable, 550])[-1] == "S"


def test_the_predictor_tracks_a_run_and_so_sees_only_its_start():
    assert labelled(label_premature, [1000] * 3 + [500] * 8) == "NNNN" + "SS" + "N" * 6


def test_a_ventricular_beat_stays_ventricular():
    assert labelled(label_premature, [1000, 1000, 600], "NNNV") == "NNNV"


def test_no_prediction_is_carried_across_a_gap():
    assert labelled(label_premature, [1000, 1000, nan, 600, 600]) == "N" * 6
