"""The median beat of each 15 s of a recording, and the intervals and ST levels read from it."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass, field, fields
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from overread.core.median_beat import Markers

Floats = NDArray[np.float32]
Positions = NDArray[np.int64]

# Stored scans and edits depend on the next three.
STRETCH_S = 15
Marker = Literal[
    "p_onset_ms",
    "p_offset_ms",
    "qrs_onset_ms",
    "qrs_offset_ms",
    "t_offset_ms",
    "isoelectric_ms",
    "j_point_ms",
]
CURVE_TIMES_MS = np.arange(-200, 281, 8)

MARKERS: tuple[Marker, ...] = get_args(Marker)
SHORTEST_ST_S = 120  # a short ECG holds no reference level
POOLED_STRETCHES = 4  # the waves are bounded on the mean of a minute's medians of one shape
ST_AFTER_J_MS, FAST_ST_AFTER_J_MS = 80, 60
FAST_RR_MS = 500  # over 120 a minute
ST_SLOPE_MS = 40  # the slope is taken over this long, up to the point of the level
FRIDERICIA_POWER, BAZETT_POWER = 1 / 3, 1 / 2  # of the RR interval
# QT follows the rate with a lag of about a minute, so it is corrected by the beats before it.
RR_BEATS_BEFORE, RR_BEATS_AFTER, FEWEST_RR = 70, 8, 2


@dataclass(frozen=True, kw_only=True, eq=False)
class Stretches:
    """One row for each 15 s that has a median beat, in time order. A short ECG is one stretch."""

    leads: tuple[str, ...]
    length: int  # of a stretch, in samples
    is_short_ecg: bool = False
    has_st: bool  # the gain is known, and there is enough signal for a reference level
    samples: Positions  # of its most typical beat, whose current label speaks for all its beats
    # Its range. Where the QRS changes shape, that ends at the change.
    starts: Positions
    stops: Positions
    pools: NDArray[np.int32]  # rows whose waves were bounded together share a number
    rr_ms: Floats  # the mean within it
    markers_ms: Floats  # (MARKERS, rows), from the beat's position; NaN for a wave not seen
    curves_uv: NDArray[np.int16] = field(repr=False)  # (leads, rows, CURVE_TIMES_MS)
    noise_uv: Floats = field(repr=False)  # (leads, rows): of the beats' ST; NaN for a dead lead

    def __post_init__(self) -> None:
        for column in self.columns().values():
            column.flags.writeable = False

    def __len__(self) -> int:
        return len(self.samples)

    def columns(self) -> dict[str, NDArray[Any]]:
        values = {one.name: getattr(self, one.name) for one in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

    def row_at(self, sample: int) -> int | None:
        """Return the row whose range holds this position, if any."""
        row = int(self.stops.searchsorted(sample, side="right"))
        return row if row < len(self) and self.starts[row] <= sample else None

    def pool_of(self, row: int) -> slice:
        """Return the rows whose waves were bounded together with this one's."""
        return slice(*self.pools.searchsorted(self.pools[row] + np.arange(2)).tolist())

    def at_ms(self, marker: Marker) -> Floats:
        """Return one marker's time in every row."""
        return self.markers_ms[MARKERS.index(marker)]

    @property
    def pr_ms(self) -> Floats:
        return self.at_ms("qrs_onset_ms") - self.at_ms("p_onset_ms")

    @property
    def qrs_ms(self) -> Floats:
        return self.at_ms("qrs_offset_ms") - self.at_ms("qrs_onset_ms")

    @property
    def qt_ms(self) -> Floats:
        return self.at_ms("t_offset_ms") - self.at_ms("qrs_onset_ms")

    @cached_property
    def st_point_ms(self) -> Floats:
        """Return where ST is measured: J + 80 ms, or J + 60 ms at a fast rate."""
        after_ms = np.where(self.rr_ms < FAST_RR_MS, FAST_ST_AFTER_J_MS, ST_AFTER_J_MS)
        return self.at_ms("j_point_ms") + after_ms.astype(np.float32)

    @cached_property
    def st_level_uv(self) -> Floats:
        """Return the ST levels against the isoelectric point, shaped (leads, rows)."""
        return self.levels_uv(self.st_point_ms) - self.levels_uv(self.at_ms("isoelectric_ms"))

    @cached_property
    def st_slope_mv_s(self) -> Floats:
        rise_uv = self.levels_uv(self.st_point_ms) - self.levels_uv(self.st_point_ms - ST_SLOPE_MS)
        return rise_uv / ST_SLOPE_MS

    def levels_uv(self, times_ms: Floats, rows: NDArray[np.intp] | None = None) -> Floats:
        """Return each lead's level at one time in each row, or in each of these rows."""
        rows = np.arange(len(self)) if rows is None else rows
        first_ms, count = CURVE_TIMES_MS[0], len(CURVE_TIMES_MS)
        places = ((times_ms - first_ms) / (CURVE_TIMES_MS[1] - first_ms)).clip(0, count - 1)
        before = places.astype(np.intp).clip(max=count - 2)
        flat = self.curves_uv.reshape(len(self.leads), -1)
        early, late = (flat.take(rows * count + before + step, axis=1) for step in (0, 1))
        share = (places - before).astype(np.float32)
        levels = early * (1 - share) + late * share
        return np.where(np.isnan(self.noise_uv[:, rows]), np.nan, levels)

    def measurements(self, rr_s: Floats) -> Iterator[tuple[str, str, str | None, Floats]]:
        """Yield the name, unit, lead and values of each series. `rr_s` is from `settled_rr_s`."""
        yield "pr", "ms", None, self.pr_ms
        yield "qrs", "ms", None, self.qrs_ms
        yield "qt", "ms", None, self.qt_ms
        yield "qtc", "ms", None, self.qt_ms / rr_s**FRIDERICIA_POWER
        for row, lead in enumerate(self.leads if self.has_st else ()):
            yield f"st_level_{row}", "mV", lead, self.st_level_uv[row] / 1000
            yield f"st_slope_{row}", "mV/s", lead, self.st_slope_mv_s[row]


def marker_column_ms(markers: Markers) -> Floats:
    """Return a short ECG's markers as the `markers_ms` of its one stretch."""
    at_ms = [*astuple(markers), markers.qrs_onset_ms, markers.qrs_offset_ms]
    return np.array(at_ms, np.float32)[:, None]


def settled_rr_s(
    beat_samples: Positions, rows: NDArray[np.intp], beatless: Positions, rate_hz: float
) -> Floats:
    """Return the mean RR interval of the beats that lead up to each of these, NaN if too few.

    No interval is used that crosses one of the `beatless` ranges.
    """
    if not len(beat_samples):
        return np.full(len(rows), np.nan, np.float32)
    breaks = np.concatenate(([0], beat_samples.searchsorted(beatless.ravel()), [len(beat_samples)]))
    part = breaks.searchsorted(rows, side="right").clip(1, len(breaks) - 1)
    first = np.maximum(rows - RR_BEATS_BEFORE, breaks[part - 1]).clip(max=len(beat_samples) - 1)
    last = np.minimum(rows + RR_BEATS_AFTER, breaks[part] - 1)
    counts = np.where(last - first >= FEWEST_RR, last - first, np.nan)
    return ((beat_samples[last] - beat_samples[first]) / counts / rate_hz).astype(np.float32)
