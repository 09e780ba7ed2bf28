"""The trained networks, whose opinions are averaged, and their file."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Self

import numpy as np

from overread.analysis.classification.arrays import Floats
from overread.analysis.classification.features import Features
from overread.analysis.classification.network import (
    BEAT_CLASSES,
    Weights,
    run_network,
    softmax,
    timing_inputs,
)

FOLDS = 4  # each network was trained without one fold of the patients


@dataclass(frozen=True, slots=True, eq=False)
class Model:
    networks: tuple[Weights, ...]
    version: str

    @classmethod
    def load(cls, paths: Sequence[Path]) -> Self:
        networks, digest = [], hashlib.sha256()
        for path in paths:
            with np.load(path, allow_pickle=False) as stored:
                networks.append({name: stored[name].astype(np.float32) for name in stored.files})
            for values in networks[-1].values():
                digest.update(values.tobytes())
        return cls(tuple(networks), digest.hexdigest()[:12])

    def chances(self, features: Features, plateau_depths: Floats) -> tuple[Floats, Floats]:
        """Each beat's chance of each class, and of being in each rhythm."""
        inputs = (features.by_lead, features.lead_weights, timing_inputs(features, plateau_depths))
        logits = np.mean([run_network(weights, *inputs) for weights in self.networks], axis=0)
        return softmax(logits[:, : len(BEAT_CLASSES)]), softmax(logits[:, len(BEAT_CLASSES) :])


def network_path(fold: int) -> Path:
    return Path(__file__).with_name("models") / f"beats_{fold}.npz"


@cache
def shipped_model() -> Model:
    return Model.load([network_path(fold) for fold in range(FOLDS)])
