"""Thinning a long recording's beats to as many as can be afforded."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def spread_out(rows: NDArray[Any], most: int) -> NDArray[Any]:
    """At most so many of the rows, evenly through the recording."""
    return rows if len(rows) <= most else rows[np.linspace(0, len(rows) - 1, most).astype(np.intp)]
