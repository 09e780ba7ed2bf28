"""Connections and transactions, on SQLite or PostgreSQL."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Lock
from typing import Any

from sqlalchemy import URL, Connection, create_engine, event, make_url, text
from sqlalchemy.exc import (
    ArgumentError,
    DBAPIError,
    DisconnectionError,
    OperationalError,
    TimeoutError,
)
from sqlalchemy.orm import Session

from overread.core.errors import OverreadError
from overread.store.files import PRIVATE_FILE

SQLITE_BUSY_TIMEOUT_S = 30
POOL_SIZE = 20
TRUSTED_FOR_S = 1
MIGRATION_LOCK = 0x0EC6  # any number that all of a lab's processes agree on
# Without these, a database that goes silent holds its requests for a quarter of an hour.
POSTGRES_TIMEOUTS = {"connect_timeout": "5", "tcp_user_timeout": "15000", "keepalives_idle": "10"}
_SQLITE_FULL, _SQLITE_TRANSIENT = "SQLITE_FULL", ("SQLITE_BUSY", "SQLITE_IOERR", "SQLITE_CANTOPEN")
_SQLITE_UNWRITABLE = (
    "SQLITE_READONLY",
    *(f"SQLITE_IOERR_{step}" for step in ("WRITE", "FSYNC", "TRUNCATE", "SHMSIZE")),
)
_POSTGRES_FULL, _POSTGRES_READ_ONLY = "53100", "25006"


class Database:
    """A connection pool, with read, write and snapshot transactions."""

    def __init__(self, url: str | URL) -> None:
        self.url = _with_driver(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = create_engine(
            self.url,
            pool_size=POOL_SIZE,
            max_overflow=2 * POOL_SIZE,
            pool_use_lifo=True,
            hide_parameters=True,  # errors are logged, and parameters hold patient data
            connect_args={"timeout": SQLITE_BUSY_TIMEOUT_S} if self.is_sqlite else {},
        )
        self._sqlite_writer = Lock()
        if self.is_sqlite:
            _create_privately(Path(self.url.database or ""))
            event.listen(self.engine, "do_connect", self._connect_if_frozen)
            event.listen(self.engine, "checkout", self._replace_if_thawed)
            event.listen(self.engine, "connect", _configure_sqlite)
            event.listen(self.engine, "begin", _begin_sqlite)
            self._reader = self.engine
        else:
            event.listen(self.engine, "checkin", _note_use)
            event.listen(self.engine, "checkout", _replace_if_dead)
            # Each query sees the latest commits anyway, so BEGIN and ROLLBACK only cost time.
            self._reader = self.engine.execution_options(isolation_level="AUTOCOMMIT")
        self._writer = self.engine.execution_options(writes=True)

    @property
    def url_text(self) -> str:
        """Return the URL with its password, for a child process. Never log it."""
        return self.url.render_as_string(hide_password=False)

    @property
    def name(self) -> str:
        """Return the database's name and host for messages, without the URL's secrets."""
        return f"{self.url.database}" + (f" on {self.url.host}" if self.url.host else "")

    @property
    def is_frozen(self) -> bool:
        """Return whether this is a complete SQLite file on a full or read-only disk.

        No write-ahead log can be begun beside it, so it must be opened as immutable.
        """
        if not self.is_sqlite:
            return False
        file = Path(self.url.database or "")
        try:
            can_write = os.access(file.parent, os.W_OK) and shutil.disk_usage(file.parent).free
            return not can_write and not any(
                log.stat().st_size for log in file.parent.glob(f"{file.name}-wal")
            )
        except OSError:
            return False

    def _connect_if_frozen(
        self, dialect: Any, record: Any, _arguments: object, options: dict[str, Any]
    ) -> Any:
        """Open a frozen SQLite file as immutable, the only way that SQLite will read it."""
        record.info["is_frozen"] = self.is_frozen
        if not record.info["is_frozen"]:
            return None
        address = f"{Path(self.url.database or '').resolve().as_uri()}?mode=ro&immutable=1"
        return dialect.loaded_dbapi.connect(address, **options | {"uri": True})

    def _replace_if_thawed(self, _connection: object, record: Any, _proxy: object) -> None:
        if record.info.get("is_frozen") and not self.is_frozen:
            raise DisconnectionError

    @contextmanager
    def reading(self) -> Iterator[Session]:
        """Yield a session for queries only."""
        with Session(self._reader) as session:
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """Yield a transaction that commits to disk on leaving. SQLite has one writer at a time."""
        with (
            self._write_lock(),
            Session(self._writer, expire_on_commit=False) as session,
            session.begin(),
        ):
            yield session

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """Yield a connection that sees every table as of its first query, while others write."""
        with self.engine.connect() as connection:
            if not self.is_sqlite:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    def close(self) -> None:
        self.engine.dispose()

    def migrate(self) -> None:
        """Bring the tables up to this release in one transaction, or change nothing."""
        from alembic import command
        from alembic.util import CommandError

        config = _alembic_config()
        try:
            with self._opening(), self._migrating() as connection:
                config.attributes["connection"] = connection
                command.upgrade(config, "head")
        except CommandError as error:
            raise OverreadError(
                f"The database {self.name} was written by a newer Overread; upgrade this one."
            ) from error

    def is_current(self) -> bool:
        """Return whether the schema is exactly this release's, without changing anything."""
        from alembic.migration import MigrationContext
        from alembic.script import ScriptDirectory

        with self._opening(), self.engine.connect() as connection:
            self._require_utf8(connection)
            revision = MigrationContext.configure(connection).get_current_revision()
        return revision == ScriptDirectory.from_config(_alembic_config()).get_current_head()

    @contextmanager
    def _migrating(self) -> Iterator[Connection]:
        with self._writer.connect() as connection:
            if self.is_sqlite:
                # SQLite alters a table by dropping a copied one, which with foreign keys on deletes
                # every row that refers to it. They can be turned off only outside a transaction.
                driver: Any = connection.connection.driver_connection
                driver.execute("PRAGMA foreign_keys=OFF")
                connection.detach()  # so that no later request gets it from the pool
            with connection.begin():
                self._require_utf8(connection)
                if not self.is_sqlite:
                    connection.execute(text(f"SELECT pg_advisory_xact_lock({MIGRATION_LOCK})"))
                yield connection

    def _require_utf8(self, connection: Connection) -> None:
        encoding = "UTF8" if self.is_sqlite else connection.scalar(text("SHOW server_encoding"))
        if encoding != "UTF8":
            raise OverreadError(
                f"The database {self.name} is encoded as {encoding}, which cannot be relied on to "
                "hold every name. Use one made with `createdb --encoding=UTF8 "
                "--template=template0`; pg_dump can carry a lab over to it."
            )

    @contextmanager
    def _write_lock(self) -> Iterator[None]:
        """Hold this process's SQLite write lock, which is quicker than SQLite's own polling."""
        if self.is_sqlite and not self._sqlite_writer.acquire(timeout=SQLITE_BUSY_TIMEOUT_S):
            raise TimeoutError("Another writer has kept the database too long.")
        try:
            yield
        finally:
            if self.is_sqlite:
                self._sqlite_writer.release()

    @contextmanager
    def _opening(self) -> Iterator[None]:
        try:
            yield
        except OperationalError as error:
            raise OverreadError(f"Cannot open the database {self.name}: {error.orig}") from error


