"""The beats as a whole: ectopy over time, histograms, and the main templates."""

from overread.report.pdf import blocks, charts, shapes
from overread.report.pdf.blocks import Block, SectionData


def ectopy_trends(data: SectionData) -> Block | None:
    if data.report.is_short_ecg:
        return None
    plots = charts.ectopy_trends(data.report, data.state)
    return blocks.section("Ectopy over time", *map(blocks.figure, plots))


def histograms(data: SectionData) -> Block | None:
    if data.report.is_short_ecg:
        return None
    examples = shapes.Examples(data.state, data.recording)
    plots = charts.histograms(data.report, data.state, examples)
    note = "The rough width only tells the classes apart: it is no measurement of the QRS."
    charted = blocks.columns(*map(blocks.figure, plots))
    return blocks.section("Histograms", charted, note=note * all(plots[-2:]))


def templates(data: SectionData) -> Block | None:
    if data.report.is_short_ecg:
        return None
    cards = [
        blocks.card(each["drawing"], each["title"], each["count"], colour=each["colour"])
        for each in shapes.templates(data.state, shapes.Examples(data.state, data.recording))
    ]
    note = (
        f"25 mm/s, 10 mm/mV. The median of up to {shapes.TEMPLATE_EXAMPLES} beats, drawn over them."
    )
    return blocks.section(
        "Main templates", blocks.columns(*cards, count=shapes.MOST_TEMPLATES), note=note
    )
