"""The scanning methods by name. Each is imported only when it is used."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module

import numpy as np
from numpy.typing import NDArray

from overread.core.recording import Recording
from overread.core.scan import Progress, Scan

DEFAULT_METHOD = "overread"

# Takes the chosen leads, and beat positions to use in place of the method's own (or None).
Scanner = Callable[[Recording, NDArray[np.int64] | None, Progress], Scan]


@dataclass(frozen=True, slots=True)
class Method:
    description: str
    module: str  # under overread.analysis
    function: str = "scan"

    def load(self) -> Scanner:
        """Import the method's module, and return its scanning function."""
        return getattr(import_module(f"overread.analysis.{self.module}"), self.function)


METHODS: dict[str, Method] = {
    DEFAULT_METHOD: Method(
        "Overread's own: every beat class and rhythm, judged from the whole recording", "pipeline"
    ),
    "aristotle": Method(
        "Baseline: S beats that are early against a low-pass RR predictor", "published.aristotle"
    ),
    "artis-pattern": Method(
        "Baseline: aristotle, plus Artis's three-interval pattern", "published.artis_pattern"
    ),
    "artis": Method(
        "Baseline: artis-pattern, plus Artis's look-ahead detector of S runs", "published.artis"
    ),
    "krasteva": Method(
        "Baseline: Krasteva's atrial beats, by timing and QRS shape; needs two leads",
        "published.krasteva",
    ),
    "mark-moody": Method(
        "Baseline: Mark and Moody's real-time monitor, which clusters one lead's beats by shape",
        "published.mark_moody",
    ),
    "halvaei": Method(
        "Baseline: Halvaei's short SVT in one lead, by rate and likeness of beats",
        "published.halvaei",
    ),
    "farrell": Method(
        "Baseline: Farrell's primary rhythm of a resting ECG; needs leads II and V1",
        "published.farrell",
    ),
}
