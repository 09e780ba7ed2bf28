"""What a server remembers by itself while the database can be read but not written.

With a full or read-only disk people must still sign in and read, and both normally write.
"""

from collections import deque
from dataclasses import dataclass, field
from datetime import datetime

from overread.store.tables.lab import AuditRow
from overread.store.tables.people import AttemptRow

MOST_KEPT = 100_000


@dataclass(slots=True, kw_only=True)
class UnstoredSession:
    user_id: int
    password_hash: str
    """The session ends if the account's changes."""
    created_at: datetime
    locks_at: datetime


@dataclass(frozen=True, slots=True)
class Unstored:
    sessions: dict[str, UnstoredSession] = field(default_factory=dict)
    """By the secret's hash."""
    ended_sessions: set[str] = field(default_factory=set)
    """The hashes of stored sessions that could not be deleted."""
    attempts: deque[AttemptRow] = field(default_factory=lambda: deque(maxlen=MOST_KEPT))
    audit_events: deque[AuditRow] = field(default_factory=lambda: deque(maxlen=MOST_KEPT))
    views: dict[tuple[int, str], datetime] = field(default_factory=dict)
    """When each person last had each study open."""
