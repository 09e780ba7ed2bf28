"""What the formats of a few seconds or minutes share: they are parsed whole, in memory."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from overread.core.errors import UnreadableFile
from overread.core.median_beat import LIMB_WEIGHTS
from overread.formats import limits
from overread.formats.contents import Channel, Contents, Holds, array_source, missing
from overread.formats.leads import CHEST_LEADS, TWELVE_LEADS, distinct_names, standard_name

Lead = tuple[str, NDArray[np.floating]]


def read_whole(path: Path, limit_bytes: int = limits.MAX_WHOLE_FILE_BYTES) -> bytes:
    """Return a file's bytes; raise UnreadableFile if it is over the limit."""
    limits.require_size_at_most(path.stat().st_size, limit_bytes, "this format")
    return path.read_bytes()


def contents_of(format: str, leads: Sequence[Lead], rate_hz: float | None, unit: str) -> Contents:
    """Return the contents of simultaneous leads, with any missing limb leads derived."""
    if not leads:
        raise UnreadableFile("It holds no ECG leads.")
    limits.require_at_most(len(leads), limits.MAX_CHANNELS, "channels")
    leads = _with_limb_leads(leads)
    return Contents(
        format=format,
        channels=[
            Channel(name=name, unit=unit, rate_hz=rate_hz or None, sample_count=len(values))
            for name, values in leads
        ],
        source=array_source([values for _, values in leads]),
        holds=Holds.ONLY_ECG,
    )


def placed_contents(
    format: str, strips: Sequence[tuple[float, Sequence[Lead]]], rate_hz: float, unit: str
) -> Contents:
    """Lay out strips, each with its start in seconds. Of two that overlap, the longer wins."""
    limits.require_at_most(abs(rate_hz), limits.MAX_RATE_HZ, "samples a second")
    starts_s = [start_s for start_s, _ in strips]
    limits.require_at_most((max(starts_s) - min(starts_s)) / 86_400, limits.MAX_DAYS, "days")
    pieces: dict[str, list[tuple[int, NDArray[np.floating]]]] = {}
    for start_s, leads in sorted(strips, key=lambda strip: strip[0]):
        origin = round((start_s - min(starts_s)) * rate_hz)
        for name, (_, values) in zip(distinct_names([n for n, _ in leads]), leads, strict=True):
            pieces.setdefault(name, []).append((origin, values))
    limits.require_at_most(len(pieces), limits.MAX_CHANNELS, "channels")
    names = list(pieces)
    longest_last = [sorted(pieces[name], key=lambda piece: len(piece[1])) for name in names]

    def source(rows: Sequence[int], start: int, stop: int) -> NDArray[np.float32]:
        window = missing(len(rows), stop - start)
        for lead, row in zip(window, rows, strict=True):
            for origin, values in longest_last[row]:
                begin, end = max(start, origin), min(stop, origin + len(values))
                if begin < end:
                    lead[begin - start : end - start] = values[begin - origin : end - origin]
        return window

    clash = "Two strips give a lead different samples for the same time; the longer strip is used."
    return Contents(
        format=format,
        channels=[
            Channel(
                name=name,
                unit=unit,
                rate_hz=rate_hz,
                sample_count=max(origin + len(values) for origin, values in pieces[name]),
                warning=clash * _overlaps_differ(pieces[name]),
            )
            for name in names
        ],
        source=source,
        holds=Holds.ONLY_ECG,
    )


def _overlaps_differ(pieces: Sequence[tuple[int, NDArray[np.floating]]]) -> bool:
    for (origin, values), (next_origin, next_values) in pairwise(pieces):
        shared = values[next_origin - origin :][: len(next_values)]
        if not np.allclose(shared, next_values[: len(shared)], equal_nan=True):
            return True
    return False


def _with_limb_leads(leads: Sequence[Lead]) -> Sequence[Lead]:
    """Add III, aVR, aVL and aVF where a cart stored only the eight independent leads."""
    stored = {standard_name(name): values for name, values in leads}
    has_eight = len(stored) == len(leads) and {"I", "II", *CHEST_LEADS} <= set(stored)
    if not has_eight or set(LIMB_WEIGHTS) <= set(stored):
        return leads
    length = min(len(stored["I"]), len(stored["II"]))
    for name, (of_i, of_ii) in LIMB_WEIGHTS.items():
        stored.setdefault(name, of_i * stored["I"][:length] + of_ii * stored["II"][:length])
    return [(name, stored.pop(name)) for name in TWELVE_LEADS] + list(stored.items())
