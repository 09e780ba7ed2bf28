"""Open any supported file."""

import os
from collections.abc import Sequence
from pathlib import Path

from overread.core.errors import UnreadableFile
from overread.core.recording import Recording
from overread.formats.assembly import assemble
from overread.formats.edf.header import looks_like_edf
from overread.formats.edf.signals import read_edf
from overread.formats.wfdb.record import read_wfdb


def read(
    path: str | os.PathLike[str],
    *,
    fs: float | None = None,
    unit: str | None = None,
    leads: Sequence[str] | None = None,
) -> Recording:
    """Open an ECG file."""
    path = Path(path)
    if not path.is_file():
        raise UnreadableFile(f"{path.name}: There is no such file.")
    with path.open("rb") as file:
        head = file.read(256)
    contents = read_edf(path) if looks_like_edf(head) else read_wfdb(path)
    return assemble(contents, fs=fs, unit=unit, leads=leads)
