"""Finding a file beside another, however the operating system spelt its name."""

import unicodedata
from pathlib import Path


def beside(path: Path, name: str) -> Path | None:
    """The file of this name in the same folder, ignoring case and how accents are composed."""
    exact = path.parent / name
    try:
        if exact.is_file():
            return exact
    except OSError:  # a name longer than any file's
        return None
    wanted = _folded(name)
    matches = (other for other in sorted(path.parent.iterdir()) if _folded(other.name) == wanted)
    return next((other for other in matches if other.is_file()), None)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
