import json
import zipfile
from dataclasses import replace
from datetime import date

import pytest

from harness.studies import Editor, make_scan
from overread.core.recording import Recording
from overread.core.scan import Subject
from overread.report.comparison import Reported, compare
from overread.report.content import compose_report
from overread.report.main_pvc import main_pvc, match_pvcs
from overread.review.details import StudyDetails
from overread.services.studies.signing import open_report
from overread.simulate import Pattern, simulate
from tests.promises.released_lab import DATA, RECORD, RELEASES, open_lab

QUIET = "N" * 200
WITH_VT = QUIET + "VVVV" + QUIET


def holter(year, symbols=QUIET, *, rr_ms=None, blind_to=None, rejecting=None):
    scan = make_scan(symbols, rr_ms)
    scan = replace(scan, assessed=scan.assessed - {blind_to})
    editor = Editor(scan, details=StudyDetails(start_date=date(year, 3, 1)))
    if rejecting:
        editor.edit("decide_statements", keys=[rejecting], verdict="rejected", author="doctor")
    return Reported(study_id=year, report=compose_report(editor.state), number=1)


def compared(*studies):
    found = compare(studies[-1], studies[:-1], {})
    return {name: cells for name, *cells in found.rows}, " ".join(found.changes)


def test_figures_stand_side_by_side_and_what_came_and_went_is_named():
    paused = holter(2024, rr_ms=[800] * 100 + [2500] + [800] * 99)
    rows, changes = compared(holter(2023), paused, holter(2025, "NNNV" * 60 + WITH_VT))
    assert rows["PVC burden"] == ["none", "none", "9.9%"]
    assert rows["Longest pause"] == ["–", "2.5 s", "–"]
    assert "Paced beats" not in rows
    assert "New, not found in the 2 earlier studies: ventricular tachycardia." in changes
    assert "Found in the Holter of 1 Mar 2024, and not now: pause." in changes


def test_a_burden_that_crosses_its_limit_is_pointed_out():
    _, changes = compared(holter(2024, "NNNNV" * 50), holter(2025, QUIET + "V" + QUIET))
    assert "PVC burden has fallen under 10%: 0.2%, from 20.0%" in changes


def test_what_was_not_assessed_before_is_neither_none_nor_new():
    rows, changes = compared(holter(2024, blind_to=Subject.V_BEATS), holter(2025, WITH_VT))
    assert rows["Runs of VT"] == ["not assessed", "1"]
    assert "New" not in changes
    assert "not assessed before: ventricular tachycardia" in changes


def test_a_finding_that_the_physician_rejected_was_not_found():
    rows, changes = compared(holter(2024, WITH_VT, rejecting="vt"), holter(2025, WITH_VT))
    assert rows["Runs of VT"] == ["rejected", "1"]
    assert changes.startswith("New")


def test_a_study_too_old_for_the_table_still_keeps_a_finding_from_being_new():
    studies = [holter(2015, WITH_VT), *map(holter, range(2016, 2022)), holter(2025, WITH_VT)]
    rows, changes = compared(*studies)
    assert len(rows["Runs of VT"]) == 6
    assert changes.startswith("Found again, though not in the Holter of 1 Mar 2021")


def test_a_report_signed_by_0_1_0_can_be_compared(tmp_path):
    with zipfile.ZipFile(RELEASES / "0.1.0.zip") as zipped:
        zipped.extractall(tmp_path)
    lab, ids = open_lab(tmp_path / DATA), json.loads((tmp_path / RECORD).read_text())["ids"]
    old = open_report(lab, ids["signed"])[1]
    lab.close()
    rows, _ = compared(Reported(study_id=1, report=old, number=1), holter(2030))
    assert rows["Average heart rate"] == [f"{old.figures.heart_rate.mean_bpm} bpm", "75 bpm"]


def pvc_of(pattern, *, seed=1, gain=1, names=("II", "V1")):
    made = simulate([Pattern(pattern, repeat=6)], leads=("II", "V1"), seed=seed)
    signal = made.recording.read_mv(0, made.recording.sample_count)
    recording = Recording.from_array(gain * signal, made.recording.sampling_rate_hz, names)
    return main_pvc(recording, replace(made.beats, templates=0 * made.beats.templates), ())


@pytest.mark.parametrize(
    ("pattern", "options", "verdict"),
    [
        ("NNV", {"gain": 0.6, "seed": 2}, "same shape"),
        ("NNV", {"names": ("II", "V5")}, "alike in one lead"),
        ("NNW", {}, "different shape"),
        ("NNV", {"names": ("I", "V5")}, "leads differ"),
        ("NNV", {"names": ("V1", "II")}, "leads differ"),  # the cables were swapped
    ],
)
def test_the_main_pvc_is_compared_only_in_leads_that_are_the_same(pattern, options, verdict):
    assert match_pvcs(pvc_of("NNV"), pvc_of(pattern, **options)).verdict == verdict
