"""A study's signal on disk, read in windows. A stored format.

- `header.json`: the version, rate, leads, and how many samples and segments are complete.
- `counts.i16`: one row of leads a sample; -32768 is missing signal.
- `segments.f64`: for each stretch of one scale, its first sample, then each lead's gain and offset.
- `extremes-N.f32`, from 0.1.0 only: each lead's minimum and maximum over every N samples.
- `NAME.xxh3`: once the signal is whole, each file's block checksums, which every read checks.

Pages of 4,096 samples with no signal are left out of the counts. The header then lists the pages
that they hold, and has version 2.

Files only grow, and the header is replaced last, so a reader never sees half an append. The one
thing written over is missing signal, by a live recorder's chunk that came late.
"""

import json
import os
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from overread.core.errors import OverreadError
from overread.core.recording import Recording
from overread.core.scan import Progress, ignore_progress
from overread.store.block_checksums import (
    BLOCK_BYTES,
    blocks_between,
    check_blocks,
    checksums_of,
    write_checksums,
)
from overread.store.files import (
    PRIVATE_FILE,
    DamagedFile,
    make_folder,
    new_name,
    reading_stored,
    remove_folder,
    replacing,
    sync,
)
from overread.store.signal_pages import PAGE_SAMPLES, Extents, file_rows, pieces, with_pages

FORMAT_VERSION = 2
MISSING = -32768
COUNT_RANGE = 65534
SEGMENT_SAMPLES = 1 << 20
_COUNTS = "counts.i16"
_DAMAGE_MARK = "found-damaged"  # in a signal from 0.1.0, whose reads no checksum would stop
_DISAGREES = "disagrees with its stored extremes"


@dataclass(frozen=True, slots=True, kw_only=True)
class SignalHeader:
    format_version: int = 1
    sampling_rate_hz: float
    leads: list[str]
    sample_count: int = 0
    segment_count: int = 0
    pacing_samples: list[int]
    is_calibrated: bool | None = None
    """None from a live recorder, which states its gain, and from release 0.1.0."""
    pages: Extents | None = None
    """None until a page is left out."""


class SignalShape(NamedTuple):
    sampling_rate_hz: float
    sample_count: int
    leads: tuple[str, ...]

    @classmethod
    def of(cls, recording: Recording) -> "SignalShape":
        return cls(recording.sampling_rate_hz, recording.sample_count, tuple(recording.leads))

    def __str__(self) -> str:
        leads = ", ".join(self.leads)
        return f"{self.sample_count:,} samples of {leads} at {self.sampling_rate_hz:g} Hz"


