"""Checks around a migration on SQLite, which alters a table by copying it with foreign keys off."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection

from overread.core.errors import OverreadError


@contextmanager
def checked_migration(connection: Connection) -> Iterator[None]:
    """Raise if the migration orphans a row or loses AUTOINCREMENT, and keep the id counters."""
    orphans, last_ids = _orphans_by_table(connection), _last_ids(connection)
    yield
    if orphaned := _orphans_by_table(connection) - orphans:
        raise OverreadError(
            f"The upgrade would leave rows of {', '.join(sorted(orphaned))} referring to nothing. "
            "The database is unchanged."
        )
    for table, last_id in last_ids.items():
        _restore_last_id(connection, table, last_id)


def _orphans_by_table(connection: Connection) -> Counter[str]:
    return Counter(connection.exec_driver_sql("PRAGMA foreign_key_check").scalars())


def _definition(connection: Connection, table: str) -> str | None:
    query = "SELECT sql FROM sqlite_master WHERE type = 'table' AND name = ?"
    return connection.exec_driver_sql(query, (table,)).scalar()


def _last_ids(connection: Connection) -> dict[str, int]:
    if _definition(connection, "sqlite_sequence") is None:
        return {}
    rows = connection.exec_driver_sql("SELECT name, seq FROM sqlite_sequence")
    return {row.name: row.seq for row in rows}


def _restore_last_id(connection: Connection, table: str, last_id: int) -> None:
    """Restore a table's id counter, which a copy resets to its highest remaining row."""
    definition = _definition(connection, table)
    if definition is None:
        return
    if "AUTOINCREMENT" not in definition:
        raise OverreadError(
            f"The upgrade would let {table} reuse numbers: its batch_alter_table needs "
            "table_kwargs={'sqlite_autoincrement': True}. The database is unchanged."
        )
    last_id = max(last_id, _last_ids(connection).get(table, 0))
    connection.exec_driver_sql("DELETE FROM sqlite_sequence WHERE name = ?", (table,))
    connection.exec_driver_sql("INSERT INTO sqlite_sequence VALUES (?, ?)", (table, last_id))
