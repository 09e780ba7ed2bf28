from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text

from overread import OverreadError
from overread.services.lab import Lab
from overread.store.database import Database
from overread.store.tables import Table


def test_the_migrations_make_exactly_the_tables(lab):
    def is_ours(name, kind, _):
        return kind != "table" or name in Table.metadata.tables  # DBOS keeps its own beside them

    with lab.database.engine.connect() as connection:
        context = MigrationContext.configure(connection, opts={"include_name": is_ours})
        assert compare_metadata(context, Table.metadata) == []


def test_a_database_from_a_newer_release_is_refused(lab):
    with lab.database.writing() as db:
        db.execute(text("UPDATE alembic_version SET version_num = 'future'"))
    with pytest.raises(OverreadError, match="newer Overread"):
        lab.database.migrate()


@pytest.mark.parametrize("url", ["mysql://localhost/lab", "not a url"])
def test_a_wrong_database_url_says_what_is_wanted(url):
    with pytest.raises(OverreadError, match=r"(?i)postgresql"):
        Database(url)


def test_edits_sent_at_once_each_get_their_own_revision(study_as):
    samples = study_as("tech").get("/beats")["samples"][:12]

    def relabel(sample):
        receipt = study_as("tech").edit(
            "relabel", base_revision=1, beats={"samples": [sample]}, label="Q"
        )
        return receipt["revision"]

    with ThreadPoolExecutor(6) as pool:
        assert sorted(pool.map(relabel, samples)) == list(range(2, 14))
    assert study_as("tech").get("/summary")["beats"]["Q"] == 12


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_postgresql_that_is_not_utf8_is_refused_plainly(postgres, encoding, tmp_path):
    name = postgres.new_database(f"template0 ENCODING '{encoding}'")
    with pytest.raises(OverreadError, match=f"encoded as {encoding}.*--encoding=UTF8"):
        Lab.open(tmp_path, postgres.url(name))
