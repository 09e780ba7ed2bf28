"""Finding a file beside another, however the operating system spelt its name."""

import os
import unicodedata
from pathlib import Path


def beside(path: Path, name: str) -> Path | None:
    """Return the file of this name in the same folder, ignoring case and Unicode form."""
    exact = path.parent / name
    try:
        if exact.is_file():
            return exact
    except OSError:  # a name longer than any file's
        return None
    wanted = _folded(name)
    # Plain names, since a batch asks this thousands of times of a folder of thousands.
    with os.scandir(path.parent) as entries:
        matches = [e.name for e in entries if _folded(e.name) == wanted and e.is_file()]
    return path.parent / min(matches) if matches else None


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
