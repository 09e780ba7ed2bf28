from datetime import date, time

import numpy as np
import pytest

from harness.files import assert_holds, ecg_uv, ishne_bytes, save
from overread.core.recording import FilePatient
from overread.formats import read

COUNTS = ecg_uv()


@pytest.mark.parametrize("stated_count", [1000, 2000])
def test_the_sample_count_may_be_of_one_lead_or_of_all(tmp_path, stated_count):
    content = ishne_bytes(COUNTS, nanovolts=2500, stated_count=stated_count)
    recording = read(save(tmp_path / "rec", content))
    assert_holds(recording, COUNTS * 2.5)
    assert (recording.leads, recording.warnings) == (("II", "V1"), ())
    assert (recording.start_date, recording.start_time) == (date(2024, 12, 31), time(23, 59, 58))
    assert recording.patient == FilePatient(
        identifier="ID-1",
        name="Test Müller",
        birth_date=date(1950, 3, 2),
        sex="female",
        has_pacemaker=True,
    )


def test_a_lead_fault_is_missing_signal(tmp_path):
    counts = np.where(COUNTS > 500, -32768, COUNTS).astype(np.int16)
    recording = read(save(tmp_path / "rec", ishne_bytes(counts)))
    assert_holds(recording, np.where(COUNTS > 500, np.nan, COUNTS))


def test_a_cut_and_a_wrong_checksum_are_warnings(tmp_path):
    content = ishne_bytes(COUNTS).replace(b"ID-1", b"ID-2")[:-1001]
    recording = read(save(tmp_path / "rec", content))
    assert_holds(recording, COUNTS[:, :749])
    assert "checksum" in recording.warnings[0]
    assert "cut short" in recording.warnings[1]
