"""The lab's protocol."""

from sqlalchemy.orm import Session

from overread.core.errors import OverreadError
from overread.monitor.protocol import Protocol
from overread.monitor.protocol_changes import (
    changed_settings,
    protocol_problems,
    setting_name,
    with_settings,
)
from overread.services.audit import audit
from overread.services.errors import Conflict
from overread.services.lab import Lab
from overread.services.people import Person
from overread.store.tables.lab import SettingRow

_SETTING = "live_protocol"


def lab_protocol(db: Session) -> Protocol:
    row = db.get(SettingRow, _SETTING)
    return Protocol.model_validate(row.value if row else {})


def read_protocol(lab: Lab) -> Protocol:
    with lab.database.reading() as db:
        return lab_protocol(db)


def change_protocol(
    lab: Lab,
    person: Person,
    wanted: Protocol,
    *,
    was: Protocol | None = None,
    overwrite: bool = False,
) -> Protocol:
    """Store the settings of `wanted` that differ from `was`, or all of them, and return the result.

    Without `overwrite`, it refuses to replace a setting that someone has changed since `was`.
    """
    with lab.database.writing() as db:
        db.get(SettingRow, _SETTING, with_for_update=True)
        stored = lab_protocol(db)
        mine, theirs = (changed_settings(was or stored, each) for each in (wanted, stored))
        contested = [key for key, value in mine.items() if theirs.get(key, value) != value]
        if contested and not overwrite:
            names = ", ".join(f"“{setting_name(setting)}”" for setting in contested)
            raise Conflict(f"Since you opened this page, someone else has changed {names}.")
        merged = with_settings(stored, mine)
        known = set(protocol_problems(stored))  # stored before they were refused
        if problems := [text for text in protocol_problems(merged) if text not in known]:
            raise OverreadError(" ".join(problems))
        db.merge(SettingRow(name=_SETTING, value=merged.model_dump(mode="json")))
        old, new = changed_settings(merged, stored), changed_settings(stored, merged)
        changes = [f"{setting_name(key)} {_shown(old[key])} to {_shown(new[key])}" for key in new]
        audit(db, person.name, "change_protocol", detail="; ".join(changes))
    return merged


def _shown(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(f"“{q.text}”{' (syncope)' * q.means_syncope}" for q in value) or "none"
    return "off" if value is None else str(value)
