"""One process's handle on a lab: its database, its data folder and its caches."""

import os
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from threading import Lock
from typing import Self

from overread.core.errors import OverreadError
from overread.review.state import StudyState
from overread.services.job_queue import JobQueue
from overread.services.unstored import Unstored
from overread.store.database import Database, sqlite_database
from overread.store.files import DataFolder

DATABASE_URL_VARIABLE = "OVERREAD_DATABASE_URL"
CACHED_BEATS = 6_000_000  # about 700 MB: four fortnights, or sixty days
CACHED_STUDIES = 200


class StateCache:
    """The last committed state of the studies in use. A stale one only costs time."""

    def __init__(self) -> None:
        self._states: OrderedDict[int, StudyState] = OrderedDict()
        self._lock = Lock()
        self._builders = [Lock() for _ in range(64)]

    def get(self, study_id: int) -> StudyState | None:
        with self._lock:
            if study_id in self._states:
                self._states.move_to_end(study_id)
            return self._states.get(study_id)

    def put(self, study_id: int, state: StudyState) -> None:
        """Cache a state unless a later one is held, and evict the least recently used."""
        with self._lock:
            states = self._states
            if study_id not in states or states[study_id].revision <= state.revision:
                states[study_id] = state
            while len(states) > 1 and (
                len(states) > CACHED_STUDIES
                or sum(len(s.scan.beats) for s in states.values()) > CACHED_BEATS
            ):
                states.popitem(last=False)

    def forget(self, study_id: int) -> None:
        with self._lock:
            self._states.pop(study_id, None)

    @contextmanager
    def building(self, study_id: int) -> Iterator[None]:
        """Hold a study's lock for building its state, so that only one request does the work."""
        with self._builders[study_id % len(self._builders)]:
            yield


@dataclass(frozen=True, slots=True)
class Lab:
    """The database, data folder, job queue and caches that every service takes."""

    database: Database
    folder: DataFolder
    jobs: JobQueue
    states: StateCache = field(default_factory=StateCache)
    unstored: Unstored = field(default_factory=Unstored)
    # When a token's reading of a study was last audited, by the token's hash and the study.
    token_reads: dict[tuple[str, int | None], datetime] = field(default_factory=dict)

    @classmethod
    def open(cls, data_dir: Path, database_url: str | None = None) -> Self:
        """Create whatever is missing, and bring the database up to date."""
        folder = data_folder(data_dir)
        try:
            folder.create()
            database = database_of(folder, database_url)
        except OSError as error:
            raise OverreadError(f"Cannot use {folder.root} for data: {error.strerror}.") from error
        if not database.is_current():  # migrating writes, and the disk may be full
            database.migrate()
        return cls(database, folder, JobQueue(database))

    def close(self) -> None:
        self.jobs.close()
        self.database.close()


def data_folder(data_dir: Path) -> DataFolder:
    return DataFolder(data_dir.expanduser().resolve())


def postgres_url() -> str | None:
    """Return the PostgreSQL URL from the environment, if one is set."""
    url = os.environ.get(DATABASE_URL_VARIABLE)
    if url and url.startswith("sqlite"):
        raise OverreadError(f"{DATABASE_URL_VARIABLE} must name PostgreSQL, or be left unset.")
    return url or None


def database_of(folder: DataFolder, url: str | None = None, *, create: bool = True) -> Database:
    """Return the named database, or the folder's SQLite one; raise if a used lab has none."""
    if url := url or os.environ.get(DATABASE_URL_VARIABLE):
        return Database(url)
    has_been_used = folder.moved_sqlite_file.exists() or any(folder.studies.glob("*"))
    if (has_been_used or not create) and not folder.sqlite_file.exists():
        raise OverreadError(
            f"{folder.root} belongs to a lab whose database is not in it. If that is PostgreSQL, "
            f"set {DATABASE_URL_VARIABLE}."
        )
    return sqlite_database(folder.sqlite_file)
