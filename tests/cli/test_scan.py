import json

import numpy as np
import pytest
import wfdb
from typer.testing import CliRunner

from harness.files import save, save_wfdb
from overread.cli.main import app
from overread.formats import write_wfdb
from overread.formats.annotations import annotation_bytes, beats_of, read_annotations
from overread.simulate import Pause, Sinus, simulate

MADE = simulate([Sinus(30), Pause(3.5), Sinus(30)])


@pytest.fixture
def header(tmp_path):
    return write_wfdb(MADE.recording, tmp_path, "rec")


def scan(folder, *arguments):
    return CliRunner().invoke(app, ["scan", *map(str, arguments), "--out", str(folder / "out")])


def summary(folder, stem="rec"):
    return json.loads((folder / "out" / f"{stem}.json").read_text())


def test_a_scan_writes_annotations_and_a_summary(tmp_path, header):
    assert scan(tmp_path, header, "--leads", "ii,V5").exit_code == 0
    found = wfdb.rdann(str(tmp_path / "out" / "rec"), "ovr")
    beats = found.sample[np.isin(found.symbol, list("NSVFQjeE/"))]
    np.testing.assert_allclose(beats, MADE.beats.samples, atol=0.05 * 250)
    written = summary(tmp_path)
    assert (written["method"], written["fs"], written["leads"]) == ("overread", 250, ["II", "V5"])
    assert sum(written["beats"].values()) == len(MADE.beats)
    (pause,) = (episode for episode in written["episodes"] if episode["kind"] == "pause")
    assert pause["end_s"] - pause["start_s"] == pytest.approx(3.5, abs=0.05)


def test_a_bad_file_is_reported_and_the_rest_go_on(tmp_path, header):
    bad = save(tmp_path / "letter.pdf", b"%PDF-1.7")
    bare = save(tmp_path / "bare.csv", "0.5\n0.1\n" * 500)
    result = scan(tmp_path, bad, tmp_path / "absent.edf", bare, header)
    assert result.exit_code == 1
    assert "letter.pdf: It is a PDF" in result.stderr
    assert "absent.edf: There is no such file" in result.stderr
    assert "--fs" in result.stderr
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["rec.json", "rec.ovr"]


def test_a_flat_recording_is_a_result_whatever_its_name(tmp_path):
    flat = save_wfdb(tmp_path, np.zeros((2, 5000), np.int16), name="Müller 1.a")
    assert scan(tmp_path, flat).exit_code == 0
    written = summary(tmp_path, "Müller 1.a")
    assert (written["rhythm"], written["heart_rate"]["mean"]) == ("unreadable", None)
    assert len(beats_of(read_annotations(tmp_path / "out" / "Müller 1.a.ovr"))) == 0


def test_a_cut_recording_keeps_its_warning(tmp_path, header):
    signal = header.with_suffix(".dat")
    save(signal, signal.read_bytes()[:30_000])
    assert "cut short" in scan(tmp_path, header).stderr
    assert "cut short" in summary(tmp_path)["warnings"][0]


def test_two_files_with_one_stem_are_refused_before_any_work(tmp_path, header):
    result = scan(tmp_path, header, tmp_path / "elsewhere" / "REC.edf")
    assert "same stem" in str(result.exception)
    assert not (tmp_path / "out").exists()


def test_annotations_are_read_only_on_request(tmp_path, header):
    given = MADE.beats[::2]
    save(header.with_suffix(".atr"), annotation_bytes(given, (), 250))
    scan(tmp_path, header)
    assert sum(summary(tmp_path)["beats"].values()) == len(MADE.beats)
    scan(tmp_path, header, "--beats-from", "atr")
    written = beats_of(read_annotations(tmp_path / "out" / "rec.ovr"))
    np.testing.assert_array_equal(written.samples, given.samples)
    assert "no rec.qrs" in scan(tmp_path, header, "--beats-from", "qrs").stderr


def test_an_unknown_method_lists_the_known_ones(tmp_path, header):
    assert "choose from overread" in str(scan(tmp_path, header, "--method", "best").exception)
