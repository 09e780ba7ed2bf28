"""Patients made from the studies that release 0.1.0 stored."""

import zipfile
from contextlib import closing
from datetime import date, datetime

import pytest
import sqlalchemy as sa
from alembic import command

from overread.store import database as database_module
from overread.store.tables.patients import PatientRow
from overread.store.tables.studies import StudyRow
from tests.promises.released_lab import DATA, RELEASES

MAY, JUNE = date(1950, 5, 1), date(1950, 6, 1)
# Each study's identifier, name and birth date, and a letter that the studies of one patient share.
STUDIES = [
    ("1", "", None, "a"),  # it could be any of the three
    ("1", "Anna Müller", MAY, "b"),
    ("1", "MULLER, ANNA", MAY, "b"),
    ("1", "Anna Müller", JUNE, "c"),
    ("1", "Pia Müller", MAY, "d"),
    ("1", "Pia Müller", None, "d"),
    ("1", "", None, "a"),
    ("2", "", MAY, "e"),
    ("2", "Anna Müller", None, "e"),
    ("", "Anna Müller", MAY, None),
]
FILLERS = {str: "", int: 0, float: 0, bool: False, datetime: datetime(2024, 1, 1)}


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_no_studies_are_joined_whose_names_or_birth_dates_disagree(kind, request, tmp_path):
    url = f"sqlite:///{tmp_path}/old.sqlite"
    if kind == "postgresql":
        server = request.getfixturevalue("postgres")
        url = server.url(server.new_database())
    with closing(database_module.Database(url)) as database:
        with database.engine.begin() as connection:
            config = database_module._alembic_config()
            config.attributes["connection"] = connection
            command.upgrade(config, "0004")
            table = sa.Table("studies", sa.MetaData(), autoload_with=connection)
            blank = {
                c.name: {} if isinstance(c.type, sa.JSON) else FILLERS.get(c.type.python_type)
                for c in table.columns
            }
            for number, (identifier, name, born, _) in enumerate(STUDIES, start=1):
                own = {"patient_identifier": identifier, "patient_name": name, "birth_date": born}
                connection.execute(
                    table.insert(), blank | own | {"id": number, "folder": f"{number}"}
                )
        database.migrate()
        with database.reading() as db:
            ids = db.scalars(sa.select(StudyRow.patient_id).order_by(StudyRow.id)).all()
            pairs = set(zip(ids, (letter for *_, letter in STUDIES), strict=True))
            assert len(pairs) == len(set(ids)) == 6
            assert ids[-1] is None
            last = db.get_one(PatientRow, ids[-2])
            said = last.identifier, last.family_name, last.given_names, last.birth_date
            assert said == ("2", "Müller", "Anna", MAY)


def test_the_released_lab_s_studies_have_their_patients(tmp_path):
    with zipfile.ZipFile(min(RELEASES.glob("*.zip"))) as zipped:
        file = zipped.extract(f"{DATA}/overread.sqlite", tmp_path)
    with closing(database_module.Database(f"sqlite:///{file}")) as database:
        database.migrate()
        with database.reading() as db:
            pairs = db.execute(sa.select(StudyRow, PatientRow).outerjoin(PatientRow)).all()
            assert all(study.patient_identifier == patient.identifier for study, patient in pairs)
            assert len({patient.id for _, patient in pairs}) == 2 < len(pairs)
