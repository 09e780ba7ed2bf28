"""Real files against the values that their formats' usual libraries give."""

import numpy as np
import pytest

from harness.files import whole
from overread.core.errors import MissingInformation
from overread.formats import read
from tests.shared_data import data_path

TWELVE = "I,II,III,aVR,aVL,aVF,V1,V2,V3,V4,V5,V6"
CHEST_FIRST = "I,II,V1,V2,V3,V4,V5,V6,III,aVR,aVL,aVF"
THREE = "ECG 1,ECG 2,ECG 3"
GAPS = "wfdb/multiseg-gaps/s25047-2704-05-04-10-44.hea"
# fmt: off
SAMPLES = [
    ("wfdb/fmt16/test01_00s.hea", 500, THREE + ",ECG 4", 8, "None None", -0.52, 1.18),
    ("wfdb/fmt212-missing/v102s.hea", 250, "II,V", 300, "None None", -0.897, 0.897),
    ("wfdb/fmt80/3000003_0003.hea", 125, "II,V", 8.22, "None 19:46:25.757", -0.345, 0.724),
    ("wfdb/flac-multifreq/mixedsignals.hea", 249.89, "II,III,V", 230.5, "None", -0.915, 1.305),
    ("wfdb/multiseg-fixed/041s.hea", 500, "III,I,V", 16, "1994-10-26 08:26:04", -0.093, 0.711),
    (GAPS, 125, "II,V", 989.03, "2704-05-04 10:44:18.529", -3.364, 5.909),
    ("wfdb/multifreq-skew/03700181.hea", 500, "MCL1", 120, "1994-08-15 17:27:45", -0.48, 0.193),
    ("wfdb/fmt24/s0010_24.hea", 1000, "I,II,V2", 20, "None None", -0.628, 0.646),
    ("ishne/lifecard_cf.ecg", 128, THREE, 1800, "2019-08-09 10:05:00", -2.16, 1.953),
    ("ishne/twelve_lead.ecg", 1000, TWELVE, 15, "2000-01-01 07:00:00", -0.26, 0.61),
    ("edf/faros180.edf", 500, "ECG", 78, "2018-10-12 16:54:12+02:00", -32.768, 32.767),
    ("edf/generator_plus_c.edf", 200, "ECG", 30, "2009-12-10 12:44:02", -0.017, 0.061),
    ("edf/lifecard_made.bdf", 128, THREE, 120, "2019-08-09 10:15:00", -0.591, 1.228),
    ("edf/lifecard_made_plus_d.edf", 128, THREE, 120, "2019-08-09 10:15:00", -0.591, 1.228),
    ("dicom/mortara_12lead.dcm", 1000, TWELVE, 10, "2013-01-25 10:59:19", -0.062, 0.725),
    ("dicom/example.dcm", 500, TWELVE, 10, "2002-11-22 09:10:00", -0.305, 0.415),
    ("scp/example.scp", 500, CHEST_FIRST, 10, "2002-11-22 09:10:00", -0.305, 0.415),
    ("aecg/example.xml", 500, CHEST_FIRST, 10, "2002-11-22 09:10:00", -0.305, 0.415),
    ("sierra/v1_03.xml", 500, TWELVE, 10.53, "2011-12-01 07:27:34", -0.17, 0.87),
    ("sierra/v1_04_utf16.xml", 500, TWELVE, 10.6, "2010-01-19 15:19:22", -0.215, 0.23),
    ("sierra/v1_04_01_utf16.xml", 500, TWELVE, 10.6, "2020-05-18 15:48:11", -0.155, 0.585),
    ("apple/english_resaved.csv", 512, "I", 30, "None 16:22:07+11:00", -0.492, 1.057),
    ("apple/german_made.csv", 511.562, "I", 30.03, "2021-06-25 16:22:07+02:00", -0.492, 1.057),
    ("polar/sensor_logger_synthetic_gap.txt", 130, "ECG", 60.1, "2026-06-17 01:06", -0.206, 1.137),
    ("polar/ecglogger_made.csv", 130.17, "ECG", 119.84, "2024-05-05 14:50:00.006", -1.173, 1.744),
    ("mat/HR06000.hea", 500, TWELVE, 10, "None None", -0.27, 0.565),
    ("mat/HR06000.mat", 500, TWELVE, 10, "None None", -0.27, 0.565),
]
# fmt: on


