"""The report as a PDF. Python words and draws it; the Typst templates only lay it out."""

import json
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import typst

from overread.core.recording import Recording
from overread.report.heading import Heading
from overread.report.pdf import charts, disclosure, front_page, shapes, sheets, strips, tables
from overread.report.summary import figures_in_words
from overread.review.state import StudyState
from overread.review.summary.drafting.draft import is_short
from overread.review.summary.statements import current_statements

_FONT_PACKAGES = ("manimgx_fonts", "noto_cjk_sans_jp_regular")  # Noto Sans, in some 25 scripts


def render_report(state: StudyState, recording: Recording, heading: Heading) -> bytes:
    statements = current_statements(state)
    content = front_page.content(state, recording, heading, statements)
    if is_short(state):
        content |= {
            "sheet": sheets.short_ecg(state, recording, statements),
            "tables": tables.live_diary(state, statements),
            "strips": strips.drawn(strips.live_strips(state), state, recording),
        }
    else:
        examples = shapes.Examples(state, recording)
        content |= {
            "figures": [group.model_dump() for group in figures_in_words(state)],
            "trends": charts.trends(state),
            "histograms": charts.histograms(state, examples),
            "templates": shapes.templates(state, examples),
            "tables": tables.all_tables(state, statements),
            "strips": strips.drawn(strips.choose_strips(state, statements), state, recording),
        }
    return _compile("report.typ", front_page.frame(state, heading) | content, heading)


def render_full_disclosure(
    state: StudyState, recording: Recording, heading: Heading, day: int = 1
) -> bytes:
    """Every beat of one day: 48 pages, which is why a longer study is asked for day by day."""
    content = disclosure.pages(state, recording, day) | {"title": "Full disclosure"}
    return _compile("disclosure.typ", front_page.frame(state, heading) | content, heading)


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
    folders = [str(files(package)) for package in _FONT_PACKAGES]
    return typst.Fonts(include_system_fonts=False, font_paths=folders)
