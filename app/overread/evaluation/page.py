"""One self-contained HTML page of the disagreements, after Mark et al.'s comparator (1979)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from html import escape

from overread.evaluation.disagreements import Disagreement
from overread.evaluation.results import Json
from overread.evaluation.tables import TextTable, matrix_table, result_tables
from overread.plotting.page import page_html

KINDS_IN_A_HEADING = 4


def disagreement_page(
    title: str, results: Json, disagreements: Mapping[str, Sequence[Disagreement]]
) -> str:
    tables = list(result_tables(results))
    headlines = [_table(table) for table in tables if table.is_headline]
    folded = [_folded(table) for table in tables if not table.is_headline]
    ranked = sorted(disagreements.items(), key=lambda item: -sum(d.count for d in item[1]))
    sections = [_record(name, results["records"][name], found) for name, found in ranked if found]
    failures = [
        f"<p>{escape(f'{n} was not scored: {e}')}</p>" for n, e in results["failed"].items()
    ]
    body = f"""{"".join(failures)}
<div class="tables">{"".join(headlines)}</div>
{"".join(folded)}
<h2>Disagreements</h2>
<p>Records with the most come first. Above each strip are the reference's labels and the scored
ones, large where they differ; a dash means no beat. The RR intervals are the reference's.</p>
{"".join(sections) or "<p>There are none.</p>"}"""
    return page_html(title, body)


def _record(name: str, record: Json, found: Sequence[Disagreement]) -> str:
    commonest = ", ".join(f"{d.kind} ({d.count})" for d in found[:KINDS_IN_A_HEADING])
    more = " …" if len(found) > KINDS_IN_A_HEADING else ""
    matrix = _table(matrix_table("", record["matrix"])) if record["matrix"] else ""
    kinds = [
        f"<details open><summary>{escape(d.kind)}<span>{d.count} in all</span></summary>"
        f"{''.join(d.strips)}</details>"
        for d in found
    ]
    return (
        f"<details><summary>{escape(name)}<span>{escape(commonest)}{more}</span></summary>"
        f"{matrix}{''.join(kinds)}</details>\n"
    )


def _folded(table: TextTable) -> str:
    untitled = _table(replace(table, title=""))
    return f"<details><summary>{escape(table.title)}</summary>{untitled}</details>"


def _table(table: TextTable) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    body = "".join(row(cells, "td") for cells in table.rows)
    return (
        f"<table><caption>{escape(table.title)}</caption>{row(table.headings, 'th')}{body}</table>"
    )
