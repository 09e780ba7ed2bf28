"""Intervals and ST through a Holter, as trends with their extremes and time beyond the limit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np

from overread.core.ranges import inside
from overread.core.stretches import BAZETT_POWER, FRIDERICIA_POWER, Floats
from overread.review.findings.intervals import Mask, kept
from overread.review.findings.measured_spans import Measured
from overread.review.findings.span_masks import ranges_of
from overread.review.kinds import EpisodeKind
from overread.review.state import StudyState
from overread.review.summary.qtc import alerting_qtc_ms, qrs_widening_ms
from overread.review.values import Value

DIGITS = {"ms": 0, "mV": 2, "mV/s": 1}


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Trend:
    """One value for each of the scan's stretches; NaN where there is none that counts."""

    name: str
    label: str
    unit: str
    values: Floats
    lead: int | None = None  # of the scan's leads
    limit: float | None = None
    reference: Floats | None = None  # if given, the limit is a distance from it, either way
    is_beyond: Mask | None = None

    def within(self, part: Mask) -> Self:
        """Return the trend of these stretches alone."""
        is_beyond = None if self.is_beyond is None else self.is_beyond & part
        return replace(self, values=kept(self.values, part), is_beyond=is_beyond)


class Extreme(Value):
    value: float
    sample: int


class TrendSummary(Value):
    name: str
    label: str
    unit: str
    lead: str | None
    minimum: Extreme
    mean: float
    median: float
    maximum: Extreme
    measured_s: float
    limit: float | None
    """For an ST level, as a distance from the lead's reference level."""
    beyond_limit_s: float | None
    """Within episodes, for a trend that has them."""


_SUMMARIES: WeakKeyDictionary[Measured, dict[bool, list[TrendSummary]]] = WeakKeyDictionary()


def holter_measured(state: StudyState) -> Measured | None:
    """Return a Holter's measurements; None for a short ECG or without median beats."""
    measured = state.findings.measured
    return None if measured is None or measured.intervals.stretches.is_short_ecg else measured


def trends(state: StudyState) -> list[Trend]:
    """Return the trends that have a value somewhere. A short ECG has none."""
    if (measured := holter_measured(state)) is None:
        return []
    every = [*interval_trends(measured, state), *_st_trends(measured, state)]
    return [trend for trend in every if not np.isnan(trend.values).all()]


def trend_summaries(state: StudyState) -> list[TrendSummary]:
    """Return the summary of each trend, cached while the measurements are unchanged."""
    if (measured := holter_measured(state)) is None:
        return []
    known = _SUMMARIES.setdefault(measured, {})
    if state.is_child not in known:
        known[state.is_child] = [summary_of(trend, state) for trend in trends(state)]
    return list(known[state.is_child])


def summary_of(trend: Trend, state: StudyState) -> TrendSummary:
    """Return a trend's extremes, mean and median, and its time measured and beyond the limit."""
    stretches = state.findings.labels.stretches
    assert stretches is not None
    rows = np.flatnonzero(np.isfinite(trend.values))
    values, lengths = trend.values[rows], stretches.stops - stretches.starts

    def rounded(value: np.floating) -> float:
        return round(float(value), DIGITS[trend.unit]) + 0  # never minus zero

    def extreme(place: np.intp) -> Extreme:
        return Extreme(value=rounded(values[place]), sample=int(stretches.samples[rows[place]]))

    def seconds(chosen: Mask) -> float:
        return round(int(lengths[chosen].sum()) / state.scan.sampling_rate_hz, 1)

    return TrendSummary(
        name=trend.name,
        label=trend.label,
        unit=trend.unit,
        lead=None if trend.lead is None else stretches.leads[trend.lead],
        minimum=extreme(values.argmin()),
        mean=rounded(values.mean(dtype=np.float64)),
        median=rounded(np.median(values)),
        maximum=extreme(values.argmax()),
        measured_s=seconds(np.isfinite(trend.values)),
        limit=trend.limit,
        beyond_limit_s=None if trend.is_beyond is None else seconds(trend.is_beyond),
    )


def _in_episodes(measured: Measured, *kinds: EpisodeKind) -> Mask:
    ranges = ranges_of(*(measured.tables[kind] for kind in kinds))
    return inside(measured.intervals.stretches.samples, ranges)


def interval_trends(measured: Measured, state: StudyState) -> Iterator[Trend]:
    """Yield the trends of PR, QRS, QT and each QTc, even those without a value."""
    intervals, limits = measured.intervals, state.notes.thresholds
    for name, values_ms, limit_ms, is_beyond, kind in (
        ("PR", intervals.pr_ms, limits.long_pr_ms, np.greater, EpisodeKind.FIRST_DEGREE_BLOCK),
        (
            "QRS",
            intervals.qrs_ms,
            limits.wide_qrs_ms,
            np.greater_equal,
            EpisodeKind.BUNDLE_BRANCH_BLOCK,
        ),
    ):
        counts = _in_episodes(measured, kind) | intervals.is_paced
        yield Trend(
            name=name.lower(),
            label=name,
            unit="ms",
            values=values_ms,
            limit=limit_ms,
            is_beyond=is_beyond(values_ms, limit_ms) & counts,
        )
    yield Trend(name="qt", label="QT", unit="ms", values=intervals.qt_ms)

    formulas = [("Fridericia", FRIDERICIA_POWER), ("Bazett", BAZETT_POWER)]
    (first, power), (second, other_power) = formulas[::-1] if state.is_child else formulas
    judged_ms = alerting_qtc_ms(measured, is_child=state.is_child)
    limit_ms = limits.critical_qtc_ms
    is_adjusted = bool((qrs_widening_ms(measured)[np.isfinite(judged_ms)] > 0).any())
    is_long = np.rint(judged_ms) >= limit_ms
    yield Trend(
        name="qtc",
        label=f"QTc ({first})",
        unit="ms",
        values=intervals.qtc_ms(power),
        limit=None if is_adjusted else limit_ms,
        is_beyond=None if is_adjusted else is_long,
    )
    if is_adjusted:
        label = "QTc (adjusted)"
        yield Trend(
            name="qtc_adjusted",
            label=label,
            unit="ms",
            values=judged_ms,
            limit=limit_ms,
            is_beyond=is_long,
        )
    label = f"QTc ({second})"
    yield Trend(name="qtc_other", label=label, unit="ms", values=intervals.qtc_ms(other_power))


def _st_trends(measured: Measured, state: StudyState) -> Iterator[Trend]:
    if (st := measured.st) is None:
        return
    stretches, limit_mv = measured.intervals.stretches, state.notes.thresholds.st_deviation_mv
    is_down, is_up = (
        _in_episodes(measured, kind)
        for kind in (EpisodeKind.ST_DEPRESSION, EpisodeKind.ST_ELEVATION)
    )
    for lead, name in enumerate(stretches.leads):
        deviation_mv = st.deviation_uv[lead] / 1000
        is_assessed = np.isfinite(deviation_mv)
        level_mv = kept(st.level_uv[lead] / 1000, is_assessed)
        yield Trend(
            name=f"st_level_{lead}",
            label=f"ST level, {name}",
            unit="mV",
            values=level_mv,
            lead=lead,
            limit=limit_mv,
            reference=level_mv - deviation_mv,
            is_beyond=is_down & (deviation_mv <= -limit_mv) | is_up & (deviation_mv >= limit_mv),
        )
        yield Trend(
            name=f"st_slope_{lead}",
            label=f"ST slope, {name}",
            unit="mV/s",
            values=kept(stretches.st_slope_mv_s[lead], is_assessed),
            lead=lead,
        )
