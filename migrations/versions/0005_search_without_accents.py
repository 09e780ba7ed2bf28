"""The studies' search text, folded so that accents do not matter."""

import sqlalchemy as sa
from alembic import op

from overread.core.folding import folded

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    studies = sa.table("studies", sa.column("id"), sa.column("search_text"))
    connection = op.get_bind()
    for study_id, text in connection.execute(sa.select(studies)).all():
        if folded(text) != text:
            changed = studies.update().where(studies.c.id == study_id)
            connection.execute(changed.values(search_text=folded(text)))
