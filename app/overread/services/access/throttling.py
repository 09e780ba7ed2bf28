"""Slows the guessing of passwords. The count is in the database, so that all servers share it."""

import hashlib
import math
from contextlib import suppress
from datetime import timedelta
from threading import BoundedSemaphore

from sqlalchemy.orm import Session

from overread.services.access import passwords
from overread.services.audit import audit_reading
from overread.services.errors import TooOften
from overread.services.lab import Lab
from overread.services.outages import unless_unwritable
from overread.store import accounts
from overread.store.tables.base import now
from overread.store.tables.people import AttemptRow, UserRow

WINDOW = timedelta(minutes=15)
# Failures in one window. One source alone cannot shut a person out from everywhere.
MOST_FOR_NAME_FROM_SOURCE, MOST_FOR_NAME, MOST_FROM_SOURCE = 10, 25, 100

_CHECKING = BoundedSemaphore(4)  # a check takes 64 MB


def try_password(
    lab: Lab, name: str, user: UserRow | None, password: str, *, address: str | None
) -> bool:
    """Return whether the password is right; raise TooOften after too many failures.

    `address` is None for someone who is signed in. They are counted apart, so that strangers'
    guesses cannot stop a signing.
    """
    name_hash = _name_hash(name, is_signed_in=address is None)
    source = name_hash if address is None else address
    with _CHECKING:
        _require_under_limits(lab, name_hash, source, counted=0)
        # It counts as a failure until it succeeds, so guesses sent at once gain nothing.
        _add_attempt(lab, name_hash, source)
        _require_under_limits(lab, name_hash, source, counted=1)
        is_right = passwords.matches(
            user.password_hash if user else passwords.NO_PASSWORD, password
        )
        is_right = is_right and user is not None and not user.disabled
        if is_right:
            _forget_attempts(lab, name_hash, source)
        else:  # an unknown name may be a password typed into the wrong field
            where = "while signed in" if address is None else f"from {address}"
            who = user.name if user else "(unknown name)"
            audit_reading(lab, who, "wrong_password", detail=where)
    return is_right


def _add_attempt(lab: Lab, name_hash: str, source: str) -> None:
    with unless_unwritable(), lab.database.writing() as db:
        accounts.delete_attempts(db, AttemptRow.at < now() - WINDOW)
        db.add(AttemptRow(name_hash=name_hash, source=source))
        return
    lab.unstored.attempts.append(AttemptRow(name_hash=name_hash, source=source, at=now()))


def _forget_attempts(lab: Lab, name_hash: str, source: str) -> None:
    for one in lab.unstored.attempts.copy():
        if (one.name_hash, one.source) == (name_hash, source):
            with suppress(ValueError):  # another request has just removed it
                lab.unstored.attempts.remove(one)
    with unless_unwritable(), lab.database.writing() as db:
        own = (AttemptRow.name_hash == name_hash) & (AttemptRow.source == source)
        accounts.delete_attempts(db, own)


def clear_attempts(db: Session, name: str) -> None:
    """Delete a name's failed attempts, as when its password is replaced."""
    hashes = [_name_hash(name, is_signed_in=one) for one in (False, True)]
    accounts.delete_attempts(db, AttemptRow.name_hash.in_(hashes))


def _require_under_limits(lab: Lab, name_hash: str, source: str, *, counted: int) -> None:
    with lab.database.reading() as db:
        stored = accounts.attempts_since(db, since := now() - WINDOW, name_hash, source)
    unstored = [one for one in lab.unstored.attempts.copy() if one.at >= since]
    attempts = sorted([*stored, *unstored], key=lambda one: one.at)
    for_name = [one for one in attempts if one.name_hash == name_hash]
    limits = (
        (for_name, MOST_FOR_NAME),
        ([one for one in for_name if one.source == source], MOST_FOR_NAME_FROM_SOURCE),
        ([one for one in attempts if one.source == source], MOST_FROM_SOURCE),
    )
    if blocking := [made[-most].at for made, most in limits if len(made) - counted >= most]:
        wait_s = max(math.ceil((max(blocking) + WINDOW - now()).total_seconds()), 1)
        raise TooOften(
            f"Too many wrong passwords. Try again in {math.ceil(wait_s / 60)} min.", wait_s
        )


def _name_hash(name: str, *, is_signed_in: bool) -> str:
    return hashlib.sha256(f"{is_signed_in} {name.casefold()}".encode()).hexdigest()
