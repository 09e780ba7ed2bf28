"""The trends over the recording, and the histograms."""

import math

import numpy as np

from overread.core.beats import Label
from overread.core.scan import Subject
from overread.report.content import Report
from overread.report.pdf.drawing import (
    GREEN,
    INK,
    LABEL_COLOURS,
    RULE,
    TOKEN_COLOURS,
    Drawn,
)
from overread.report.pdf.plot import THINNEST_MM, TICKS_MM, TITLE_MM, Numbers, Plot, timeline
from overread.report.pdf.shapes import Examples
from overread.review.findings import minutes
from overread.review.findings.span_masks import covered_between
from overread.review.kinds import EpisodeKind
from overread.review.state import StudyState
from overread.review.summary.diary import diary_rows

MOST_BINS = 300
BIN_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 360, 1440)
LANE_MM = 3.6
HISTOGRAM_MM = (90, 32)
QRS_EXAMPLES = 250

_ECTOPY = (
    (Label.VENTRICULAR, Subject.V_BEATS),
    (Label.SUPRAVENTRICULAR, Subject.S_BEATS),
)


def trends(report: Report, state: StudyState) -> list[Drawn]:
    table, minute_edges = state.findings.minutes, state.findings.labels.minute_edges
    size = next((n for n in BIN_MINUTES if len(table) <= n * MOST_BINS), BIN_MINUTES[-1])
    firsts = np.arange(0, len(table), size)
    edges = np.append(minute_edges[firsts], minute_edges[-1])
    counts = np.add.reduceat(table["beats"], firsts)
    lowest = np.fmin.reduceat(table["rate_bpm"][:, minutes.LOWEST], firsts)
    highest = np.fmax.reduceat(table["rate_bpm"][:, minutes.HIGHEST], firsts)
    beating = np.diff(edges) - covered_between(edges[:-1], edges[1:], state.findings.masks.beatless)
    mean = 60 * state.scan.sampling_rate_hz * counts.sum(axis=1) / np.maximum(beating, 1)
    mean = np.where(
        np.isfinite(highest) & (beating >= 10 * state.scan.sampling_rate_hz), mean, np.nan
    )
    per = "minute" if size == 1 else f"{size} minutes"

    rate = timeline(f"Heart rate per minute: the mean and the range in each {per}", 38, state)
    rate.y_axis(np.nan_to_num(np.fmax(highest, mean)).max(), 5)
    rate.bars(edges, np.nan_to_num(lowest), np.nan_to_num(highest), RULE, 0.8)
    rate.line(rate.x((edges[:-1] + edges[1:]) / 2), rate.y(mean), INK, 0.3)
    plots = [rate]
    for label, subject in _ECTOPY:
        values = counts[:, minutes.LABELS.index(label)]
        if subject not in report.withheld:
            plot = timeline(f"{label.name.capitalize()} premature beats in each {per}", 22, state)
            plot.y_axis(values.max(), 2)
            plot.bars(edges, 0, values, LABEL_COLOURS[label])
            plots.append(plot)
    return [plot.finished() for plot in (*plots, _events(report, state))]


def _events(report: Report, state: StudyState) -> Plot:
    """Draw a lane for unreadable signal, and one for each kind of episode that is reported."""
    lanes = [
        (
            kind.spec.label,
            np.column_stack((table["start"], table["stop"])),
            TOKEN_COLOURS.get(kind.spec.colour, INK),
        )
        for kind in EpisodeKind
        for table in [state.findings.tables[kind]]
        if kind is EpisodeKind.NOISE
        or (len(table) and kind.spec.strip not in (None, "example") and kind not in report.withheld)
    ]
    symptoms = [
        row.sample for row in diary_rows(state) if 0 <= row.sample < state.scan.sample_count
    ]
    if symptoms:
        lanes.append(("Diary", np.column_stack((symptoms, symptoms)), GREEN))
    plot = timeline("Runs and events", TITLE_MM + TICKS_MM + LANE_MM * len(lanes), state)
    for number, (name, ranges, colour) in enumerate(lanes):
        top_mm = TITLE_MM + number * LANE_MM
        plot.text(plot.left_mm - 1, top_mm + LANE_MM / 2, name, "right")
        plot.rules([plot.left_mm, top_mm + LANE_MM, plot.right_mm, top_mm + LANE_MM])
        x = np.unique(plot.x(ranges).round(1).reshape(-1, 2), axis=0)  # thousands may coincide
        corners = [(a, top_mm + 0.6, max(b, a + THINNEST_MM), top_mm + LANE_MM - 0.6) for a, b in x]
        plot.boxes(corners, colour)
    return plot


def histograms(state: StudyState, examples: Examples) -> list[Drawn]:
    labels, rr_ms = state.findings.beats.labels, 1000 * state.findings.rr_s
    ectopic = [label for label, _ in _ECTOPY]
    follows_normal = np.roll(labels == Label.NORMAL.value, 1)
    coupling = {label: rr_ms[(labels == label.value) & follows_normal] for label in ectopic}
    features = {
        label: examples.qrs_features(label, QRS_EXAMPLES)
        for label in (Label.NORMAL, *ectopic, Label.PACED)
    }
    widths, sizes = ({label: pair[n] for label, pair in features.items()} for n in (0, 1))
    return [
        _histogram("RR interval (ms): beats", {Label.NORMAL: rr_ms}, np.arange(0, 2021, 20), 250),
        _histogram("Coupling interval (ms): beats", coupling, np.arange(200, 1221, 20), 200),
        _histogram("Approximate QRS width (ms): % of class", widths, np.arange(20, 251, 10), 40),
        _histogram("QRS size (mV): % of class", sizes, np.arange(0, 5.11, 0.1), 1),
    ]


def _histogram(title: str, series: dict[Label, Numbers], edges: Numbers, tick_step: int) -> Drawn:
    """The outer bins also hold whatever lies beyond them."""
    plot = Plot(title, HISTOGRAM_MM, 10, (edges[0], edges[-1]))
    heights = {}
    for label, values in series.items():
        present = np.clip(values[np.isfinite(values)], edges[0], edges[-1])
        if len(present):
            scale = 100 / len(present) if title.endswith("class") else 1
            heights[label] = np.histogram(present, edges)[0] * scale
    first_tick = math.ceil(edges[0] / tick_step) * tick_step
    plot.x_axis([(v, f"{v:,}") for v in range(first_tick, int(edges[-1]) + 1, tick_step)])
    plot.y_axis(max((counts.max() for counts in heights.values()), default=0), 3)
    for place, (label, counts) in enumerate(heights.items()):
        plot.bars(edges, 0, counts, LABEL_COLOURS[label], 0.6)
        if len(series) > 1:
            x = plot.right_mm - 4 * (len(heights) - place - 1)
            plot.text(x, 1.8, label.symbol, "right", LABEL_COLOURS[label], bold=True)
    if not heights:
        plot.text(plot.width_mm / 2, plot.height_mm / 2, "no such beats", "center")
    return plot.finished()
