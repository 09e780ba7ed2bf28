"""ECG files in, a Recording out; WFDB annotations in and out."""

from overread.formats.reading import read
from overread.formats.uploads import files_of, find_recordings
from overread.formats.wfdb.writer import write_wfdb

__all__ = ["files_of", "find_recordings", "read", "write_wfdb"]
