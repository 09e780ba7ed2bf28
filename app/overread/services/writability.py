"""Whether the database takes writes, and catching up on those that had to wait."""

from collections import deque

from overread.services.lab import Lab
from overread.services.outages import Outage, outage_of
from overread.store import workers
from overread.store.accounts import delete_credentials
from overread.store.files import new_name
from overread.store.tables.lab import AuditRow


def try_writing(lab: Lab) -> Outage | None:
    """Commit whatever waits in `lab.unstored`, or else a row that is deleted again.

    Returns why that failed, if it did.
    """
    unstored = lab.unstored
    events, ended = _take_all(unstored.audit_events), set(unstored.ended_sessions)
    try:
        with lab.database.writing() as db:
            workers.note_alive(db, probe := new_name(), "", 0)
            workers.forget(db, id=probe)
            db.add_all(_copy(event) for event in events)
            for secret_hash in ended:
                delete_credentials(db, kind="session", secret_hash=secret_hash)
    except Exception as error:
        unstored.audit_events.extend(events)
        if outage := outage_of(error):
            return outage
        raise
    unstored.ended_sessions.difference_update(ended)
    unstored.views.clear()
    return None


def _take_all(events: deque[AuditRow]) -> list[AuditRow]:
    taken = []
    while True:
        try:
            taken.append(events.popleft())
        except IndexError:
            return taken


def _copy(event: AuditRow) -> AuditRow:
    """Return a new row like this one, which may keep the id that a failed commit gave it."""
    names = ("at", "user_name", "action", "study_id", "detail")
    return AuditRow(**{name: getattr(event, name) for name in names})