def sqlite_database(file: Path) -> Database:
    return Database(URL.create("sqlite", database=str(file)))


def is_out_of_space(error: BaseException) -> bool:
    return _code_of(error) in (_SQLITE_FULL, _POSTGRES_FULL)


def is_read_only(error: BaseException) -> bool:
    return _code_of(error).startswith((*_SQLITE_UNWRITABLE, _POSTGRES_READ_ONLY))


def is_unavailable(error: BaseException) -> bool:
    """Return whether the database was unreachable or busy, as against a faulty query."""
    if _code_of(error).startswith("SQLITE"):
        return _code_of(error).startswith(_SQLITE_TRANSIENT)
    is_cut_off = isinstance(error, DBAPIError) and error.connection_invalidated
    return is_cut_off or isinstance(error, OperationalError | TimeoutError)


def _code_of(error: BaseException) -> str:
    cause = getattr(error, "orig", None)
    return getattr(cause, "sqlite_errorname", None) or getattr(cause, "sqlstate", None) or ""


def _alembic_config() -> Any:
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(migrations_folder()).replace("%", "%%"))
    return config


def migrations_folder() -> Path:
    """Return the migrations' folder: inside the package in a wheel, at a checkout's root."""
    package = Path(__file__).parents[1]
    inside = package / "migrations"
    return inside if inside.is_dir() else package.parents[1] / "migrations"


def _with_driver(url: str | URL) -> URL:
    """Return the URL with our driver and timeouts; raise unless PostgreSQL or SQLite."""
    try:
        parsed = make_url(url)
    except (ArgumentError, ValueError):
        raise OverreadError(
            "The database URL should read postgresql://user:pw@host/name."
        ) from None
    if parsed.get_backend_name() in ("postgres", "postgresql"):
        query = {**POSTGRES_TIMEOUTS, "client_encoding": "utf8", **parsed.query}
        return parsed.set(drivername="postgresql+psycopg", query=query)
    if parsed.get_backend_name() != "sqlite":
        raise OverreadError(f"The database must be PostgreSQL or SQLite, not {parsed.drivername}.")
    return parsed


def _note_use(_connection: Any, record: Any) -> None:
    record.info["used_at_s"] = time.monotonic()


def _replace_if_dead(connection: Any, record: Any, _proxy: object) -> None:
    """Ping a pooled connection as `pool_pre_ping` does, unless it has just worked."""
    if time.monotonic() - record.info.get("used_at_s", time.monotonic()) > TRUSTED_FOR_S:
        try:
            connection.execute("SELECT 1")
            connection.rollback()
        except Exception as error:
            raise DisconnectionError from error


def _create_privately(file: Path) -> None:
    """Create the SQLite file for its owner only. SQLite gives its other files that mode."""
    if not file.exists() and file.parent.is_dir():
        file.touch(PRIVATE_FILE)


def _configure_sqlite(connection: Any, _record: object) -> None:
    connection.isolation_level = None  # we say BEGIN ourselves
    for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", "secure_delete=ON"):
        connection.execute(f"PRAGMA {pragma}")


def _begin_sqlite(connection: Connection) -> None:
    writes = connection.get_execution_options().get("writes")
    connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")
