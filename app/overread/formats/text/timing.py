"""A table's true rate and its dropouts, from its column of times.

A column with no unit is read in the only one that gives 50 to 5,000 Hz. One that counts 0, 1, 2
could be samples or milliseconds, so the rate is asked for. Clock times run on across midnight, and
a jump of exactly one hour is a change of clocks. Packets that are swapped, repeated or wrongly
stamped are put in order. A file whose time starts again, or that repeats over a minute or 5% of its
rows, is refused.
"""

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
_SHORTEST_DROPOUT_TICKS = 4
_TAPER_ROWS = 200
_MOST_RATE_ERROR = 0.005
_MOST_GAPS = 1_000_000
_LONGEST_PACKET_S = 2.0
_MOST_REPEATED_S, _MOST_REPEATED_SHARE = 60.0, 0.05


@dataclass(frozen=True, slots=True, kw_only=True)
class TimeAxis:
    """What a column of times gives: the rate, the gaps and the first time."""

    rate_hz: float | None = None
    pieces: Pieces | None = None
    first_s: float = 0.0
    warnings: list[str] = field(default_factory=list)


@dataclass(slots=True)
class _Stretches:
    """The rows between one jump of the times and the next."""

    first_rows: list[int] = field(default_factory=lambda: [0])
    starts_s: list[float] = field(default_factory=lambda: [0.0])
    backward_rows: list[int] = field(default_factory=list)
    unbroken_s: float = 0.0
    weight: float = 0.0  # of all steps; the mean step is weighted_s over this
    weighted_s: float = 0.0
    has_wrong_end: bool = False  # the first or last rows have an impossible time
    has_clock_change: bool = False


def measure(times: Spool, row_count: int, unit_s: float | None, *, is_clock: bool) -> TimeAxis:
    """Return the rate and gaps; no rate if the times are too coarse or may be a counter."""
    opening = next(_steps(times, row_count), (0, np.empty(0)))[1]
    forward = opening[opening > 0]
    if (opening < 0).sum() > len(forward) + 1:
        raise _backwards_error(int(np.argmax(opening < 0)) + 1)
    if not len(forward):
        return TimeAxis()
    tick = float(np.median(forward))
    if unit_s is None:
        usual = float(np.mean(opening[np.abs(opening) <= 100 * tick]))
        lowest_hz, highest_hz = _LIKELY_RATES_HZ
        unit_s = next((u for u in _UNITS_S if 1 / highest_hz <= usual * u <= 1 / lowest_hz), None)
        if unit_s is None or (usual == 1 and times.read(0, 1)[0, 0] < 1e9):
            return TimeAxis()
    opening_s, tick_s = opening * unit_s, tick * unit_s
    # Rounding can make a step up to twice the usual one.
    is_steady = np.percentile(forward, 95) <= 2.01 * tick
    steady_s = opening_s[np.abs(opening) <= 2.01 * tick]
    if is_steady and np.mean(opening <= 0) < 0.01:
        gap_s = 1.5 * float(np.percentile(steady_s[steady_s > 0], 99))
    else:  # times that are coarse, or that stamp packets as they arrive
        gap_s = max(_JITTER_GAP_S, 1.5 * tick_s)
    dropout_s = min(_SHORTEST_DROPOUT_TICKS * tick_s, gap_s) if is_steady else gap_s

    found = _Stretches()
    elapsed_s = 0.0
    for first_row, steps in _steps(times, row_count):
        steps_s = steps * unit_s
        if is_clock:
            steps_s[steps_s < -DAY_S / 2] += DAY_S  # midnight
            changes = np.abs(np.abs(steps_s) - _HOUR_S) < gap_s
            steps_s[changes] -= np.sign(steps_s[changes]) * _HOUR_S
            found.has_clock_change |= bool(changes.any())
        is_jump = np.abs(steps_s) > gap_s
        is_jump[_short_dropouts(steps_s, dropout_s, gap_s, float(steady_s.mean()))] = True
        jumps = np.flatnonzero(is_jump)
        found.first_rows += (first_row + jumps + 1).tolist()
        found.starts_s += (elapsed_s + np.cumsum(steps_s)[jumps]).tolist()
        found.backward_rows += (first_row + jumps[steps_s[jumps] < 0] + 1).tolist()
        elapsed_s += float(steps_s.sum())
        found.unbroken_s += float(steps_s[~is_jump].sum())
        weights = _tapered(is_jump)
        found.weight += float(weights.sum())
        found.weighted_s += float(weights @ np.where(is_jump, 0, steps_s))
        limits.require_at_most(len(found.first_rows), _MOST_GAPS, "or more gaps")
    if len(found.backward_rows) > 3 + row_count / 200:
        raise _backwards_error(found.backward_rows[0])

    # Each unbroken stretch's length is as uncertain as one time is.
    count = len(found.first_rows)
    spread_s = float(np.ptp(opening_s[np.abs(opening_s) <= dropout_s]))
    rate_error = (
        max(spread_s * count**0.5, 1e-6) / found.unbroken_s
        if min(found.unbroken_s, found.weighted_s) > 0
        else np.inf
    )
    if not rate_error < _MOST_RATE_ERROR:
        joined = (
            f"Its times jump at sample {found.first_rows[-1] + 1:,}, but are too coarse to place "
            "a gap, so the rows are read end to end."
        )
        return TimeAxis(warnings=[joined] * (count > 1))
    rate_hz = _simplest(found.weight / found.weighted_s, rate_error)
    limits.require_at_most(rate_hz, 1e6, "samples a second")
    pieces, origin_s = _placed(found, row_count, rate_hz)
    return TimeAxis(
        rate_hz=rate_hz,
        pieces=pieces,
        first_s=float(times.read(0, 1)[0, 0]) * unit_s + origin_s,
        warnings=_warnings(found, row_count - int(pieces.lengths.sum())),
    )


