"""Intervals, conduction and ST from the signal, on constructed ECG and on real records."""

from dataclasses import asdict, replace

import numpy as np
import pytest

import overread
from harness.studies import Editor
from overread.analysis.intervals import median_beat_mv
from overread.core.median_beat import TIMES_MS
from overread.core.recording import Recording
from overread.core.scan import Subject
from overread.review.findings.derivation import derive
from overread.review.findings.scan_summary import scan_summary
from overread.review.labels import Labels
from overread.review.summary.drafting import draft_statements
from overread.store.scan_file import load_scan, save_scan
from tests.constructed_intervals import RATE_HZ, Phase, constructed
from tests.report.studies import exported, observations, page_texts, pdf_of
from tests.shared_data import data_path

MEASURED = ("first_degree_block", "bundle_branch_block", "st_depression", "st_elevation")


def summary_of(scan):
    return scan_summary(scan, derive(Labels.of_scan(scan)))


def measured_episodes(summary):
    return [episode for episode in summary["episodes"] if episode["kind"] in MEASURED]


@pytest.fixture(scope="module")
def eventful():
    recording = constructed(
        Phase(120),
        Phase(60, st_mv=-0.2),
        Phase(60),
        Phase(120, pr_ms=260),
        Phase(60),
        Phase(68, bpm=70),
        Phase(52, bpm=70, block="right"),
        Phase(60, bpm=70),
    )
    return recording, overread.scan(recording)


def test_the_medians_are_the_constructed_intervals(eventful):
    intervals = summary_of(eventful[1])["intervals"]
    assert intervals == pytest.approx(
        {"pr_ms": 160, "qrs_ms": 88, "qt_ms": 390, "qtc_ms": 390}, abs=20
    )


def test_each_change_is_one_episode_at_its_time(eventful):
    depression, first_degree, block = measured_episodes(summary_of(eventful[1]))
    assert (depression["kind"], depression["lead"]) == ("st_depression", "II")
    assert depression["deviation_mv"] == pytest.approx(-0.2, abs=0.025)
    assert first_degree["kind"] == "first_degree_block"
    assert (block["kind"], block["detail"]) == ("bundle_branch_block", "right")
    bounds_s = [e[end] for e in (depression, first_degree, block) for end in ("start_s", "end_s")]
    assert bounds_s == pytest.approx([120, 180, 240, 360, 488, 540], abs=1)


def test_the_series_and_the_stretches_are_stored(eventful, tmp_path):
    save_scan(eventful[1], tmp_path / "scan.npz")
    stored = load_scan(tmp_path / "scan.npz")
    assert summary_of(stored) == summary_of(eventful[1])
    level = stored.series["st_level_0"]
    assert (level.unit, level.lead) == ("mV", "II")
    assert np.ptp(level.values[:16]) == pytest.approx(0.2, abs=0.04)
    assert {"pr", "qrs", "qt", "qtc", "st_slope_1"} <= stored.series.keys()


def test_the_beat_that_is_shown_has_the_level_that_was_measured(eventful):
    recording, scan = eventful
    stretches, row = scan.stretches, scan.stretches.row_at(150 * RATE_HZ)
    beat_mv, beat_count = median_beat_mv(scan, stretches, recording, slice(row, row + 1))
    shown_mv = np.interp(stretches.st_point_ms[row], TIMES_MS, beat_mv[0])
    assert beat_count == 9
    assert shown_mv == pytest.approx(stretches.st_level_uv[0, row] / 1000, abs=0.015)


def test_the_report_and_the_exports_give_the_trends_and_each_st_episode(eventful):
    recording, scan = eventful
    editor = Editor(scan)
    text = " ".join(page_texts(pdf_of(editor.state, recording)))
    for words in ("PR, QRS and QT", "QT against RR", "ST level, II, mV", "ST depression, 0.20 mV"):
        assert words in text
    coded = observations(exported(editor.state, recording))
    assert coded["qtc_ms"]["valueQuantity"]["value"] == summary_of(scan)["intervals"]["qtc_ms"]
    assert coded["bundle_branch_block_count"]["valueQuantity"]["value"] == 1


