"""The segments of a WFDB record, end to end. Each may hold other signals, or none."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from overread.core.errors import UnreadableFile
from overread.formats import limits
from overread.formats.contents import Channel, Contents, missing
from overread.formats.units import millivolts_per
from overread.formats.wfdb.header import Header

# A signal is matched between segments by its name, and its place among those of that name.
Key = tuple[str, int]


class JoinedSegments:
    def __init__(self, header: Header, opened: Mapping[str, Contents]) -> None:
        self._opened, self._frame_rate_hz = opened, header.frame_rate_hz
        self._names = [name for name, _ in header.segments]
        self._starts = [0, *accumulate(frames for _, frames in header.segments)]
        self._rows = {name: _rows_by_key(part.channels) for name, part in opened.items()}
        last_starts = dict(zip(self._names, self._starts, strict=False))
        channels: dict[Key, Channel] = {}
        for name, rows in self._rows.items():
            for key, row in rows.items():
                own = opened[name].channels[row]
                known, per_frame = channels.setdefault(key, own), self._per_frame(own)
                if own.rate_hz != known.rate_hz:
                    raise UnreadableFile("Its segments differ in sampling rate.")
                end = max(last_starts[name] * per_frame + own.sample_count, known.sample_count)
                channels[key] = replace(known, sample_count=min(end, self._starts[-1] * per_frame))
            limits.require_at_most(len(channels), limits.MAX_CHANNELS, "channels")
        self._keys, self.channels = list(channels), list(channels.values())

    def read(self, rows: Sequence[int], start: int, stop: int) -> NDArray[np.float32]:
        window, per_frame = (
            missing(len(rows), stop - start),
            self._per_frame(self.channels[rows[0]]),
        )
        first = bisect_right(self._starts, start // per_frame) - 1
        last = min(bisect_right(self._starts, (stop - 1) // per_frame), len(self._names))
        for index in range(first, last):
            name, origin = self._names[index], self._starts[index] * per_frame
            begin, end = max(start, origin), min(stop, self._starts[index + 1] * per_frame)
            for values, row in zip(window, rows, strict=True):
                own_row = self._rows.get(name, {}).get(self._keys[row])
                if own_row is not None and begin < end:
                    part = self._opened[name]
                    scale = _unit_mv(part.channels[own_row]) / _unit_mv(self.channels[row])
                    piece = part.source([own_row], begin - origin, end - origin)[0]
                    values[begin - start : end - start] = piece * scale
        return window

    def _per_frame(self, channel: Channel) -> int:
        ratio = (channel.rate_hz or 0) / self._frame_rate_hz
        if not 1 <= ratio < 1e6 or abs(ratio - round(ratio)) > 1e-6:
            raise UnreadableFile("Its segments differ from it in sampling rate.")
        return round(ratio)


def _rows_by_key(channels: Sequence[Channel]) -> dict[Key, int]:
    rows, seen = {}, Counter[str]()
    for row, channel in enumerate(channels):
        if channel.sample_count:
            rows[channel.name, seen[channel.name]] = row
        seen[channel.name] += 1
    return rows


def _unit_mv(channel: Channel) -> float:
    return millivolts_per(channel.unit) or 1.0
