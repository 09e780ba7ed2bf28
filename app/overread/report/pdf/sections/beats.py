"""The beats as a whole: ectopy over time, histograms, and the main templates."""

from overread.report.pdf import blocks, charts, shapes
from overread.report.pdf.blocks import Block, Material


def ectopy_trends(material: Material) -> Block | None:
    if material.report.is_short:
        return None
    plots = charts.ectopy_trends(material.report, material.state)
    return blocks.section("Ectopy over time", *map(blocks.figure, plots))


def histograms(material: Material) -> Block | None:
    if material.report.is_short:
        return None
    examples = shapes.Examples(material.state, material.recording)
    plots = charts.histograms(material.report, material.state, examples)
    note = "The rough width only tells the classes apart: it is no measurement of the QRS."
    charted = blocks.columns(*map(blocks.figure, plots))
    return blocks.section("Histograms", charted, note=note * all(plots[-2:]))


def templates(material: Material) -> Block | None:
    if material.report.is_short:
        return None
    cards = [
        blocks.card(each["drawing"], each["title"], each["count"], colour=each["colour"])
        for each in shapes.templates(
            material.state, shapes.Examples(material.state, material.recording)
        )
    ]
    note = (
        f"25 mm/s, 10 mm/mV. The median of up to {shapes.TEMPLATE_EXAMPLES} beats, drawn over them."
    )
    return blocks.section(
        "Main templates", blocks.columns(*cards, count=shapes.MOST_TEMPLATES), note=note
    )