class SignalFile:
    """A reader and appender of one stored signal."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        with reading_stored(path := folder / "header.json"):
            text = path.read_bytes()
            check_blocks(path, blocks_between(0, len(text)))
            stored = json.loads(text)
            if stored["format_version"] > FORMAT_VERSION:
                raise OverreadError("This signal was stored by a newer Overread; upgrade this one.")
            self.header = SignalHeader(**stored)

    @classmethod
    def create(cls, folder: Path, header: SignalHeader) -> Self:
        make_folder(folder)
        _write_header(folder, header)
        return cls(folder)

    def recording(self) -> Recording:
        self._require_unmarked()
        return Recording(
            format="overread",
            sampling_rate_hz=self.header.sampling_rate_hz,
            leads=tuple(self.header.leads),
            sample_count=self.header.sample_count,
            source=self._read_mv,
            pacing_samples=tuple(self.header.pacing_samples),
            is_calibrated=self.header.is_calibrated is not False,
        )

    def gather_mv(self, lead: int, samples: NDArray[np.int64]) -> NDArray[np.float32]:
        """Return one lead's millivolts at positions of any shape; NaN outside the signal."""
        self._require_unmarked()
        leads, count = len(self.header.leads), self.header.sample_count
        within = samples.clip(0, count - 1)
        rows, path = file_rows(self.header.pages, within), self._folder / _COUNTS
        counts, is_stored = np.full(rows.shape, MISSING, np.int16), rows >= 0
        if len(places := rows[is_stored] * leads + lead):
            with reading_stored(path):
                reads_by_block = np.bincount(places // (BLOCK_BYTES // 2))
                check_blocks(path, np.flatnonzero(reads_by_block).tolist())
                counts[is_stored] = np.memmap(str(path), "<i2", "r", 0, int(places.max()) + 1)[
                    places
                ]
        segments = self._rows("segments.f64", "<f8", (1 + 2 * leads,), 0, self.header.segment_count)
        row = np.searchsorted(segments[:, 0], within, side="right") - 1
        mv = counts * segments[row, 1 + lead] + segments[row, 1 + leads + lead]
        return np.where((counts == MISSING) | (within != samples), np.nan, mv).astype(np.float32)

    def append(
        self, counts: NDArray[np.int16], gains_mv: NDArray[Any], offsets_mv: NDArray[Any]
    ) -> None:
        """Add counts shaped (leads, samples), where millivolts = count × gain + offset."""
        old = self.header
        segment = np.concatenate(([old.sample_count], gains_mv, offsets_mv))
        added = int(not self._continues(segment[1:]))
        if added:
            self._write_rows("segments.f64", old.segment_count, segment.astype("<f8")[None])
        total = old.sample_count + counts.shape[1]
        try:
            self._write_counts(old.sample_count, counts)
            self.header = replace(
                self.header, sample_count=total, segment_count=old.segment_count + added
            )
            _write_header(self._folder, self.header)
        except OSError:
            self.header = old
            raise

    def read_counts(self, start: int, stop: int) -> NDArray[np.int16]:
        """Return the counts shaped (leads, stop - start), for a range within the signal."""
        return np.array(self._rows(_COUNTS, "<i2", (len(self.header.leads),), start, stop).T)

    def fill(self, start: int, counts: NDArray[np.int16]) -> None:
        """Write counts where the signal is missing, at the gains that it already has there."""
        stop = start + counts.shape[1]
        stored = self.read_counts(start, stop)
        filled = np.where(stored == MISSING, counts, stored)
        if (filled != stored).any():
            old = self.header
            try:
                self._write_counts(start, filled)
                if self.header != old:
                    _write_header(self._folder, self.header)
            except OSError:
                self.header = old
                raise

    def _write_counts(self, start: int, counts: NDArray[np.int16]) -> None:
        """Write counts, adding to `header` the pages that get their first signal."""
        header, lead_in = self.header, start % PAGE_SAMPLES
        margins = (lead_in, -(start + counts.shape[1]) % PAGE_SAMPLES)
        padded = np.pad(counts.T, (margins, (0, 0)), constant_values=MISSING).astype("<i2")
        by_page = padded.reshape(-1, PAGE_SAMPLES * len(header.leads))
        pages = start // PAGE_SAMPLES + np.arange(len(by_page))
        has_signal = (by_page != MISSING).any(1)
        used = -(-header.sample_count // PAGE_SAMPLES)
        extents = ([[0, used]] if used else []) if header.pages is None else header.pages
        is_new = file_rows(extents, pages * PAGE_SAMPLES) < 0
        if header.pages is not None or (is_new & ~has_signal).any():
            extents = with_pages(extents, pages[is_new & has_signal].tolist())
            self.header = replace(header, pages=extents, format_version=FORMAT_VERSION)
        else:
            is_new[:] = False
        # A new page is written whole, so that the rest of it reads as missing.
        low = 0 if is_new[0] else lead_in
        high = len(padded) if is_new[-1] else len(padded) - margins[1]
        self._write_rows(_COUNTS, start - lead_in + low, padded[low:high])

    @property
    def is_sealed(self) -> bool:
        """Return whether the block checksums have been written."""
        return checksums_of(self._folder / "header.json").exists()

    def seal(self) -> None:
        """Write the block checksums, the header's last. The signal must not change afterwards."""
        for path in (*self._sizes_bytes(), self._folder / "header.json"):
            write_checksums(path)

    def check_sizes(self) -> None:
        """Raise DamagedFile if a file is shorter than the header says."""
        for path, size_bytes in self._sizes_bytes().items():
            with reading_stored(path):
                if path.stat().st_size < size_bytes:
                    raise DamagedFile(path, "is cut short")

    def check_all_blocks(self) -> None:
        """Raise DamagedFile if any block differs from its checksum."""
        for path, size_bytes in self._sizes_bytes().items():
            with reading_stored(path):
                check_blocks(path, blocks_between(0, size_bytes))

    def _require_unmarked(self) -> None:
        if (self._folder / _DAMAGE_MARK).exists():
            raise DamagedFile(self._folder / _COUNTS, _DISAGREES)

    def check_against_extremes(self, *, record: bool) -> None:
        """Raise if a signal from 0.1.0, which has no checksums, disagrees with its extremes.

        With `record`, such a signal is refused to every reader until it passes this check.
        """
        step, leads, name = 64, len(self.header.leads), "extremes-64.f32"
        if not (self._folder / name).exists():
            return
        whole = self.header.sample_count // step * step
        path = self._folder / _COUNTS
        for start in range(0, whole, SEGMENT_SAMPLES):
            stop = min(start + SEGMENT_SAMPLES, whole)
            with reading_stored(self._folder / "segments.f64"):
                mv = self._read_mv(start, stop).reshape(leads, -1, step)
            found = np.stack((np.fmin.reduce(mv, 2), np.fmax.reduce(mv, 2))).transpose(2, 0, 1)
            stored = self._rows(name, "<f4", (2, leads), start // step, stop // step)
            if not np.allclose(found, stored, atol=1e-4, equal_nan=True):
                if record:
                    (self._folder / _DAMAGE_MARK).touch(PRIVATE_FILE)
                raise DamagedFile(path, _DISAGREES)
        if record:
            (self._folder / _DAMAGE_MARK).unlink(missing_ok=True)

    def _sizes_bytes(self) -> dict[Path, int]:
        """Return the least size of each file that the header says has rows."""
        count, leads = self.header.sample_count, len(self.header.leads)
        rows = max(
            (at + high - low for low, high, at in self._pieces(_COUNTS, 0, count)), default=0
        )
        sizes = {
            "segments.f64": 8 * (1 + 2 * leads) * self.header.segment_count,
            _COUNTS: 2 * leads * rows,
        }
        return {self._folder / name: size for name, size in sizes.items() if size}

    def _continues(self, scales: NDArray[Any]) -> bool:
        """Return whether the last segment has these gains and offsets."""
        count, shape = self.header.segment_count, (1 + len(scales),)
        return count > 0 and np.array_equal(
            self._rows("segments.f64", "<f8", shape, count - 1, count)[0, 1:], scales
        )

    def _read_mv(self, start: int, stop: int) -> NDArray[np.float32]:
        leads = len(self.header.leads)
        counts = np.ascontiguousarray(self._rows(_COUNTS, "<i2", (leads,), start, stop).T)
        segments = self._rows("segments.f64", "<f8", (1 + 2 * leads,), 0, self.header.segment_count)
        first = np.searchsorted(segments[:, 0], start, side="right") - 1
        segments = np.array(segments[first : np.searchsorted(segments[:, 0], stop)])
        bounds = [0, *(segments[1:, 0].astype(np.int64) - start).tolist(), stop - start]
        window = np.empty(counts.shape, dtype=np.float32)
        for row, low, high in zip(segments, bounds, bounds[1:], strict=False):
            for lead, (gain_mv, offset_mv) in enumerate(row[1:].reshape(2, leads).T):
                lead_mv = counts[lead, low:high] * gain_mv
                window[lead, low:high] = np.add(lead_mv, offset_mv, out=lead_mv)
        if counts.min(initial=0) == MISSING:
            window[counts == MISSING] = np.nan
        return window

    def _rows(
        self, name: str, dtype: str, shape: tuple[int, ...], first: int, last: int
    ) -> NDArray[Any]:
        """Map just these rows, so that a pass over a long recording holds none of it in memory."""
        path, row_bytes = self._folder / name, np.dtype((dtype, shape)).itemsize

        def mapped(at: int, count: int) -> NDArray[Any]:
            with reading_stored(path):
                check_blocks(path, blocks_between(at * row_bytes, (at + count) * row_bytes))
                # Given a Path, NumPy would resolve it, which costs more than a short read.
                return np.asarray(np.memmap(str(path), dtype, "r", at * row_bytes, (count, *shape)))

        found = self._pieces(name, first, last)
        if found and found[0][:2] == (first, last):
            return mapped(found[0][2], last - first)
        rows = np.full((last - first, *shape), MISSING if dtype == "<i2" else np.nan, dtype)
        for low, high, at in found:
            rows[low - first : high - first] = mapped(at, high - low)
        return rows

    def _write_rows(self, name: str, first: int, rows: NDArray[Any]) -> None:
        """Write the rows that belong to stored pages."""
        if not (found := self._pieces(name, first, first + len(rows))):
            return
        path = self._folder / name
        path.touch()
        with path.open("r+b") as file:
            for low, high, at in found:
                file.seek(at * rows[0].nbytes)  # over whatever an interrupted append left
                file.write(rows[low - first : high - first].tobytes())
            file.flush()
            os.fsync(file.fileno())

    def _pieces(self, name: str, first: int, last: int) -> list[tuple[int, int, int]]:
        return list(pieces(self.header.pages if name == _COUNTS else None, first, last))


def stored_bytes(value_count: int) -> int:
    """Return the disk space that this many values take, with their checksums."""
    return int(2.01 * value_count)


def convert(
    recording: Recording,
    folder: Path,
    progress: Progress = ignore_progress,
    *,
    overwrite: bool = False,
) -> None:
    """Store a recording's signal. The folder appears, or is replaced, only once it is whole."""
    partial, discarded = (folder.with_name(f".{new_name()}.partial") for _ in range(2))
    header = SignalHeader(
        sampling_rate_hz=recording.sampling_rate_hz,
        leads=list(recording.leads),
        pacing_samples=list(recording.pacing_samples),
        is_calibrated=recording.is_calibrated,
    )
    try:
        signal = SignalFile.create(partial, header)
        for start in range(0, recording.sample_count, SEGMENT_SAMPLES):
            stop = min(start + SEGMENT_SAMPLES, recording.sample_count)
            counts, gains, offsets = zip(
                *map(_quantise, recording.read_mv(start, stop)), strict=True
            )
            signal.append(np.stack(counts), np.array(gains), np.array(offsets))
            progress(stop / recording.sample_count)
        signal.seal()
        if overwrite and folder.exists():
            folder.rename(discarded)
        if not folder.exists():  # another worker may have finished first
            partial.rename(folder)
            sync(folder.parent)
    finally:
        remove_folder(partial)
        remove_folder(discarded)


def _quantise(lead_mv: NDArray[np.float32]) -> tuple[NDArray[np.int16], float, float]:
    """Return 16-bit counts, gain and offset: the recorder's own steps if they fit."""
    known = np.isfinite(lead_mv)
    counts = np.full(len(lead_mv), MISSING, dtype=np.int16)
    values_mv = (lead_mv if known.all() else lead_mv[known]).astype(np.float64)
    if not len(values_mv):
        return counts, 1.0, 0.0
    lowest_mv = float(values_mv.min())
    values_mv -= lowest_mv
    span_mv = float(values_mv.max())
    step_mv = (recorder_step_mv(values_mv, span_mv) or span_mv / COUNT_RANGE) if span_mv else 1.0
    counts[known] = np.rint(values_mv / step_mv) + (MISSING + 1)
    return counts, step_mv, lowest_mv - (MISSING + 1) * step_mv


def recorder_step_mv(values_mv: NDArray[np.float64], span_mv: float) -> float | None:
    """Return the ADC step of values from 0 to `span_mv`; None if no 16-bit step fits."""
    levels_mv = np.unique(values_mv[:: max(len(values_mv) >> 16, 1)])
    if len(levels_mv) < 2:
        return None
    # The smallest gap carries float32's rounding; measuring across all the levels removes it.
    gaps_mv = np.diff(levels_mv)
    step_mv = gaps_mv.sum() / np.rint(gaps_mv / gaps_mv.min()).sum()
    steps = round(span_mv / step_mv)
    if steps > COUNT_RANGE:
        return None
    scaled = values_mv * (steps / span_mv)
    return span_mv / steps if np.abs(scaled - np.rint(scaled)).max() < 0.02 else None


def _write_header(folder: Path, header: SignalHeader) -> None:
    with replacing(folder / "header.json") as file:
        stored = {name: value for name, value in asdict(header).items() if value is not None}
        file.write(json.dumps(stored).encode())
