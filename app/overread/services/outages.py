"""Temporary failures of the disk or the database, after which the same work can be retried."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum

from sqlalchemy.exc import DBAPIError

from overread.core.errors import OverreadError
from overread.store.database import is_out_of_space, is_read_only, is_unavailable
from overread.store.files import is_disk_full


class Outage(StrEnum):
    DISK_FULL = "disk_full"
    READ_ONLY = "read_only"
    DATABASE_UNAVAILABLE = "database_unavailable"


def outage_of(error: BaseException) -> Outage | None:
    """Return the outage that an error shows, if it is one."""
    if is_disk_full(error) or is_out_of_space(error):
        return Outage.DISK_FULL
    if is_read_only(error) or (isinstance(error, OSError) and error.errno == errno.EROFS):
        return Outage.READ_ONLY
    return Outage.DATABASE_UNAVAILABLE if is_unavailable(error) else None


def is_unwritable(error: BaseException) -> bool:
    """Return whether a write failed in a way that leaves reading possible."""
    return outage_of(error) in (Outage.DISK_FULL, Outage.READ_ONLY)


@contextmanager
def unless_unwritable() -> Iterator[None]:
    """Suppress a full or read-only disk's error, so that the code after can do without."""
    try:
        yield
    except Exception as error:
        if not is_unwritable(error):
            raise


@contextmanager
def passing_over_outages() -> Iterator[None]:
    """Suppress any outage's error, for work that is optional."""
    try:
        yield
    except Exception as error:
        if outage_of(error) is None:
            raise


@contextmanager
def explaining_outages(work: str) -> Iterator[None]:
    """Turn disk and database errors into an OverreadError, for a command to print."""
    try:
        yield
    except OSError as error:
        place = f" ({error.filename})" if error.filename else ""
        raise OverreadError(f"{work} failed: {error.strerror}{place}.") from error
    except DBAPIError as error:
        raise OverreadError(f"{work} failed in the database: {error.orig}") from error
