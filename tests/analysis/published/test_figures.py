"""Each method on real records, end to end and over whole records, with a 150 ms match window.

The papers' figures stand beside the floors. docs/validation.md explains the differences.
"""

import numpy as np
import pytest

from overread.analysis import scan
from overread.analysis.decode.prematurity.look_ahead import label_runs
from overread.analysis.decode.prematurity.pattern import label_pattern
from overread.analysis.published.krasteva import label_beats
from overread.analysis.published.krasteva_qrs import measure_qrs
from overread.analysis.published.own_stages import intervals_s, relabelled
from overread.core.beats import Label
from overread.core.recording import Recording
from overread.core.scan import ignore_progress
from overread.evaluation.folder import Options, find_records, score_records, score_scan
from overread.evaluation.results import summarise
from overread.formats import read
from overread.formats.annotations import beats_of, read_annotations
from tests.shared_data import data_path

# The 14 of Artis's 19 records that became public. Nothing is fitted on them.
ARTIS_RECORDS = (800, 801, 806, 809, 823, 840, 846, 847, 850, 851, 854, 855, 873, 882)


def results(database, method, *records):
    chosen = find_records(data_path(database), [str(record) for record in records])
    outcomes = score_records(chosen, Options(method=method, whole_records=True))
    return summarise({outcome.name: outcome.score for outcome in outcomes})


@pytest.fixture(scope="module")
def artis_stages():
    """Each stage's results, from one detection of the beats."""
    scores = {"aristotle": {}, "artis-pattern": {}, "artis": {}}
    for record in ARTIS_RECORDS:
        header = data_path(f"svdb/{record}.hea")
        found = scan(read(header), method="aristotle")
        for method, rule in zip(scores, (None, label_pattern, label_runs), strict=True):
            if rule:
                found = relabelled(found, method, rule(intervals_s(found), found.beats.labels))
            scores[method][record] = score_scan(found, header.with_suffix(".atr")).score
    return {method: summarise(records) for method, records in scores.items()}


@pytest.mark.parametrize(
    ("method", "se_range", "least_ppv"),
    [
        ("aristotle", (26, 38), 92),  # Table 3: 32.8 / 97.1
        ("artis-pattern", (44, 62), 84),  # 44.3 / 91.3
        ("artis", (77, 91), 84),  # 77.7 / 91.1
    ],
)
def test_artiss_three_stages_on_its_own_records(artis_stages, method, se_range, least_ppv):
    figure = artis_stages[method]["gross"]["artis"]
    assert se_range[0] <= figure["se"] <= se_range[1]
    assert figure["ppv"] >= least_ppv


@pytest.mark.parametrize(
    ("record", "before", "after"), [(809, 8, 101), (840, 8, 44), (846, 13, 20)]
)
def test_only_the_run_detector_finds_the_long_runs_of_table_2(artis_stages, record, before, after):
    assert artis_stages["artis-pattern"]["records"][record]["artis"]["found"] <= before + 5
    assert artis_stages["artis"]["records"][record]["artis"]["found"] >= 0.85 * after


def test_krasteva_on_24_of_its_48_records():
    figure = results("mitdb", "krasteva")["krasteva"]
    assert figure["se"] >= 80  # 92.2
    assert figure["sp"] >= 96  # 96


def test_mark_moody_finds_the_pvcs_of_record_208():
    figure = results("mitdb", "mark-moody", 208)["gross"]["v"]
    assert figure["found"] >= 878  # Figure 3: 878 of 987
    assert figure["ppv"] >= 85


@pytest.mark.parametrize(("record", "least_pvcs"), [(109, 22), (118, 0)])
def test_mark_moody_takes_bundle_branch_block_for_the_normal_beat(record, least_pvcs):
    matrix = results("mitdb", "mark-moody", record)["gross"]["matrix"]
    assert matrix["N"]["N"] >= 0.95 * sum(matrix["N"].values())  # Figure 3: 1,906 of 1,998
    assert matrix["V"]["N"] <= 0.1 * sum(matrix["V"].values())  # 24 of 253
    assert matrix["V"].get("V", 0) >= least_pvcs  # 159 of 253; those of 118 are no wider


@pytest.mark.parametrize("turn_deg", [0, 60, 120])
def test_krasteva_keeps_atrial_runs_atrial_in_right_bundle_branch_block(turn_deg):
    """Record 118's conducted beats, in turned leads of unequal gain, timed as runs of three."""
    header, turn = data_path("mitdb/118.hea"), np.radians(turn_deg)
    recording, beats = read(header), beats_of(read_annotations(header.with_suffix(".atr")))
    mix = np.array([[np.cos(turn), np.sin(turn)], [-0.4 * np.sin(turn), 0.4 * np.cos(turn)]])
    mixed_mv = (mix @ recording.read_mv(0, recording.sample_count)).astype(np.float32)
    mixed = Recording.from_array(mixed_mv, sampling_rate_hz=recording.sampling_rate_hz)
    conducted = beats.samples[beats.labels != Label.VENTRICULAR]
    rr_s = np.resize([0.8] * 7 + [0.4] * 3, len(conducted))
    labels = label_beats(rr_s, measure_qrs(mixed, conducted, ignore_progress))
    assert np.mean(labels[rr_s < 0.5] == Label.SUPRAVENTRICULAR) > 0.95
