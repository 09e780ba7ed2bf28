"""Gaps cost no disk, and a signal reads the same however its pages lie in the files."""

import numpy as np
import pytest

from overread.store.live_signal import LiveSignal, Stream
from overread.store.signal_file import MISSING, SignalFile, SignalHeader
from overread.store.signal_pages import PAGE_SAMPLES


def new_signal(folder, rate_hz=250, leads=("I", "II")):
    header = SignalHeader(sampling_rate_hz=rate_hz, leads=list(leads), pacing_samples=[])
    return SignalFile.create(folder, header)


def test_chunks_an_hour_apart_take_the_room_of_the_chunks(tmp_path):
    leads = [f"L{n}" for n in range(3)]
    stream = Stream(sampling_rate_hz=1000, chunk_samples=200, leads=[{"name": n} for n in leads])
    new_signal(tmp_path / "signal", 1000, leads)
    chunks = {n * 17_900: np.full((3, 200), n + 1, np.int16) for n in range(4)}
    stop = 200 * (max(chunks) + 1)
    LiveSignal(1, stream, tmp_path / "signal").store(chunks, stop)
    assert sum(path.stat().st_size for path in (tmp_path / "signal").iterdir()) < 250_000
    counts = SignalFile(tmp_path / "signal").read_counts(stop - 201, stop)
    assert counts[0].tolist() == [MISSING] + [4] * 200


@pytest.mark.parametrize("seed", range(12))
def test_any_order_of_appends_and_late_chunks_reads_as_one_array(tmp_path, seed):
    random, folder = np.random.default_rng(seed), tmp_path / "signal"
    new_signal(folder)
    truth = np.empty((2, 0), np.int16)
    for _ in range(14):
        length = int(random.choice([1, 70, 3000, PAGE_SAMPLES, 3 * PAGE_SAMPLES + 5]))
        counts = random.integers(-500, 500, (2, length), dtype=np.int16)
        action = random.choice(["signal", "gap", "late"])
        if action == "late" and truth.shape[1] > length:
            start = int(random.integers(truth.shape[1] - length + 1))
            SignalFile(folder).fill(start, counts)
            part = truth[:, start : start + length]
            np.copyto(part, counts, where=part == MISSING)
        else:
            counts = np.full_like(counts, MISSING) if action == "gap" else counts
            SignalFile(folder).append(counts, np.ones(2), np.zeros(2))
            truth = np.hstack((truth, counts))
    signal, count = SignalFile(folder), truth.shape[1]
    signal.check_sizes()
    signal.seal()
    signal.check_all_blocks()
    mv = np.where(truth == MISSING, np.nan, truth)
    np.testing.assert_array_equal(signal.recording().read_mv(0, count), mv)
    np.testing.assert_array_equal(signal.gather_mv(1, np.arange(count)[None])[0], mv[1])
