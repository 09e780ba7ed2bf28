"""A table's true rate and its dropouts, from its column of times."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from overread.core.errors import UnreadableFile
from overread.formats import limits
from overread.formats.gaps import Pieces
from overread.formats.text.cells import DAY_S
from overread.formats.text.spool import Spool

_CHUNK_ROWS = 1 << 18
_HOUR_S = 3600
_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)
_LIKELY_RATES_HZ = (limits.MIN_RATE_HZ - 1, 5000)  # so narrow that only one unit can fit
_JITTER_GAP_S = 0.25
_MOST_DOUBT = 0.005
_MOST_GAPS = 1_000_000


@dataclass(frozen=True, slots=True, kw_only=True)
class Timing:
    rate_hz: float | None = None
    pieces: Pieces | None = None
    first_s: float = 0.0
    warnings: list[str] = field(default_factory=list)


def measure(times: Spool, row_count: int, unit_s: float | None, *, is_clock: bool) -> Timing:
    """No rate if the times are too coarse for one, or could as well be a count of samples."""
    opening = next(_steps(times, row_count), (0, np.empty(0)))[1]
    forward = opening[opening > 0]
    if not len(forward):
        return Timing()
    tick = float(np.median(forward))
    is_even = np.mean(opening <= 0) < 0.01 and np.percentile(forward, 95) <= 2.01 * tick
    if unit_s is None:
        usual = float(np.mean(opening[np.abs(opening) <= 100 * tick]))
        lowest_hz, highest_hz = _LIKELY_RATES_HZ
        unit_s = next((u for u in _UNITS_S if 1 / highest_hz <= usual * u <= 1 / lowest_hz), None)
        if unit_s is None or (usual == 1 and times.read(0, 1)[0, 0] < 1e9):
            return Timing()
    tick_s = tick * unit_s
    if is_even:  # rounding can make a step up to twice the usual one
        gap_s = 1.5 * unit_s * float(np.percentile(forward[forward <= 2.01 * tick], 99))
    else:  # times that are coarse, or that stamp packets as they arrive
        gap_s = max(_JITTER_GAP_S, 1.5 * tick_s)

    starts, starts_s, elapsed_s, unbroken_s, warnings = [0], [0.0], 0.0, 0.0, []
    for first_row, steps in _steps(times, row_count):
        steps_s = steps * unit_s
        if is_clock:
            steps_s[steps_s < -DAY_S / 2] += DAY_S  # midnight
            changes = np.abs(np.abs(steps_s) - _HOUR_S) < gap_s
            steps_s[changes] -= np.sign(steps_s[changes]) * _HOUR_S
            if changes.any():
                warnings = ["The clock moves by exactly an hour, which is taken as a clock change."]
        if (backwards := np.flatnonzero(steps_s < -gap_s)).size:
            raise UnreadableFile(
                f"Its time runs backwards at sample {first_row + backwards[0] + 2:,}. "
                "Sort the rows by time, or save each recording as a file of its own."
            )
        gaps = np.flatnonzero(steps_s > gap_s)
        starts += (first_row + gaps + 1).tolist()
        starts_s += (elapsed_s + np.cumsum(steps_s)[gaps]).tolist()
        elapsed_s += float(steps_s.sum())
        unbroken_s += float(steps_s.sum() - steps_s[gaps].sum())
        limits.require_at_most(len(starts), _MOST_GAPS, "or more gaps")
        limits.require_at_most(elapsed_s / DAY_S, limits.MAX_DAYS, "or more days")

    # Each unbroken stretch's length is as uncertain as one time is.
    spread_s = float(np.ptp(opening[np.abs(opening) * unit_s <= gap_s])) * unit_s
    doubt = max(spread_s * len(starts) ** 0.5, 1e-6) / unbroken_s if unbroken_s > 0 else np.inf
    if not doubt < _MOST_DOUBT:
        return Timing()
    rate_hz = _simplest((row_count - len(starts)) / unbroken_s, doubt)
    limits.require_at_most(rate_hz, 1e6, "samples a second")
    stored = np.array(starts, dtype=np.int64)
    shifts = np.maximum.accumulate(np.round(np.array(starts_s) * rate_hz).astype(np.int64) - stored)
    return Timing(
        rate_hz=rate_hz,
        pieces=Pieces(stored + shifts, stored, row_count),
        first_s=float(times.read(0, 1)[0, 0]) * unit_s,
        warnings=warnings,
    )


def _steps(times: Spool, row_count: int) -> Iterator[tuple[int, NDArray[np.float64]]]:
    """From each row's time to the next's. A row with no time lies evenly between its neighbours."""
    for first in range(0, row_count - 1, _CHUNK_ROWS):
        values = times.read(first, min(first + _CHUNK_ROWS + 1, row_count))[:, 0]
        known = np.flatnonzero(np.abs(values) < 1e30)
        if len(known) < 2:
            return
        steps = np.diff(np.interp(np.arange(len(values)), known, values[known]))
        steps[: known[0]] = steps[known[-1] :] = np.median(steps[known[0] : known[-1]])
        yield first, steps


def _simplest(rate_hz: float, doubt: float) -> float:
    """The rate with the fewest decimals that the times allow: 360, not 360.0036."""
    rounded = (round(rate_hz, decimals) for decimals in range(10))
    return next((rate for rate in rounded if abs(rate - rate_hz) <= doubt * rate_hz), rate_hz)
