"""Even subsampling of a long recording's beats."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def spread_out(rows: NDArray[Any], most: int) -> NDArray[Any]:
    """Return at most `most` of the rows, evenly spaced."""
    return rows if len(rows) <= most else rows[np.linspace(0, len(rows) - 1, most).astype(np.intp)]
