"""Working out a table's layout from its opening lines: separator, titles, header and columns."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

from overread.core.errors import UnreadableFile
from overread.formats import limits
from overread.formats.text.cells import Kind, kind_of
from overread.formats.text.headings import name_and_unit, stated_rate_hz
from overread.formats.units import millivolts_per

SPACES, ONE_COLUMN = " ", "\x1f"
_SEPARATORS = ("\t", ";", "|", ",", SPACES, ONE_COLUMN)
_FEWEST_ROWS = 5
_SPARE_TEXT = 2  # cells of text that a row may have beyond its count of numbers
_PADDING = " \t\xa0'\""
_NAMES_KEY = re.compile(r"^(?:labels?|columns?|channels?|leads?) ?[:=]+ +(?=\S)", re.I)
_QUANTITY = re.compile(r"^[-+±]?\d[\d.,]*\s*")
_VALUED = (Kind.NUMBER, Kind.CLOCK)


@dataclass(frozen=True, slots=True, kw_only=True)
class Layout:
    separator: str
    first_line: int  # of the data, from zero
    kinds: tuple[Kind, ...]  # of each column
    names: tuple[str, ...]  # empty text where there is none
    titles: tuple[str, ...]  # the lines above the data


def split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """Yield one row of cells for each line, even where a quote is left open."""
    for line in lines:
        if '"' in line and separator != ONE_COLUMN:
            try:
                cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            except csv.Error:
                cells = [line]
            yield [cell for cell in cells if cell] if separator == SPACES else cells
        else:
            yield line.split(None if separator == SPACES else separator)


def find_layout(lines: Sequence[str]) -> Layout | None:
    """Return the table's layout, or None if the lines are not a table of numbers."""
    filled = [(n, line) for n, line in enumerate(lines) if not is_blank(line)]
    late = [line for _, line in filled[len(filled) // 2 :][:200] if not is_comment(line)]
    scores = {separator: _fit(late, separator) for separator in _SEPARATORS}
    separator = max(scores, key=lambda each: scores[each])
    if len(filled) < _FEWEST_ROWS or scores[separator] == (0, 0):
        return None
    if separator == "," and _commas_are_decimal([line for _, line in filled], late):
        separator = ONE_COLUMN
    rows = list(split((line for _, line in filled), separator))
    limits.require_at_most(max(map(len, rows[len(rows) // 2 :])), limits.MAX_CHANNELS, "columns")
    row_kinds = [[kind_of(cell) for cell in row[: limits.MAX_CHANNELS]] for row in rows]
    kinds = _column_kinds(row_kinds[len(rows) // 2 :])
    is_data = [_is_data(row, kinds) for row in row_kinds]
    first = next((n for n in range(len(rows)) if _starts_data(is_data[n : n + 20])), None)
    if first is None or Kind.NUMBER not in kinds:
        return None
    first -= _flawed_rows_above(rows[:first], row_kinds[:first], kinds)
    first += _is_row_of_counts(rows[first], kinds)
    titles = [line for _, line in filled[:first]]
    if _is_numbering(rows[first], rows[first + 1 :]):
        first += 1
    names = _column_names(titles, separator, kinds)
    return Layout(
        separator=separator,
        first_line=filled[first][0],
        kinds=(*kinds, *[Kind.EMPTY] * (len(names) - len(kinds))),
        names=names,
        titles=tuple(titles),
    )


def is_blank(line: str) -> bool:
    """Return whether a line holds only separators. `""` does not: it is pandas's NaN."""
    return not line.strip(_PADDING + ",;|\x1a") and line != '""'


def is_comment(line: str) -> bool:
    is_marked = line.lstrip(_PADDING).startswith(("#", "%", "//"))
    return is_marked and not re.match(r"#(?:N/A|NV|[A-Z/0]+[!?])", line)  # a spreadsheet's errors


def _flawed_rows_above(
    rows: Sequence[Sequence[str]], row_kinds: Sequence[Sequence[Kind]], kinds: Sequence[Kind]
) -> int:
    """Count the rows above the first clean ones that are data with missing or bad cells."""
    empty = 0
    for flawed, (row, cells) in enumerate(zip(reversed(rows), reversed(row_kinds), strict=True)):
        text = " ".join(row)
        fits = any(cell is kind in _VALUED for cell, kind in zip(cells, kinds, strict=False))
        if set(cells) == {Kind.EMPTY} and not re.fullmatch(r"[-\s]+", text):
            empty += empty == flawed
        elif stated_rate_hz([text]) or is_comment(text):
            return empty
        elif not fits and not re.fullmatch(r"[^:=]*\d[.,]\d+", text):
            return flawed if _names_columns(row, kinds) else empty
    return empty


def _fit(lines: Sequence[str], separator: str) -> tuple[float, float]:
    """Score a separator: whether most rows have numbers, then how few cells are text.

    A cell that still holds a separator is text, so the true one leaves the fewest.
    """
    rows = [row[: limits.MAX_CHANNELS] for row in split(lines, separator)]
    if separator != ONE_COLUMN and sum(len(row) > 1 for row in rows) <= len(rows) / 2:
        return 0, 0
    kinds = [[kind_of(cell) for cell in row] for row in rows]
    numeric = [0 < row.count(Kind.NUMBER) >= row.count(Kind.TEXT) - _SPARE_TEXT for row in kinds]
    if sum(numeric) < max(0.6 * len(rows), 1):
        return 0, 0
    text_cells = sum(row.count(Kind.TEXT) for row in kinds) / len(rows)
    return 1, -round(text_cells * 2)


def _commas_are_decimal(lines: Sequence[str], late: Sequence[str]) -> bool:
    """Return whether lines like "0,25" are one column; raise if that cannot be told."""
    pairs = [re.fullmatch(r"\s*([-+−]?\d+)(?:,(\d+(?:[eE][-+]?\d+)?))?\s*", line) for line in late]
    if sum(map(bool, pairs)) < 0.98 * len(late) or any(re.search(r"\d,\s*-\d", s) for s in lines):
        return False
    found = [pair for pair in pairs if pair]
    if any(p[1][1:] == "0" or p[2] is None or re.match(r"0\d", p[2]) for p in found):
        return True  # "-0,5", "3" alone and "1,05" are not pairs of integers
    steps = {
        int(b[1][:20].replace("−", "-")) - int(a[1][:20].replace("−", "-"))
        for a, b in pairwise(found)
    }
    if min(steps, default=0) > 0:
        return False  # the first column counts or keeps time
    heading = [line for line in lines[: len(lines) // 2] if re.search(r"[^\W\d]", line)][-1:]
    if heading:
        return len([cell for cell in next(split(heading, ",")) if cell.strip()]) == 1
    raise UnreadableFile(
        f"A line such as {late[0].strip()[:40]!r} could be one number with a decimal comma, or two "
        "columns. Add a first line that names the column or columns."
    )


def _column_kinds(rows: Sequence[Sequence[Kind]]) -> tuple[Kind, ...]:
    kinds = []
    for column in range(max(map(len, rows))):
        seen = Counter(row[column] for row in rows if column < len(row))
        del seen[Kind.EMPTY]
        kinds.append(seen.most_common(1)[0][0] if seen else Kind.EMPTY)
    return tuple(kinds)


def _is_data(row: Sequence[Kind], kinds: Sequence[Kind]) -> bool:
    valued = [(cell, kind) for cell, kind in zip(row, kinds, strict=False) if kind in _VALUED]
    fits = all(cell in (kind, Kind.EMPTY) for cell, kind in valued)
    return fits and any(cell in _VALUED for cell, _ in valued)


def _starts_data(are_data: Sequence[bool]) -> bool:
    """Return whether the data starts at this row, as against a numeric title such as a year."""
    return all(are_data[:2]) and sum(are_data) >= 0.8 * len(are_data) and len(are_data) > 1


def _is_numbering(row: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Return whether a row is the header "0,1,2" that pandas gives to unnamed columns."""
    cells = [cell.strip() for cell in row if cell.strip()]
    is_counting = cells == [str(number) for number in range(len(cells))]
    lacks_index = not row[0].strip()
    decimals = [bool(re.search(r"[.,]", later[-1])) for later in below[:50] if later]
    return is_counting and (lacks_index or (len(cells) > 1 and all(decimals)))


def _is_row_of_counts(row: Sequence[str], kinds: Sequence[Kind]) -> bool:
    """Return whether a first row gives no time, and one whole number for every channel."""
    filled = {cell.strip() for cell in row if cell.strip()}
    has_no_time = kinds[0] in _VALUED and not row[0].strip()
    return has_no_time and len(filled) == 1 and bool(re.fullmatch(r"[1-9]\d{2,}", filled.pop()))


def _column_names(titles: Sequence[str], separator: str, kinds: Sequence[Kind]) -> tuple[str, ...]:
    """Return the names in the last title with a cell for each column, with any units row."""
    needed = max(n for n, kind in enumerate(kinds) if kind in _VALUED) + 1
    headings = [_heading(title, separator, needed) for title in titles[-6:]]
    fitting = [cells for cells in headings if len(cells) >= needed and _names_columns(cells, kinds)]
    if not fitting:
        return ("",) * len(kinds)
    # Below the names there may be rows of units, or of ranges such as "10.0 mV".
    below = [[_QUANTITY.sub("", cell.strip("()[] ")) for cell in cells] for cells in fitting[1:]]
    unit_rows = list(takewhile(_are_units, reversed(below)))
    names = fitting[-1 - len(unit_rows)]
    if unit_rows:
        paired = zip(names, unit_rows[0], strict=False)
        names = [f"{name} ({unit})" if unit and "=" not in unit else name for name, unit in paired]
    return (*names, *[""] * (len(kinds) - len(names)))[: max(len(kinds), len(names))]


def _are_units(cells: Sequence[str]) -> bool:
    return any(map(millivolts_per, cells)) and not any(cell in ("I", "II") for cell in cells)


def _names_columns(cells: Sequence[str], kinds: Sequence[Kind]) -> bool:
    """Return whether the cells are column names, not a title, a rule or a "key: value"."""
    named = [cell for cell, kind in zip(cells, kinds, strict=False) if kind in _VALUED]
    if len(named) == 1:  # with no separator to go by, a title is told by its length
        name, unit = name_and_unit(named[0])
        if not unit and len(name.split()) > 2:
            return False
    words = sum(
        bool(re.search(r"[^\W\d]", cell)) and not re.search(r"[:=] ", cell) for cell in named
    )
    return words > len(named) / 2 or (words == len(named) - 1 > 0 and not named[0])


def _heading(title: str, separator: str, needed: int) -> list[str]:
    title = re.sub(r"^\s*(?:#|%|//)\s*(?=[^,;\t|])", "", title)
    title = _NAMES_KEY.sub("", title)
    cells = next(split([title], separator))
    if separator == SPACES and len(cells) != needed:
        cells = re.split(r"\s{2,}|\t|,\s*", title.strip())
        if len(cells) != needed:  # "Lead I" and "ecg (mV)" are each one name
            cells = re.findall(r"(?:(?i:lead)\s)?\S+(?:\s\d+\b)?(?:\s[(\[]\S+)?", title)
        if len(cells) != needed:
            return []
    return [cell.strip(_PADDING) for cell in cells[: limits.MAX_CHANNELS]]
