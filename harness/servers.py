"""A real `overread serve`, in a process of its own."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass

OVERREAD = (sys.executable, "-m", "overread")


@dataclass
class Server:
    process: subprocess.Popen
    url: str

    def setup_link(self):
        return re.search(r"http\S+", self.process.stdout.readline())[0]

    def kill(self):
        """Kill the server and its worker with SIGKILL, so that neither can tidy up."""
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


@contextmanager
def serving(data_dir, *arguments, command=OVERREAD, **environment):
    """Yield a running `overread serve` on a free port, and kill it afterwards."""
    with subprocess.Popen(
        [*command, "serve", "--port", "0", "--data-dir", data_dir, *arguments],
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | environment,
        cwd=data_dir.parent,
        start_new_session=True,
    ) as process:
        server = Server(process, "")
        try:
            server.url = re.search(r"http\S+", process.stdout.readline())[0]
            yield server
        finally:
            server.kill()


def wait_until(condition, timeout_s=180):
    """Return the first true result of `condition`, or fail after `timeout_s`."""
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result
