"""Making every failure to read a file an error that names it."""

from collections.abc import Iterator
from contextlib import contextmanager

from overread.core.errors import OverreadError, UnreadableFile


@contextmanager
def naming(file_name: str) -> Iterator[None]:
    """Turn a read failure into an UnreadableFile whose message begins with the file's name."""
    try:
        yield
    except UnreadableFile as error:
        if not str(error).startswith(f"{file_name}: "):
            error.args = (f"{file_name}: {error}",)
        raise
    except OSError as error:
        raise UnreadableFile(f"{file_name}: {error.strerror or 'It cannot be read'}.") from error


@contextmanager
def damaged(what: str) -> Iterator[None]:
    """Turn any exception from a library's parser into an UnreadableFile.

    Its message is left out, since it can quote the patient's details.
    """
    try:
        yield
    except OverreadError:
        raise
    except Exception as error:
        raise UnreadableFile(f"It is {what}, but is damaged or cut short.") from error
