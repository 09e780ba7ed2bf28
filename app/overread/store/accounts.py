"""Queries about users and their credentials."""

from collections.abc import Sequence

from sqlalchemy import delete, or_, select
from sqlalchemy.orm import Session

from overread.store.tables.base import now
from overread.store.tables.people import CredentialRow, UserRow


def find_user(db: Session, name: str) -> UserRow | None:
    return db.scalar(select(UserRow).where(UserRow.folded_name == name.casefold()))


def all_users(db: Session) -> Sequence[UserRow]:
    return db.scalars(select(UserRow).order_by(UserRow.folded_name)).all()


def find_credential(
    db: Session, kind: str, secret_hash: str
) -> tuple[CredentialRow, UserRow | None] | None:
    """One that has not expired, with its user if it has one."""
    row = db.execute(
        select(CredentialRow, UserRow)
        .outerjoin(UserRow)
        .where(CredentialRow.secret_hash == secret_hash, CredentialRow.kind == kind)
        .where(or_(CredentialRow.expires_at.is_(None), CredentialRow.expires_at > now()))
    ).first()
    return (row[0], row[1]) if row else None


def credentials_of(db: Session, kind: str, user_id: int) -> Sequence[CredentialRow]:
    query = select(CredentialRow).filter_by(kind=kind, user_id=user_id)
    return db.scalars(query.order_by(CredentialRow.id)).all()


def delete_credentials(db: Session, kind: str, **matching: object) -> int:
    query = delete(CredentialRow).filter_by(kind=kind, **matching).returning(CredentialRow.id)
    return len(db.execute(query).all())
