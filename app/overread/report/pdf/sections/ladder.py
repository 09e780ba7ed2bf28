"""The ladder diagram of a short ECG, whose sheet has no room for one."""

from overread.report.evidence import Strip
from overread.report.pdf import blocks, ladders, paper, strips
from overread.report.pdf.blocks import Block, SectionData
from overread.review.summary.drafting.forms import most_severe_of


def ladder(data: SectionData) -> Block | None:
    """Return the rows of the first kind of block, pause or run that has a ladder, if any."""
    report, state = data.report, data.state
    for kind in ladders.KINDS if report.sheet else ():
        if not report.reports(kind):
            continue
        episode = most_severe_of(kind, state)
        start, stop = episode.start_sample, episode.stop_sample
        strip = Strip(caption="", start_sample=start, stop_sample=stop, key=kind.value)
        rows = [row for row in strips.rows_of(strip, state, data.recording) if row["has_ladder"]]
        if rows:
            return blocks.section(
                f"Ladder diagram: {kind.spec.name_of(episode.detail)}",
                *(blocks.card(row["drawing"], "", row["time"]) for row in rows),
                note=f"{paper.SCALE}; intervals in ms.",
            )
    return None
