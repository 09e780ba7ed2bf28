"""Read an ECG file, scan it and plot it. These names are public; every submodule is internal."""

from overread.analysis import scan
from overread.core.beats import Beats
from overread.core.errors import OverreadError
from overread.core.recording import Recording
from overread.core.scan import Scan
from overread.core.spans import Span
from overread.formats import read
from overread.plotting import plot

__all__ = ["Beats", "OverreadError", "Recording", "Scan", "Span", "plot", "read", "scan"]
