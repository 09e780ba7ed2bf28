"""The small linear models that weigh evidence, as `training.waves.verdict` stores them."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray


def class_chances(weights_path: Path, evidence: ArrayLike) -> NDArray[np.float64]:
    """The last axis holds the pieces of evidence on the way in, and the classes on the way out."""
    weights = _weights(weights_path)
    logits = np.asarray(evidence, np.float64) @ weights[:, :-1].T + weights[:, -1]
    odds = np.exp(logits - logits.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)


@cache
def _weights(path: Path) -> NDArray[np.float32]:
    with np.load(path, allow_pickle=False) as stored:
        return stored["weights"]
