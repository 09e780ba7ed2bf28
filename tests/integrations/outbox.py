"""A dispatcher stepped by hand, with no waiting between attempts."""

from sqlalchemy import update

from overread.store.tables.base import now
from overread.store.tables.outbox import OutboxRow


def attempt(lab, dispatcher):
    with lab.database.writing() as db:
        db.execute(update(OutboxRow).values(due_at=now()))
    return dispatcher.step()
