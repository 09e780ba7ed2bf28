"""One WFDB signal file, read a range of frames at a time.

Only the rare formats go through the wfdb package, whose 5 ms a read and second of importing would
be a third of a scan's time.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from overread.core.errors import UnreadableFile
from overread.formats.wfdb.header import SignalLine
from overread.formats.wfdb.staging import staged_record

Counts = NDArray[np.signedinteger]

_DIFFERENCES, _BIG_ENDIAN, _TEN_BITS, _FLAC = 8, 61, (310, 311), (508, 516, 524)
_PLAIN, _TWELVE_BITS = 16, 212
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
_FLAC_BITS = {"PCM_S8": 8, "PCM_16": 16, "PCM_24": 24}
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
        if self._format in (_PLAIN, _BIG_ENDIAN, _TWELVE_BITS):
            frames = self._read_samples(start * self._frame_samples, stop * self._frame_samples)
            edges = pairwise(accumulate((s.per_frame for s in self._signals), initial=0))
            return [frames.reshape(stop - start, -1)[:, low:high].ravel() for low, high in edges]
        if self._format in _FLAC:
            return list(self._read_flac(start, stop).T)
        if self._format != _DIFFERENCES:
            return self._decode(start, stop)
        # The package adds up differences from the window's start, not from the file's.
        block, skipped = divmod(start, self._block_frames)
        sums, levels = self._decode(start - skipped, stop), self._block_levels[block]
        return [
            counts[skipped * signal.per_frame :] + level
            for counts, level, signal in zip(sums, levels, self._signals, strict=True)
        ]

    def _read_samples(self, first: int, last: int) -> Counts:
        """Return a range of the file's samples, with its signals interleaved."""
        if self._format != _TWELVE_BITS:
            order = ">" if self._format == _BIG_ENDIAN else "<"
            return self._read_bytes(2 * first, 2 * last).view(f"{order}i2")
        # Two samples share three bytes: the low byte of each, and between them their high halves.
        stored = self._read_bytes(first // 2 * 3, -(-last * 3 // 2))
        low, high, next_low = np.resize(stored, (-(-len(stored) // 3), 3)).T.astype(np.int16, "C")
        pairs = np.column_stack(((high << 12 >> 4) | low, (high >> 4 << 12 >> 4) | next_low))
        return pairs.ravel()[first % 2 :][: last - first]

    def _read_bytes(self, first: int, last: int) -> NDArray[np.uint8]:
        with self._path.open("rb") as file:
            file.seek(self._signals[0].offset + first)
            stored = np.frombuffer(file.read(last - first), np.uint8)
        if len(stored) < last - first:
            raise UnreadableFile(f"{self._path.name} has been cut short since it was opened.")
        return stored

    def _read_flac(self, start: int, stop: int) -> Counts:
        """Return these frames shaped (samples, signals)."""
        import soundfile

        first, count = self._signals[0], (stop - start) * self._signals[0].per_frame
        with suppress(soundfile.SoundFileError), soundfile.SoundFile(self._path) as stream:
            stream.seek(first.offset + start * first.per_frame)
            if len(counts := stream.read(count, "int32", always_2d=True)) == count:
                return counts >> 32 - _FLAC_BITS[stream.subtype]
        raise self._damaged(start, stop)

    def _damaged(self, start: int, stop: int) -> UnreadableFile:
        return UnreadableFile(f"{self._path.name} is damaged between frames {start} and {stop}.")

    def _decode(self, start: int, stop: int) -> list[Counts]:
        import wfdb

        with staged_record() as record:
            link = record.with_suffix(".dat")
            link.symlink_to(self._path.absolute())
            code, offset = self._format, self._signals[0].offset
            lines = [f"{link.name} {code}x{s.per_frame}+{offset}" for s in self._signals]
            header = "\n".join([f"{record.name} {len(lines)} 1 {stop}", *lines])
            record.with_suffix(".hea").write_text(header)
            width = 16 if self._bits <= 16 and self._format != _DIFFERENCES else 32
            try:
                return wfdb.rdrecord(
                    str(record), start, stop, physical=False, smooth_frames=False, return_res=width
                ).e_d_signal
            except (ValueError, RuntimeError) as error:
                raise self._damaged(start, stop) from error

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
        if stream is None or _FLAC_BITS.get(stream.subtype, 32) > self._bits:
            raise UnreadableFile(f"{name} is not the FLAC file that the header describes.")
        is_even = all(signal.per_frame == first.per_frame for signal in self._signals)
        if stream.channels != len(self._signals) or not is_even:
            raise UnreadableFile(f"The signals in {name} do not match the header's.")
        # A stream that is cut short still states its whole length, so the cut is searched for.
        good, bad = 0, max((stream.frames - first.offset) // first.per_frame, 0) + 1
        trial = bad - 1
        while trial > good:
            try:
                self._read_flac(trial - 1, trial)
                good = trial
            except UnreadableFile:
                bad = trial
            trial = (good + bad) // 2
        return good
