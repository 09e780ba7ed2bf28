"""A Holter's intervals and its ST: their figures, their trends, and the beats behind them."""

import numpy as np

from overread.analysis.intervals import median_beat_mv
from overread.core.ranges import inside
from overread.core.scan import Subject
from overread.core.stretches import Floats, Marker
from overread.report.pdf import blocks, paper
from overread.report.pdf.blocks import Block, SectionData
from overread.report.pdf.drawing import BLUE, INK, MUTED, VERMILION, Drawn
from overread.report.pdf.plot import Plot
from overread.report.pdf.trend_panel import beat_panel, trend_panel
from overread.review.display.series import qt_against_rr
from overread.review.findings.measured_spans import Measured
from overread.review.findings.st_episodes import ST_KINDS, StEpisode
from overread.review.kinds.table import POSSIBLY_POSTURAL
from overread.review.summary.interval_trends import DIGITS, TrendSummary, holter_measured, trends
from overread.review.summary.qtc import held_qtc, qrs_widening_ms
from overread.review.summary.wording import duration

MOST_ST_LEADS = 3  # that are charted
MOST_ST_EPISODES = 12
HEADER = ("", "Minimum", "Mean", "Maximum", "Maximum at", "Measured for", "Limit", "Beyond it")
SHARES = (4, 2, 2, 2, 3, 3, 2, 3)
_WAVE_MARKERS: dict[str, Marker] = {
    "P": "p_onset_ms",
    "Q": "qrs_onset_ms",
    "J": "qrs_offset_ms",
    "T end": "t_offset_ms",
}
_PAPER = "Small squares are 40 ms by 0.1 mV."
_INTERVALS_NOTE = (
    "From each minute's median beat, over all leads. QT is corrected by the 70 or so beats before"
    " it, and a QTc is judged once it has been held for 10 minutes. "
)
_ADJUSTED_NOTE = (
    "A wide QRS is adjusted for by taking off half of it in pacing and left bundle-branch block,"
    " and otherwise its excess over 120 ms. "
)
_ST_NOTE = (
    "From unfiltered median beats of 15 s, at J + 80 ms (J + 60 ms over 120 bpm). The limit is a"
    " distance from the lead's reference level, which is its median for the day. "
)


def intervals(data: SectionData) -> Block | None:
    """Return the section on PR, QRS and QT; None if they are not measured or were rejected."""
    report, state = data.report, data.state
    found, measured = report.intervals, holter_measured(state)
    if not (found and measured) or "intervals" in report.rejected_keys:
        return None
    summaries = [summary for summary in found.trends if summary.lead is None]
    names = [summary.name for summary in summaries]
    charted = ("pr", "qrs", "qtc_adjusted" if "qtc_adjusted" in names else "qtc")
    panels = [trend_panel(t, measured, state) for t in trends(state) if t.name in charted]
    return blocks.section(
        "PR, QRS and QT",
        blocks.table(HEADER, [_row(summary, data) for summary in summaries], shares=SHARES),
        *map(blocks.figure, panels),
        blocks.columns(blocks.figure(_qt_against_rr(measured)), _judged_beat(measured, data)),
        note=_INTERVALS_NOTE + _ADJUSTED_NOTE * ("qtc_adjusted" in names) + _PAPER,
    )


def st_segments(data: SectionData) -> Block | None:
    """Return the section on ST; None if an ST finding was rejected or there is nothing to show."""
    report, state = data.report, data.state
    found, measured = report.intervals, holter_measured(state)
    if not (found and measured) or report.rejected_keys & {*ST_KINDS}:
        return None
    if Subject.ST in report.unassessed and not found.st_episodes:
        return None
    levels = [t for t in trends(state) if t.reference is not None]
    in_episodes = [episode.lead_number for episode in found.st_episodes]
    levels.sort(key=lambda trend: -in_episodes.count(trend.lead))
    charted = sorted(levels[:MOST_ST_LEADS], key=lambda trend: trend.lead or 0)
    shown = [one for one in found.st_episodes[:MOST_ST_EPISODES] if one.peak_sample is not None]
    note = _ST_NOTE
    if shown:
        note += (
            f"Each episode's beat at its peak is drawn over the reference beat, in grey. {_PAPER}"
        )
        if len(shown) < found.st_episode_count:
            note += f" The {len(shown)} greatest of {found.st_episode_count:,} episodes are shown."
    return blocks.section(
        "ST segments",
        blocks.table(
            HEADER,
            [_row(summary, data) for summary in found.trends if summary.lead],
            shares=SHARES,
        ),
        *(blocks.figure(trend_panel(trend, measured, state)) for trend in charted),
        blocks.columns(*(_episode(one, measured, data) for one in shown), count=4),
        note=note.strip(),
    )


def _number(value: float, unit: str) -> str:
    return f"{value:.{DIGITS[unit]}f}".replace("-", "−")


