"""The figures that the Confirm screen shows, and the limits that they were counted by."""

from overread.report.pdf import blocks
from overread.report.pdf.blocks import Block, SectionData
from overread.report.summary import figures_in_words, limits_in_words


def figures(data: SectionData) -> Block | None:
    report = data.report
    if report.is_short_ecg:
        return None
    groups = [blocks.facts(group.rows, title=group.title) for group in figures_in_words(report)]
    return blocks.section(
        "Summary of figures", blocks.columns(*groups), note=limits_in_words(report)
    )
