"""Fresh proof of identity, which signing a report and making a token need."""

from datetime import timedelta

from overread.services.access.accounts import require_user
from overread.services.access.credentials import require_credential
from overread.services.access.throttling import try_password
from overread.services.errors import NotProven
from overread.services.lab import Lab
from overread.services.people import Person
from overread.store.tables.base import now

LIFETIME = timedelta(minutes=5)


def require_password(lab: Lab, person: Person, password: str) -> None:
    """Raise NotProven unless this is the person's password."""
    with lab.database.reading() as db:
        user = require_user(db, person.name)
    if not try_password(lab, person.name, user, password, address=None):
        raise NotProven("The password is wrong.")


def grant(lab: Lab, session_secret: str) -> None:
    """Mark a session as freshly authenticated, for LIFETIME."""
    with lab.database.writing() as db:
        require_credential(db, "session", session_secret)[0].proven_until = now() + LIFETIME


def require(
    lab: Lab, person: Person, password: str | None, session_secret: str | None, *, is_series: bool
) -> None:
    """Raise NotProven unless the password is right or the session has a fresh grant.

    A series of signings renews the grant; anything else uses it up.
    """
    if password is not None:
        return require_password(lab, person, password)
    if session_secret is not None and (is_series or person.single_sign_on):
        with lab.database.writing() as db:
            session, _ = require_credential(db, "session", session_secret)
            if session.proven_until and session.proven_until > now():
                session.proven_until = now() + LIFETIME if is_series else None
                return None
    if person.single_sign_on:
        raise NotProven("This needs a fresh single sign-on, which only the pages can ask for.")
    raise NotProven("This needs your password again.")
