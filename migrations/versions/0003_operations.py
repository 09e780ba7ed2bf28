"""Workers, and archived and deleted studies."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "workers",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("alive_until", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_workers")),
    )
    op.create_table(
        "removals",
        sa.Column("folder", sa.Text(), nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("folder", name=op.f("pk_removals")),
    )
    op.add_column(
        "studies", sa.Column("archived", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    op.create_index(op.f("ix_studies_archived_stage"), "studies", ["archived", "stage"])
    op.create_index(
        op.f("ix_studies_archived_awaiting_call_id"), "studies", ["archived", "awaiting_call", "id"]
    )
    op.create_index(op.f("ix_scans_status"), "scans", ["status"])
