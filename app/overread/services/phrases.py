"""Phrases for the impression: the lab's, and each physician's own."""

from typing import Annotated, Literal

from pydantic import Field
from sqlalchemy.orm import Session

from overread.core.errors import OverreadError
from overread.review.values import Text, Value
from overread.services.audit import audit
from overread.services.lab import Lab
from overread.services.people import Person
from overread.store.tables.lab import SettingRow

MOST_PHRASES = 200
LONGEST_PHRASE = 1000
_LAB_NAME = "phrases"
_DEFAULT_PHRASES = (  # the lab's
    "No arrhythmia was recorded that explains the symptoms.",
    "No symptoms occurred, so an arrhythmic cause is not excluded.",
    "Longer monitoring may be considered.",
)

Owner = Literal["lab", "own"]
Phrase = Annotated[Text, Field(min_length=1, max_length=LONGEST_PHRASE)]


class Phrases(Value):
    lab: list[str]
    own: list[str]


def read_phrases(lab: Lab, person: Person) -> Phrases:
    with lab.database.reading() as db:
        return _phrases(db, person)


def change_phrase(lab: Lab, person: Person, owner: Owner, text: str, *, kept: bool) -> Phrases:
    """Add a phrase to a list or remove it, which is harmless to repeat. Return both lists."""
    name = _name_of(owner, person)
    with lab.database.writing() as db:
        db.get(SettingRow, name, with_for_update=True)
        stored = _stored(db, name)
        wanted = list(dict.fromkeys([*stored, text])) if kept else [p for p in stored if p != text]
        if len(wanted) > MOST_PHRASES:
            raise OverreadError(f"A list holds {MOST_PHRASES} phrases at most. Remove one first.")
        db.merge(SettingRow(name=name, value={"phrases": wanted}))
        if owner == "lab" and wanted != stored:
            what = "added a phrase" if kept else "removed a phrase"
            audit(db, person.name, "change_settings", detail=what)
        db.flush()
        return _phrases(db, person)


def _name_of(owner: Owner, person: Person) -> str:
    return _LAB_NAME if owner == "lab" else f"{_LAB_NAME}:{person.name}"


def _phrases(db: Session, person: Person) -> Phrases:
    return Phrases(lab=_stored(db, _LAB_NAME), own=_stored(db, _name_of("own", person)))


def _stored(db: Session, name: str) -> list[str]:
    row = db.get(SettingRow, name)
    return list(row.value["phrases"] if row else _DEFAULT_PHRASES * (name == _LAB_NAME))
