"""One WFDB signal file, read a range of frames at a time."""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Protocol

import numpy as np

from overread.core.errors import UnreadableFile
from overread.formats.wfdb.header import SignalLine
from overread.formats.wfdb.packing import DIFFERENCES, FLAC_BITS, PACKINGS, Counts

_SUM_BLOCK_SAMPLES = 1 << 17


class SignalFile(Protocol):
    frame_count: int  # that the file really holds
    missing_value: int | None

    def read_frames(self, start: int, stop: int) -> list[Counts]:
        """Each of the file's signals, for 0 <= start < stop <= frame_count."""


def open_signal_file(path: Path, signals: Sequence[SignalLine]) -> SignalFile:
    code = signals[0].format
    if any(signal.format != code for signal in signals):
        raise UnreadableFile(f"The header gives {path.name} more than one format.")
    if code in FLAC_BITS:
        return _FlacFile(path, signals)
    if code not in PACKINGS:
        raise UnreadableFile(f"{code} is not a WFDB signal format.")
    return _DifferenceFile(path, signals) if code == DIFFERENCES else _PackedFile(path, signals)


class _PackedFile:
    def __init__(self, path: Path, signals: Sequence[SignalLine]) -> None:
        self._path, self._signals = path, signals
        self._packing = packing = PACKINGS[signals[0].format]
        self._edges = [0, *accumulate(signal.per_frame for signal in signals)]
        size = max(path.stat().st_size - signals[0].offset, 0)
        self.frame_count = size * packing.group_samples // packing.group_bytes // self._edges[-1]
        self.missing_value: int | None = -(1 << (packing.bits - 1))

    def read_frames(self, start: int, stop: int) -> list[Counts]:
        packing, width = self._packing, self._edges[-1]
        first_group, skipped = divmod(start * width, packing.group_samples)
        count = (stop - start) * width
        groups = -(-(skipped + count) // packing.group_samples)
        raw = np.zeros(groups * packing.group_bytes, dtype=np.uint8)  # the last may be part filled
        with self._path.open("rb") as file:
            file.seek(self._signals[0].offset + first_group * packing.group_bytes)
            file.readinto(raw.data)
        frames = packing.unpack(raw)[skipped : skipped + count].reshape(-1, width)
        return [frames[:, left:right].reshape(-1) for left, right in pairwise(self._edges)]


class _DifferenceFile(_PackedFile):
    """Each sample is a step from the last, so a window starts from a running total."""

    def __init__(self, path: Path, signals: Sequence[SignalLine]) -> None:
        super().__init__(path, signals)
        self.missing_value = None
        self._block_frames = max(_SUM_BLOCK_SAMPLES // self._edges[-1], 1)

    @cached_property
    def _block_levels(self) -> Counts:
        sums = [[signal.first_value for signal in self._signals]]
        for stop in range(self._block_frames, self.frame_count, self._block_frames):
            block = super().read_frames(stop - self._block_frames, stop)
            sums.append([int(steps.sum()) for steps in block])
        return np.cumsum(sums, axis=0)

    def read_frames(self, start: int, stop: int) -> list[Counts]:
        block, skipped = divmod(start, self._block_frames)
        all_steps = super().read_frames(start - skipped, stop)
        levels = self._block_levels[block]
        return [
            (level + np.cumsum(steps, dtype=np.int64))[skipped * signal.per_frame :]
            for level, steps, signal in zip(levels, all_steps, self._signals, strict=True)
        ]


class _FlacFile:
    def __init__(self, path: Path, signals: Sequence[SignalLine]) -> None:
        import soundfile

        self._path, self._offset, self._per_frame = path, signals[0].offset, signals[0].per_frame
        self.missing_value: int | None = -(1 << (FLAC_BITS[signals[0].format] - 1))
        with path.open("rb") as file:
            is_flac = file.read(4) == b"fLaC"
        try:
            stream = soundfile.info(path) if is_flac else None
        except soundfile.SoundFileError:
            stream = None
        if stream is None:
            raise UnreadableFile(f"{path.name} is not the FLAC file that the header describes.")
        if stream.channels != len(signals) or any(s.per_frame != self._per_frame for s in signals):
            raise UnreadableFile(f"The signals in {path.name} do not match the header's.")
        self._bits = {"PCM_S8": 8, "PCM_16": 16}.get(stream.subtype, 24)
        self.frame_count = self._frames_before_cut(
            (stream.frames - self._offset) // self._per_frame
        )

    def read_frames(self, start: int, stop: int) -> list[Counts]:
        counts = self._decode(start, stop)
        if counts is None:
            raise UnreadableFile(f"{self._path.name} is damaged between frames {start} and {stop}.")
        return list(counts.T)

    def _decode(self, start: int, stop: int) -> Counts | None:
        import soundfile

        width, count = 16 if self._bits <= 16 else 32, (stop - start) * self._per_frame
        try:
            with soundfile.SoundFile(self._path) as stream:
                stream.seek(self._offset + start * self._per_frame)
                counts = stream.read(count, dtype=f"int{width}", always_2d=True)
        except soundfile.SoundFileError:
            return None
        return counts >> (width - self._bits) if len(counts) == count else None

    def _frames_before_cut(self, stated: int) -> int:
        if stated <= 0 or self._decode(stated - 1, stated) is not None:
            return max(stated, 0)
        good, bad = 0, stated
        while bad - good > 1:
            middle = (good + bad) // 2
            if self._decode(middle - 1, middle) is None:
                bad = middle
            else:
                good = middle
        return good
