"""PVC morphologies: each one's figures, its burden by time and by rate, and a strip."""

import numpy as np

from overread.core.scan import Subject
from overread.report.pdf import blocks, paper, strips
from overread.report.pdf.blocks import Block, SectionData
from overread.report.pdf.drawing import BLUE, GREEN, MUTED, ORANGE, PAGE_WIDTH_MM, VERMILION, Drawn
from overread.report.pdf.plot import AXIS_MM, Plot, timeline
from overread.review.findings.morphologies import PvcMorphology
from overread.review.summary.drafting.morphologies import LEAST_PERCENT
from overread.review.summary.pvc_burdens import PvcBurdens, pvc_burdens
from overread.review.summary.wording import count, share

COLOURS = (VERMILION, BLUE, GREEN, ORANGE)  # of the morphologies that are given one by one
LEAST_CHARTED_PVCS = 20
CHART_MM = 32
HEADER = ("Morphology", "PVCs", "Share of PVCs", "Burden", "Coupling interval", "80% lie within")


def morphologies(data: SectionData) -> Block | None:
    """Return the section on a Holter's main PVC morphologies, or None if it has none."""
    report = data.report
    if report.is_short_ecg or Subject.V_BEATS in report.withheld:
        return None
    groups = report.pvc_morphologies
    total = sum(group.beat_count for group in groups)
    main = [g for g in groups[: len(COLOURS)] if g.number and g.percent_of_pvcs >= LEAST_PERCENT]
    if not main or total < 2:
        return None
    rarer = [group for group in groups[len(main) :] if group.number]
    rows = [[str(g.number), *_totals([g]), *_coupling(g)] for g in main]
    rows += [[f"{len(rarer)} rarer", *_totals(rarer), "", ""]] * bool(rarer)
    rows += [["Unclassified", *_totals([g]), "", ""] for g in groups if g.number is None]
    charts = _charts(data, len(main)) if total >= LEAST_CHARTED_PVCS else []
    return blocks.section(
        "PVC morphologies",
        blocks.table(HEADER, rows),
        *map(blocks.figure, charts),
        *(_strip(group, colour, data) for group, colour in zip(main, COLOURS, strict=False)),
        note=f"{paper.SCALE}. A morphology is a shape in the recorded leads: it need not be one"
        " focus. The coupling interval is the median after beats that are not ventricular.",
    )


def _totals(groups: list[PvcMorphology]) -> list[str]:
    return [
        f"{sum(group.beat_count for group in groups):,}",
        share(sum(group.percent_of_pvcs for group in groups)),
        share(sum(group.burden_percent for group in groups)),
    ]


def _coupling(group: PvcMorphology) -> list[str]:
    spread = group.coupling_range_ms
    return [
        f"{group.coupling_ms:,} ms" if group.coupling_ms else "–",
        f"{spread[0]:,} to {spread[1]:,} ms" if spread else "–",
    ]


def _charts(data: SectionData, main_count: int) -> list[Drawn]:
    burdens = pvc_burdens(data.state)
    unit = "hour" if burdens.is_hourly else "minute"
    by_time = timeline(f"PVC burden by {unit} (% of beats)", CHART_MM, data.state)
    _stack(by_time, burdens.time_edges, burdens.by_time, main_count)
    charts = [by_time]
    if len(burdens.rate_edges_bpm) > 2:
        charts.append(_by_rate(burdens, main_count))
    return [chart.finished() for chart in charts]


def _by_rate(burdens: PvcBurdens, main_count: int) -> Plot:
    edges = burdens.rate_edges_bpm
    title = "PVC burden by the minute's heart rate (% of beats)"
    plot = Plot(title, (PAGE_WIDTH_MM, CHART_MM), AXIS_MM, (edges[0], edges[-1]))
    plot.x_axis([(bpm, str(bpm) + " bpm" * (bpm == edges[0])) for bpm in edges])
    _stack(plot, edges, burdens.by_rate, main_count)
    return plot


def _stack(plot: Plot, edges: list[int], rows: list[list[float | None]], main_count: int) -> None:
    """Draw the main morphologies' bars one on another, the rest on top, and a legend."""
    percents = np.array(rows, dtype=float)
    layers = [*percents[:main_count], percents[main_count:].sum(axis=0)]
    names = [*(f"Morphology {n + 1}" for n in range(main_count)), "Others"]
    colours = [*COLOURS[:main_count], MUTED]
    plot.y_axis(np.nanmax(percents.sum(axis=0)), 3)
    low = np.zeros(percents.shape[1])
    for layer, colour in zip(np.nan_to_num(layers), colours, strict=True):
        plot.bars(np.array(edges), low, np.where(layer > 0, low + layer, 0), colour)
        low += layer
    is_blank = np.isnan(percents[0])
    plot.bars(np.array(edges), 0, is_blank * plot.y_top, MUTED, opacity=0.12)
    legend = dict(zip(names[: len(rows)], colours, strict=False))
    plot.legend(legend | ({"Shaded: no data": MUTED} if is_blank.any() else {}))


def _strip(group: PvcMorphology, colour: str, data: SectionData) -> Block:
    state, recording = data.state, data.recording
    length = round(strips.ROW_S * recording.sampling_rate_hz)
    start = max(min(group.example_sample - length // 2, recording.sample_count - length), 0)
    leads = paper.rhythm_rows(recording, 2)
    drawn = strips.draw_row(state, recording, start, start + length, leads)
    beat_s = (group.example_sample - start) / recording.sampling_rate_hz
    x_mm = paper.LEAD_IN_MM + paper.MM_PER_S * beat_s
    mark = [x_mm, drawn["height"] + 1.8, f"Morphology {group.number}", "center", colour, True]
    title = f"Morphology {group.number}, {count(group.beat_count, 'PVC')}"
    when = state.clock.describe(group.example_sample)
    marked = drawn | {"texts": [*drawn["texts"], mark]}
    return blocks.card(marked, f"{title}: an example at {when}", colour=colour)