def sample(name, **options):
    return read(data_path(f"formats/{name}"), **options)


@pytest.mark.parametrize("expected", SAMPLES, ids=lambda expected: expected[0])
def test_a_sample_file_gives_its_known_values(expected):
    name, rate_hz, leads, seconds, start, *range_mv = expected
    recording = sample(name)
    first_lead = whole(recording)[0]
    assert recording.sampling_rate_hz == pytest.approx(rate_hz, abs=0.005)
    assert ",".join(recording.leads) == leads
    assert recording.duration_s == pytest.approx(seconds, abs=0.015)
    assert f"{recording.start_date} {recording.start_time}".startswith(start)
    assert [np.nanmin(first_lead), np.nanmax(first_lead)] == pytest.approx(range_mv, abs=0.0006)
    assert recording.warnings == ()
    cut = recording.sample_count // 3 + 1
    halves = [recording.read_mv(0, cut), recording.read_mv(cut, recording.sample_count)]
    np.testing.assert_array_equal(np.hstack(halves), whole(recording))


@pytest.mark.parametrize(
    ("name", "leads", "range_mv"),
    [("A1980.mat", 12, (-0.231, 0.558)), ("data_00320.mat", 1, (-0.222, 0.127))],
)
def test_a_bare_matlab_array_needs_its_rate_and_unit(name, leads, range_mv):
    with pytest.raises(MissingInformation) as asked:
        sample(f"mat/{name}")
    assert asked.value.needs == ("fs", "unit")
    signal = whole(sample(f"mat/{name}", fs=500, unit="mV"))
    assert signal.shape == (leads, 5000)
    assert (signal[0].min(), signal[0].max()) == pytest.approx(range_mv, abs=0.0006)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("dicom/example.dcm", "scp/example.scp"),
        ("dicom/example.dcm", "aecg/example.xml"),
        ("apple/english_resaved.csv", "apple/german_made.csv"),
    ],
)
def test_one_recording_in_two_files_has_the_same_samples(one, other):
    first = sample(one)
    np.testing.assert_allclose(whole(first), whole(sample(other, leads=first.leads)), atol=1e-6)


def test_a_discontinuous_edf_keeps_each_piece_at_its_time():
    expected = whole(sample("edf/lifecard_made.bdf"))
    expected[:, 40 * 128 : 70 * 128] = np.nan
    np.testing.assert_allclose(whole(sample("edf/lifecard_made_plus_d.edf")), expected, atol=1e-3)


def test_polar_dropouts_are_gaps():
    is_missing = np.isnan(whole(sample("polar/sensor_logger_synthetic_gap.txt"))[0])
    edges_s = (np.flatnonzero(np.diff(is_missing)) + 1) / 130
    assert edges_s == pytest.approx([6.7, 26.7, 33.4, 53.4], abs=0.01)


def test_a_file_with_no_ecg_lists_its_channels():
    with pytest.raises(MissingInformation, match="EEG Fpz-Cz, EEG Pz-Oz") as asked:
        sample("edf/no_ecg_sleep.edf")
    assert asked.value.needs == ("leads",)
    assert sample("edf/no_ecg_sleep.edf", leads=["eeg fpz-cz"]).duration_s == 60


def test_patient_details_marks_and_pacing_flags_are_kept():
    patient = read(data_path("mitdb/201.hea")).patient
    assert (patient.age_years, patient.sex) == (68, "male")
    assert patient.medication == "Digoxin, Hydrochlorthiazide, Inderal, KCl"
    patient = sample("dicom/mortara_12lead.dcm").patient
    assert (patient.identifier, patient.age_years, patient.sex) == ("TEST00", 42, "female")
    for name in ("dicom/example.dcm", "scp/example.scp", "aecg/example.xml"):
        patient = sample(name).patient
        assert (patient.identifier, str(patient.birth_date)) == ("TEST-00", "1900-01-01")
    assert sample("sierra/v1_04_utf16.xml").patient.name == "ADULT ZZDEMOPTONLY"
    assert sample("sierra/v1_04_01_utf16.xml").pacing_samples == ()  # one lead's guesses
    assert [mark.sample for mark in sample("edf/faros180.edf").marks] == [72 * 500]
