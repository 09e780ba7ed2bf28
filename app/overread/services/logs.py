"""The log: one JSON object a line, with no patient data and no secrets.

A line holds a constant event name and the facts that its caller chose. An exception's text, and
whatever a library fills into its message, may quote a file or a query, so neither is written.
"""

import json
import logging
import threading
import time
import traceback
from datetime import UTC, datetime
from typing import Any

REPEAT_AFTER_S = 60

_logger = logging.getLogger("overread")


def log(event: str, level: int = logging.INFO, **facts: object) -> None:
    _logger.log(level, event, extra={"facts": facts})


def log_error(event: str, error: BaseException, **facts: object) -> None:
    """Log an exception's type and stack, but not its text."""
    log(event, logging.ERROR, **facts, **_kind_and_place(error))


def start_logging(*, requests: bool = False) -> None:
    """Send this process's log, and its libraries', to standard error as JSON lines."""
    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines())
    handler.addFilter(_FewerRepeats())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    _logger.setLevel(logging.DEBUG if requests else logging.INFO)
    threading.excepthook = lambda end: log_error("thread_failed", end.exc_value or end.exc_type())
    jobs = logging.getLogger("dbos")  # it would add a handler of its own
    jobs.handlers, jobs.propagate = [handler], False


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        at = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        line: dict[str, Any] = {"at": at, "level": record.levelname.lower(), "pid": record.process}
        if _is_ours(record):
            line |= {"event": str(record.msg), **getattr(record, "facts", {})}
        else:
            opening = str(record.msg).partition(":")[0].strip()
            line |= {"event": "library_message", "library": record.name, "message": opening}
        if record.exc_info and record.exc_info[1]:
            line |= _kind_and_place(record.exc_info[1])
        return json.dumps(line, default=str)


class _FewerRepeats(logging.Filter):
    """Passes each library's message once a minute: pollers flood the log in an outage."""

    def __init__(self) -> None:
        super().__init__()
        self._written_at: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if _is_ours(record):
            return True
        place, now = (record.pathname, record.lineno), time.monotonic()
        if now - self._written_at.get(place, -REPEAT_AFTER_S) < REPEAT_AFTER_S:
            return False
        self._written_at[place] = now
        return True


def _is_ours(record: logging.LogRecord) -> bool:
    return record.name.partition(".")[0] == _logger.name


def _kind_and_place(error: BaseException) -> dict[str, object]:
    frames = traceback.extract_tb(error.__traceback__)
    stack = [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames]
    return {"error": type(error).__name__, "stack": stack}
