"""The trends over the recording, and the histograms."""

import math

import numpy as np

from overread.core.beats import Label
from overread.core.ranges import covered_between
from overread.core.scan import Subject
from overread.report.content import LISTED_KINDS, Report
from overread.report.pdf.drawing import (
    GREEN,
    INK,
    LABEL_COLOURS,
    MUTED,
    TOKEN_COLOURS,
    Drawn,
)
from overread.report.pdf.plot import TITLE_MM, Numbers, Plot, timeline
from overread.report.pdf.shapes import Examples
from overread.report.topics import TOPICS
from overread.review.findings import minutes
from overread.review.findings.span_masks import ranges_of
from overread.review.kinds import EpisodeKind
from overread.review.state import StudyState
from overread.review.summary.diary import diary_rows

MOST_BINS = 300
BIN_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 360, 1440)
LANE_MM = 3
HISTOGRAM_MM = (90, 32)
QRS_EXAMPLES = 250
USUAL_BPM = (50, 100)  # always on the axis, so that a steady rate looks steady
MARK_MM = 0.4  # the least width of an event
LEAST_CHARTED = 10  # beats of a class

_SHADED = (EpisodeKind.AF.spec.label, EpisodeKind.FLUTTER.spec.label)
_CLASS_NAMES = {
    Label.NORMAL: "Normal",
    Label.VENTRICULAR: "PVC",
    Label.SUPRAVENTRICULAR: "PAC",
    Label.PACED: "Paced",
}
_ECTOPY = (
    (Label.VENTRICULAR, Subject.V_BEATS),
    (Label.SUPRAVENTRICULAR, Subject.S_BEATS),
)


def rate_trend(report: Report, state: StudyState, height_mm: float) -> Drawn | None:
    """Return the rate over the recording, with AF and the nights behind it and events beneath."""
    table, rate_hz = state.findings.minutes, state.scan.sampling_rate_hz
    firsts, edges, per = _bins(state)
    lowest = np.fmin.reduceat(table["rate_bpm"][:, minutes.LOWEST], firsts)
    highest = np.fmax.reduceat(table["rate_bpm"][:, minutes.HIGHEST], firsts)
    if np.isnan(highest).all():
        return None
    beating = np.diff(edges) - covered_between(edges[:-1], edges[1:], state.findings.masks.beatless)
    mean = (
        60 * rate_hz * np.add.reduceat(table["beats"].sum(axis=1), firsts) / np.maximum(beating, 1)
    )
    mean = np.where(np.isfinite(highest) & (beating >= 10 * rate_hz), mean, np.nan)

    lanes, nights = _lanes(report, state), state.clock.nights(edges[-1], report.notes.thresholds)
    title = f"Heart rate (bpm): average and range in each {per}" + "; nights are grey" * bool(
        nights
    )
    plot = timeline(title, height_mm + LANE_MM * len(lanes), state)
    plot.bottom_mm -= LANE_MM * len(lanes)
    plot.boxes(_bands(plot, np.array(nights), TITLE_MM, plot.bottom_mm), MUTED, 0.1)
    for number, (name, ranges, colour) in enumerate(lanes):
        top_mm = plot.bottom_mm + number * LANE_MM
        plot.text(plot.left_mm - 5, top_mm + LANE_MM / 2 + 0.3, name, "right", colour, bold=True)
        plot.rules([plot.left_mm, top_mm + LANE_MM, plot.right_mm, top_mm + LANE_MM])
        plot.boxes(_bands(plot, ranges, top_mm + 0.5, top_mm + LANE_MM - 0.5), colour)
        if name in _SHADED:
            plot.boxes(_bands(plot, ranges, TITLE_MM, plot.bottom_mm), colour, 0.14)
    bottom_bpm = min(np.nanmin(np.fmin(lowest, mean)), USUAL_BPM[0])
    top_bpm = max(np.nanmax(np.fmax(highest, mean)), USUAL_BPM[1])
    plot.y_axis(top_bpm, round(height_mm / 6), lowest=bottom_bpm)
    plot.bars(edges, np.nan_to_num(lowest), np.nan_to_num(highest), MUTED, 0.3)
    plot.line(plot.x((edges[:-1] + edges[1:]) / 2), plot.y(mean), INK, 0.3)
    return plot.finished()


def _bins(state: StudyState) -> tuple[Numbers, Numbers, str]:
    """Return each bin's first minute, the bins' edges in samples, and their length in words."""
    minute_edges = state.findings.labels.minute_edges
    total = len(minute_edges) - 1
    size = next((n for n in BIN_MINUTES if total <= n * MOST_BINS), BIN_MINUTES[-1])
    firsts = np.arange(0, total, size)
    per = {1: "minute", 60: "hour"}.get(
        size, f"{size} minutes" if size < 60 else f"{size // 60} hours"
    )
    return firsts, np.append(minute_edges[firsts], minute_edges[-1]), per


