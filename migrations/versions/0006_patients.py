"""Patients, orders and the watched folder's files. Patients are made from the studies."""

import re
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from typing import Any

import sqlalchemy as sa
from alembic import op

from overread.core.folding import folded

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    patients = op.create_table(
        "patients",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("family_name", sa.Text(), nullable=False),
        sa.Column("given_names", sa.Text(), nullable=False),
        sa.Column("birth_date", sa.Date(), nullable=True),
        sa.Column("sex", sa.Text(), nullable=True),
        sa.Column("registered", sa.Boolean(), nullable=False),
        sa.Column("merged_into", sa.Integer(), nullable=True),
        sa.Column("search_text", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_patients")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_patients_merged_into"), "patients", ["merged_into"])
    op.create_index(op.f("ix_patients_birth_date"), "patients", ["birth_date"])
    identifiers = op.create_table(
        "patient_identifiers",
        sa.Column("patient_id", sa.Integer(), nullable=False),
        sa.Column("authority", sa.Text(), nullable=False),
        sa.Column("value", sa.Text(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("retired", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["patient_id"],
            ["patients.id"],
            name=op.f("fk_patient_identifiers_patient_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "patient_id", "authority", "value", name=op.f("pk_patient_identifiers")
        ),
    )
    op.create_index(op.f("ix_patient_identifiers_value"), "patient_identifiers", ["value"])
    op.create_table(
        "orders",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("patient_id", sa.Integer(), nullable=False),
        sa.Column("accession_number", sa.Text(), nullable=False),
        sa.Column("placer_number", sa.Text(), nullable=False),
        sa.Column("referrer", sa.Text(), nullable=False),
        sa.Column("indication", sa.Text(), nullable=False),
        sa.Column("planned_hours", sa.Integer(), nullable=True),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("ordered_by", sa.Text(), nullable=False),
        sa.Column("ordered_at", sa.DateTime(), nullable=False),
        sa.Column("recorder_serial", sa.Text(), nullable=False),
        sa.Column("fitted_at", sa.DateTime(), nullable=True),
        sa.Column("time_zone", sa.Text(), nullable=False),
        sa.Column("due_at", sa.DateTime(), nullable=True),
        sa.Column("returned_at", sa.DateTime(), nullable=True),
        sa.ForeignKeyConstraint(["patient_id"], ["patients.id"], name=op.f("fk_orders_patient_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_orders")),
        sa.UniqueConstraint("accession_number", name=op.f("uq_orders_accession_number")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_orders_patient_id"), "orders", ["patient_id"])
    op.create_index(op.f("ix_orders_status"), "orders", ["status"])
    op.create_table(
        "arrivals",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("folder", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("arrived_at", sa.DateTime(), nullable=False),
        sa.Column("file_name", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("contents", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_arrivals")),
        sa.UniqueConstraint("folder", name=op.f("uq_arrivals_folder")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_arrivals_status"), "arrivals", ["status"])
    with op.batch_alter_table("studies", table_kwargs={"sqlite_autoincrement": True}) as studies:
        for column, target in (("patient_id", "patients"), ("order_id", "orders")):
            studies.add_column(sa.Column(column, sa.Integer(), nullable=True))
            studies.create_foreign_key(op.f(f"fk_studies_{column}"), target, [column], ["id"])
            studies.create_index(op.f(f"ix_studies_{column}"), [column])
    _make_patients(patients, identifiers)


# The rules are those of services/studies/identity.py, kept here as they were at this revision.
_STUDIES = sa.table(
    "studies",
    sa.column("id"),
    sa.column("patient_id"),
    sa.column("patient_identifier"),
    sa.column("patient_name"),
    sa.column("birth_date", sa.Date()),
)


@dataclass
class _Patient:
    name: str
    born: date | None
    study_ids: list[int] = field(default_factory=list)


def _make_patients(patients: sa.Table, identifiers: sa.Table) -> None:
    connection = op.get_bind()
    query = sa.select(_STUDIES).where(_STUDIES.c.patient_identifier != "")
    rows = sorted(connection.execute(query), key=lambda row: (row.patient_identifier, row.id))
    for value, studies in groupby(rows, key=lambda row: row.patient_identifier):
        for patient in _group(list(studies)):
            family, given = _split(patient.name)
            new = patients.insert().values(
                revision=0,
                family_name=family,
                given_names=given,
                birth_date=patient.born,
                registered=False,
                search_text=folded(f"{given} {family} {patient.born or ''} {value}"),
            )
            number = connection.scalar(new.returning(patients.c.id))
            connection.execute(
                identifiers.insert().values(
                    patient_id=number, authority="", value=value, position=0, retired=False
                )
            )
            connection.execute(
                _STUDIES.update().where(_STUDIES.c.id == sa.bindparam("study")),
                [{"study": study_id, "patient_id": number} for study_id in patient.study_ids],
            )


def _group(studies: list[Any]) -> list[_Patient]:
    """Split one identifier's studies into patients. A study that fits two joins neither."""
    found: list[_Patient] = []
    # The fullest first, so that a study with gaps meets every patient whom it could be.
    for study in sorted(studies, key=lambda s: (not _words(s.patient_name)) + (not s.birth_date)):
        words, born = _words(study.patient_name), study.birth_date
        same = [p for p in found if (_words(p.name), p.born) == (words, born)]
        fitting = same or [
            p for p in found if _agree(_words(p.name), words) and _agree(p.born, born)
        ]
        if len(fitting) != 1:
            fitting = [_Patient(study.patient_name, born)]
            found += fitting
        patient = fitting[0]
        patient.name = patient.name if _words(patient.name) else study.patient_name
        patient.born = patient.born or born
        patient.study_ids.append(study.id)
    return found


def _agree(one: object, other: object) -> bool:
    return not one or not other or one == other


def _words(name: str) -> list[str]:
    return sorted(filter(None, re.split(r"[\s,.^_-]+", folded(name))))


def _split(name: str) -> tuple[str, str]:
    if "," in name:
        family, _, given = name.partition(",")
    else:
        given, _, family = name.strip().rpartition(" ")
    return family.strip(), given.strip()
