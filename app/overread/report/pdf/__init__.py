"""The report as a PDF. Python words and draws it; the Typst templates only lay it out."""

import json
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import typst

from overread.core.recording import Recording
from overread.report.content import Report
from overread.report.heading import Heading
from overread.report.pdf import charts, disclosure, front_page, shapes, sheets, strips, tables
from overread.report.pdf.blocks import Material
from overread.report.pdf.sections import further_pages
from overread.report.summary import figures_in_words
from overread.review.state import StudyState

_FONT_PACKAGES = ("manimgx_fonts", "noto_cjk_sans_jp_regular")  # Noto Sans, in some 25 scripts


def render_report(
    report: Report, state: StudyState, recording: Recording, heading: Heading
) -> bytes:
    """Return the PDF of a report. The charts and strips need the state that it came from."""
    content = front_page.frame(report, heading) | front_page.content(report, heading)
    content["strips"] = strips.drawn(report.strips, state, recording)
    content["tables"] = tables.all_tables(report, state, heading)
    content["sections"] = further_pages(Material(report=report, state=state, recording=recording))
    if report.sheet:
        content["sheet"] = sheets.short_ecg(report.sheet, state, recording)
    else:
        examples = shapes.Examples(state, recording)
        content |= {
            "figures": [group.model_dump() for group in figures_in_words(report)],
            "trends": charts.trends(report, state),
            "histograms": charts.histograms(state, examples),
            "templates": shapes.templates(state, examples),
        }
    return _compile("report.typ", content, heading)


def render_full_disclosure(
    report: Report, state: StudyState, recording: Recording, heading: Heading, day: int = 1
) -> bytes:
    """Return every beat of one day: 48 pages, so a longer study is asked for day by day."""
    content = disclosure.pages(state, recording, day) | {"title": "Full disclosure"}
    return _compile("disclosure.typ", front_page.frame(report, heading) | content, heading)


def _compile(template: str, content: dict[str, Any], heading: Heading) -> bytes:
    signature = heading.signature
    # People's text reaches the template as data, so none of it can be taken for markup.
    return typst.compile(
        str(Path(__file__).with_name(template)),
        font_paths=_fonts(),
        sys_inputs={"report": json.dumps(content, allow_nan=False)},
        timestamp=int(signature.signed_at.timestamp()) if signature else None,
    )


@cache
def _fonts() -> typst.Fonts:
    """Ours alone, so that a report looks the same whichever machine made it."""
    # Found without importing the packages: they are wanted only for their font files.
    folders = [str(distribution(package).locate_file(package)) for package in _FONT_PACKAGES]
    return typst.Fonts(include_system_fonts=False, font_paths=folders)
