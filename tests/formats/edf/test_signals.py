from datetime import date, time

import edfio
import numpy as np
import pytest

from harness.files import assert_holds, ecg_uv, edf_bytes, save, whole
from overread.core.errors import MissingInformation, UnreadableFile
from overread.core.recording import FilePatient
from overread.formats import read

COUNTS = ecg_uv()
LEAD = ("ECG", "uV", 250, COUNTS[0])


def read_edf(folder, signals, leads=None, unit=None, **layout):
    return read(save(folder / "rec.txt", edf_bytes(signals, **layout)), leads=leads, unit=unit)


def test_a_file_from_edfio_is_read_with_its_notes(tmp_path):
    signal = edfio.EdfSignal(COUNTS[1] / 1000 + 3, 250, label="ECG II", physical_dimension="mV")
    notes = [edfio.EdfAnnotation(2.5, 1, "Übelkeit")]
    edfio.Edf([signal], annotations=notes, data_record_duration=0.2).write(tmp_path / "rec.edf")
    recording = read(tmp_path / "rec.edf")
    assert (recording.leads, recording.sampling_rate_hz) == (("II",), 250)
    assert_holds(recording, COUNTS[1] + 3000, atol_mv=1e-4)
    assert [(mark.sample, mark.text) for mark in recording.marks] == [(625, "Übelkeit")]
    assert recording.start_date is None


@pytest.mark.parametrize(("unit", "per_uv"), [("uV", 1), ("µV", 1), ("UV", 1), ("nV", 1000)])
def test_every_unit_gives_the_same_millivolts(tmp_path, unit, per_uv):
    signal = ("ECG", unit, 250, COUNTS[0].astype(int) * per_uv)
    assert_holds(read_edf(tmp_path, [signal], bdf=True), COUNTS[0])


@pytest.mark.parametrize("unit", ["", "counts"])
def test_a_unit_that_is_not_a_voltage_is_asked_for(tmp_path, unit):
    signal = ("ECG", unit, 250, COUNTS[0])
    with pytest.raises(MissingInformation) as asked:
        read_edf(tmp_path, [signal])
    assert asked.value.needs == ("unit",)
    assert asked.value.preview == tuple(COUNTS[0])
    assert_holds(read_edf(tmp_path, [signal], unit="uV"), COUNTS[0])


@pytest.mark.parametrize("unit", ["mV", "nV"])
def test_an_implausible_unit_is_flagged_and_can_be_corrected(tmp_path, unit):
    signal = ("ECG", unit, 250, COUNTS[0])
    assert "Check the unit" in read_edf(tmp_path, [signal]).warnings[0]
    corrected = read_edf(tmp_path, [signal], unit="uV")
    assert_holds(corrected, COUNTS[0])
    assert corrected.warnings == (f"It was read in uV as asked; the file gives {unit}.",)


def test_leads_at_different_rates_share_one_axis(tmp_path):
    signals = [
        ("Resp", "uV", 5, np.zeros(10)),
        ("ECG I", "uV", 500, COUNTS[0]),
        ("ECG II", "uV", 250, np.arange(500) * 2),
    ]
    recording = read_edf(tmp_path, signals, record_s=2)
    assert (recording.leads, recording.duration_s) == (("I", "II"), 4)
    assert_holds(recording, [COUNTS[0], np.minimum(np.arange(1000), 998)])
    np.testing.assert_array_equal(recording.read_mv(333, 777), whole(recording)[:, 333:777])
    assert read_edf(tmp_path, signals, ["II"], record_s=2).sampling_rate_hz == 125


def test_pieces_notes_and_button_presses_lie_at_their_times_past_midnight(tmp_path):
    button = ("Marker", "", 2, [0, 0, 0, 0, 0, 1, 1, 0])
    notes = {0: "+2.6\x14Pacemaker spike\x14\0", 3: "+13.5\x14Dizzy\x14\0"}
    recording = read_edf(tmp_path, [LEAD, button], onsets=[2.5, 3.5, 12, 13], notes=notes)
    assert (recording.start_date, recording.start_time) == (date(2025, 1, 1), time(0, 0, 0, 500000))
    assert_holds(recording, np.r_[COUNTS[0, :500], np.full(1875, np.nan), COUNTS[0, 500:]])
    marks = [(mark.sample / 250, mark.text) for mark in recording.marks]
    assert marks == [(10, "Patient button"), (11, "Dizzy")]
    assert recording.pacing_samples == (25,)


def test_records_out_of_order_are_refused(tmp_path):
    with pytest.raises(UnreadableFile, match="record 3 starts before"):
        read_edf(tmp_path, [LEAD], onsets=[0, 5, 2, 3])


@pytest.mark.parametrize("stated", [b"4       ", b"-1      ", b"99999999"])
def test_a_file_cut_short_opens_up_to_its_last_whole_record(tmp_path, stated):
    content = edf_bytes([LEAD])
    recording = read(save(tmp_path / "rec.edf", content[:236] + stated + content[244:-77]))
    assert_holds(recording, COUNTS[0, :750])
    assert "cut short" in recording.warnings[0]


def test_the_patient_comes_from_the_header(tmp_path):
    recording = read_edf(tmp_path, [LEAD], patient="ID-1 F 02-MAY-1951 Test_Müller")
    assert recording.patient == FilePatient(
        identifier="ID-1", sex="female", birth_date=date(1951, 5, 2), name="Test Müller"
    )


def test_too_many_channels_are_refused_from_the_header_alone(tmp_path):
    content = edf_bytes([LEAD])
    with pytest.raises(UnreadableFile, match="9,999 channels; the limit is 512"):
        read(save(tmp_path / "rec.edf", content[:252] + b"9999" + content[256:]))
