"""A WFDB record: a header with its signal files, or with its segments."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from overread.core.errors import UnreadableFile
from overread.formats import limits
from overread.formats.companions import beside
from overread.formats.contents import Channel, Contents, Holds, cut_short
from overread.formats.decoding import decode_text
from overread.formats.wfdb.header import (
    ALL_ECG_COMMENT,
    Header,
    SignalLine,
    marks_in,
    parse_header,
    patient_in,
)
from overread.formats.wfdb.segments import JoinedSegments
from overread.formats.wfdb.signal_files import SignalFile

DEFAULT_GAIN = 200.0
_MOST_NAMED = 8


def load_header(path: Path) -> Header:
    limits.require_size_at_most(path.stat().st_size, limits.MAX_HEADER_BYTES, "a WFDB header")
    return parse_header(decode_text(path.read_bytes()), path.stem)


def record_files(path: Path) -> list[Path]:
    """Return the header and every file that it needs."""
    header = load_header(path)
    files = [path, *_locate_all(path, header).values()]
    for segment in files[1:] if header.segments else ():
        files += _locate_all(segment, _load_segment_header(segment)).values()
    return list(dict.fromkeys(files))


def read_wfdb(path: Path) -> Contents:
    header = load_header(path)
    return replace(
        _read_segmented(path, header) if header.segments else _read_segment(path, header),
        start_date=header.start_date,
        start_time=header.start_time,
        patient=patient_in(header),
        marks=marks_in(header),
        holds=Holds.ONLY_ECG if ALL_ECG_COMMENT in header.comments else Holds.ECG_BY_DEFAULT,
    )


def _locate_all(path: Path, header: Header) -> dict[str, Path]:
    located, absent = {}, []
    for name in header.file_names:
        found = beside(path, name)
        if found is None and name.startswith(header.record_name) and not header.segments:
            # The files were renamed together, and the header still has the old name.
            found = beside(path, path.stem + name.removeprefix(header.record_name))
        if found is None:
            absent.append(name)
        else:
            located[name] = found
        if len(absent) > _MOST_NAMED:
            break
    if absent:
        names = ", ".join(absent[:_MOST_NAMED]) + (" and others" if absent[_MOST_NAMED:] else "")
        verb = "is" if len(absent) == 1 else "are"
        raise UnreadableFile(f"The record also needs {names}, which {verb} missing.")
    return located


def _load_segment_header(path: Path) -> Header:
    try:
        header = load_header(path)
    except UnreadableFile as error:
        raise UnreadableFile(f"In its segment {path.name}: {error}") from None
    if header.segments:
        raise UnreadableFile(f"Its segment {path.name} has segments of its own.")
    return header


def _channel(header: Header, signal: SignalLine, frame_count: int) -> Channel:
    uncalibrated = f"The signal is uncalibrated; {DEFAULT_GAIN:g} counts per mV were assumed."
    return Channel(
        name=signal.name,
        unit=signal.unit,
        rate_hz=header.frame_rate_hz * signal.per_frame,
        sample_count=frame_count * signal.per_frame,
        is_calibrated=bool(signal.gain),
        warning="" if signal.gain else uncalibrated,
    )


def _read_segment(path: Path, header: Header) -> Contents:
    places: dict[int, tuple[SignalFile, int]] = {}
    for name, signal_path in _locate_all(path, header).items():
        limits.require_size_at_most(signal_path.stat().st_size, limits.MAX_FILE_BYTES, "a file")
        rows = [row for row, signal in enumerate(header.signals) if signal.file_name == name]
        file = SignalFile(signal_path, [header.signals[row] for row in rows])
        places |= {row: (file, column) for column, row in enumerate(rows)}
    held = {row: file.frame_count for row, (file, _) in places.items()}
    frames = {row: min(count, header.frame_count or count) for row, count in held.items()}

    def source(rows: Sequence[int], start: int, stop: int) -> NDArray[np.float32]:
        window = np.empty((len(rows), stop - start), np.float32)
        decoded = {}  # signals that share a file are decoded once
        for values, row in zip(window, rows, strict=True):
            signal = header.signals[row]
            first, skipped = divmod(start, signal.per_frame)
            first += signal.skew_frames
            last = min(-(-stop // signal.per_frame) + signal.skew_frames, frames.get(row, 0))
            if first >= last:
                values[:] = np.nan
                continue
            file, column = places[row]
            if (key := (file, first, last)) not in decoded:
                decoded[key] = file.read_frames(first, last)
            counts = decoded[key][column][skipped : skipped + stop - start]
            present = values[: len(counts)]
            present[:], values[len(counts) :] = counts, np.nan
            present -= signal.baseline
            present /= signal.gain or DEFAULT_GAIN
            if counts.min() == file.missing_value:
                present[counts == file.missing_value] = np.nan
        return window

    kept, rate_hz = min(frames.values(), default=0), header.frame_rate_hz
    is_cut = kept < header.frame_count
    channels = [_channel(header, s, frames.get(row, 0)) for row, s in enumerate(header.signals)]
    warnings = [cut_short(kept / rate_hz, header.frame_count / rate_hz)] if is_cut else []
    return Contents(format="wfdb", channels=channels, source=source, warnings=warnings)


def _read_segmented(path: Path, header: Header) -> Contents:
    opened = {
        name.removesuffix(".hea"): _read_segment(found, _load_segment_header(found))
        for name, found in _locate_all(path, header).items()
    }
    joined = JoinedSegments(header, opened)
    warnings = [warning for part in opened.values() for warning in part.warnings]
    return Contents(format="wfdb", channels=joined.channels, source=joined.read, warnings=warnings)
