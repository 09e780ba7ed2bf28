"""Runs the migrations on the connection that `Database.migrate` opened."""

from contextlib import nullcontext

from alembic import context

from overread.store.sqlite_migration import checked_migration
from overread.store.tables import Table

connection = context.config.attributes["connection"]
context.configure(
    connection=connection,
    target_metadata=Table.metadata,
    render_as_batch=True,  # SQLite cannot alter most things in place
    transactional_ddl=True,
)
is_behind = context.get_context().get_current_revision() != context.get_head_revision()
needs_checks = is_behind and connection.dialect.name == "sqlite"
with context.begin_transaction(), checked_migration(connection) if needs_checks else nullcontext():
    context.run_migrations()
