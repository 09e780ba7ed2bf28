import sys

import numpy as np
import pytest
import scipy.io

from harness.files import assert_holds, ecg_uv, save
from overread.core.errors import MissingInformation, UnreadableFile
from overread.formats import read

COUNTS = ecg_uv()


def saved(folder, variables, **options):
    scipy.io.savemat(folder / "rec.mat", variables, **options)
    return folder / "rec.mat"


def saved_as_hdf5(folder, fill):
    with pytest.importorskip("h5py").File(folder / "rec.mat", "w", userblock_size=512) as file:
        fill(file)
    return save(folder / "rec.mat", b"MATLAB 7.3" + (folder / "rec.mat").read_bytes()[10:])


@pytest.mark.parametrize("options", [{"format": "4"}, {}, {"do_compression": True}], ids=str)
@pytest.mark.parametrize("array", [COUNTS, COUNTS.T, COUNTS.astype("f4")], ids=range(3))
def test_the_longer_axis_is_time_in_every_version(tmp_path, array, options):
    recording = read(saved(tmp_path, {"n": 3, "data": array, "Fs": 250, "unit": "uV"}, **options))
    assert (recording.leads, recording.sampling_rate_hz) == (("ECG 1", "ECG 2"), 250)
    assert_holds(recording, COUNTS)


def test_the_ecg_is_found_inside_a_struct_among_other_signals(tmp_path):
    inner = {"t": np.arange(1000), "resp": COUNTS[0], "ecg": COUNTS[1], "units": "µV"}
    assert_holds(read(saved(tmp_path, {"study": {"signals": inner}}), fs=250), COUNTS[1])


def test_two_unnamed_arrays_are_asked_about(tmp_path):
    with pytest.raises(MissingInformation) as asked:
        read(saved(tmp_path, {"raw": COUNTS[0], "clean": COUNTS[1]}))
    assert (asked.value.needs, asked.value.channels) == (("leads", "fs", "unit"), ("raw", "clean"))


def test_version_73_is_read(tmp_path):
    def fill(file):
        file["study/data"], file["study/fs"] = COUNTS.T, [[250.0]]

    assert_holds(read(saved_as_hdf5(tmp_path, fill), unit="uV"), COUNTS)


def test_version_73_cannot_draw_on_another_file(tmp_path):
    other = save(tmp_path / "other", COUNTS.tobytes())
    path = saved_as_hdf5(
        tmp_path, lambda file: file.create_dataset("ecg", (2, 1000), "i2", external=str(other))
    )
    with pytest.raises(UnreadableFile, match="other files"):
        read(path, fs=250, unit="uV")


def test_version_73_cannot_promise_what_it_does_not_hold(tmp_path):
    path = saved_as_hdf5(tmp_path, lambda file: file.create_dataset("ecg", (1, 10**9), "i2"))
    with pytest.raises(UnreadableFile, match="promises more"):
        read(path, fs=250, unit="uV")


def test_without_h5py_version_73_is_refused_with_the_remedy(tmp_path, monkeypatch):
    path = saved_as_hdf5(tmp_path, lambda file: file.create_dataset("ecg", data=COUNTS))
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(UnreadableFile, match="needs the h5py package"):
        read(path, fs=250, unit="uV")
