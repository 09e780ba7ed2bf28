"""Single sign-on: the provider gives the identity, and the lab gives the account and roles."""

from datetime import timedelta
from typing import Any

from sqlalchemy.orm import Session

from overread.services.access import reauthentication, sessions
from overread.services.access.credentials import require_credential
from overread.services.audit import audit_reading
from overread.services.errors import NotAllowed, NotProven
from overread.services.lab import Lab
from overread.services.outages import unless_unwritable
from overread.store.accounts import find_by_subject, find_user
from overread.store.tables.base import now
from overread.store.tables.people import UserRow

FRESH_S = 120  # from the password at the provider to here, with two clocks
_HOW = "by single sign-on"


def sign_in(lab: Lab, claims: dict[str, Any], name_claim: str, *, idle: timedelta) -> str:
    """Sign in the account that the claims name, and return the new session's secret."""
    subject, name = _subject(claims), str(claims.get(name_claim) or "")
    if "auth_time" in claims and _age_s(claims) > idle.total_seconds() + FRESH_S:
        raise NotAllowed(
            "The provider last asked for your password too long ago (auth_time). "
            "Sign out there, and try again."
        )
    with unless_unwritable(), lab.database.writing() as db:
        if user := _account(db, claims, name_claim):
            user.provider_subject = subject
            return sessions.begin(db, user, idle, _HOW)
    with lab.database.reading() as db:
        user = _account(db, claims, name_claim)
    if user:  # so the write above was refused
        return sessions.begin_unstored(lab, user, idle, _HOW)
    audit_reading(lab, "(unknown name)", "refused_sign_on", detail=name[:200])
    raise NotAllowed(f"No account here is open to {name} by single sign-on. Ask an administrator.")


def _account(db: Session, claims: dict[str, Any], name_claim: str) -> UserRow | None:
    user = find_by_subject(db, _subject(claims))
    if user is None:
        # A name can pass to someone else at the provider, so it serves only the first time.
        _require_trusted_name(claims, name_claim)
        named = find_user(db, str(claims[name_claim]))
        if named and named.single_sign_on and named.provider_subject is None:
            user = named
    return user if user and not user.disabled else None


def prove(lab: Lab, claims: dict[str, Any], session_secret: str) -> None:
    """Mark a session as freshly authenticated, if its user has just signed on again."""
    with lab.database.reading() as db:
        _, user = require_credential(db, "session", session_secret)
    if user.provider_subject != _subject(claims):
        raise NotProven(f"The provider signed on someone other than {user.name}.")
    if _age_s(claims) > FRESH_S:
        raise NotProven(
            "The provider did not say that it has just asked for your password (auth_time)."
        )
    reauthentication.grant(lab, session_secret)


def _age_s(claims: dict[str, Any]) -> float:
    """Return the seconds since the provider asked for the password; huge if it does not tell."""
    return now().timestamp() - (claims.get("auth_time") or 0)


def _subject(claims: dict[str, Any]) -> str:
    return f"{claims['iss']} {claims['sub']}"


def _require_trusted_name(claims: dict[str, Any], name_claim: str) -> None:
    if not claims.get(name_claim):
        raise NotAllowed(f"The provider gave no {name_claim}; check OVERREAD_OIDC_NAME_CLAIM.")
    if name_claim == "email" and claims.get("email_verified") not in (True, "true"):
        raise NotAllowed(f"The provider has not verified the address {claims['email']}.")
