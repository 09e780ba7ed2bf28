"""Opening any supported file."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from overread.core.errors import UnreadableFile
from overread.core.recording import Recording
from overread.formats.archives import is_zip
from overread.formats.assembly import assemble
from overread.formats.failures import naming
from overread.formats.recognition import choose_reader, entry_file
from overread.formats.uploads import recordings_in_zip


class OpenedFile:
    """A recording's entry file. Files unpacked from a zip are deleted with this object."""

    def __init__(self, path: Path) -> None:
        if not path.is_file():
            raise UnreadableFile("It is a folder." if path.is_dir() else "There is no such file.")
        self.entry = self._unpack(path) if is_zip(path) else entry_file(path)

    def _unpack(self, path: Path) -> Path:
        folder = Path(tempfile.mkdtemp(prefix="overread-"))
        remove = weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        try:
            entry, *others = recordings_in_zip(path, folder)
            if others:
                names = ", ".join(other.name for other in (entry, *others[:4]))
                raise UnreadableFile(
                    f"It holds {len(others) + 1} recordings ({names}{'…' * (len(others) > 4)}). "
                    "Unpack it, and name the ones you want."
                )
        except UnreadableFile:
            remove()
            raise
        return entry


def read(
    path: str | os.PathLike[str],
    *,
    fs: float | None = None,
    unit: str | None = None,
    leads: Sequence[str] | None = None,
) -> Recording:
    """Open an ECG file, or a zip of one. A WFDB record is named by its header.

    `fs` (in Hz) and `unit` ("V", "mV", "uV" or "nV") supply what the file does not say, or
    correct what it does. `leads` names the channels to use, in place of those recognised as ECG.
    Raises UnreadableFile, or its subclass MissingInformation where one of those would help.
    """
    path = Path(path)
    with naming(path.name), np.errstate(all="ignore"):  # damage overflows, and is then refused
        opened = OpenedFile(path)
        contents = choose_reader(opened.entry)(opened.entry)
        recording = assemble(contents, fs=fs, unit=unit, leads=leads)

    def source(start: int, stop: int, _keep: OpenedFile = opened) -> NDArray[np.float32]:
        with naming(path.name):
            return recording.source(start, stop)

    return replace(recording, source=source)
