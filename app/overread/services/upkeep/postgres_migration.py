"""Moving a lab from SQLite to PostgreSQL. Its files stay where they are."""

import sqlite3
from contextlib import closing
from pathlib import Path

from sqlalchemy import StaticPool, create_engine, func, select

from overread.core.errors import OverreadError
from overread.services.audit import COMMAND_LINE, audit
from overread.services.lab import DATABASE_URL_VARIABLE, data_folder, postgres_url
from overread.services.outages import explaining_outages
from overread.services.upkeep.backup import require_unused
from overread.store.copying import copy_tables
from overread.store.database import Database, sqlite_database
from overread.store.files import sync
from overread.store.tables.lab import WorkerRow
from overread.store.tables.studies import StudyRow


def move_to_postgres(data_dir: Path) -> int:
    """Copy every table in one transaction, and return the number of studies."""
    folder, url = data_folder(data_dir), postgres_url()
    if url is None:
        raise OverreadError(f"Set {DATABASE_URL_VARIABLE} to the empty PostgreSQL database.")
    if not folder.sqlite_file.exists():
        raise OverreadError(f"There is no SQLite database in {folder.root} to move.")
    with explaining_outages("The move"), closing(Database(url)) as postgres:
        require_unused(postgres)
        _sole_connection(folder.sqlite_file).close()  # never migrate under a running server
        with closing(sqlite_database(folder.sqlite_file)) as sqlite:
            sqlite.migrate()
        with closing(_sole_connection(folder.sqlite_file)) as sole:
            engine = create_engine("sqlite://", creator=lambda: sole, poolclass=StaticPool)
            with engine.connect() as source, postgres.writing() as target:
                copy_tables(source, target.connection(), [WorkerRow.__tablename__])
                audit(target, COMMAND_LINE, "move_to_postgres")
                study_count = target.scalar(select(func.count(StudyRow.id))) or 0
            folder.sqlite_file.rename(folder.moved_sqlite_file)
        sync(folder.root)
    return study_count


def _sole_connection(file: Path) -> sqlite3.Connection:
    """Return an exclusive connection; raise if a server or worker has the file open."""
    connection = sqlite3.connect(file, timeout=1, isolation_level=None)
    try:
        connection.execute("PRAGMA locking_mode=EXCLUSIVE")
        connection.execute("PRAGMA journal_mode=DELETE")  # leaves one file, with all in it
        connection.executescript("BEGIN EXCLUSIVE; COMMIT")
    except sqlite3.OperationalError as error:
        connection.close()
        if error.sqlite_errorname != "SQLITE_BUSY":
            raise OverreadError(f"Cannot open {file}: {error}.") from error
        raise OverreadError("The lab is in use; stop its servers and workers first.") from None
    return connection