@pytest.mark.parametrize(("block", "key"), [("right", "bundle_branch_block"), ("", "wide_qrs")])
def test_a_barely_wide_qrs_in_a_resting_ecg_needs_the_pattern_of_a_block(block, key):
    ii_mv, v1_mv = constructed(Phase(10, block=block)).read_mv(0, 10 * RATE_HZ)
    recording = overread.Recording.from_array([ii_mv, v1_mv, ii_mv], RATE_HZ, ("I", "V1", "V6"))
    editor = Editor(overread.scan(recording))
    at = editor.state.scan.median_beat.markers
    editor.edit("set_markers", markers=asdict(at) | {"qrs_offset_ms": at.qrs_onset_ms + 134})
    keys = {draft.key for draft in draft_statements(editor.state)}
    assert keys & {"bundle_branch_block", "wide_qrs"} == {key}


def test_st_is_not_assessed_with_an_unknown_gain():
    recording = constructed(Phase(90), Phase(45, st_mv=0.3))
    assert [e["kind"] for e in measured_episodes(summary_of(overread.scan(recording)))] == [
        "st_elevation"
    ]
    summary = summary_of(overread.scan(replace(recording, is_calibrated=False)))
    assert (measured_episodes(summary), summary["not_assessed"]) == ([], ["st"])
    assert summary["intervals"]["qt_ms"]


def test_a_wfdb_gain_of_zero_is_an_unknown_gain():
    assert not overread.read(data_path("qtdb/sel14046.hea")).is_calibrated
    assert overread.read(data_path("qtdb/sele0104.hea")).is_calibrated


def test_a_short_ecg_has_conduction_as_single_episodes_and_no_st():
    scan = overread.scan(constructed(Phase(10, pr_ms=250, block="left", qt_ms=450)))
    episodes = measured_episodes(summary_of(scan))
    assert {(e["kind"], e["start_s"], e["end_s"]) for e in episodes} == {
        ("first_degree_block", 0, 10),
        ("bundle_branch_block", 0, 10),
    }
    assert Subject.ST not in scan.assessed


def test_a_lead_that_is_missing_for_a_while_spoils_nothing():
    signal_mv = constructed(Phase(180)).read_mv(0, 180 * RATE_HZ)
    signal_mv[1, 40 * RATE_HZ : 100 * RATE_HZ] = np.nan
    signal_mv[:, 130 * RATE_HZ : 140 * RATE_HZ] = np.nan
    scan = overread.scan(overread.Recording.from_array(signal_mv, RATE_HZ))
    assert measured_episodes(summary_of(scan)) == []
    assert np.isnan(scan.series["st_level_1"].values[3:6]).all()
    assert np.ptp(scan.series["qt"].values) < 25


def test_a_marked_st_episode_is_found_in_a_real_record():
    """The European ST-T Database marks it from 326 to 527 s, with a peak of -200 µV at 429 s."""
    (episode,) = measured_episodes(
        summary_of(overread.scan(overread.read(data_path("qtdb/sele0106.hea"))))
    )
    assert (episode["kind"], episode["lead"]) == ("st_depression", "V3")
    assert 326 <= episode["start_s"] < 429 < episode["end_s"] <= 527


def scanned_part(record, first_s, stop_s):
    whole = overread.read(data_path(f"mitdb/{record}.hea"))
    signal_mv = whole.read_mv(360 * first_s, 360 * stop_s)
    return overread.scan(Recording.from_array(signal_mv, 360, whole.leads))


def test_a_paced_qrs_ends_after_its_deep_last_limb():
    # In V2 the S wave comes back to the baseline about 180 ms after the spike.
    assert np.median(scanned_part(102, 300, 430).stretches.qrs_ms) == pytest.approx(180, abs=15)


def test_one_misplaced_t_end_in_af_gives_no_long_qt():
    assert np.nanmax(scanned_part(201, 1560, 1800).stretches.qt_ms) < 440
