"""Edit rates as flat tables, for CSV and XLSX."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal

from pydantic import BaseModel

from overread.report.spreadsheets import Cell, Rows
from overread.review.edit_rates.lab_columns import CHANGE_COLUMNS, SignedStudy
from overread.review.edit_rates.lab_rates import CrossTable, EditRates
from overread.review.edit_rates.study_changes import NO_BEAT, PHYSICIAN, TECHNICIAN

TableName = Literal[
    "rates", "studies", "beats", "episodes", "rhythms", "rhythm_accuracy", "comparison"
]


def rate_tables(rates: EditRates, studies: Iterable[SignedStudy]) -> dict[TableName, Rows]:
    """Return each table's rows by its name. They are computed only as they are read."""
    groups = (
        {"group": r.group, "studies": r.studies, **_flat(r)} for r in (rates.overall, *rates.groups)
    )
    differences = ({"measure": name, **_flat(d)} for name, d in rates.comparison or ())
    accuracies = ({"rhythm": a.rhythm.value, **_flat(a)} for a in rates.rhythm_accuracy)
    return {
        "rates": _rows(groups),
        "studies": _study_rows(studies),
        "beats": _cross_rows(rates.beats),
        "episodes": _rows(map(_flat, rates.episodes)),
        "rhythms": _cross_rows(rates.rhythms),
        "rhythm_accuracy": _rows(accuracies),
        "comparison": _rows(differences),
    }


def _flat(model: BaseModel, prefix: str = "") -> dict[str, Any]:
    """Return a model's fields, nested names joined by "_". A `value` takes its parent's name."""
    cells: dict[str, Any] = {}
    for field, value in model:
        name = prefix if field == "value" else f"{prefix}_{field}".lstrip("_")
        if isinstance(value, BaseModel):
            cells |= _flat(value, name)
        else:
            cells[name] = float(f"{value:.6g}") if isinstance(value, float) else value
    return cells


def _rows(records: Iterable[dict[str, Any]]) -> Iterator[Sequence[Cell]]:
    for number, record in enumerate(records):
        if number == 0:
            yield list(record)
        yield list(record.values())


def _cross_rows(table: CrossTable) -> Iterator[Sequence[Cell]]:
    names = ["no beat" if name == NO_BEAT else name for name in table.classes]
    yield ["scan \\ signed", *names]
    for name, counts in zip(names, table.counts, strict=True):
        yield [name, *counts]


def _study_rows(studies: Iterable[SignedStudy]) -> Iterator[Sequence[Cell]]:
    roles = (TECHNICIAN, PHYSICIAN)
    yield [
        *("study", "uploaded_at", "signed_at", "kind", "method", "version"),
        *("scan_rhythm", "confirmed_rhythm"),
        *(name.removeprefix("overall.").replace(".", "_") for name in CHANGE_COLUMNS),
        *(role + ending for role in roles for ending in ("s", "_actions", "_active_minutes")),
    ]
    for study in studies:
        row: list[Cell] = [study.study_id]
        row += [at.isoformat(timespec="seconds") for at in (study.uploaded_at, study.signed_at)]
        row += [study.kind, study.method, study.version, study.scan_rhythm, study.confirmed_rhythm]
        row += study.changes
        for role in roles:
            efforts = [effort[2:] for effort in study.efforts if effort[1] == role]
            row.append("; ".join(name for name, held in study.people if held == role))
            row.append(sum(actions for actions, _ in efforts))
            row.append(round(sum(active_s for _, active_s in efforts) / 60, 2))
        yield row
