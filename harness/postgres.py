"""A real PostgreSQL server of the tests' own, on a socket in a temporary folder."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest


def require(found, what):
    """Return `found`; if it is missing, skip the test, or fail it in CI."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")
    return found


def _programs_folder():
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    initdb = require(debian[-1] if debian else shutil.which("initdb"), "PostgreSQL")
    return Path(initdb).resolve().parent


class Postgres:
    def __init__(self, folder, durable):
        self.folder, self._fsync = folder, "on" if durable else "off"
        self._programs = _programs_folder()
        self._user = "nobody" if os.geteuid() == 0 else None  # it refuses to run as root
        self._count = 0
        if self._user:
            shutil.chown(folder, self._user)
        self._run(
            "initdb", "--no-sync", "-A", "trust", "-U", "overread", "-E", "UTF8", "--locale=C"
        )

    def start(self):
        options = f"-k {self.folder} -c listen_addresses= -c fsync={self._fsync}"
        self._run("pg_ctl", "-w", "-l", self.folder / "log", "-o", options, "start")

    def stop(self):
        self._run("pg_ctl", "-m", "immediate", "stop")

    @contextmanager
    def crashed(self):
        """Stop the server for the length of the block, and start it again afterwards."""
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            # Without it, a database just copied from a template recovers with its sequences behind.
            connection.execute("CHECKPOINT")
        self.stop()
        try:
            yield
        finally:
            self.start()

    def url(self, name):
        return f"postgresql://overread@/{name}?host={self.folder}"

    def new_database(self, template="template0"):
        self._count += 1
        name = f"lab_{self._count}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        return name

    def _run(self, program, *arguments):
        command = [self._programs / program, "-D", self.folder / "data", *arguments]
        subprocess.run(command, user=self._user, cwd="/", check=True, capture_output=True)


@contextmanager
def running_postgres(*, durable=False):
    with tempfile.TemporaryDirectory(prefix="overread-pg-") as folder:
        server = Postgres(Path(folder), durable)
        server.start()
        try:
            yield server
        finally:
            server.stop()
