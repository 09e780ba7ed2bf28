"""A lab's signed studies as columns of numbers, so that any subset is summed at once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from operator import itemgetter
from typing import NamedTuple, Self

import numpy as np
from pydantic_core import from_json

from overread.core.beats import Label
from overread.core.scan import Rhythm, Subject
from overread.review.edit_rates.estimates import Column
from overread.review.edit_rates.study_changes import NO_BEAT, PHYSICIAN, TECHNICIAN, Change

SYMBOLS = (*(label.symbol for label in Label), NO_BEAT)
_CELLS = {a + b: i * len(SYMBOLS) + j for i, a in enumerate(SYMBOLS) for j, b in enumerate(SYMBOLS)}
# Each class's symbols, and the signed ones for which the scan is excused, as in ANSI/AAMI EC57.
_CLASSES = {
    "qrs": ("".join(SYMBOLS[:-1]), "", None),
    "v": ("VE", "FQ", Subject.V_BEATS),
    "s": ("Sje", "Q", Subject.S_BEATS),
}
_CHANGE_FIELDS = tuple(Change.model_fields)
CHANGE_COLUMNS = [
    f"{who}.{n}" for who in ("overall", TECHNICIAN, PHYSICIAN) for n in _CHANGE_FIELDS
]
_read_change = itemgetter(*_CHANGE_FIELDS)
_read_effort = itemgetter("person", "role", "actions", "active_s")


class SignedStudy(NamedTuple):
    """A study's stored `EditMeasures`, flattened. As models, ten thousand take a second to load."""

    study_id: int
    simulated: bool
    uploaded_at: datetime
    signed_at: datetime  # the first time
    kind: str
    method: str
    version: str
    not_assessed: tuple[str, ...]
    scan_rhythm: str
    confirmed_rhythm: str
    beat_table: dict[str, int]
    episodes: dict[str, tuple[int, ...]]
    changes: tuple[int, ...]  # in the order of CHANGE_COLUMNS
    efforts: tuple[tuple[str, str, int, float], ...]  # person, role, actions, active seconds
    people: tuple[tuple[str, str], ...]  # each name and role that worked on it
    own_changes: dict[tuple[str, str], tuple[int, ...]]  # by name and role, where it was stored
    call_delay_s: float = math.nan  # from its first call-now finding until someone was reached

    @classmethod
    def of(
        cls,
        study_id: int,
        simulated: bool,
        uploaded_at: datetime,
        signed_at: datetime,
        signed_by: str,
        call_needed_at: datetime | None,
        called_at: datetime | None,
        measures_json: str,
    ) -> "SignedStudy":
        """Return a study from its stored row, reading its measures from their JSON."""
        stored = from_json(measures_json)
        efforts = tuple(map(_read_effort, stored["efforts"]))
        delay_s = math.nan
        if call_needed_at and called_at:
            delay_s = max((called_at - call_needed_at).total_seconds(), 0)
        return cls(
            study_id=study_id,
            simulated=simulated,
            uploaded_at=uploaded_at,
            signed_at=signed_at,
            kind=stored["kind"],
            method=stored["method"],
            version=stored["version"],
            not_assessed=tuple(stored["not_assessed"]),
            scan_rhythm=stored["scan_rhythm"],
            confirmed_rhythm=stored["confirmed_rhythm"],
            beat_table=stored["beat_table"],
            episodes={kind: tuple(counts) for kind, counts in stored["episodes"].items()},
            changes=_read_change(stored["overall"])
            + _read_change(stored["by_technician"])
            + _read_change(stored["by_physician"]),
            efforts=efforts,
            people=tuple(dict.fromkeys([*(e[:2] for e in efforts), (signed_by, PHYSICIAN)])),
            own_changes={
                (effort["person"], effort["role"]): _read_change(effort["change"])
                for effort in stored["efforts"]
                if effort.get("change")
            },
            call_delay_s=delay_s,
        )

    @property
    def has_comparable_rhythms(self) -> bool:
        """Whether its rhythm is compared: not if paced or undetermined (Farrell et al. 2003)."""
        rhythms = self.scan_rhythm, self.confirmed_rhythm
        return self.confirmed_rhythm != Rhythm.PACED and Rhythm.UNDETERMINED not in rhythms


