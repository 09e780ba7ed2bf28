"""Browser sessions. Only a key press or a click extends one; no other request does."""

import secrets
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from overread.services.access.accounts import to_person
from overread.services.access.credentials import digest, issue, require_credential
from overread.services.access.throttling import try_password
from overread.services.audit import audit, audit_later
from overread.services.errors import NotSignedIn
from overread.services.lab import Lab
from overread.services.outages import passing_over_outages, unless_unwritable
from overread.services.people import Person
from overread.services.unstored import UnstoredSession
from overread.services.writability import try_writing
from overread.store.accounts import delete_credentials, find_credential, find_user
from overread.store.tables.base import now
from overread.store.tables.people import CredentialRow, UserRow

LONGEST = timedelta(hours=12)
LONGEST_WATCH = timedelta(days=7)
WATCH_LAPSE = timedelta(minutes=30)
_ENDED = "This session is not valid; it may have expired or been revoked."
_WRONG = "The name or the password is wrong."


@dataclass(frozen=True, slots=True)
class OpenSession:
    person: Person
    is_locked: bool
    """It then serves only to watch the live board."""


def sign_in(lab: Lab, name: str, password: str, *, address: str, idle: timedelta) -> str:
    """Check a name and password, and return a new session's secret."""
    with lab.database.reading() as db:
        checked = find_user(db, name)
    if try_password(lab, name, checked, password, address=address) and checked:
        with unless_unwritable(), lab.database.writing() as db:
            user = db.get_one(UserRow, checked.id, with_for_update=True)
            if user.password_hash != checked.password_hash:  # it was changed meanwhile
                raise NotSignedIn(_WRONG)
            return begin(db, user, idle, f"from {address}")
        return begin_unstored(lab, checked, idle, f"from {address}")
    raise NotSignedIn(_WRONG)


def begin(db: Session, user: UserRow, idle: timedelta, how: str) -> str:
    """Store and audit a new session, and return its secret."""
    audit(db, user.name, "sign_in", detail=how)
    return issue(db, "session", user.id, locks_at=now() + idle, expires_at=now() + idle)


def begin_unstored(lab: Lab, user: UserRow, idle: timedelta, how: str) -> str:
    """Return the secret of a session that only this server knows, until it can be stored."""
    secret = secrets.token_urlsafe(32)
    lab.unstored.sessions[digest(secret)] = UnstoredSession(
        user_id=user.id, password_hash=user.password_hash, created_at=now(), locks_at=now() + idle
    )
    audit_later(lab, user.name, "sign_in", detail=how)
    return secret


def _read_unstored(lab: Lab, secret_hash: str, session: UnstoredSession) -> OpenSession:
    """Check an in-memory session as a stored one, and store it if that is now possible."""
    with lab.database.reading() as db:
        user = db.get_one(UserRow, session.user_id)
    has_ended = user.disabled or user.password_hash != session.password_hash
    if has_ended or now() > session.created_at + LONGEST:
        lab.unstored.sessions.pop(secret_hash, None)
        raise NotSignedIn(_ENDED)
    with unless_unwritable(), suppress(IntegrityError):  # two requests may store it at once
        with lab.database.writing() as db:
            db.add(
                CredentialRow(
                    secret_hash=secret_hash,
                    kind="session",
                    user_id=user.id,
                    created_at=session.created_at,
                    locks_at=session.locks_at,
                    expires_at=max(session.locks_at, now() + WATCH_LAPSE),
                )
            )
        lab.unstored.sessions.pop(secret_hash, None)
        try_writing(lab)
    return OpenSession(to_person(user), session.locks_at <= now())


def read(lab: Lab, secret: str) -> OpenSession:
    """Return the session with this secret, or raise NotSignedIn."""
    if digest(secret) in lab.unstored.ended_sessions:
        raise NotSignedIn(_ENDED)
    if unstored := lab.unstored.sessions.get(digest(secret)):
        return _read_unstored(lab, digest(secret), unstored)
    with lab.database.reading() as db:
        session, user = require_credential(db, "session", secret)
        return OpenSession(to_person(user), not session.locks_at or session.locks_at <= now())


def note_activity(lab: Lab, secret: str, idle: timedelta) -> None:
    """Put off the session's idle lock, up to its longest life."""
    if unstored := lab.unstored.sessions.get(digest(secret)):
        unstored.locks_at = min(now() + idle, unstored.created_at + LONGEST)
        return
    with unless_unwritable(), lab.database.writing() as db:
        session, _ = require_credential(db, "session", secret)
        session.locks_at = min(now() + idle, session.created_at + LONGEST)
        session.expires_at = max(session.locks_at, session.expires_at or now())


def note_watching(lab: Lab, secret: str) -> None:
    """Put off the session's expiry, but not its lock, while a live board keeps polling."""
    if digest(secret) in lab.unstored.sessions:
        return
    with lab.database.reading() as db:
        session, _ = require_credential(db, "session", secret)
    wanted = min(now() + WATCH_LAPSE, session.created_at + LONGEST_WATCH)
    if session.expires_at and wanted - session.expires_at > WATCH_LAPSE / 10:
        with passing_over_outages(), lab.database.writing() as db:
            require_credential(db, "session", secret)[0].expires_at = wanted


def end(lab: Lab, secret: str) -> None:
    """Sign a session out, even while the database takes no writes."""
    unstored = lab.unstored.sessions.pop(secret_hash := digest(secret), None)
    with lab.database.reading() as db:
        stored, user = find_credential(db, "session", secret_hash) or (None, None)
        user = db.get(UserRow, unstored.user_id) if unstored else user
    if user is None or secret_hash in lab.unstored.ended_sessions:
        return
    with unless_unwritable(), lab.database.writing() as db:
        delete_credentials(db, kind="session", secret_hash=secret_hash)
        audit(db, user.name, "sign_out")
        return
    if stored:
        lab.unstored.ended_sessions.add(secret_hash)
    audit_later(lab, user.name, "sign_out")


def end_all(lab: Lab, person: Person, *, but: str) -> None:
    """End all of a person's sessions except the one whose secret is `but`."""
    for secret_hash, session in lab.unstored.sessions.copy().items():
        if session.user_id == person.id and secret_hash != digest(but):
            lab.unstored.sessions.pop(secret_hash, None)
    with lab.database.writing() as db:
        delete_credentials(db, but=digest(but), kind="session", user_id=person.id)
        audit(db, person.name, "sign_out_elsewhere")


def csrf_token(secret: str) -> str:
    """Return a session's CSRF token. Scripts cannot derive it: the cookie is HttpOnly."""
    return digest(f"csrf {secret}")
