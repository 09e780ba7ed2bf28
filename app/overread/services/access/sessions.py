"""A browser's session. Only a key or a click keeps it open; no other request does."""

from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy.orm import Session

from overread.services.access.accounts import to_person
from overread.services.access.credentials import digest, issue, require_credential
from overread.services.access.throttling import try_password
from overread.services.audit import audit
from overread.services.errors import NotSignedIn
from overread.services.lab import Lab
from overread.services.outages import passing_over_outages
from overread.services.people import Person
from overread.store.accounts import delete_credentials, find_user
from overread.store.tables.base import now
from overread.store.tables.people import UserRow

LONGEST = timedelta(hours=12)
LONGEST_WATCH = timedelta(days=7)
WATCH_LAPSE = timedelta(minutes=30)


@dataclass(frozen=True, slots=True)
class OpenSession:
    person: Person
    is_locked: bool
    """It then serves only to watch the live board."""


def sign_in(lab: Lab, name: str, password: str, *, address: str, idle: timedelta) -> str:
    """Gives the new session's secret."""
    with lab.database.reading() as db:
        checked = find_user(db, name)
    if try_password(lab, name, checked, password, address=address) and checked:
        with lab.database.writing() as db:
            user = db.get_one(UserRow, checked.id, with_for_update=True)
            if user.password_hash == checked.password_hash:  # else it was changed meanwhile
                return begin(db, user, idle, f"from {address}")
    raise NotSignedIn("The name or the password is wrong.")


def begin(db: Session, user: UserRow, idle: timedelta, how: str) -> str:
    audit(db, user.name, "sign_in", detail=how)
    return issue(db, "session", user.id, locks_at=now() + idle, expires_at=now() + idle)


def read(lab: Lab, secret: str) -> OpenSession:
    with lab.database.reading() as db:
        session, user = require_credential(db, "session", secret)
        return OpenSession(to_person(user), not session.locks_at or session.locks_at <= now())


def note_activity(lab: Lab, secret: str, idle: timedelta) -> None:
    with lab.database.writing() as db:
        session, _ = require_credential(db, "session", secret)
        session.locks_at = min(now() + idle, session.created_at + LONGEST)
        session.expires_at = max(session.locks_at, session.expires_at or now())


def note_watching(lab: Lab, secret: str) -> None:
    """The session outlives its lock for as long as a board goes on asking."""
    with lab.database.reading() as db:
        session, _ = require_credential(db, "session", secret)
    wanted = min(now() + WATCH_LAPSE, session.created_at + LONGEST_WATCH)
    if session.expires_at and wanted - session.expires_at > WATCH_LAPSE / 10:
        with passing_over_outages(), lab.database.writing() as db:
            require_credential(db, "session", secret)[0].expires_at = wanted


def end(lab: Lab, secret: str) -> None:
    with lab.database.writing() as db:
        delete_credentials(db, kind="session", secret_hash=digest(secret))


def end_all(lab: Lab, person: Person, *, but: str) -> None:
    with lab.database.writing() as db:
        delete_credentials(db, but=digest(but), kind="session", user_id=person.id)
        audit(db, person.name, "sign_out_elsewhere")


def csrf_token(secret: str) -> str:
    """Only a page that was given it can know it, since the cookie is hidden from scripts."""
    return digest(f"csrf {secret}")
