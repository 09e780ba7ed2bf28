"""Reading a study's upload again, to make or remake its signal. It needs no database."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from overread.core.errors import OverreadError
from overread.core.recording import Recording
from overread.core.scan import Progress, ignore_progress
from overread.formats import read
from overread.store.file_hashes import forget_hashes, readable_hashes, require_unchanged
from overread.store.files import StudyFiles
from overread.store.signal_file import SignalShape, convert


def read_upload(
    files: StudyFiles, entry: Path, options: Mapping[str, Any], shape: SignalShape
) -> Recording:
    """Return the recording, if its files are unchanged and it still has the study's shape.

    Labels are positions in the signal, so under another rate or length they would all be wrong.
    """
    for name in readable_hashes(files):
        if (files.root / name).parent == files.upload:
            require_unchanged(files, files.root / name)
    # A later release may choose other channels by itself.
    with suppress(OverreadError):
        if SignalShape.of(recording := read(entry, **options)) == shape:
            return recording
    recording = read(entry, **{**options, "leads": options.get("leads") or list(shape.leads)})
    if (found := SignalShape.of(recording)) != shape:
        raise OverreadError(
            f"The upload now reads as {found}, but the study has {shape}, so its signal was not "
            "made from it. Restore the signal from a backup, or upload the file as a new study."
        )
    return recording


def store_signal(
    files: StudyFiles,
    recording: Recording,
    progress: Progress = ignore_progress,
    *,
    overwrite: bool = False,
) -> None:
    """Convert the recording. The hashes of a lost or replaced signal go only once that is done."""
    convert(recording, files.signal, progress, overwrite=overwrite)
    forget_hashes(files, lambda path: path.parent == files.signal)
