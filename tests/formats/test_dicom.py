import numpy as np
import pydicom
import pytest

from harness.files import save, whole
from overread.core.errors import UnreadableFile
from overread.formats import read
from tests.shared_data import data_path


@pytest.fixture
def original():
    return data_path("formats/dicom/mortara_12lead.dcm")


def test_the_rhythm_is_chosen_over_a_median_beat_that_comes_first(tmp_path, original):
    dataset = pydicom.dcmread(original)
    expected_mv = dataset.waveform_array(0).T / 1000
    dataset.WaveformSequence = list(dataset.WaveformSequence)[::-1]
    dataset.save_as(tmp_path / "rec")
    np.testing.assert_allclose(whole(read(tmp_path / "rec")), expected_mv, atol=1e-6)


def test_a_picture_of_an_ecg_is_refused(tmp_path, original):
    dataset = pydicom.dcmread(original)
    del dataset.WaveformSequence
    dataset.save_as(tmp_path / "rec")
    with pytest.raises(UnreadableFile, match="no waveform"):
        read(tmp_path / "rec")


def test_a_cut_file_is_called_damaged(tmp_path, original):
    with pytest.raises(UnreadableFile, match="cut short"):
        read(save(tmp_path / "rec", original.read_bytes()[:150_000]))