def _row(summary: TrendSummary, data: SectionData) -> list[str]:
    values = (summary.minimum.value, summary.mean, summary.maximum.value)
    at, masks = summary.maximum.sample, data.state.findings.masks
    in_af = summary.name.startswith("qt") and inside(np.array([at]), masks.af_or_flutter)[0]
    row = [
        f"{summary.label}, {summary.unit}",
        *(_number(value, summary.unit) for value in values),
        data.report.clock.stamp(at) + ", in AF" * bool(in_af),
        duration(summary.measured_s),
    ]
    if summary.limit is None:
        return [*row, "", ""]
    beyond = duration(summary.beyond_limit_s) if summary.beyond_limit_s else "none"
    return [*row, f"{'±' * bool(summary.lead)}{summary.limit:g}", beyond]


def _qt_against_rr(measured: Measured) -> Drawn | None:
    points = qt_against_rr(measured)
    if not points.samples:
        return None
    first, last = min(points.rr_ms) // 100 * 100, max(points.rr_ms) // 100 * 100 + 100
    plot = Plot("QT against RR (ms)", (90, 44), 10, (first, last))
    plot.y_axis(max(points.qt_ms) + 10, 4, lowest=min(points.qt_ms) - 10)
    step = 100 * -(-(last - first) // 800)
    plot.x_axis([(ms, f"{ms:,}") for ms in range(first, last + 1, step)])
    x, y = plot.x(points.rr_ms), plot.y(points.qt_ms)
    plot.rules(np.column_stack((x, y, x, y)), BLUE, 0.6)
    if points.slope is not None and points.intercept_ms is not None:
        ends_ms = np.array([min(points.rr_ms), max(points.rr_ms)])
        fitted_ms = points.intercept_ms + points.slope * ends_ms
        plot.line(plot.x(ends_ms), plot.y(fitted_ms.clip(plot.y_bottom, plot.y_top)), MUTED)
        plot.legend({f"Slope {points.slope:.2f}".replace("-", "−"): MUTED})
    return plot.finished()


def _judged_beat(measured: Measured, data: SectionData) -> Block | None:
    """Return the median beat of the QTc that is judged, with its markers."""
    state, stretches = data.state, measured.intervals.stretches
    if (held := held_qtc(measured, is_child=state.is_child)) is None:
        return None
    beat_mv = _beat_mv(stretches.pool_of(held.row), measured, data)
    leads = paper.rhythm_rows(data.recording.with_leads(stretches.leads), 2)
    colours = dict(zip(leads, (INK, BLUE), strict=False))
    at_ms = {name: float(stretches.at_ms(at)[held.row]) for name, at in _WAVE_MARKERS.items()}
    if np.isnan(measured.intervals.pr_ms[held.row]):  # as in AF
        del at_ms["P"]
    markers_ms = {name: ms for name, ms in at_ms.items() if np.isfinite(ms)}
    traces = [(beat_mv[lead], colour) for lead, colour in colours.items()]
    names = " and, in blue, ".join(stretches.leads[lead] for lead in leads)
    when = state.clock.describe(int(stretches.samples[held.row]))
    return blocks.card(
        beat_panel(traces, markers_ms, (-400, 700), (88, 36)),
        f"Median beat at the {'median' if held.is_median else 'highest sustained'} QTc,"
        f" {held.qtc_ms} ms{' adjusted' * bool(qrs_widening_ms(measured)[held.row] > 0)}",
        f"{names}; {when}",
    )


def _episode(found: StEpisode, measured: Measured, data: SectionData) -> Block:
    stretches, clock, episode = measured.intervals.stretches, data.report.clock, found.episode
    usual, peak = stretches.samples.searchsorted(
        np.array([found.reference_sample, found.peak_sample])
    )
    traces = [
        (_beat_mv(slice(row, row + 1), measured, data)[found.lead_number], colour)
        for row, colour in ((usual, "#9aa3ad"), (peak, VERMILION))
    ]
    markers_ms = {
        "iso": float(stretches.at_ms("isoelectric_ms")[peak]),
        "J": float(stretches.at_ms("j_point_ms")[peak]),
        "ST": float(stretches.st_point_ms[peak]),
    }
    return blocks.card(
        beat_panel(traces, markers_ms, (-240, 440), (42, 34)),
        f"{episode.kind.spec.name}, {abs(found.deviation_mv or 0):.2f} mV",
        f"{found.lead}, {found.rate_bpm} bpm; {duration(episode.duration_s)}",
        f"From {clock.describe(episode.start_sample)}",
        *["Possibly postural"] * (episode.detail == POSSIBLY_POSTURAL),
    )


def _beat_mv(rows: slice, measured: Measured, data: SectionData) -> Floats:
    stretches = measured.intervals.stretches
    return median_beat_mv(data.state.scan, stretches, data.recording, rows)[0]
