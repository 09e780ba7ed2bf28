import errno
import threading

from overread.services.chores import repeating


def test_a_chore_outlives_errors_and_an_outage_is_not_logged_as_a_fault(monkeypatch):
    logged, is_done = [], threading.Event()
    for name in ("log", "log_error"):
        monkeypatch.setattr(
            f"overread.services.chores.{name}", lambda e, *_, **__: logged.append(e)
        )
    errors = [ValueError(), OSError(errno.ENOSPC, "No space left on device")]

    def step():
        if errors:
            raise errors.pop()
        is_done.set()

    with repeating("example", step, 0.001):
        assert is_done.wait(60)
    assert logged == ["disk_full", "chore_failed"]
