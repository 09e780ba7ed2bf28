"""Live monitoring."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "live_studies",
        sa.Column("study_id", sa.Integer(), nullable=False),
        sa.Column("engine", sa.Text(), nullable=False),
        sa.Column("stream", sa.JSON(), nullable=False),
        sa.Column("recorder_hash", sa.Text(), nullable=False),
        sa.Column("patient_hash", sa.Text(), nullable=False),
        sa.Column("doses", sa.JSON(), nullable=False),
        sa.Column("is_demo", sa.Boolean(), nullable=False),
        sa.Column("ended_at", sa.DateTime(), nullable=True),
        sa.Column("ended_by", sa.Text(), nullable=True),
        sa.Column("call_requested_at", sa.DateTime(), nullable=True),
        sa.Column("call_seen_at", sa.DateTime(), nullable=True),
        sa.Column("received_samples", sa.BigInteger(), nullable=False),
        sa.Column("started_at", sa.DateTime(), nullable=True),
        sa.Column("newest_at", sa.DateTime(), nullable=True),
        sa.Column("contact_at", sa.DateTime(), nullable=True),
        sa.Column("battery_percent", sa.Integer(), nullable=True),
        sa.Column("monitor", sa.Text(), nullable=True),
        sa.Column("lease_until", sa.DateTime(), nullable=False),
        sa.Column("looked_samples", sa.BigInteger(), nullable=False),
        sa.Column("waiting_since", sa.DateTime(), nullable=False),
        sa.Column("rate_bpm", sa.Double(), nullable=True),
        sa.Column("ongoing", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(
            ["study_id"], ["studies.id"], name=op.f("fk_live_studies_study_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("study_id", name=op.f("pk_live_studies")),
        sa.UniqueConstraint("patient_hash", name=op.f("uq_live_studies_patient_hash")),
        sa.UniqueConstraint("recorder_hash", name=op.f("uq_live_studies_recorder_hash")),
    )
    op.create_index(op.f("ix_live_studies_monitor"), "live_studies", ["monitor"], unique=False)
    op.create_table(
        "live_chunks",
        sa.Column("study_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.BigInteger(), nullable=False),
        sa.Column("counts", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["study_id"],
            ["live_studies.study_id"],
            name=op.f("fk_live_chunks_study_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("study_id", "number", name=op.f("pk_live_chunks")),
    )
    op.create_table(
        "live_events",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("study_id", sa.Integer(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("condition", sa.Text(), nullable=False),
        sa.Column("urgency", sa.Integer(), nullable=False),
        sa.Column("detail", sa.Text(), nullable=False),
        sa.Column("sample", sa.BigInteger(), nullable=False),
        sa.Column("occurred_at", sa.DateTime(), nullable=False),
        sa.Column("raised_at", sa.DateTime(), nullable=False),
        sa.Column("strip_start", sa.BigInteger(), nullable=True),
        sa.Column("strip_stop", sa.BigInteger(), nullable=True),
        sa.Column("strip_is_open", sa.Boolean(), nullable=False),
        sa.Column("alerted_at", sa.DateTime(), nullable=True),
        sa.Column("is_waiting", sa.Boolean(), nullable=False),
        sa.Column("acknowledged_at", sa.DateTime(), nullable=True),
        sa.Column("acknowledged_by", sa.Text(), nullable=True),
        sa.Column("asked_at", sa.DateTime(), nullable=True),
        sa.Column("questions", sa.JSON(), nullable=False),
        sa.Column("answers", sa.JSON(), nullable=False),
        sa.Column("called_at", sa.DateTime(), nullable=True),
        sa.ForeignKeyConstraint(
            ["study_id"],
            ["live_studies.study_id"],
            name=op.f("fk_live_events_study_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_live_events")),
        sa.UniqueConstraint("study_id", "key", name=op.f("uq_live_events_study_id_key")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_live_events_is_waiting"), "live_events", ["is_waiting"], unique=False)
    op.create_index(
        op.f("ix_live_events_study_id_condition"),
        "live_events",
        ["study_id", "condition"],
        unique=False,
    )
    op.create_table(
        "live_labels",
        sa.Column("study_id", sa.Integer(), nullable=False),
        sa.Column("start_sample", sa.BigInteger(), nullable=False),
        sa.Column("stop_sample", sa.BigInteger(), nullable=False),
        sa.Column("beats", sa.LargeBinary(), nullable=False),
        sa.Column("spans", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(
            ["study_id"],
            ["live_studies.study_id"],
            name=op.f("fk_live_labels_study_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("study_id", "start_sample", name=op.f("pk_live_labels")),
    )
    op.create_table(
        "live_memories",
        sa.Column("study_id", sa.Integer(), nullable=False),
        sa.Column("memory", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["study_id"],
            ["live_studies.study_id"],
            name=op.f("fk_live_memories_study_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("study_id", name=op.f("pk_live_memories")),
    )
