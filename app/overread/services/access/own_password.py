"""The ways in which people choose their own password: the first link, a reset, a change."""

from collections.abc import Collection
from datetime import timedelta

from overread.services.access import accounts, reauthentication, sessions
from overread.services.access.credentials import LINK_LIFETIME, digest, issue
from overread.services.access.passwords import NO_PASSWORD, hash_password, require_unguessable
from overread.services.audit import audit
from overread.services.errors import Conflict, NotAllowed
from overread.services.lab import Lab
from overread.services.people import Person, Role
from overread.store.accounts import delete_credentials, find_credential
from overread.store.tables.base import now

_SPENT = "This link has been used or has expired."


def needs_setup(lab: Lab) -> bool:
    with lab.database.reading() as db:
        return not accounts.has_admin(db)


def create_first_admin(
    lab: Lab,
    secret: str,
    name: str,
    password: str,
    roles: Collection[Role],
    full_name: str,
    *,
    idle: timedelta,
) -> str:
    """Create the administrator from a setup link, and return their session's secret."""
    with lab.database.reading() as db:
        if not find_credential(db, "setup", digest(secret)):
            raise NotAllowed(_SPENT)
    require_unguessable(password, name)
    user = accounts.new_user(name, password, {*roles, Role.ADMIN}, full_name)
    with lab.database.writing() as db:
        if accounts.has_admin(db) or not delete_credentials(db, kind="setup"):
            raise NotAllowed(_SPENT)
        accounts.store_user(db, user, by=name)
        return sessions.begin(db, user, idle, "by the first link")


def change(
    lab: Lab, person: Person, current: str, new: str, *, session_secret: str, end_tokens: bool
) -> None:
    """Set the password and end the person's other sessions, and if asked their API tokens."""
    require_unguessable(new, person.name)
    reauthentication.require_password(lab, person, current)
    password_hash = hash_password(new)
    with lab.database.writing() as db:
        accounts.require_user(db, person.name).password_hash = password_hash
        delete_credentials(db, but=digest(session_secret), kind="session", user_id=person.id)
        ended = delete_credentials(db, kind="token", user_id=person.id) if end_tokens else 0
        audit(db, person.name, "change_password", detail=f"tokens ended: {ended}" if ended else "")


def begin_reset(lab: Lab, name: str, admin: Person) -> str:
    """End a user's password, sessions and tokens, and return a reset link's secret."""
    with lab.database.writing() as db:
        user = accounts.require_user(db, name)
        if user.id == admin.id:
            raise NotAllowed("Change your own password under Account.")
        if user.disabled or user.single_sign_on:
            state = "is disabled" if user.disabled else "uses single sign-on"
            raise Conflict(f"{user.name} {state}, and so has no password to reset.")
        accounts.replace_password(db, user, NO_PASSWORD)
        audit(db, admin.name, "reset_password", detail=user.name)
        return issue(db, "reset", user.id, expires_at=now() + LINK_LIFETIME)


def name_to_reset(lab: Lab, secret: str) -> str:
    """Return the name of the user whose reset link this is."""
    with lab.database.reading() as db:
        _, user = find_credential(db, "reset", digest(secret)) or (None, None)
        if user is None:
            raise NotAllowed(_SPENT)
        return user.name


def finish_reset(lab: Lab, secret: str, password: str, *, idle: timedelta) -> str:
    """Set the password from a reset link, and return a new session's secret."""
    name = name_to_reset(lab, secret)
    require_unguessable(password, name)
    password_hash = hash_password(password)
    with lab.database.writing() as db:
        if not delete_credentials(db, kind="reset", secret_hash=digest(secret)):
            raise NotAllowed(_SPENT)
        user = accounts.require_user(db, name)
        accounts.replace_password(db, user, password_hash)
        return sessions.begin(db, user, idle, "by a reset link")
