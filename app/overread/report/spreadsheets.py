"""Tables as CSV and XLSX, in which people's text stays text."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice

Cell = str | int | float | None
Rows = Iterable[Sequence[Cell]]  # the first is the header

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_ROWS_PER_CHUNK = 10_000


def csv_chunks(rows: Rows) -> Iterator[bytes]:
    """Yield UTF-8 CSV in pieces. Text that could run as a formula gets an apostrophe before it."""
    remaining = iter(rows)
    while chunk := list(islice(remaining, _ROWS_PER_CHUNK)):
        text = io.StringIO()
        csv.writer(text).writerows([_as_text(cell) for cell in row] for row in chunk)
        yield text.getvalue().encode()


def xlsx_bytes(sheets: Mapping[str, Rows]) -> bytes:
    """Return a workbook with a sheet for each table. No cell becomes a formula or a link."""
    import xlsxwriter  # slow to import, and seldom needed

    file = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(file, options) as book:
        bold = book.add_format({"bold": True})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 1)
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if number == 0:
                        sheet.set_column(column, column, max(len(str(cell)) + 2, 12))
                    # The general `write` takes "{=...}" for a formula whatever the options say.
                    if isinstance(cell, str):
                        sheet.write_string(number, column, cell, None if number else bold)
                    elif cell is not None:
                        sheet.write_number(number, column, cell)
    return file.getvalue()


def _as_text(cell: Cell) -> Cell:
    is_risky = isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_risky else cell
