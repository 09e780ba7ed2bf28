"""A lab whose database refuses every write, as it does on a read-only disk or a standby."""

from contextlib import contextmanager

from sqlalchemy import event


@contextmanager
def read_only(lab):
    engine = lab.database.engine

    def refuse_writes(connection, _):
        if lab.database.is_sqlite:
            connection.execute("PRAGMA query_only=ON")
        else:
            connection.execute("SET default_transaction_read_only=on")
            connection.commit()

    engine.dispose()
    event.listen(engine, "connect", refuse_writes)
    try:
        yield
    finally:
        event.remove(engine, "connect", refuse_writes)
        engine.dispose()
