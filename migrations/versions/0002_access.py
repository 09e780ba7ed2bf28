"""Sign-in throttling, idle sessions and single sign-on."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column(
        "users",
        sa.Column("single_sign_on", sa.Boolean(), nullable=False, server_default=sa.false()),
    )
    op.add_column("users", sa.Column("provider_subject", sa.Text(), nullable=True))
    op.create_index(op.f("ix_users_provider_subject"), "users", ["provider_subject"], unique=True)
    op.add_column("credentials", sa.Column("locks_at", sa.DateTime(), nullable=True))
    op.add_column("credentials", sa.Column("proven_until", sa.DateTime(), nullable=True))
    op.create_table(
        "password_attempts",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name_hash", sa.Text(), nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_password_attempts")),
    )
