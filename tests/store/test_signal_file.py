import numpy as np
import pytest

from overread import Recording, read
from overread.store import signal_file
from overread.store.signal_file import SignalFile, convert
from tests.shared_data import data_path


def stored(recording, folder):
    convert(recording, folder / "signal")
    return SignalFile(folder / "signal")


@pytest.fixture
def signal_mv(monkeypatch):
    monkeypatch.setattr(signal_file, "SEGMENT_SAMPLES", 7001)
    signal = np.random.default_rng(0).integers(-900, 900, (2, 50_000)).astype(np.float32) / 200
    signal[0, 10_000:30_000] = np.nan
    signal[1, 14_000:22_000] = 1.5
    return signal


def test_windows_across_segments_give_back_the_signal_and_its_gaps(signal_mv, tmp_path):
    recording = stored(Recording.from_array(signal_mv, 250), tmp_path).recording()
    for start, stop in [(0, 50_000), (7000, 7002), (7001, 14_002), (49_999, 50_000)]:
        np.testing.assert_allclose(
            recording.read_mv(start, stop), signal_mv[:, start:stop], atol=2e-6
        )


@pytest.mark.parametrize("name", ["mitdb/208.hea", "formats/wfdb/fmt212-missing/v102s.hea"])
def test_a_recorders_own_steps_are_kept(name, tmp_path):
    original = read(data_path(name))
    copy = stored(original, tmp_path).recording()
    whole = (0, original.sample_count)
    np.testing.assert_allclose(copy.read_mv(*whole), original.read_mv(*whole), atol=1e-6)


def test_a_signal_finer_than_sixteen_bits_keeps_the_finest_steps_that_fit(tmp_path):
    signal_mv = np.random.default_rng(0).uniform(-5, 5, 9000).astype(np.float32)
    copy = stored(Recording.from_array(signal_mv, 250), tmp_path).recording()
    np.testing.assert_allclose(copy.read_mv(0, 9000)[0], signal_mv, atol=10 / 65534)


def test_a_failed_conversion_leaves_nothing(tmp_path):
    def broken(start, stop):
        raise OSError("gone")

    recording = Recording(
        format="x", sampling_rate_hz=250, leads=("I",), sample_count=9, source=broken
    )
    with pytest.raises(OSError, match="gone"):
        convert(recording, tmp_path / "signal")
    assert list(tmp_path.iterdir()) == []


def test_scattered_positions_give_the_same_values_as_windows(signal_mv, tmp_path):
    signal = stored(Recording.from_array(signal_mv, 250), tmp_path)
    gathered = signal.gather_mv(1, np.array([[7000, 7001], [40_000, 50_000]]))
    expected = [signal_mv[1, 7000:7002], [signal_mv[1, 40_000], np.nan]]
    np.testing.assert_allclose(gathered, expected, atol=2e-6)
