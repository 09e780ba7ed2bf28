"""A future migration, run on the stocked lab that the first release stored in SQLite."""

import shutil
import sqlite3
import zipfile
from contextlib import closing

import pytest
from alembic.script import ScriptDirectory
from sqlalchemy import text

from overread import OverreadError
from overread.store import database as database_module
from tests.promises.released_lab import DATA, RELEASES

REBUILD = """
    with op.batch_alter_table("studies", recreate="always", table_kwargs={}) as batch:
        batch.add_column(sa.Column("colour", sa.Text()))
"""
KEEPING_COUNTER = REBUILD.format({"sqlite_autoincrement": True})


@pytest.fixture
def database(tmp_path):
    with zipfile.ZipFile(min(RELEASES.glob("*.zip"))) as zipped:
        file = zipped.extract(f"{DATA}/overread.sqlite", tmp_path)
    with closing(database_module.Database(f"sqlite:///{file}")) as opened:
        opened.migrate()
        yield opened


@pytest.fixture
def add_migration(tmp_path, monkeypatch):
    def add(body):
        folder = shutil.copytree(database_module.migrations_folder(), tmp_path / "migrations")
        head = ScriptDirectory(str(folder)).get_current_head()
        (folder / "versions/next.py").write_text(
            "import sqlalchemy as sa\nfrom alembic import op\n"
            f"revision, down_revision = 'next', {head!r}\ndef upgrade():{body}"
        )
        monkeypatch.setattr(database_module, "migrations_folder", lambda: folder)

    return add


def row_counts(database):
    with closing(sqlite3.connect(database.url.database)) as db:
        tables = db.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        return {
            name: db.execute(f"SELECT count(*) FROM {name}").fetchone()[0] for (name,) in tables
        }


def test_rebuilding_a_table_keeps_the_rows_that_refer_to_it_and_its_counter(
    database, add_migration
):
    with database.writing() as db:  # as if the newest studies had been deleted
        db.execute(text("UPDATE sqlite_sequence SET seq = 40 WHERE name = 'studies'"))
    before = row_counts(database)
    assert before["scans"]
    assert before["reports"]
    add_migration(KEEPING_COUNTER)
    database.migrate()
    assert row_counts(database) == before
    with database.writing() as db:
        assert db.scalar(text("SELECT count(colour) FROM studies")) == 0
        assert db.scalar(text("SELECT seq FROM sqlite_sequence WHERE name = 'studies'")) == 40
        assert db.scalar(text("PRAGMA foreign_keys")) == 1


@pytest.mark.parametrize(
    ("body", "refusal"),
    [
        (KEEPING_COUNTER + "    op.execute('DELETE FROM studies')", "scans.* referring to nothing"),
        (REBUILD.format({}), "studies reuse numbers"),
    ],
    ids=["orphans", "counter"],
)
def test_a_migration_that_would_do_harm_changes_nothing(database, add_migration, body, refusal):
    before = row_counts(database)
    add_migration(body)
    with pytest.raises(OverreadError, match=refusal):
        database.migrate()
    assert row_counts(database) == before
    assert not database.is_current()
