"""The report's further pages, each printed only where there is something to show.

To add one: give `Report` a field with a default, fill it in `compose_report`, write a module here
whose function lays it out with `blocks`, and list that function below.
"""

from collections.abc import Callable

from overread.report.pdf.blocks import Block, Material
from overread.report.pdf.sections.morphologies import morphologies
from overread.report.pdf.sections.pacing import pacing
from overread.report.pdf.sections.variability import variability

SECTIONS: tuple[Callable[[Material], Block | None], ...] = (
    pacing,
    morphologies,
    variability,
)
"""In print order."""


def further_pages(material: Material) -> list[Block]:
    return [section for lay_out in SECTIONS if (section := lay_out(material))]
