"""Copying every table from one database to another, SQLite or PostgreSQL."""

from collections.abc import Collection

from sqlalchemy import (
    JSON,
    Column,
    Connection,
    Table,
    Text,
    cast,
    column,
    delete,
    func,
    insert,
    select,
    table,
    text,
)

from overread.store import tables
from overread.store.tables.patients import PatientRow
from overread.store.tables.people import UserRow
from overread.store.tables.studies import StudyRow

ROWS_AT_ONCE = 200


def is_unused(connection: Connection) -> bool:
    """Return whether the database has no user, study or patient."""
    rows = UserRow, StudyRow, PatientRow
    return not any(connection.scalar(select(row.id).limit(1)) for row in rows)


def copy_tables(source: Connection, target: Connection, skipped: Collection[str] = ()) -> None:
    """Replace the target's rows with the source's. Both must be migrated.

    The job queues are left out: the workers fill those again from the table of scans.
    """
    in_order = tables.Table.metadata.sorted_tables
    for each in reversed(in_order):
        target.execute(delete(each))
    for each in in_order:
        if each.name not in skipped:
            _copy_rows(source, target, each)
            if (counted := each.autoincrement_column) is not None:
                _set_counter(target, counted, _last_number(source, counted))


def _copy_rows(source: Connection, target: Connection, copied: Table) -> None:
    # JSON goes as its text, which is quicker and keeps a missing value apart from `null`.
    is_json = {c.name for c in copied.columns if isinstance(c.type, JSON)}
    read = [cast(c, Text).label(c.name) if c.name in is_json else c for c in copied.columns]
    written = [column(c.name, None if c.name in is_json else c.type) for c in copied.columns]
    rows = source.execute(select(*read).execution_options(yield_per=ROWS_AT_ONCE))
    for some in rows.mappings().partitions():
        target.execute(insert(table(copied.name, *written)), [dict(row) for row in some])


def _last_number(source: Connection, counted: Column[int]) -> int:
    """Return the highest id ever issued. It may be a deleted row's, and must not be reused."""
    name = counted.table.name
    if source.dialect.name == "sqlite":
        issued = source.scalar(text("SELECT seq FROM sqlite_sequence WHERE name = :n"), {"n": name})
    else:
        sequence = source.scalar(select(func.pg_get_serial_sequence(name, counted.name)))
        issued = source.scalar(text(f"SELECT last_value FROM {sequence} WHERE is_called"))
    return max(issued or 0, source.scalar(select(func.max(counted))) or 0)


def _set_counter(target: Connection, counted: Column[int], last: int) -> None:
    name = counted.table.name
    if target.dialect.name != "sqlite":
        sequence = func.pg_get_serial_sequence(name, counted.name)
        target.execute(select(func.setval(sequence, max(last, 1), last > 0)))
    elif counted.table.dialect_options["sqlite"]["autoincrement"]:
        target.execute(text("DELETE FROM sqlite_sequence WHERE name = :n"), {"n": name})
        target.execute(text("INSERT INTO sqlite_sequence VALUES (:n, :v)"), {"n": name, "v": last})
