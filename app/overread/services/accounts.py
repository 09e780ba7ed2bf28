"""Users and their roles."""

import re
from collections.abc import Collection

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from overread.core.errors import OverreadError
from overread.services.audit import audit
from overread.services.errors import Conflict, NotFound
from overread.services.lab import Lab
from overread.services.people import Person, Role
from overread.store import accounts
from overread.store.tables.people import UserRow

SHORTEST_PASSWORD, LONGEST_PASSWORD = 8, 256
_USER_NAME = re.compile(r"\w[\w.@+-]{0,63}")
_HASHER = PasswordHasher()


def to_person(user: UserRow) -> Person:
    return Person(
        id=user.id,
        name=user.name,
        full_name=user.full_name or user.name,
        roles=tuple(role for role in Role if role in user.roles),
        disabled=user.disabled,
    )


def hash_password(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise OverreadError(
            f"A password needs {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} characters."
        )
    return _HASHER.hash(password)


def password_matches(user: UserRow | None, password: str) -> bool:
    """Takes as long for an unknown user, so that timing gives no names away."""
    if user is None:
        _HASHER.hash(password)
        return False
    try:
        return _HASHER.verify(user.password_hash, password)
    except VerificationError:
        return False


def require_user(db: Session, name: str) -> UserRow:
    user = accounts.find_user(db, name) if _USER_NAME.fullmatch(name) else None
    if user is None:
        raise NotFound(f"There is no user named {name}.")
    return user


def new_user(name: str, password: str, roles: Collection[Role], full_name: str = "") -> UserRow:
    """Checks and hashes, which is slow, so it comes before the transaction."""
    if not _USER_NAME.fullmatch(name):
        raise OverreadError(
            "A user name is up to 64 letters, digits and . @ + - _, with no spaces."
        )
    return UserRow(
        name=name,
        folded_name=name.casefold(),
        full_name=full_name,
        password_hash=hash_password(password),
        roles=_role_names(roles),
    )


def store_user(db: Session, user: UserRow, by: str) -> Person:
    db.add(user)
    try:
        db.flush()
    except IntegrityError:
        raise Conflict(f"There is already a user named {user.name}.") from None
    audit(db, by, "add_user", detail=f"{user.name}: {', '.join(user.roles)}")
    return to_person(user)


def add_user(
    lab: Lab, name: str, password: str, roles: Collection[Role], *, full_name: str = "", by: str
) -> Person:
    user = new_user(name, password, roles, full_name)
    with lab.database.writing() as db:
        return store_user(db, user, by)


def list_users(lab: Lab) -> list[Person]:
    with lab.database.reading() as db:
        return [to_person(user) for user in accounts.all_users(db)]


def change_user(
    lab: Lab,
    name: str,
    *,
    by: str,
    full_name: str | None = None,
    roles: Collection[Role] | None = None,
    disabled: bool | None = None,
    password: str | None = None,
) -> Person:
    """None leaves a thing as it is. A new password ends the user's sessions."""
    password_hash = None if password is None else hash_password(password)
    with lab.database.writing() as db:
        user, changes = require_user(db, name), []
        was_admin = _is_admin(user)
        if full_name is not None:
            user.full_name = full_name
            changes.append("full name")
        if roles is not None:
            user.roles = _role_names(roles)
            changes.append(f"roles {', '.join(user.roles)}")
        if disabled is not None:
            user.disabled = disabled
            changes.append("disabled" if disabled else "enabled")
        if password_hash is not None:
            user.password_hash = password_hash
            accounts.delete_credentials(db, "session", user_id=user.id)
            changes.append("password")
        if was_admin and not has_admin(db):
            raise Conflict("The lab needs at least one administrator.")
        audit(db, by, "change_user", detail=f"{user.name}: {'; '.join(changes)}")
        return to_person(user)


def has_admin(db: Session) -> bool:
    return any(map(_is_admin, accounts.all_users(db)))


def _is_admin(user: UserRow) -> bool:
    return Role.ADMIN in user.roles and not user.disabled


def _role_names(roles: Collection[Role]) -> list[str]:
    if not roles:
        raise OverreadError("A user needs at least one role.")
    return [role.value for role in Role if role in roles]
