"""The layout blocks of the pages after the first. `blocks.typ` sets them; text stays text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from overread.core.recording import Recording
from overread.report.content import Report
from overread.report.heading import Heading
from overread.report.pdf.drawing import INK, Drawn
from overread.review.state import StudyState

Block = dict[str, Any]


@dataclass(frozen=True, slots=True, kw_only=True)
class SectionData:
    """What a section is made from: the report's figures, and the state and signal to draw."""

    report: Report
    state: StudyState
    recording: Recording
    heading: Heading


def section(title: str, *blocks: Block | None, note: str = "") -> Block | None:
    """Return a titled panel, or None if no block has content. One that fits a page is not split."""
    shown = [block for block in blocks if block]
    return {"type": "section", "title": title, "note": note, "blocks": shown} if shown else None


def paragraph(text: str, *, small: bool = False) -> Block | None:
    return {"type": "paragraph", "text": text, "small": small} if text else None


def facts(rows: Iterable[tuple[str, str]], *, columns: int = 1, title: str = "") -> Block | None:
    """Return names beside their values, filling `columns` from left to right."""
    listed = list(rows)
    return {"type": "facts", "rows": listed, "columns": columns, "title": title} if listed else None


def table(
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    *,
    align: str = "",
    shares: Sequence[float] = (),
    title: str = "",
    has_total: bool = False,
) -> Block | None:
    """Return a table, or None without rows. A short row stretches its last cell across the rest.

    `align` has an l or an r for each column: by default the first is left and the others right.
    `shares` are the columns' relative widths, where 0 is as wide as its content.
    """
    body = [list(row) for row in rows]
    if not body:
        return None
    return {
        "type": "table",
        "title": title,
        "header": list(header),
        "rows": body,
        "align": list(align or "l".ljust(len(header), "r")),
        "shares": list(shares or (0, *[1] * (len(header) - 1))),
        "has_total": has_total,
    }


def figure(drawn: Drawn | None) -> Block | None:
    """Return a finished `Drawing`, which keeps its size in millimetres."""
    return {"type": "figure", "drawing": drawn} if drawn else None


def card(drawn: Drawn, title: str, *lines: str, colour: str = INK) -> Block:
    """Return a small drawing with words beneath it, to put in `columns`."""
    return {"type": "card", "drawing": drawn, "title": title, "lines": lines, "colour": colour}


def columns(*blocks: Block | None, count: int = 2) -> Block | None:
    """Return blocks in equal columns, wrapping after `count`. Of two, each is 90 mm wide."""
    shown = [block for block in blocks if block]
    return {"type": "columns", "blocks": shown, "count": count} if shown else None
