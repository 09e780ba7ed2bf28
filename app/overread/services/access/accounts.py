"""Users and their roles."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from overread.core.errors import OverreadError
from overread.services.access import throttling
from overread.services.access.passwords import NO_PASSWORD, hash_password
from overread.services.audit import audit
from overread.services.errors import Conflict, NotAllowed, NotFound
from overread.services.lab import Lab
from overread.services.people import Person, Role
from overread.store import accounts
from overread.store.tables.people import UserRow

_USER_NAME = re.compile(r"\w[\w.@+-]{0,63}")


def to_person(user: UserRow) -> Person:
    return Person(
        id=user.id,
        name=user.name,
        full_name=user.full_name or user.name,
        roles=tuple(role for role in Role if role in user.roles),
        disabled=user.disabled,
        single_sign_on=user.single_sign_on,
    )


def require_user(db: Session, name: str) -> UserRow:
    user = accounts.find_user(db, name) if _USER_NAME.fullmatch(name) else None
    if user is None:
        raise NotFound(f"There is no user named {name}.")
    return user


def new_user(
    name: str, password: str | None, roles: Collection[Role], full_name: str = ""
) -> UserRow:
    """Return an unsaved user. Hashing is slow, so call this before the transaction."""
    if not _USER_NAME.fullmatch(name):
        raise OverreadError(
            "A user name is up to 64 letters, digits and . @ + - _, with no spaces."
        )
    return UserRow(
        name=name,
        folded_name=name.casefold(),
        full_name=full_name,
        password_hash=NO_PASSWORD if password is None else hash_password(password),
        roles=_role_names(roles),
    )


def store_user(db: Session, user: UserRow, by: str) -> Person:
    """Add and audit a user; raise Conflict if the name is taken."""
    db.add(user)
    try:
        db.flush()
    except IntegrityError:
        raise Conflict(f"There is already a user named {user.name}.") from None
    audit(db, by, "add_user", detail=f"{user.name}: {', '.join(user.roles)}")
    return to_person(user)


def add_user(
    lab: Lab,
    name: str,
    password: str | None,
    roles: Collection[Role],
    *,
    full_name: str = "",
    single_sign_on: bool = False,
    by: str,
) -> Person:
    """Create an account. With no password, it needs single sign-on or a reset link."""
    if single_sign_on and password is not None:
        raise OverreadError("An account with single sign-on has no password.")
    user = new_user(name, password, roles, full_name)
    user.single_sign_on = single_sign_on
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
    single_sign_on: bool | None = None,
    expected: Mapping[str, Any] | None = None,
) -> Person:
    """Change what is not None, unless a field of `expected` no longer has that value."""
    with lab.database.writing() as db:
        user, changes = require_user(db, name), []
        db.refresh(user, with_for_update=True)
        wanted = {"full_name": full_name, "roles": roles}
        _require_unchanged(to_person(user), expected or {}, wanted)
        was_admin = _is_admin(user)
        if full_name is not None:
            user.full_name = full_name
            changes.append("full name")
        if roles is not None:
            old_roles, user.roles = user.roles, _role_names(roles)
            changes.append(f"roles {', '.join(old_roles)} to {', '.join(user.roles)}")
        if disabled not in (None, user.disabled):
            user.disabled = bool(disabled)
            accounts.delete_credentials(db, user_id=user.id)  # enabling it revives nothing
            changes.append("disabled" if disabled else "enabled")
        if single_sign_on not in (None, user.single_sign_on):
            if user.name == by:
                raise NotAllowed("Another administrator must change how you sign in.")
            replace_password(db, user, NO_PASSWORD)
            user.single_sign_on = bool(single_sign_on)
            changes.append("single sign-on" if single_sign_on else "no single sign-on")
        if was_admin and not has_admin(db):
            raise Conflict("The lab needs at least one administrator.")
        audit(db, by, "change_user", detail=f"{user.name}: {'; '.join(changes)}")
        return to_person(user)


def set_password(lab: Lab, name: str, password: str, *, by: str) -> Person:
    """Set a user's password, and end their sessions, tokens and single sign-on."""
    password_hash = hash_password(password)
    with lab.database.writing() as db:
        user = require_user(db, name)
        replace_password(db, user, password_hash)
        audit(db, by, "reset_password", detail=user.name)
        return to_person(user)


def replace_password(db: Session, user: UserRow, password_hash: str) -> None:
    """Store a new hash and revoke all other access, since someone else may have had it."""
    user.password_hash, user.single_sign_on, user.provider_subject = password_hash, False, None
    accounts.delete_credentials(db, user_id=user.id)
    throttling.clear_attempts(db, user.name)


def has_admin(db: Session) -> bool:
    return any(map(_is_admin, accounts.all_users(db)))


def _require_unchanged(
    person: Person, expected: Mapping[str, Any], wanted: Mapping[str, Any]
) -> None:
    """Raise Conflict if someone else has since set another full name or other roles.

    A boolean needs no check: whoever changed it made the change that is wanted.
    """
    if "full_name" in expected and person.full_name not in (
        expected["full_name"],
        wanted["full_name"],
    ):
        raise Conflict(f"Someone else has changed the name on reports to {person.full_name}.")
    if "roles" in expected and set(person.roles) not in (
        set(expected["roles"]),
        set(wanted["roles"]),
    ):
        raise Conflict(f"Someone else has changed the roles to {', '.join(person.roles)}.")


def _is_admin(user: UserRow) -> bool:
    return Role.ADMIN in user.roles and not user.disabled


def _role_names(roles: Collection[Role]) -> list[str]:
    if not roles:
        raise OverreadError("A user needs at least one role.")
    return [role.value for role in Role if role in roles]
