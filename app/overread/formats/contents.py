"""What a reader finds in a file, before leads are chosen and converted to millivolts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, time
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from overread.core.recording import FilePatient
from overread.core.spans import Span
from overread.formats.wfdb.annotation_file import Annotations

# Given channels of one rate, their values in their own units, shaped (channels, stop - start).
# The array is new, and is NaN wherever the file has no sample.
ChannelSource = Callable[[Sequence[int], int, int], NDArray[np.float32]]


class Holds(Enum):
    """What a format's channels can be, which decides how one with no lead's name is treated."""

    ONLY_ECG = auto()  # it is a lead
    ECG_BY_DEFAULT = auto()  # it is a lead, unless beside an ECG it is plainly something else
    BARE_COLUMNS = auto()  # its samples decide
    ANY_SIGNALS = auto()  # a person decides: a sleep study's EEG can pick up the heart too


@dataclass(frozen=True, slots=True, kw_only=True)
class Channel:
    """One of a file's signals, in the file's own terms."""

    name: str
    unit: str  # as the file spells it; empty if it does not say
    rate_hz: float | None
    sample_count: int
    is_calibrated: bool = True
    warning: str = ""  # shown only if the channel is used


@dataclass(frozen=True, kw_only=True, eq=False)
class Contents:
    """A file's channels and details, with a source for their samples."""

    format: str
    channels: Sequence[Channel]
    source: ChannelSource
    start_date: date | None = None
    start_time: time | None = None
    patient: FilePatient = field(default_factory=FilePatient)
    marks: Sequence[tuple[float, str]] = ()  # seconds in (samples, if it has no rate) and text
    pacing_s: Sequence[float] = ()
    beat_annotations: Annotations | None = None
    spans: Sequence[Span] = ()  # that go with those, at the fastest channel's rate
    warnings: Sequence[str] = ()
    rate_warnings: Sequence[str] = ()  # also given when the rate is asked for
    holds: Holds = Holds.ANY_SIGNALS


def missing(channel_count: int, sample_count: int) -> NDArray[np.float32]:
    """Return a window of NaN."""
    return np.full((channel_count, sample_count), np.nan, dtype=np.float32)


def array_source(signals: Sequence[NDArray[np.number]]) -> ChannelSource:
    """Serve channels that are already in memory. Their lengths may differ."""

    def source(rows: Sequence[int], start: int, stop: int) -> NDArray[np.float32]:
        window = missing(len(rows), stop - start)
        for values, row in zip(window, rows, strict=True):
            stored = signals[row][start:stop]
            values[: len(stored)] = stored
        return window

    return source


def cut_short(kept_s: float, promised_s: float) -> str:
    """Return the warning for a file that is shorter than its header says."""
    return (
        f"The file is cut short: it holds {kept_s:,.1f} s of the {promised_s:,.1f} s "
        "that its header promises."
    )
