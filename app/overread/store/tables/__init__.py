"""The database's tables. Every change here needs a migration."""

from overread.store.tables import lab, live, patients, people, studies
from overread.store.tables.base import Table

__all__ = ["Table", "lab", "live", "patients", "people", "studies"]
