"""Issuing and checking the secrets of sessions, API tokens and one-time links."""

import hashlib
import secrets
from collections.abc import Sequence
from datetime import timedelta
from typing import Any, Literal

from sqlalchemy.orm import Session

from overread.services.access import accounts
from overread.services.audit import audit, audit_reading
from overread.services.errors import NotFound, NotSignedIn
from overread.services.lab import Lab
from overread.services.people import Person
from overread.store.accounts import (
    credentials_of,
    delete_credentials,
    delete_expired_credentials,
    find_credential,
)
from overread.store.tables.base import now
from overread.store.tables.people import CredentialRow, UserRow

Kind = Literal["session", "token", "setup", "reset"]

LINK_LIFETIME = timedelta(hours=24)
NEW_READ = timedelta(minutes=15)
MOST_REMEMBERED_READS = 100_000


def issue(db: Session, kind: Kind, user_id: int | None, **columns: Any) -> str:
    """Store a new credential's hash, and return its secret."""
    delete_expired_credentials(db)
    secret = secrets.token_urlsafe(32)
    db.add(CredentialRow(secret_hash=digest(secret), kind=kind, user_id=user_id, **columns))
    return secret


def digest(secret: str) -> str:
    """Return the SHA-256 under which a secret is stored."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def require_credential(db: Session, kind: Kind, secret: str) -> tuple[CredentialRow, UserRow]:
    """Return a valid credential and its enabled user, or raise NotSignedIn.

    Nothing is cached, so a change to the account holds at once on every server.
    """
    credential, user = find_credential(db, kind, digest(secret)) or (None, None)
    if credential is None or user is None or user.disabled:
        raise NotSignedIn(f"This {kind} is not valid; it may have expired or been revoked.")
    return credential, user


def token_holder(lab: Lab, token: str) -> Person:
    with lab.database.reading() as db:
        return accounts.to_person(require_credential(db, "token", token)[1])


def note_token_read(lab: Lab, token: str, study_id: int | None) -> None:
    """Audit a token's reading of a study, or of the lists, unless it did so a short while ago."""
    key, reads = (digest(token), study_id), lab.token_reads
    if now() - reads.get(key, now() - 2 * NEW_READ) < NEW_READ:
        return
    with lab.database.reading() as db:
        credential, user = require_credential(db, "token", token)
    audit_reading(lab, user.name, "read_by_token", study_id, f"token {credential.id}")
    if len(reads) >= MOST_REMEMBERED_READS:
        reads.clear()
    reads[key] = now()


def create_token(lab: Lab, name: str, *, label: str = "", by: str) -> str:
    """Return a new API token for a user. Only its hash is kept."""
    with lab.database.writing() as db:
        user = accounts.require_user(db, name)
        audit(db, by, "create_token", detail=user.name)
        return issue(db, "token", user.id, label=label)


def list_tokens(lab: Lab, person: Person) -> Sequence[CredentialRow]:
    with lab.database.reading() as db:
        return credentials_of(db, "token", person.id)


def revoke_token(lab: Lab, person: Person, token_id: int) -> None:
    with lab.database.writing() as db:
        if not delete_credentials(db, kind="token", user_id=person.id, id=token_id):
            raise NotFound(f"You have no token {token_id}.")
        audit(db, person.name, "revoke_token", detail=f"token {token_id}")


def setup_secret(lab: Lab) -> str | None:
    """Return a new setup link's secret, or None if the lab has an administrator."""
    with lab.database.reading() as db:
        if accounts.has_admin(db):
            return None
    with lab.database.writing() as db:
        return issue(db, "setup", None, expires_at=now() + LINK_LIFETIME)
