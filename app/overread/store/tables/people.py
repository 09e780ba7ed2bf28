"""Accounts, credentials and password attempts."""

from datetime import datetime

from sqlalchemy import ForeignKey, false
from sqlalchemy.orm import Mapped, mapped_column

from overread.store.tables.base import Table, now


class UserRow(Table):
    __tablename__ = "users"

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    folded_name: Mapped[str] = mapped_column(unique=True)
    full_name: Mapped[str] = mapped_column(default="")
    password_hash: Mapped[str]
    roles: Mapped[list[str]]
    disabled: Mapped[bool] = mapped_column(default=False)
    created_at: Mapped[datetime] = mapped_column(default=now)
    single_sign_on: Mapped[bool] = mapped_column(default=False, server_default=false())
    provider_subject: Mapped[str | None] = mapped_column(index=True, unique=True)
    """The provider's issuer and its own name for the person, kept from their first sign-on."""


class CredentialRow(Table):
    """A session, an API token or a one-time link. Only the secret's hash is kept."""

    __tablename__ = "credentials"

    id: Mapped[int] = mapped_column(primary_key=True)
    secret_hash: Mapped[str] = mapped_column(unique=True)
    kind: Mapped[str]
    user_id: Mapped[int | None] = mapped_column(ForeignKey("users.id"), index=True)
    label: Mapped[str] = mapped_column(default="")
    created_at: Mapped[datetime] = mapped_column(default=now)
    expires_at: Mapped[datetime | None]
    locks_at: Mapped[datetime | None]
    """From then on, a session serves only to watch the live board."""
    proven_until: Mapped[datetime | None]


class AttemptRow(Table):
    """A password that was wrong, or is being checked. Rows last for minutes."""

    __tablename__ = "password_attempts"

    id: Mapped[int] = mapped_column(primary_key=True)
    name_hash: Mapped[str]
    source: Mapped[str]
    at: Mapped[datetime] = mapped_column(default=now)
