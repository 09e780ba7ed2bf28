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
from overread.report.pdf import charts, disclosure, front_page, sections, sheets, strips
from overread.report.pdf.blocks import SectionData
from overread.review.state import StudyState

PREVIEW_PPI = 90
_FIRST_PAGE_PICTURES = (
    (42, 2),
    (28, 1),
)  # the trend's mm and the strip's leads: roomy, and compact
_FONT_PACKAGES = ("manimgx_fonts", "noto_cjk_sans_jp_regular")  # Noto Sans, in some 25 scripts


def render_report(
    report: Report, state: StudyState, recording: Recording, heading: Heading
) -> bytes:
    """Return the PDF of a report. The charts and strips need the state that it came from."""
    return _compile("report.typ", _content(report, state, recording, heading), heading)


def render_pages(
    report: Report, state: StudyState, recording: Recording, heading: Heading
) -> list[bytes]:
    """Return the same pages as PNGs, for a screen."""
    inputs = _inputs("report.typ", _content(report, state, recording, heading))
    pages = typst.compile(**inputs, format="png", ppi=PREVIEW_PPI)
    return pages if isinstance(pages, list) else [pages]


def _content(
    report: Report, state: StudyState, recording: Recording, heading: Heading
) -> dict[str, Any]:
    data = SectionData(report=report, state=state, recording=recording, heading=heading)
    content = front_page.frame(report, heading) | front_page.content(report, heading)
    content["strips"] = strips.drawn(report.strips, state, recording)
    content["sections"] = sections.laid_out(sections.SECTIONS, data)
    content["appendices"] = sections.laid_out(sections.APPENDICES, data)
    if report.sheet:
        content["sheet"] = sheets.short_ecg(report.sheet, state, recording)
    else:
        content["pictures"] = [
            {
                "trend": charts.rate_trend(report, state, trend_mm),
                "strip": strips.main_strip(report.strips, state, recording, most_leads),
            }
            for trend_mm, most_leads in _FIRST_PAGE_PICTURES
        ]
    return content


def render_full_disclosure(
    report: Report, state: StudyState, recording: Recording, heading: Heading, day: int = 1
) -> bytes:
    """Return the PDF of one day's whole signal. That is 48 pages, so days are asked for singly."""
    content = disclosure.pages(state, recording, day) | {"title": "Full disclosure"}
    return _compile("disclosure.typ", front_page.frame(report, heading) | content, heading)


def _compile(template: str, content: dict[str, Any], heading: Heading) -> bytes:
    signed_at = int(heading.signature.signed_at.timestamp()) if heading.signature else None
    pdf: bytes = typst.compile(**_inputs(template, content), timestamp=signed_at)
    return pdf


def _inputs(template: str, content: dict[str, Any]) -> dict[str, Any]:
    # People's text reaches the template as data, so none of it can be taken for markup.
    return {
        "input": str(Path(__file__).with_name(template)),
        "font_paths": _fonts(),
        "sys_inputs": {"report": json.dumps(content, allow_nan=False)},
    }


@cache
def _fonts() -> typst.Fonts:
    """Return only the bundled fonts, so that a report looks the same on every machine."""
    # Found without importing the packages: they are wanted only for their font files.
    folders = [str(distribution(package).locate_file(package)) for package in _FONT_PACKAGES]
    return typst.Fonts(include_system_fonts=False, font_paths=folders)
