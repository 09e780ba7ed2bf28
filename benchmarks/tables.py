"""Markdown tables, which `scripts/bench --write` copies into docs/validation.md."""

from collections.abc import Iterable, Sequence


def print_table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    """Print a table and a blank line. A pair such as `[Se, +P]` is one cell, and None a dash."""
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(_cell(value) for value in row), "|")
    print()


def _cell(value: object) -> str:
    if isinstance(value, list | tuple):
        return " / ".join(_cell(part) for part in value)
    return "–" if value is None else f"{value:,}" if isinstance(value, int) else str(value)
