"""Time passes for sessions, links and wrong passwords by moving their stored times back."""

from datetime import datetime, timedelta

from sqlalchemy import select

from overread.store.tables.people import AttemptRow, CredentialRow


def let_pass(lab, **duration):
    with lab.database.writing() as db:
        for table in (AttemptRow, CredentialRow):
            for row in db.scalars(select(table).with_for_update()):
                for name in table.__table__.columns.keys():  # noqa: SIM118
                    if isinstance(then := getattr(row, name), datetime):
                        setattr(row, name, then - timedelta(**duration))
