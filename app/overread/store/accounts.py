"""Queries about users and their credentials."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import ColumnElement, bindparam, delete, or_, select
from sqlalchemy.orm import Session

from overread.store.tables.base import now
from overread.store.tables.people import AttemptRow, CredentialRow, UserRow

# Built once, since every request runs it.
_CREDENTIAL = (
    select(CredentialRow, UserRow)
    .outerjoin(UserRow)
    .where(CredentialRow.secret_hash == bindparam("hash"), CredentialRow.kind == bindparam("kind"))
    .where(or_(CredentialRow.expires_at.is_(None), CredentialRow.expires_at > bindparam("now")))
)


def find_user(db: Session, name: str) -> UserRow | None:
    return db.scalar(select(UserRow).where(UserRow.folded_name == name.casefold()))


def find_by_subject(db: Session, subject: str) -> UserRow | None:
    """Return the user who has this identity at the single sign-on provider."""
    return db.scalar(select(UserRow).where(UserRow.provider_subject == subject))


def all_users(db: Session) -> Sequence[UserRow]:
    return db.scalars(select(UserRow).order_by(UserRow.folded_name)).all()


def find_credential(
    db: Session, kind: str, secret_hash: str
) -> tuple[CredentialRow, UserRow | None] | None:
    """Return the unexpired credential with this hash, and its user if it has one."""
    row = db.execute(_CREDENTIAL, {"hash": secret_hash, "kind": kind, "now": now()}).first()
    return (row[0], row[1]) if row else None


def credentials_of(db: Session, kind: str, user_id: int) -> Sequence[CredentialRow]:
    query = select(CredentialRow).filter_by(kind=kind, user_id=user_id)
    return db.scalars(query.order_by(CredentialRow.id)).all()


def delete_credentials(db: Session, *, but: str = "", **matching: object) -> int:
    """Delete the matching credentials except the one hashed as `but`; return how many."""
    query = delete(CredentialRow).filter_by(**matching).where(CredentialRow.secret_hash != but)
    return len(db.execute(query.returning(CredentialRow.id)).all())


def delete_expired_credentials(db: Session) -> None:
    db.execute(delete(CredentialRow).where(CredentialRow.expires_at < now()))


def attempts_since(
    db: Session, since: datetime, name_hash: str, source: str
) -> Sequence[AttemptRow]:
    """Return the password attempts on this name or from this source, oldest first."""
    either = or_(AttemptRow.name_hash == name_hash, AttemptRow.source == source)
    query = select(AttemptRow).where(either, AttemptRow.at >= since)
    return db.scalars(query.order_by(AttemptRow.at)).all()


def delete_attempts(db: Session, which: ColumnElement[bool]) -> None:
    db.execute(delete(AttemptRow).where(which))
