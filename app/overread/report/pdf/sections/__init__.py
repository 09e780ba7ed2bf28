"""The report's further pages, each printed only where there is something to show.

To add one: give `Report` a field with a default, fill it in `compose_report` or
`with_slow_sections`, write a module here whose function lays it out with `blocks`, and list that
function below.
"""

from collections.abc import Callable, Iterable

from overread.report.pdf.blocks import Block, SectionData
from overread.report.pdf.sections.atrial import atrial
from overread.report.pdf.sections.beats import ectopy_trends, histograms, templates
from overread.report.pdf.sections.burden_intervals import burden_intervals
from overread.report.pdf.sections.comparison import comparison
from overread.report.pdf.sections.diary import calls, diary, doses
from overread.report.pdf.sections.episodes import episodes
from overread.report.pdf.sections.figures import figures
from overread.report.pdf.sections.intervals import intervals, st_segments
from overread.report.pdf.sections.ladder import ladder
from overread.report.pdf.sections.morphologies import morphologies
from overread.report.pdf.sections.pacing import pacing
from overread.report.pdf.sections.periods import days, hours
from overread.report.pdf.sections.variability import variability

Layout = Callable[[SectionData], Block | None]

SECTIONS: tuple[Layout, ...] = (
    figures,
    ladder,
    calls,
    comparison,
    episodes,
    atrial,
    diary,
    doses,
    days,
    pacing,
)
"""In print order, before the strips."""

APPENDICES: tuple[Layout, ...] = (
    intervals,
    st_segments,
    morphologies,
    burden_intervals,
    variability,
    ectopy_trends,
    hours,
    histograms,
    templates,
)
"""After the strips."""


def laid_out(layouts: Iterable[Layout], data: SectionData) -> list[Block]:
    """Return the sections that these functions give, without the empty ones."""
    return [section for lay_out in layouts if (section := lay_out(data))]
