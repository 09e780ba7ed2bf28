"""Each lead's ST deviation from its own reference level, and the episodes in it."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Label
from overread.core.ranges import merge_ranges
from overread.core.spans import Span, SpanKind
from overread.core.stretches import CURVE_TIMES_MS, STRETCH_S, Floats, Stretches
from overread.review.findings.intervals import Intervals, Mask, kept
from overread.review.findings.stretch_runs import Rows, lasting_runs
from overread.review.kinds.table import POSSIBLY_POSTURAL
from overread.review.thresholds import Thresholds

NOISIEST_UV = 60  # the distance of a stretch's beats from their median
FEWEST_REFERENCE_STRETCHES = 6
REFERENCE_S = 86_400  # each day has its own, since electrodes are changed
MOST_REFERENCE_STRETCHES = 500  # spread over the day
SAME_EPISODE_S = 30
# A deviation under this many limits must also stand out from the lead's own variation, and must
# not merely lessen a standing shift, as exercise does to the elevated ST of the young.
PLAIN_DEVIATION_LIMITS = 2
LEAST_SPREADS = 4  # median absolute deviations
STANDING_SHIFT_UV = 50
STEP_STRETCHES = 2  # a change of posture is over in this many
PLATEAU_STRETCHES = 5
STEP_SHARE = 0.8  # of the whole change
QRS_CHANGE_SHARE = 0.2
QRS_MS = (-60, 24)  # ischaemia itself changes the end of the QRS
OTHER_CONDUCTION_MS = 20  # a QRS that differs this much in width has another ST of its own
SIGNS = {SpanKind.ST_DEPRESSION: -1, SpanKind.ST_ELEVATION: 1}


@dataclass(frozen=True, slots=True, kw_only=True)
class StPeak:
    """The greatest deviation of an episode."""

    lead: int
    row: int  # of the stretches
    reference_row: int
    deviation_mv: float


@dataclass(frozen=True, kw_only=True, eq=False)
class StDeviations:
    """Shaped (leads, stretches), and NaN where ST is not assessed."""

    intervals: Intervals
    level_uv: Floats
    deviation_uv: Floats
    reference_rows: NDArray[np.intp]  # (leads, days): a clean stretch at the reference level
    spreads_uv: Floats  # (leads, days): the median absolute deviation
    days: NDArray[np.intp]  # of each stretch

    @classmethod
    def of(cls, intervals: Intervals, unassessed: NDArray[np.int64]) -> Self | None:
        """Return the deviations outside `unassessed`, or None if no lead has a reference level."""
        stretches = intervals.stretches
        if not stretches.has_st:
            return None
        counts = intervals.is_conducted & (intervals.labels != Label.PACED.value)
        counts &= ~intervals.is_in(unassessed)
        level_uv = kept(stretches.st_level_uv, counts & (stretches.noise_uv < NOISIEST_UV))
        level_uv = _without_outliers(level_uv, stretches)

        duration_s = int(stretches.stops[-1]) / intervals.rate_hz
        day_count = max(round(duration_s / REFERENCE_S), 1)
        days = stretches.samples * day_count // stretches.stops[-1]
        edges = days.searchsorted(np.arange(day_count + 1)).tolist()
        deviation_uv = np.full_like(level_uv, np.nan)
        reference_rows = np.full((len(level_uv), day_count), -1)
        spreads_uv = np.zeros(reference_rows.shape, np.float32)
        for lead, day in np.ndindex(reference_rows.shape):
            part = slice(edges[day], edges[day + 1])
            if found := _reference(level_uv[lead, part], stretches.noise_uv[lead, part]):
                row, spreads_uv[lead, day] = found
                reference_rows[lead, day] = part.start + row
                shift_uv, qrs_ms = (
                    level_uv[lead, part] - level_uv[lead, part][row],
                    intervals.qrs_ms[part],
                )
                # Elevation is never dropped.
                is_secondary = (np.abs(qrs_ms - qrs_ms[row]) >= OTHER_CONDUCTION_MS) & (
                    shift_uv < 0
                )
                deviation_uv[lead, part] = kept(shift_uv, ~is_secondary)
        if (reference_rows < 0).all():
            return None
        return cls(
            intervals=intervals,
            level_uv=level_uv,
            deviation_uv=deviation_uv,
            reference_rows=reference_rows,
            spreads_uv=spreads_uv,
            days=days,
        )

    def spans(self, limits: Thresholds) -> list[Span]:
        """Return the episodes of all leads; those of one kind that nearly touch are one."""
        return [span for kind in SIGNS for span in self._spans(kind, limits)]

    def peak(self, kind: SpanKind, start_sample: int, stop_sample: int) -> StPeak | None:
        """Return the greatest deviation of this kind in a range; None if it has none."""
        stretches = self.intervals.stretches
        first = int(stretches.stops.searchsorted(start_sample, side="right"))
        stop = int(stretches.starts.searchsorted(stop_sample))
        sizes_uv = np.nan_to_num(SIGNS[kind] * self.deviation_uv[:, first:stop])
        if not (sizes_uv > 0).any():
            return None
        lead, place = map(int, np.unravel_index(sizes_uv.argmax(), sizes_uv.shape))
        return StPeak(
            lead=lead,
            row=first + place,
            reference_row=int(self.reference_rows[lead, self.days[first + place]]),
            deviation_mv=round(float(self.deviation_uv[lead, first + place]) / 1000, 2),
        )

    def _spans(self, kind: SpanKind, limits: Thresholds) -> list[Span]:
        stretches, limit_uv = self.intervals.stretches, 1000 * limits.st_deviation_mv
        sizes_uv = SIGNS[kind] * self.deviation_uv
        ranges: list[tuple[int, int]] = []
        reach = round(SAME_EPISODE_S * self.intervals.rate_hz) - stretches.length // STRETCH_S
        for lead in range(len(sizes_uv)):
            runs = self._runs(lead, SIGNS[kind], limits)
            stops = stretches.stops[runs[:, 1] - 1] + reach
            ranges += zip(stretches.starts[runs[:, 0]].tolist(), stops.tolist(), strict=True)
        joined = merge_ranges(ranges) - (0, reach)
        is_postural = self._begins_with_step(
            stretches.starts.searchsorted(joined[:, 0]), sizes_uv, limit_uv
        )
        return [
            Span(kind, start, stop, POSSIBLY_POSTURAL * is_step)
            for (start, stop), is_step in zip(joined.tolist(), is_postural.tolist(), strict=True)
        ]

    def _runs(self, lead: int, sign: int, limits: Thresholds) -> Rows:
        """Return a lead's runs beyond the limit, less those that its own variation explains."""
        sizes_uv, limit_uv = sign * self.deviation_uv[lead], 1000 * limits.st_deviation_mv
        lasting = partial(
            lasting_runs,
            self.intervals,
            is_measured=np.isfinite(sizes_uv),
            shortest_s=limits.st_episode_s,
            bridged_s=SAME_EPISODE_S,
        )
        is_beyond = sizes_uv >= limit_uv
        if not len(runs := lasting(is_beyond)):
            return runs
        stands_out = sizes_uv >= LEAST_SPREADS * self.spreads_uv[lead, self.days]
        stands_out &= sign * self.level_uv[lead] > -STANDING_SHIFT_UV
        is_plain = sizes_uv >= PLAIN_DEVIATION_LIMITS * limit_uv
        significant = lasting(is_beyond & (stands_out | is_plain))[:, 0]
        return runs[np.diff(significant.searchsorted(runs))[:, 0] > 0]

    def _begins_with_step(self, firsts: Rows, sizes_uv: Floats, limit_uv: float) -> Mask:
        """Return which episodes begin with a step to their full size, and a change of the QRS."""
        leads, before = np.nan_to_num(sizes_uv[:, firsts]).argmax(axis=0), firsts - STEP_STRETCHES
        later = (firsts[:, None] + np.arange(PLATEAU_STRETCHES)).clip(max=sizes_uv.shape[1] - 1)
        step_uv = sizes_uv[leads, firsts] - sizes_uv[leads, before]
        full_uv = np.fmax.reduce(sizes_uv[leads[:, None], later], axis=1) - sizes_uv[leads, before]
        is_step: Mask = (before >= 0) & (step_uv >= STEP_SHARE * np.fmax(full_uv, limit_uv))
        qrs = slice(*CURVE_TIMES_MS.searchsorted(QRS_MS))
        old, new = (
            np.diff(self.intervals.stretches.curves_uv[leads, rows, qrs].astype(np.float32))
            for rows in (before.clip(0), firsts)
        )
        change, size = (np.linalg.norm(slopes, axis=1) for slopes in (new - old, old))
        is_step &= change > QRS_CHANGE_SHARE * size
        return is_step