def _lanes(report: Report, state: StudyState) -> list[tuple[str, Numbers, str]]:
    """Return the name, ranges and colour of each main kind reported, of symptoms and of noise."""
    tables = state.findings.tables
    lanes = [
        (kind.spec.label, ranges_of(tables[kind]), TOKEN_COLOURS.get(kind.spec.colour, INK))
        for kind in LISTED_KINDS
        if report.reports(kind)
    ]
    samples = [row.sample for row in diary_rows(state) if 0 <= row.sample < state.scan.sample_count]
    lanes.append(("Symptom", np.column_stack((samples, samples)), GREEN))
    lanes.append(("Unreadable", state.findings.masks.unreadable, MUTED))
    return [lane for lane in lanes if len(lane[1])]


def _bands(plot: Plot, ranges: Numbers, top_mm: float, bottom_mm: float) -> list[list[float]]:
    x = np.unique(plot.x(ranges).round(1).reshape(-1, 2), axis=0)  # thousands may coincide
    return [[left, top_mm, max(right, left + MARK_MM), bottom_mm] for left, right in x]


def ectopy_trends(report: Report, state: StudyState) -> list[Drawn]:
    """Return a chart of counts over time for PVCs and for PACs, where there are enough."""
    firsts, edges, per = _bins(state)
    counts, plots = np.add.reduceat(state.findings.minutes["beats"], firsts), []
    for label, subject in _ECTOPY:
        values = counts[:, minutes.LABELS.index(label)]
        if report.reports(subject) and values.sum() >= LEAST_CHARTED:
            plot = timeline(f"{TOPICS[subject].name} in each {per}", 22, state)
            plot.y_axis(values.max(), 2)
            plot.bars(edges, 0, values, LABEL_COLOURS[label])
            plots.append(plot.finished())
    return plots


def histograms(report: Report, state: StudyState, examples: Examples) -> list[Drawn | None]:
    """Return the histograms of RR, coupling interval, QRS width and size; None for any too thin."""
    labels, rr_ms = state.findings.beats.labels, 1000 * state.findings.rr_s
    ectopic = [label for label, subject in _ECTOPY if report.reports(subject)]
    follows_normal = np.roll(labels == Label.NORMAL.value, 1)
    coupling = {label: rr_ms[(labels == label.value) & follows_normal] for label in ectopic}
    features = {
        label: examples.qrs_features(label, QRS_EXAMPLES)
        for label in (Label.NORMAL, *ectopic, Label.PACED)
    }
    if sum(len(widths) >= LEAST_CHARTED for widths, _ in features.values()) < 2:
        features = {}  # they are there to compare the classes
    widths, sizes = ({label: pair[n] for label, pair in features.items()} for n in (0, 1))
    return [
        _histogram("RR interval (ms): beats", {Label.NORMAL: rr_ms}, np.arange(0, 2021, 20), 250),
        _histogram("Coupling interval (ms): beats", coupling, np.arange(200, 1221, 20), 200),
        _histogram("Rough QRS width (ms): % of class", widths, np.arange(20, 251, 10), 40),
        _histogram("QRS size (mV): % of class", sizes, np.arange(0, 5.11, 0.1), 1),
    ]


def _histogram(
    title: str, series: dict[Label, Numbers], edges: Numbers, tick_step: int
) -> Drawn | None:
    """Return a histogram by class, or None for too few beats. The end bins hold the outliers."""
    plot = Plot(title, HISTOGRAM_MM, 10, (edges[0], edges[-1]))
    heights = {}
    for label, values in series.items():
        present = np.clip(values[np.isfinite(values)], edges[0], edges[-1])
        if len(present) >= LEAST_CHARTED:
            scale = 100 / len(present) if title.endswith("class") else 1
            heights[label] = np.histogram(present, edges)[0] * scale
    if not heights:
        return None
    first_tick = math.ceil(edges[0] / tick_step) * tick_step
    plot.x_axis([(v, f"{v:,}") for v in range(first_tick, int(edges[-1]) + 1, tick_step)])
    plot.y_axis(max((counts.max() for counts in heights.values()), default=0), 3)
    for label, counts in heights.items():
        plot.bars(edges, 0, counts, LABEL_COLOURS[label], 0.6)
    if series.keys() != {Label.NORMAL}:
        plot.legend({_CLASS_NAMES[label]: LABEL_COLOURS[label] for label in heights})
    return plot.finished()
