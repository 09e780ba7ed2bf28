"""A private folder in which the wfdb package reads and writes, under a name of ours.

The package takes a name for a URL or a pattern as readily as for a file, and rejects many that
people use. So it is never given a name that came from outside.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory


@contextmanager
def staged_record() -> Iterator[Path]:
    """Yield a record's path, without an extension, in an empty folder that is then removed."""
    with TemporaryDirectory(prefix="overread-") as folder:
        yield Path(folder, "record")
