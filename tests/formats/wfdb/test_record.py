import os
import unicodedata
from datetime import date, time

import numpy as np
import pytest
import soundfile
import wfdb

from harness.files import assert_holds, ecg_uv, save, save_wfdb, wfdb_files, whole
from overread.core.errors import UnreadableFile
from overread.formats import files_of, read, write_wfdb
from overread.formats.wfdb.header import names_in_header
from overread.simulate import Artefact, Mark, Sinus, simulate
from tests.shared_data import data_path

COUNTS = ecg_uv()


@pytest.mark.parametrize(
    "name",
    [
        "formats/wfdb/all-formats/binformats",
        "formats/wfdb/fmt16/test01_00s_skew",
        "formats/wfdb/fmt212-missing/v102s",
        "formats/wfdb/flac-multifreq/mixedsignals",
        "formats/wfdb/multiseg-gaps/s25047-2704-05-04-10-44",
        "formats/wfdb/multiseg-fixed/041s",
        "mitdb/208",
        "ludb/1",
    ],
)
def test_any_window_matches_the_wfdb_package(name):
    path = data_path(f"{name}.hea")
    recording = read(path)
    signals = wfdb.rdrecord(path.with_suffix(""), smooth_frames=False).e_p_signal
    expected = np.array(signals[: len(recording.leads)])
    count = recording.sample_count
    for start, stop in ((0, count), (1, 2), (5, 103), (count // 2 + 1, count - 1)):
        np.testing.assert_allclose(
            recording.read_mv(start, stop), expected[:, start:stop], rtol=1e-6, atol=1e-6
        )


@pytest.mark.parametrize(("code", "largest"), [("508", 127), ("516", 30000), ("524", 8_000_000)])
def test_each_flac_depth_is_read_with_its_missing_samples(tmp_path, code, largest):
    counts = np.random.default_rng(0).integers(-largest, largest, (300, 1))
    counts[7] = -(2 ** (int(code[1:]) - 1))
    record = {"fs": 250, "units": ["mV"], "sig_name": ["II"], "adc_gain": [200], "baseline": [0]}
    wfdb.wrsamp("rec", d_signal=counts, fmt=[code], write_dir=tmp_path, **record)
    expected = np.where(np.arange(300) == 7, np.nan, counts[:, 0] / 200)
    np.testing.assert_allclose(whole(read(tmp_path / "rec.hea"))[0], expected, rtol=1e-6)


def test_differences_are_summed_from_the_start_for_a_late_window(tmp_path):
    steps = np.random.default_rng(0).integers(-5, 6, 200_000).astype(np.int8)
    save(tmp_path / "rec.dat", steps.tobytes())
    header = save(tmp_path / "rec.hea", "rec 1 250\nrec.dat 8 100 12 0 40 0 0 II")
    expected = (40 + np.cumsum(steps)) / 100
    np.testing.assert_allclose(read(header).read_mv(150_000, 150_500)[0], expected[150_000:150_500])


def test_a_record_cut_short_opens_up_to_the_cut(tmp_path):
    header = save_wfdb(tmp_path, COUNTS)
    save(tmp_path / "rec.dat", COUNTS.T.tobytes()[:2503])
    recording = read(header)
    assert_holds(recording, COUNTS[:, :625])
    assert "cut short: it holds 2.5 s of the 4.0 s" in recording.warnings[0]


def test_a_signal_file_that_shrinks_while_open_is_named(tmp_path):
    recording = read(save_wfdb(tmp_path, COUNTS))
    save(tmp_path / "rec.dat", COUNTS.T.tobytes()[:2000])
    with pytest.raises(UnreadableFile, match=r"rec\.dat is damaged between frames"):
        recording.read_mv(400, 600)


def test_a_signal_file_in_another_case_is_found_once_it_arrives(tmp_path):
    files = wfdb_files(COUNTS)
    header = save(tmp_path / "rec.hea", files["rec.hea"])
    os.utime(tmp_path, (0, 0))  # a folder that has not changed lately is listed only once
    with pytest.raises(UnreadableFile, match="which is missing"):
        read(header)
    save(tmp_path / "REC.DAT", files["rec.dat"])
    assert_holds(read(header), COUNTS)


def test_a_flac_record_cut_short_opens_up_to_the_cut(tmp_path):
    counts = ecg_uv(seconds=120)
    header = save_wfdb(tmp_path, counts)
    save(header, header.read_text().replace(".dat 16", ".dat 516"))
    soundfile.write(tmp_path / "rec.dat", counts.T, 96000, format="FLAC")
    packed = (tmp_path / "rec.dat").read_bytes()
    save(tmp_path / "rec.dat", packed[: len(packed) // 2])
    recording = read(header)
    assert 40 < recording.duration_s < 61
    assert_holds(recording, counts[:, : recording.sample_count])
    assert "cut short" in recording.warnings[0]


def test_a_header_that_promises_centuries_gets_only_what_is_there(tmp_path):
    header = save_wfdb(tmp_path, COUNTS)
    save(header, header.read_text().replace("250 1000", f"250 {10**17}"))
    assert read(header).sample_count == 1000


def test_a_gap_of_years_between_segments_is_refused(tmp_path):
    save_wfdb(tmp_path, COUNTS)
    header = save(tmp_path / "all.hea", f"all/2 2 250\n~ {10**11}\nrec 1000")
    with pytest.raises(UnreadableFile, match="days; the limit is 60"):
        read(header)


def test_a_missing_signal_file_is_named(tmp_path):
    header = save(tmp_path / "rec.hea", wfdb_files(COUNTS)["rec.hea"])
    with pytest.raises(UnreadableFile, match=r"rec\.hea: .* needs rec\.dat, which is missing"):
        read(header)


@pytest.mark.parametrize(
    ("header_name", "signal_name"),
    [
        ("REC.HEA", "REC.DAT"),
        ("Müller 1.a.hea", "Müller 1.a.dat"),
        ("Müller.hea", unicodedata.normalize("NFD", "Müller.dat")),
        ("rec.hea.txt", "rec.dat"),
    ],
)
def test_renamed_files_are_still_one_record(tmp_path, header_name, signal_name):
    content = wfdb_files(COUNTS)
    header = save(tmp_path / header_name, content["rec.hea"])
    signal = save(tmp_path / signal_name, content["rec.dat"])
    assert_holds(read(header), COUNTS)
    assert files_of(header) == [header, signal]


def test_a_header_may_have_spaces_in_its_names_and_be_saved_by_notepad(tmp_path):
    header = save_wfdb(tmp_path, COUNTS, name="my rec 2")
    save(header, header.read_text().replace("\n", "\r\n").encode("utf-16"))
    assert_holds(read(header), COUNTS)


@pytest.mark.parametrize("name", ["../rec.dat", "{outside}/rec.dat", "..\\rec.dat", "file:rec.dat"])
def test_a_header_cannot_name_a_file_elsewhere(tmp_path, name):
    save_wfdb(tmp_path, COUNTS)
    text = f"rec 1 250\n{name.format(outside=tmp_path)} 16 200 16 0 0 0 0 II"
    with pytest.raises(UnreadableFile, match="not a file beside it"):
        read(save(tmp_path / "upload" / "rec.hea", text))
    with pytest.raises(UnreadableFile, match="not a file beside it"):
        names_in_header(text)


def test_a_record_cannot_be_its_own_segment(tmp_path):
    with pytest.raises(UnreadableFile, match="segments of its own"):
        read(save(tmp_path / "rec.hea", "rec/1 1 250\nrec 1000"))


def test_a_header_lists_the_files_it_needs():
    assert names_in_header(wfdb_files(COUNTS)["rec.hea"].decode()) == ["rec.dat"]
    assert names_in_header("all/3 2 250\nlayout 0\n~ 5\na 10") == ["layout.hea", "a.hea"]


@pytest.mark.parametrize("gain", ["1e-320", "1e308"])
def test_an_impossible_gain_is_refused(tmp_path, gain):
    header = save_wfdb(tmp_path, COUNTS)
    with pytest.raises(UnreadableFile, match="no recorder has"):
        read(save(header, header.read_text().replace("1000/mV", gain)))


def test_a_gain_of_zero_is_200_with_a_warning(tmp_path):
    header = save_wfdb(tmp_path, COUNTS)
    recording = read(save(header, header.read_text().replace("1000/mV", "0")))
    assert_holds(recording, COUNTS * 5)
    assert "uncalibrated" in recording.warnings[0]


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        ("8:26:04 02/10/1994", (date(1994, 10, 2), time(8, 26, 4))),
        ("26:04", (None, time(0, 26, 4))),
        ("0:0:0 0/0/0", (None, None)),
        ("0:0:0 01/02/2024", (date(2024, 2, 1), time(0))),
        ("05-Feb-2020 11:39:16", (date(2020, 2, 5), time(11, 39, 16))),
        ("25:00:00 31/02/2024", (None, None)),
    ],
)
def test_the_start_is_kept_or_unknown(tmp_path, start, expected):
    recording = read(save_wfdb(tmp_path, COUNTS, start=start))
    assert (recording.start_date, recording.start_time) == expected


def test_a_written_record_reads_back_here_and_in_the_wfdb_package(tmp_path):
    script = [Sinus(700), Mark("Dizzy\nspell"), Sinus(400)]
    original = simulate(script, artefacts=[Artefact("gap", 3, 2)]).recording
    again = read(write_wfdb(original, tmp_path, "copy"))
    np.testing.assert_allclose(whole(again), whole(original), atol=0.00051)
    assert (again.leads, again.patient) == (original.leads, original.patient)
    assert [(mark.sample, mark.text) for mark in again.marks] == [(700 * 250, "Dizzy spell")]
    theirs = wfdb.rdrecord(tmp_path / "copy", physical=False)
    assert [total % 65536 for total in theirs.checksum] == theirs.calc_checksum()
    np.testing.assert_allclose(theirs.dac().T, whole(again), atol=1e-6)


@pytest.mark.parametrize("folder", ["a[1]*", "simplecache::b"])
def test_a_folders_name_is_never_taken_for_a_pattern_or_an_address(tmp_path, folder):
    assert_holds(read(save_wfdb(tmp_path / folder, COUNTS)), COUNTS)


def test_a_unit_spelt_with_mu_is_microvolts(tmp_path):
    header = save_wfdb(tmp_path, COUNTS)
    assert_holds(read(save(header, header.read_text().replace("1000/mV", "1/µV"))), COUNTS)
