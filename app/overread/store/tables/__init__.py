"""The database's tables. Every change here needs a migration."""

from overread.store.tables import hl7, lab, live, outbox, patients, people, studies
from overread.store.tables.base import Table

__all__ = ["Table", "hl7", "lab", "live", "outbox", "patients", "people", "studies"]
