"""The one panel for any trend of the scan's series, and a median beat on enlarged paper."""

import numpy as np

from overread.core.median_beat import TIMES_MS
from overread.core.stretches import Floats
from overread.report.pdf.drawing import BLUE, INK, MUTED, VERMILION, Drawing, Drawn
from overread.report.pdf.paper import BOLD_GRID, FINE_GRID
from overread.report.pdf.plot import Numbers, timeline
from overread.review.display.series import trend_points
from overread.review.findings.measured_spans import Measured
from overread.review.state import StudyState
from overread.review.summary.interval_trends import Trend

PANEL_MM = 25
BINS = 360
LEAST_SPAN_MS = 60
SQUARE_MS, SQUARE_MV = 40, 0.1
MOST_MM_PER_MV = 20


def trend_panel(trend: Trend, measured: Measured, state: StudyState) -> Drawn:
    """Draw each bin's mean and range, and the limit where it is in sight."""
    points = trend_points(trend, measured, 0, state.scan.sample_count, BINS)
    scale = 1 if trend.unit == "ms" else 1000  # an axis counts in whole numbers
    means, lows, highs = (scale * np.array(v) for v in (points.means, points.lows, points.highs))
    plot = timeline(f"{trend.label}, {trend.unit}", PANEL_MM, state)
    limit, legend = scale * (trend.limit or np.nan), {"Limit": VERMILION}
    references = scale * np.array(points.references) if points.references else None
    if references is None:
        spare = max(LEAST_SPAN_MS - (highs.max() - lows.min()), 0) / 2
        plot.y_axis(highs.max() + spare, 3, lows.min() - spare, scale)
        limits = [np.full(len(means), limit)] * bool(plot.y_bottom <= limit <= plot.y_top)
    else:
        limits = [references - limit, references + limit]
        plot.y_axis(max(highs.max(), limits[1].max()), 4, min(lows.min(), limits[0].min()), scale)
        legend = {"Reference level": MUTED, **legend}

    x, gaps = plot.x(points.samples), np.flatnonzero(points.follows_gap)
    if references is not None:
        plot.line(x, plot.y(references), MUTED, 0.15)
    for levels in limits:
        plot.line(x, plot.y(levels), VERMILION, 0.15)
    plot.rules(np.column_stack((x, plot.y(lows), x, plot.y(highs))), "#a9cfe6", 0.35)
    plot.line(np.insert(x, gaps, 0), np.insert(plot.y(means), gaps, np.nan), BLUE, 0.25)
    plot.legend(legend if limits else {})
    return plot.finished()


def beat_panel(
    traces: list[tuple[Floats, str]],
    markers_ms: dict[str, float],
    ends_ms: tuple[int, int],
    size_mm: tuple[float, float],
) -> Drawn:
    """Draw median beats over each other, each in its colour, on paper scaled to fit them."""
    drawing, (width_mm, height_mm) = Drawing(*size_mm), size_mm
    is_shown = (ends_ms[0] <= TIMES_MS) & (ends_ms[1] >= TIMES_MS)
    every_mv = np.array([trace_mv[is_shown] for trace_mv, _ in traces])
    top_mm, middle_mv = 3.5, (every_mv.max() + every_mv.min()) / 2
    mm_per_mv = min(MOST_MM_PER_MV, 0.94 * (height_mm - top_mm) / max(np.ptp(every_mv), SQUARE_MV))

    def x(ms: Numbers | float) -> Numbers:
        return np.asarray(np.interp(ms, ends_ms, (0, width_mm)))

    zero_mm = (top_mm + height_mm) / 2 + mm_per_mv * middle_mv
    for squares, colour in ((1, FINE_GRID), (5, BOLD_GRID)):
        step_ms, step_mm = squares * SQUARE_MS, squares * SQUARE_MV * mm_per_mv
        uprights = x(np.arange(-(-ends_ms[0] // step_ms) * step_ms, ends_ms[1] + 1, step_ms))
        levels = np.arange(top_mm + (zero_mm - top_mm) % step_mm, height_mm, step_mm)
        ends = [(at, top_mm, at, height_mm) for at in uprights]
        drawing.rules(ends + [(0, y, width_mm, y) for y in levels], colour)
    for name, ms in markers_ms.items():
        at = float(x(ms))
        drawing.rules([at, top_mm, at, height_mm], INK)
        drawing.text(at, 1.6, name, "center")
    for trace_mv, (_, colour) in zip(every_mv, traces, strict=True):
        drawing.line(x(TIMES_MS[is_shown]), zero_mm - mm_per_mv * trace_mv, colour, 0.3)
    return drawing.finished()
