"""One WFDB signal file, read a range of frames at a time through the wfdb package."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from overread.core.errors import UnreadableFile
from overread.formats.wfdb.header import SignalLine
from overread.formats.wfdb.staging import staged_record

Counts = NDArray[np.signedinteger]

_DIFFERENCES, _BIG_ENDIAN, _TEN_BITS, _FLAC = 8, 61, (310, 311), (508, 516, 524)
_BITS_BY_FORMAT = {
    8: 8,
    16: 16,
    24: 24,
    32: 32,
    61: 16,
    80: 8,
    160: 16,
    212: 12,
    **dict.fromkeys(_TEN_BITS, 10),
    **{code: code - 500 for code in _FLAC},
}
_SUM_BLOCK_SAMPLES = 1 << 19


class SignalFile:
    def __init__(self, path: Path, signals: Sequence[SignalLine]) -> None:
        self._path, self._signals, self._format = path, signals, signals[0].format
        if any(signal.format != self._format for signal in signals):
            raise UnreadableFile(f"The header gives {path.name} more than one format.")
        if self._format not in _BITS_BY_FORMAT:
            raise UnreadableFile(f"{self._format} is not a WFDB signal format.")
        self._bits = _BITS_BY_FORMAT[self._format]
        self._frame_samples = sum(signal.per_frame for signal in signals)
        self._block_frames = max(_SUM_BLOCK_SAMPLES // self._frame_samples, 1)
        self.missing_value = None if self._format == _DIFFERENCES else -(1 << (self._bits - 1))
        # What the file really holds, whatever the header promises.
        self.frame_count = self._flac_frames() if self._format in _FLAC else self._packed_frames()

    def read_frames(self, start: int, stop: int) -> list[Counts]:
        """Return each of the file's signals, for 0 <= start < stop <= frame_count."""
        if self._format == _BIG_ENDIAN:
            return [counts.byteswap() for counts in self._decode(start, stop)]
        if self._format != _DIFFERENCES:
            return self._decode(start, stop)
        # The package adds up differences from the window's start, not from the file's.
        block, skipped = divmod(start, self._block_frames)
        sums, levels = self._decode(start - skipped, stop), self._block_levels[block]
        return [
            counts[skipped * signal.per_frame :] + level
            for counts, level, signal in zip(sums, levels, self._signals, strict=True)
        ]

    def _decode(self, start: int, stop: int) -> list[Counts]:
        import wfdb

        with staged_record() as record:
            link = record.with_suffix(".dat")
            link.symlink_to(self._path.absolute())
            # The package fails on format 61's counts, which are format 16's with bytes swapped.
            code = 16 if self._format == _BIG_ENDIAN else self._format
            offset = self._signals[0].offset
            lines = [f"{link.name} {code}x{s.per_frame}+{offset}" for s in self._signals]
            header = "\n".join([f"{record.name} {len(lines)} 1 {stop}", *lines])
            record.with_suffix(".hea").write_text(header)
            width = 16 if self._bits <= 16 and self._format != _DIFFERENCES else 32
            try:
                return wfdb.rdrecord(
                    str(record), start, stop, physical=False, smooth_frames=False, return_res=width
                ).e_d_signal
            except (ValueError, RuntimeError) as error:
                raise UnreadableFile(
                    f"{self._path.name} is damaged between frames {start} and {stop}."
                ) from error

    @cached_property
    def _block_levels(self) -> Counts:
        sums = [[signal.first_value for signal in self._signals]]
        for stop in range(self._block_frames, self.frame_count, self._block_frames):
            sums.append([int(s[-1]) for s in self._decode(stop - self._block_frames, stop)])
        return np.cumsum(sums, axis=0)

    def _packed_frames(self) -> int:
        size = max(self._path.stat().st_size - self._signals[0].offset, 0)
        if self._format in _TEN_BITS:  # three samples to four bytes; 310 stores them in pairs
            return (size - size % 2 * (self._format == 310)) * 3 // 4 // self._frame_samples
        return size * 8 // self._bits // self._frame_samples

    def _flac_frames(self) -> int:
        import soundfile

        name, first = self._path.name, self._signals[0]
        with self._path.open("rb") as file:
            is_flac = file.read(4) == b"fLaC"
        try:
            stream = soundfile.info(self._path) if is_flac else None
        except soundfile.SoundFileError:
            stream = None
        if stream is None:
            raise UnreadableFile(f"{name} is not the FLAC file that the header describes.")
        is_even = all(signal.per_frame == first.per_frame for signal in self._signals)
        if stream.channels != len(self._signals) or not is_even:
            raise UnreadableFile(f"The signals in {name} do not match the header's.")
        # A stream that is cut short still states its whole length, so the cut is searched for.
        good, bad = 0, max((stream.frames - first.offset) // first.per_frame, 0) + 1
        trial = bad - 1
        while trial > good:
            try:
                self._decode(trial - 1, trial)
                good = trial
            except UnreadableFile:
                bad = trial
            trial = (good + bad) // 2
        return good
