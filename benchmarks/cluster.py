"""A lab of real server and worker processes that can be killed and started again quickly."""

import multiprocessing
import os
import re
import sys
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx

from harness.postgres import running_postgres
from harness.servers import wait_until
from overread.cli.main import app
from overread.services.jobs import worker
from overread.services.lab import DATABASE_URL_VARIABLE, Lab

DATABASES = ("sqlite", "postgresql")


@contextmanager
def new_lab(database):
    with new_lab_and_postgres(database) as (lab, _):
        yield lab


@contextmanager
def new_lab_and_postgres(database):
    """Yield a temporary lab, and its PostgreSQL server (with durable commits) or None."""
    with ExitStack() as stack:
        folder, url, server = Path(stack.enter_context(TemporaryDirectory())), None, None
        if database == "postgresql":
            server = stack.enter_context(running_postgres(durable=True))
            url = server.url(server.new_database())
        lab = Lab.open(folder / "lab", url)
        stack.callback(lab.close)
        yield lab, server


class Member:
    """One `overread` command. It is forked with its imports done, which is most of a start."""

    def __init__(self, lab, *arguments, heartbeat_s, **settings):
        self._output = lab.folder.root.parent / f"output-{os.urandom(8).hex()}"
        self._output.touch()
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(
            [__name__, "harness.labs", "alembic.command", "uvicorn", "typst"]
        )
        command = [*arguments, "--data-dir", str(lab.folder.root)]
        settings[DATABASE_URL_VARIABLE] = lab.database.url_text
        self.process = context.Process(
            target=_run, args=(command, settings, self._output, heartbeat_s)
        )
        self.process.start()

    def wait_for(self, pattern):
        """Wait until the process prints `pattern`, and return its first group."""

        def found():
            assert self.process.is_alive(), self._output.read_text()
            return re.search(pattern, self._output.read_text())

        return wait_until(found)[1]

    def monitor_pid(self):
        """Return the live monitor's, which is the one spawned child of a server with no worker."""
        tasks = Path(f"/proc/{self.process.pid}/task")
        with suppress(FileNotFoundError):  # a thread or a child has just ended
            for pid in " ".join(path.read_text() for path in tasks.glob("*/children")).split():
                if "spawn_main" in Path(f"/proc/{pid}/cmdline").read_text():
                    return int(pid)
        return None

    def kill(self):
        self.process.kill()
        self.process.join()


def start_server(lab, **settings):
    server = Member(lab, "serve", "--port", "0", "--no-worker", heartbeat_s=None, **settings)
    server.url = server.wait_for(r"running at (\S+) ")
    httpx.get(f"{server.url}/api/v1/health", timeout=180).raise_for_status()
    return server


def start_worker(lab, name, heartbeat_s):
    member = Member(lab, "worker", "--name", name, heartbeat_s=heartbeat_s)
    member.name, member.id = name, member.wait_for(r'"worker": "(\w+)"')
    return member


def _run(command, settings, output, heartbeat_s):
    os.environ.update(settings)
    sys.modules["__main__"] = import_module("overread.__main__")  # which its children import
    worker.HEARTBEAT_INTERVAL_S = heartbeat_s
    with output.open("ab") as file:
        for stream in (1, 2):
            os.dup2(file.fileno(), stream)
    app(command)