@dataclass(frozen=True, slots=True)
class Columns:
    """The measures of many studies, as one array for each measure."""

    values: dict[str, Column]
    beat_tables: Column  # shaped (studies, the scan's symbol, the signed symbol)

    @classmethod
    def of(cls, studies: Sequence[SignedStudy]) -> Self:
        """Return the studies' changes, effort, delays and beat agreement as columns."""
        changes = np.array([s.changes for s in studies], float).reshape(-1, len(CHANGE_COLUMNS))
        values = dict(zip(CHANGE_COLUMNS, changes.T, strict=True))
        for role in (TECHNICIAN, PHYSICIAN):
            values |= effort_columns(studies, role)
        compared = np.array([study.has_comparable_rhythms for study in studies], dtype=float)
        values["rhythm_compared"] = compared
        values["rhythm_differs"] = compared * [s.scan_rhythm != s.confirmed_rhythm for s in studies]
        waits_s = [(study.signed_at - study.uploaded_at).total_seconds() for study in studies]
        values["turnaround_h"] = np.array(waits_s) / 3600
        values["call_delay_min"] = np.array([study.call_delay_s for study in studies]) / 60

        tables = np.zeros((len(studies), len(_CELLS)))
        rows = np.repeat(np.arange(len(studies)), [len(s.beat_table) for s in studies])
        cells = np.array([_CELLS[pair] for s in studies for pair in s.beat_table], dtype=np.intp)
        tables[rows, cells] = [count for s in studies for count in s.beat_table.values()]
        for name, (symbols, excused, subject) in _CLASSES.items():
            sought = np.array([subject not in s.not_assessed for s in studies], dtype=float)
            own = np.isin(SYMBOLS, list(symbols))
            judged = ~np.isin(SYMBOLS, list(excused))
            for count, (scanned, signed) in {
                "agreed": (own, own),
                "signed": (np.ones_like(own), own),
                "scanned": (own, judged),
            }.items():
                values[f"{name}.{count}"] = sought * (tables @ np.outer(scanned, signed).ravel())
        return cls(values, tables.reshape(-1, len(SYMBOLS), len(SYMBOLS)))

    def of_rows(self, rows: Sequence[int]) -> dict[str, Column]:
        """Return the columns of only these studies."""
        chosen = np.array(rows, dtype=np.intp)
        return {name: column[chosen] for name, column in self.values.items()}


def person_columns(studies: Sequence[SignedStudy], name: str, role: str) -> dict[str, Column]:
    """Return one person's own changes and effort, as the whole's and as their role's.

    A report that was signed before those were stored gives the changes of all in that role.
    """
    first = CHANGE_COLUMNS.index(f"{role}.{_CHANGE_FIELDS[0]}")
    of_role = slice(first, first + len(_CHANGE_FIELDS))
    unchanged = (0,) * len(_CHANGE_FIELDS)
    rows = [
        s.own_changes.get((name, role), unchanged) if s.own_changes else s.changes[of_role]
        for s in studies
    ]
    changes = np.array(rows, dtype=float)
    own = dict(zip(_CHANGE_FIELDS, changes.T, strict=True))
    other = PHYSICIAN if role == TECHNICIAN else TECHNICIAN
    nothing = np.zeros(len(studies))
    return {
        **{f"{who}.{field}": own[field] for who in ("overall", role) for field in own},
        **{f"{other}.{field}": nothing for field in (*own, "actions", "active_minutes")},
        **effort_columns(studies, role, name),
    }


def effort_columns(
    studies: Sequence[SignedStudy], role: str, person: str | None = None
) -> dict[str, Column]:
    """Return each study's actions and active minutes, for a role or for one person in it."""
    actions, active_s = [0] * len(studies), [0.0] * len(studies)
    for row, study in enumerate(studies):
        for name, held, action_count, seconds in study.efforts:
            if held == role and person in (None, name):
                actions[row] += action_count
                active_s[row] += seconds
    return {
        f"{role}.actions": np.array(actions, dtype=float),
        f"{role}.active_minutes": np.array(active_s) / 60,
    }
