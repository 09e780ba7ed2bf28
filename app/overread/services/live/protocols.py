"""The lab's protocol."""

from sqlalchemy.orm import Session

from overread.monitor.protocol import Protocol
from overread.services.audit import audit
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


def change_protocol(lab: Lab, person: Person, protocol: Protocol) -> None:
    with lab.database.writing() as db:
        old, new = ({**dict(p), **p.rules, "rules": None} for p in (lab_protocol(db), protocol))
        changed = ", ".join(name for name in new if new[name] != old[name])
        db.merge(SettingRow(name=_SETTING, value=protocol.model_dump(mode="json")))
        audit(db, person.name, "change_protocol", detail=changed)
