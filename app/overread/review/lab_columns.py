"""A lab's signed studies as columns of numbers, so that any subset is summed at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from operator import attrgetter
from typing import Self

import numpy as np

from overread.core.beats import Label
from overread.core.scan import Rhythm, Subject
from overread.review.edit_rates import NO_BEAT, PHYSICIAN, TECHNICIAN, Change, EditMeasures
from overread.review.estimates import Column

SYMBOLS = (*(label.symbol for label in Label), NO_BEAT)
_CELLS = {a + b: i * len(SYMBOLS) + j for i, a in enumerate(SYMBOLS) for j, b in enumerate(SYMBOLS)}
# Each class's symbols, and the signed ones for which the scan is excused, as in ANSI/AAMI EC57.
_CLASSES = {
    "qrs": ("".join(SYMBOLS[:-1]), "", None),
    "v": ("VE", "FQ", Subject.V_BEATS),
    "s": ("Sje", "Q", Subject.S_BEATS),
}
_CHANGES = {"overall": "overall", TECHNICIAN: "by_technician", PHYSICIAN: "by_physician"}


@dataclass(frozen=True, slots=True, kw_only=True)
class SignedStudy:
    study_id: int
    simulated: bool
    uploaded_at: datetime
    signed_at: datetime  # the first time
    signed_by: str  # the latest report, whose measures these are
    measures: EditMeasures

    @property
    def people(self) -> list[tuple[str, str]]:
        """Each (name, role) that worked on it."""
        worked = [(effort.person, effort.role) for effort in self.measures.efforts]
        return list(dict.fromkeys([*worked, (self.signed_by, PHYSICIAN)]))

    @property
    def has_comparable_rhythms(self) -> bool:
        """Farrell et al. 2003 leave out paced ECGs, and those undetermined on either side."""
        scanned, confirmed = self.measures.scan_rhythm, self.measures.confirmed_rhythm
        return confirmed is not Rhythm.PACED and Rhythm.UNDETERMINED not in (scanned, confirmed)


@dataclass(frozen=True, slots=True)
class Columns:
    values: dict[str, Column]
    beat_tables: Column  # shaped (studies, the scan's symbol, the signed symbol)

    @classmethod
    def of(cls, studies: Sequence[SignedStudy]) -> Self:
        measures, values = [study.measures for study in studies], {}
        fields = tuple(Change.model_fields)
        for who, name in _CHANGES.items():
            read = attrgetter(*(f"{name}.{field}" for field in fields))
            table = np.array([read(m) for m in measures], dtype=float).reshape(-1, len(fields))
            values |= {f"{who}.{field}": table[:, n] for n, field in enumerate(fields)}
        for role in (TECHNICIAN, PHYSICIAN):
            values |= effort_columns(studies, role)
        compared = np.array([study.has_comparable_rhythms for study in studies], dtype=float)
        values["rhythm_compared"] = compared
        values["rhythm_differs"] = compared * [
            m.scan_rhythm != m.confirmed_rhythm for m in measures
        ]
        waits_s = [(study.signed_at - study.uploaded_at).total_seconds() for study in studies]
        values["turnaround_h"] = np.array(waits_s) / 3600

        tables = np.zeros((len(studies), len(_CELLS)))
        cells = [
            (row * len(_CELLS) + _CELLS[pair], count)
            for row, m in enumerate(measures)
            for pair, count in m.beat_table.items()
        ]
        tables.put(*np.array(cells, dtype=np.int64).reshape(-1, 2).T)
        tables = tables.reshape(-1, len(SYMBOLS), len(SYMBOLS))
        for name, (symbols, excused, subject) in _CLASSES.items():
            sought = np.array([subject not in m.not_assessed for m in measures], dtype=float)
            own = np.isin(SYMBOLS, list(symbols))
            judged = ~np.isin(SYMBOLS, list(excused))
            values[f"{name}.agreed"] = sought * tables[:, own][:, :, own].sum(axis=(1, 2))
            values[f"{name}.signed"] = sought * tables[:, :, own].sum(axis=(1, 2))
            values[f"{name}.scanned"] = sought * tables[:, own][:, :, judged].sum(axis=(1, 2))
        return cls(values, tables)

    def of_rows(self, rows: Sequence[int]) -> dict[str, Column]:
        chosen = np.array(rows, dtype=np.intp)
        return {name: column[chosen] for name, column in self.values.items()}


def effort_columns(
    studies: Sequence[SignedStudy], role: str, person: str | None = None
) -> dict[str, Column]:
    """Of everyone who worked in a role, or of one of them."""
    actions, active_s = [0] * len(studies), [0.0] * len(studies)
    for row, study in enumerate(studies):
        for effort in study.measures.efforts:
            if effort.role == role and person in (None, effort.person):
                actions[row] += effort.actions
                active_s[row] += effort.active_s
    return {
        f"{role}.actions": np.array(actions, dtype=float),
        f"{role}.active_minutes": np.array(active_s) / 60,
    }