def _without_outliers(level_uv: Floats, stretches: Stretches) -> Floats:
    """Return the median of each level and those on both sides, where both are conducted alike."""
    before, own, after = level_uv[:, :-2], level_uv[:, 1:-1], level_uv[:, 2:]
    median_uv = np.maximum(np.minimum(before, own), np.minimum(np.maximum(before, own), after))
    follows = stretches.starts[1:] == stretches.stops[:-1]
    follows &= np.abs(np.diff(stretches.qrs_ms)) < OTHER_CONDUCTION_MS
    has_both = np.isfinite(median_uv) & follows[1:] & follows[:-1]
    smoothed_uv = level_uv.copy()
    np.copyto(smoothed_uv[:, 1:-1], median_uv, where=has_both)
    return smoothed_uv


def _reference(level_uv: Floats, noise_uv: Floats) -> tuple[int, float] | None:
    """Return a clean stretch at the median level, and the spread; None if too few were measured."""
    rows = np.flatnonzero(np.isfinite(level_uv))
    if len(rows) < FEWEST_REFERENCE_STRETCHES:
        return None
    rows = rows[:: -(-len(rows) // MOST_REFERENCE_STRETCHES)]
    median_uv = np.sort(level_uv[rows])[len(rows) // 2]
    distances_uv = np.abs(level_uv[rows] - median_uv)
    row = rows[(distances_uv + noise_uv[rows] / 4).argmin()]
    return int(row), float(np.sort(distances_uv)[len(rows) // 2])
