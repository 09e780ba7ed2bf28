"""Proof of who someone is: sessions, API tokens and the first administrator's link."""

import hashlib
import secrets
from collections.abc import Collection, Sequence
from datetime import timedelta
from typing import Literal

from sqlalchemy.orm import Session

from overread.services import accounts
from overread.services.audit import audit
from overread.services.errors import NotAllowed, NotFound, NotSignedIn
from overread.services.lab import Lab
from overread.services.people import Person, Role
from overread.store.accounts import credentials_of, delete_credentials, find_credential, find_user
from overread.store.tables.base import now
from overread.store.tables.people import CredentialRow

Kind = Literal["session", "token", "setup"]

LIFETIMES: dict[Kind, timedelta | None] = {
    "session": timedelta(hours=12),
    "token": None,
    "setup": timedelta(hours=24),
}


def sign_in(lab: Lab, name: str, password: str) -> tuple[Person, str]:
    """The person, and their new session's secret."""
    with lab.database.reading() as db:
        user = find_user(db, name)
    if not accounts.password_matches(user, password) or user is None or user.disabled:
        raise NotSignedIn("The name or the password is wrong.")
    with lab.database.writing() as db:
        audit(db, user.name, "sign_in")
        return accounts.to_person(user), _issue(db, "session", user.id)


def sign_out(lab: Lab, secret: str) -> None:
    with lab.database.writing() as db:
        delete_credentials(db, "session", secret_hash=_digest(secret))


def identify(lab: Lab, kind: Kind, secret: str) -> Person:
    with lab.database.reading() as db:
        _, user = find_credential(db, kind, _digest(secret)) or (None, None)
        if user is None or user.disabled:
            raise NotSignedIn(f"This {kind} is not valid; it may have expired or been revoked.")
        return accounts.to_person(user)


def csrf_token(session_secret: str) -> str:
    """Only a page that was given it can know it, since the cookie is hidden from scripts."""
    return _digest(f"csrf {session_secret}")


def create_token(lab: Lab, name: str, *, label: str = "", by: str) -> str:
    with lab.database.writing() as db:
        user = accounts.require_user(db, name)
        audit(db, by, "create_token", detail=user.name)
        return _issue(db, "token", user.id, label)


def list_tokens(lab: Lab, person: Person) -> Sequence[CredentialRow]:
    with lab.database.reading() as db:
        return credentials_of(db, "token", person.id)


def revoke_token(lab: Lab, person: Person, token_id: int) -> None:
    with lab.database.writing() as db:
        if not delete_credentials(db, "token", user_id=person.id, id=token_id):
            raise NotFound(f"You have no token {token_id}.")
        audit(db, person.name, "revoke_token")


def setup_secret(lab: Lab) -> str | None:
    """The secret of a new one-time link, while the lab has no administrator."""
    with lab.database.writing() as db:
        return None if accounts.has_admin(db) else _issue(db, "setup", None)


def needs_setup(lab: Lab) -> bool:
    with lab.database.reading() as db:
        return not accounts.has_admin(db)


def create_first_admin(
    lab: Lab, secret: str, name: str, password: str, roles: Collection[Role], full_name: str
) -> tuple[Person, str]:
    """Uses the link up, and signs the new administrator in."""
    user = accounts.new_user(name, password, {*roles, Role.ADMIN}, full_name)
    with lab.database.writing() as db:
        valid = find_credential(db, "setup", _digest(secret)) and not accounts.has_admin(db)
        if not valid or not delete_credentials(db, "setup"):
            raise NotAllowed("This link has been used or has expired.")
        person = accounts.store_user(db, user, by=name)
        return person, _issue(db, "session", person.id)


def _issue(db: Session, kind: Kind, user_id: int | None, label: str = "") -> str:
    secret, lifetime = secrets.token_urlsafe(32), LIFETIMES[kind]
    expires_at = None if lifetime is None else now() + lifetime
    db.add(
        CredentialRow(
            secret_hash=_digest(secret),
            kind=kind,
            user_id=user_id,
            label=label,
            expires_at=expires_at,
        )
    )
    return secret


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
