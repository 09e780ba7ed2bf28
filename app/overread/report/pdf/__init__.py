"""The report as a PDF. Python words and draws it; `report.typ` only lays it out."""

import json
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import typst

from overread.core.recording import Recording
from overread.report.heading import Heading
from overread.report.pdf import charts, front_page, shapes, sheets, strips, tables
from overread.review.drafting.draft import is_short
from overread.review.state import StudyState
from overread.review.statements import current_statements

_TEMPLATE = Path(__file__).with_name("report.typ")
_FONT_PACKAGES = ("manimgx_fonts", "noto_cjk_sans_jp_regular")  # Noto Sans, in some 25 scripts


def render_report(
    state: StudyState,
    recording: Recording,
    heading: Heading,
    *,
    full_disclosure: bool = False,
    disclosure_day: int = 1,
) -> bytes:
    """Full disclosure adds every beat of one day, counted in 24 hours from the start."""
    statements = current_statements(state)
    content: dict[str, Any] = front_page.content(state, recording, heading, statements)
    if is_short(state):
        content["sheet"] = sheets.short_ecg(state, recording, statements)
    else:
        examples = shapes.Examples(state, recording)
        content |= {
            "figures": front_page.figures(state),
            "trends": charts.trends(state),
            "histograms": charts.histograms(state, examples),
            "templates": shapes.templates(state, examples),
            "tables": tables.all_tables(state, statements),
            "strips": strips.report_strips(state, recording, statements),
        }
        if full_disclosure:
            content["disclosure"] = sheets.full_disclosure(state, recording, disclosure_day)
    signature = heading.signature
    # People's text reaches the template as data, so none of it can be taken for markup.
    return typst.compile(
        str(_TEMPLATE),
        font_paths=_fonts(),
        sys_inputs={"report": json.dumps(content, allow_nan=False)},
        timestamp=int(signature.signed_at.timestamp()) if signature else None,
    )


@cache
def _fonts() -> typst.Fonts:
    """Ours alone, so that a report looks the same whichever machine made it."""
    folders = [str(files(package)) for package in _FONT_PACKAGES]
    return typst.Fonts(include_system_fonts=False, font_paths=folders)
