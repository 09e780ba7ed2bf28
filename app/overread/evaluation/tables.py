"""Lay the results out as tables of text, for the terminal and for the page alike."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from overread.evaluation.beats import NO_BEAT
from overread.evaluation.results import Json

FIGURE_NAMES = {
    "qrs": "QRS",
    "v": "V beats",
    "s": "S beats",
    "artis": "S beats, as Artis counts",
    "v_couplets": "V couplets",
    "v_short_runs": "V runs of 3 to 5",
    "v_long_runs": "V runs of 6 or more",
    "s_couplets": "S couplets",
    "s_short_runs": "S runs of 3 to 5",
    "s_long_runs": "S runs of 6 or more",
    "af_episodes": "AF episodes",
    "af_seconds": "AF seconds",
    "vf_episodes": "VF episodes",
    "vf_seconds": "VF seconds",
}
_SUBJECT_NAMES = {"v_beats": "V beats", "s_beats": "S beats", "af": "AF", "vf": "VF"}
_PER_RECORD_FIGURES = {"qrs": "QRS", "v": "V", "s": "S"}
_PER_RECORD_EPISODES = {"af_episodes": "AF", "af_seconds": "AF s", "vf_episodes": "VF"}


@dataclass(frozen=True, slots=True)
class TextTable:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    is_headline: bool = False


def result_tables(results: Json) -> Iterator[TextTable]:
    """Yield the tables, the detail first, so that a terminal ends on the totals."""
    records = results["records"]
    yield from _artis_by_record(records)
    yield from _per_record("Beats by record", records, _PER_RECORD_FIGURES)
    yield from _per_record("Episodes by record", records, _PER_RECORD_EPISODES)
    if (krasteva := results["krasteva"]) and krasteva["atrial"]:
        yield TextTable(
            f"As Krasteva counts, {_records(krasteva['records'])}",
            ("A beats", "Found", "Se %", "N and V beats", "Called atrial", "Sp %"),
            [[_cell(krasteva[key], key) for key in _KRASTEVA_COLUMNS]],
        )
    if results["paced"]:
        yield from _pooled("Paced", results["paced"])
    if without := results.get("without"):
        yield from _without_enhancements(without)
    headlines = [
        *(_pooled("Gross", results["gross"]) if results["gross"] else ()),
        *(_rhythm(results["rhythm"]) if results["rhythm"] else ()),
    ]
    yield from (replace(table, is_headline=True) for table in headlines)


def matrix_table(title: str, cells: Json) -> TextTable:
    names = ["none" if name == NO_BEAT else name for name in cells]
    rows = zip(names, cells.values(), strict=True)
    return TextTable(
        title,
        ("Reference ↓ called →", *names),
        [[name, *map(_cell, row.values())] for name, row in rows],
    )


_KRASTEVA_COLUMNS = ("atrial", "found", "se", "others", "called_atrial", "sp")
_FIGURE_COLUMNS = ("reference", "found", "se", "reported", "true", "ppv")
_PERCENTAGES = ("se", "sp", "ppv", "f1")
_DECIMALS = dict.fromkeys((*_PERCENTAGES, "with", "without", "statistic"), 2) | {"p": 4}


def _pooled(group: str, pooled: Json) -> Iterator[TextTable]:
    title = f"{group}, {_records(pooled['records'])}"
    if pooled["matrix"]:
        yield matrix_table(f"{title}: beats", pooled["matrix"])
    title += ": figures"
    if pooled["not_assessed"]:
        title += f" (not assessed: {', '.join(_SUBJECT_NAMES[s] for s in pooled['not_assessed'])})"
    yield TextTable(
        title,
        ("", "Reference", "Found", "Se %", "Reported", "True", "+P %"),
        [
            [name, *(_cell(pooled[figure][key], key) for key in _FIGURE_COLUMNS)]
            for figure, name in FIGURE_NAMES.items()
            if figure in pooled
        ],
    )


def _per_record(title: str, records: Json, wanted: dict[str, str]) -> Iterator[TextTable]:
    """Yield a table of the records and figures in which either side has something."""

    def is_present(record: Json, figure: str) -> bool:
        return figure in record and bool(record[figure]["reference"] or record[figure]["reported"])

    figures = [f for f in wanted if any(is_present(record, f) for record in records.values())]
    rows = [
        [
            f"{name} (paced)" if record["paced"] else name,
            *(
                _cell(record.get(figure, {}).get(key), key)
                for figure in figures
                for key in ("reference", "se", "ppv")
            ),
        ]
        for name, record in records.items()
        if any(is_present(record, figure) for figure in figures)
    ]
    if rows:
        headings = [text for figure in figures for text in (wanted[figure], "Se %", "+P %")]
        yield TextTable(title, ("Record", *headings), rows)


def _artis_by_record(records: Json) -> Iterator[TextTable]:
    """Yield a table with the columns of Table 2 in Artis, Moody and Mark."""
    rows = []
    for name, record in records.items():
        if (artis := record.get("artis")) and artis["reference"]:
            true = artis["true"]
            counts = (true, artis["reported"] - true, artis["reference"] - true)
            rows.append([name, *map(_cell, counts)])
    if rows:
        headings = ("Record", "S called S", "N called S", "S called N")
        yield TextTable("As Artis counts, by record", headings, rows)


def _rhythm(rhythm: Json) -> Iterator[TextTable]:
    yield matrix_table(f"Primary rhythm, {_records(rhythm['records'])}", rhythm["matrix"])
    yield TextTable(
        f"{rhythm['tallied']} tallied{', weighted to the given mix' if rhythm['mix'] else ''}: "
        f"discordance {_cell(rhythm['discordance'], 'se')}%, "
        f"undetermined {_cell(rhythm['undetermined'], 'se')}%",
        ("Rhythm", "Records", "Se %", "Sp %", "PPV %", "F1 %"),
        [
            [name, *(_cell(figures[key], key) for key in ("reference", *_PERCENTAGES))]
            for name, figures in rhythm["classes"].items()
        ],
    )


def _without_enhancements(without: Json) -> Iterator[TextTable]:
    names = ", ".join(without["enhancements"])
    for table in _rhythm(without["rhythm"]):
        yield replace(table, title=f"Without {names}. {table.title}")
    yield TextTable(
        f"With and without {names}, unweighted",
        ("", "With %", "Without %", "Chi-square", "p"),
        [
            [name, *(_cell(value, key) for key, value in test.items())]
            for name, test in without["chi_square"].items()
        ],
    )


def _records(count: int) -> str:
    return "1 record" if count == 1 else f"{count} records"


def _cell(value: float | None, key: str = "") -> str:
    return "–" if value is None else f"{value:.{_DECIMALS.get(key, 0)}f}"
