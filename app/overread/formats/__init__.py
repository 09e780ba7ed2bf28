"""ECG files in, a Recording out; WFDB annotations in and out."""

from overread.formats.reading import read

__all__ = ["read"]