def _tapered(is_jump: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Return weights that fade towards each jump, so that rounding there does not bend the rate."""
    places = np.arange(len(is_jump))
    last_jump = np.maximum.accumulate(np.where(is_jump, places, -_TAPER_ROWS))
    next_jump = np.minimum.accumulate(np.where(is_jump, places, len(places) + _TAPER_ROWS)[::-1])[
        ::-1
    ]
    return np.minimum(np.minimum(places - last_jump, next_jump - places), _TAPER_ROWS)


def _short_dropouts(
    steps_s: NDArray[np.float64], least_s: float, most_s: float, usual_s: float
) -> NDArray[np.intp]:
    """Return the steps that lost time for good. After a mere delay, the next rows catch up."""
    places = np.flatnonzero((steps_s > least_s) & (steps_s <= most_s))
    if not len(places) or usual_s <= 0:
        return places[:0]
    late_s = np.append(0, np.cumsum(steps_s - usual_s))
    reach = np.minimum(2 * steps_s[places] / usual_s, len(steps_s)).astype(np.int64)
    before, after = np.maximum(places - reach, 0), np.minimum(places + 1 + reach, len(steps_s))
    return places[late_s[after] - late_s[before] > steps_s[places] / 2]


def _placed(found: _Stretches, row_count: int, rate_hz: float) -> tuple[Pieces, float]:
    """Return each stretch at its time, and the seconds from the first row's time to the start."""
    stored = np.array(found.first_rows, dtype=np.int64)
    shifts = np.round(np.array(found.starts_s) * rate_hz) - stored
    is_packet = np.diff(stored, append=row_count) <= _LONGEST_PACKET_S * rate_hz
    if len(stored) > 1:
        found.has_wrong_end = _mend_wrong_times(shifts, is_packet, rate_hz)
    if not found.backward_rows:
        shifts = np.maximum.accumulate(shifts)  # rounding must not make stretches overlap
    starts = stored + shifts
    limits.require_at_most(np.ptp(starts) / rate_hz / DAY_S, limits.MAX_DAYS, "or more days")
    pieces = Pieces.placed((starts - starts.min()).astype(np.int64), stored, row_count)
    repeated = row_count - pieces.lengths.sum()
    if repeated > min(_MOST_REPEATED_S * rate_hz, _MOST_REPEATED_SHARE * row_count):
        raise _backwards_error(found.backward_rows[0])
    return pieces, float(starts.min()) / rate_hz


def _mend_wrong_times(
    shifts: NDArray[np.float64], is_packet: NDArray[np.bool_], rate_hz: float
) -> bool:
    """Put back each row or packet whose times alone are wrong. Return whether one was at an end."""
    has_wrong_end = False
    neighbours_agree = np.abs(shifts[2:] - shifts[:-2]) <= 1
    for stretch in np.flatnonzero(is_packet[1:-1] & neighbours_agree) + 1:
        shifts[stretch] = shifts[stretch - 1]
    for earlier, later, end, neighbour in ((0, 1, 0, 1), (-2, -1, -1, -2)):
        jump_s = (shifts[later] - shifts[earlier]) / rate_hz
        if is_packet[end] and not -2 * _LONGEST_PACKET_S < jump_s < limits.MAX_DAYS * DAY_S:
            shifts[end], has_wrong_end = shifts[neighbour], True
    return has_wrong_end


def _warnings(found: _Stretches, repeated_rows: int) -> list[str]:
    warnings = []
    if found.has_clock_change:
        warnings.append("The clock moves by exactly an hour, which is taken as a clock change.")
    if rows := found.backward_rows:
        elsewhere = f" and at {len(rows) - 1:,} more" * (len(rows) > 1)
        left_out = f" {repeated_rows:,} that repeat a time were left out." * bool(repeated_rows)
        warnings.append(
            f"Its time steps back at sample {rows[0] + 1:,}{elsewhere}; "
            f"the samples there were put in their likeliest order.{left_out}"
        )
    elif found.has_wrong_end:
        warnings.append("Its first or last time is impossible, and was taken from its neighbours.")
    return warnings


def _backwards_error(row: int) -> UnreadableFile:
    return UnreadableFile(
        f"Its time runs backwards at sample {row + 1:,}: it holds several recordings or blocks, "
        "or its rows are out of order. Save each as a file of its own, or sort the rows by time."
    )


def _steps(times: Spool, row_count: int) -> Iterator[tuple[int, NDArray[np.float64]]]:
    """Yield each chunk's first row and its time steps, interpolating rows with no time."""
    for first in range(0, row_count - 1, _CHUNK_ROWS):
        values = times.read(first, min(first + _CHUNK_ROWS + 1, row_count))[:, 0]
        known = np.flatnonzero(np.abs(values) < 1e30)
        if len(known) < 2:
            return
        steps = np.diff(np.interp(np.arange(len(values)), known, values[known]))
        steps[: known[0]] = steps[known[-1] :] = np.median(steps[known[0] : known[-1]])
        yield first, steps


def _simplest(rate_hz: float, rate_error: float) -> float:
    """Return the rate with the fewest decimals that the times allow: 360, not 360.0036."""
    rounded = (round(rate_hz, decimals) for decimals in range(10))
    return next((rate for rate in rounded if abs(rate - rate_hz) <= rate_error * rate_hz), rate_hz)
