"""Heart rate variability, deceleration capacity and turbulence."""

from collections.abc import Iterable

import numpy as np

from overread.report.pdf import blocks
from overread.report.pdf.blocks import Block, SectionData
from overread.report.pdf.drawing import VERMILION, Drawn
from overread.report.pdf.plot import Plot
from overread.review.summary.turbulence import (
    ABNORMAL_ONSET_PERCENT,
    ABNORMAL_SLOPE_MS,
    INTERVALS_AFTER,
    INTERVALS_BEFORE,
    Turbulence,
)
from overread.review.summary.variability import DayVariability
from overread.review.summary.wording import duration, share

_COLUMNS = {
    "mean_nn_ms": "Mean NN\n(ms)",
    "sdnn_ms": "SDNN\n(ms)",
    "sdann_ms": "SDANN\n(ms)",
    "sdnn_index_ms": "SDNN index\n(ms)",
    "rmssd_ms": "RMSSD\n(ms)",
    "pnn50_percent": "pNN50\n(%)",
    "lf_ms2": "LF\n(ms²)",
    "hf_ms2": "HF\n(ms²)",
    "deceleration_capacity_ms": "DC\n(ms)",
}
_METHOD = (
    "From normal-to-normal (NN) intervals. The SDNN index, LF and HF are means over five-minute"
    " segments. DC is deceleration capacity."
)
_SHORT_TERM = (
    " Short-term figures, given under 18 analysable hours, are not comparable with 24-hour norms."
)


def variability(data: SectionData) -> Block | None:
    found = data.report.variability
    if found is None:
        return None
    has_days = any(day.figures for day in found.days)
    has_short_term = any(day.short_term for day in found.days)
    names = [name for name in _COLUMNS if has_days or name not in ("sdnn_ms", "sdann_ms")]
    header = ["", "Analysable", "NN\nintervals", *(_COLUMNS[name] for name in names)]
    rows = [_row(day, names) for day in found.days] if has_days or has_short_term else []
    note = _METHOD * bool(rows) + _SHORT_TERM * has_short_term
    return blocks.section(
        "Heart rate variability",
        blocks.table(header, rows, shares=[0, 0, *[1] * (len(header) - 2)]),
        _turbulence(found.turbulence) if found.turbulence else None,
        note=f"{note} {found.caveat}".strip(),
    )


def _row(day: DayVariability, names: Iterable[str]) -> list[str]:
    label = day.label + ", short-term" * bool(day.short_term)
    row = [label, duration(day.analysable_s), share(day.nn_percent) if day.nn_percent else "–"]
    if not (figures := day.figures or day.short_term):
        return [*row, day.withheld]
    values = (dict(figures).get(name) for name in names)
    return row + ["–" if value is None else f"{value:,.1f}" for value in values]


def _turbulence(found: Turbulence) -> Block | None:
    def judged(figure: str, is_abnormal: bool, limit: str) -> str:
        return f"{figure}: " + (f"abnormal ({limit})" if is_abnormal else "normal")

    onset, slope = f"{found.onset_percent:.2f}%", f"{found.slope_ms_per_beat:.2f} ms a beat"
    onset = judged(onset, found.is_onset_abnormal, f"{ABNORMAL_ONSET_PERCENT:g}% or more")
    slope = judged(slope, found.is_slope_abnormal, f"{ABNORMAL_SLOPE_MS:g} or less")
    rows = [("Turbulence onset", onset), ("Turbulence slope", slope)]
    rows.append(("Averaged over", f"{found.pvc_count:,} isolated PVCs in sinus rhythm"))
    return blocks.columns(blocks.facts(rows), blocks.figure(_tachogram(found)))


def _tachogram(found: Turbulence) -> Drawn:
    """Draw the sinus intervals alone: the PVC's own two would flatten them."""
    before = found.tachogram_ms[:INTERVALS_BEFORE]
    after = found.tachogram_ms[-INTERVALS_AFTER:]
    beats = np.arange(-INTERVALS_BEFORE, INTERVALS_AFTER + 1)
    plot = Plot("Mean sinus interval around a PVC (ms)", (90, 30), 10, (beats[0], beats[-1]))
    plot.y_axis(max(before + after) + 5, 3, lowest=min(before + after) - 5)
    plot.x_axis([(beat, f"{beat:+}" if beat else "PVC") for beat in beats[::5].tolist()])
    plot.line(plot.x(beats), plot.y([*before, np.nan, *after]), VERMILION, 0.4)
    return plot.finished()
