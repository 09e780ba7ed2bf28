import gc
import gzip
import subprocess
import sys
import tempfile
import tracemalloc

import numpy as np
import pytest

from harness import files
from harness.files import assert_holds, ecg_uv, save, save_wfdb, save_zip, wfdb_files
from overread.core.errors import MissingInformation, UnreadableFile
from overread.formats import read

COUNTS = ecg_uv()


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "empty"),
        (b"%PDF-1.7", "a PDF"),
        (b"\x89PNG\r\n", "a picture"),
        (gzip.compress(b"1\n2\n"), "not a zip"),
        (b"Dear colleague,\n" * 20, "text, but has no rows"),
        (np.random.default_rng(0).bytes(5000), "not in a format"),
        (b"PK\x03\x04 and no more", "a zip, but is damaged"),
    ],
    ids=range(7),
)
def test_a_file_that_is_no_ecg_is_refused_by_name_with_the_reason(tmp_path, content, reason):
    with pytest.raises(UnreadableFile, match=rf"^holter\.edf: .*{reason}"):
        read(save(tmp_path / "holter.edf", content))


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    with pytest.raises(UnreadableFile, match="no such file"):
        read(tmp_path / "absent.edf")
    with pytest.raises(UnreadableFile, match="a folder"):
        read(tmp_path)


def test_a_signal_file_opens_through_its_header_or_names_it(tmp_path):
    header = save_wfdb(tmp_path, COUNTS)
    assert_holds(read(tmp_path / "rec.dat"), COUNTS)
    header.unlink()
    with pytest.raises(UnreadableFile, match=r"needs rec\.hea"):
        read(tmp_path / "rec.dat")


def test_the_options_choose_leads_and_correct_the_rate_and_unit(tmp_path):
    recording = read(save_wfdb(tmp_path, COUNTS), fs=500, unit="V", leads=["ii"])
    assert (recording.leads, recording.duration_s) == (("II",), 2)
    assert_holds(recording, COUNTS[1] * 1000.0, atol_mv=0.01)
    assert "500 Hz as asked; the file gives 250" in recording.warnings[0]


@pytest.mark.parametrize(
    ("options", "error", "reason"),
    [
        ({"leads": ["V9"]}, MissingInformation, "no lead V9; it has I, II"),
        ({"fs": 0}, MissingInformation, "outside the limits"),
        ({"fs": float("nan")}, MissingInformation, "outside the limits"),
        ({"unit": "mm"}, UnreadableFile, "not a unit of voltage"),
    ],
)
def test_a_bad_option_is_refused(tmp_path, options, error, reason):
    with pytest.raises(error, match=reason):
        read(save_wfdb(tmp_path, COUNTS), **options)


def test_a_zip_is_unpacked_only_for_as_long_as_its_recording_lives(tmp_path, monkeypatch):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    recording = read(save_zip(tmp_path / "rec.zip", wfdb_files(COUNTS))).with_leads(["I"])
    gc.collect()
    assert_holds(recording, COUNTS[0])
    del recording
    gc.collect()
    assert not list(scratch.iterdir())


def test_a_zip_of_several_recordings_is_not_one(tmp_path):
    entries = wfdb_files(COUNTS, "a") | wfdb_files(COUNTS, "b")
    with pytest.raises(UnreadableFile, match=r"2 recordings \(a\.hea, b\.hea\)"):
        read(save_zip(tmp_path / "both.zip", entries))


def a_month(folder, kind):
    """Thirty days of three leads at 250 Hz, as a sparse file."""
    samples, three = 30 * 86_400 * 250, ecg_uv(("I", "II", "V1"), seconds=1)
    if kind == "wfdb":
        lines = ["rec 3 250", *(f"rec.dat 16 1000 16 0 0 0 0 V{n}" for n in (1, 2, 3))]
        path, signal, head = save(folder / "rec.hea", "\n".join(lines)), folder / "rec.dat", b""
    else:
        path = signal = folder / "rec"
        edf = files.edf_bytes([("ECG", "uV", 250, lead) for lead in three], bdf=kind == "bdf")
        head = edf[:236] + b"2592000 " + edf[244:1024]
        if kind == "ishne":
            head = files.ishne_bytes(three, stated_count=samples)[:522]
    with signal.open("wb") as file:
        file.write(head)
        file.truncate(len(head) + samples * 3 * (3 if kind == "bdf" else 2))
    return path


@pytest.mark.parametrize("kind", ["wfdb", "edf", "bdf", "ishne"])
def test_a_month_opens_and_serves_a_window_without_loading_it(tmp_path, kind):
    path = a_month(tmp_path, kind)
    tracemalloc.start()
    recording = read(path)
    last_minute = recording.read_mv(recording.sample_count - 15_000, recording.sample_count)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (recording.duration_s, last_minute.shape) == (30 * 86_400, (3, 15_000))
    assert not last_minute.any()
    assert peak_bytes < 5_000_000


def test_a_heavy_library_is_imported_only_for_its_own_format(tmp_path):
    heavy = {"pandas", "scipy", "wfdb", "h5py", "pydicom", "plotly"}
    code = (
        f"import sys, overread.formats as f; f.read(sys.argv[1]); print({heavy} & {{*sys.modules}})"
    )
    path = save(tmp_path / "rec", files.ishne_bytes(COUNTS))
    assert subprocess.check_output([sys.executable, "-c", code, path]).strip() == b"set()"
