"""One process's handle on a lab: its database, its data folder and its caches."""

import os
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from threading import Lock
from typing import Self

from sqlalchemy import URL

from overread.core.errors import OverreadError
from overread.review.state import StudyState
from overread.services.job_queue import JobQueue
from overread.store.database import Database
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
        with self._lock:
            states = self._states
            if study_id not in states or states[study_id].revision <= state.revision:
                states[study_id] = state
            while len(states) > 1 and (
                len(states) > CACHED_STUDIES
                or sum(len(s.scan.beats) for s in states.values()) > CACHED_BEATS
            ):
                states.popitem(last=False)

    @contextmanager
    def building(self, study_id: int) -> Iterator[None]:
        """A page asks for many things at once; only the first should pay for opening a study."""
        with self._builders[study_id % len(self._builders)]:
            yield


@dataclass(frozen=True, slots=True)
class Lab:
    database: Database
    folder: DataFolder
    jobs: JobQueue
    states: StateCache = field(default_factory=StateCache)

    @classmethod
    def open(cls, data_dir: Path, database_url: str | None = None) -> Self:
        """Create whatever is missing, and bring the database up to date."""
        folder = DataFolder(data_dir.expanduser().resolve())
        try:
            folder.create()
        except OSError as error:
            raise OverreadError(f"Cannot use {folder.root} for data: {error.strerror}.") from error
        sqlite = URL.create("sqlite", database=str(folder.sqlite_file))
        database = Database(database_url or os.environ.get(DATABASE_URL_VARIABLE) or sqlite)
        database.migrate()
        return cls(database, folder, JobQueue(database))

    def close(self) -> None:
        self.jobs.close()
        self.database.engine.dispose()
