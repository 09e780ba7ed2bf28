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
        return getattr(import_module(f"overread.analysis.{self.module}"), self.function)


METHODS: dict[str, Method] = {
    DEFAULT_METHOD: Method(
        "Overread's own: every beat class and rhythm, judged from the whole recording", "default"
    ),
}
