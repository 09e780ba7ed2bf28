"""Finding a file beside another, however the operating system spelt its name."""

import os
import time
import unicodedata
from functools import lru_cache
from pathlib import Path

_SETTLED_NS = 2 * 10**9  # sooner, a second change may leave a folder's time as it was


def beside(path: Path, name: str) -> Path | None:
    """Return the file of this name in the same folder, ignoring case and Unicode form."""
    exact = path.parent / name
    try:
        if exact.is_file():
            return exact
    except OSError:  # a name longer than any file's
        return None
    changed_ns = path.parent.stat().st_mtime_ns
    is_settled = time.time_ns() - changed_ns > _SETTLED_NS
    names = (_listing if is_settled else _listing.__wrapped__)(path.parent.absolute(), changed_ns)
    return path.parent / found if (found := names.get(_folded(name))) else None


@lru_cache(maxsize=4)
def _listing(folder: Path, _changed_ns: int) -> dict[str, str]:
    """Return a folder's files by folded name. A batch asks thousands of times about thousands."""
    with os.scandir(folder) as entries:
        names = sorted((entry.name for entry in entries if entry.is_file()), reverse=True)
    return {_folded(name): name for name in names}


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
