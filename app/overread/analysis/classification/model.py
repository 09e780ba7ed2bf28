"""The trained networks, whose opinions are averaged, and their file."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Self

import numpy as np

from overread.analysis.classification.arrays import Floats, moving_quantiles
from overread.analysis.classification.families import STRAY, Families
from overread.analysis.classification.features import Features
from overread.analysis.classification.network import (
    BEAT_CLASSES,
    N,
    S,
    V,
    Weights,
    run_network,
    softmax,
    timing_inputs,
)
from overread.analysis.classification.timing import earliness

SURE = 0.97
OWN_BEATS, ORDINARY_RR_S, OWN_LOG_ODDS = 300, 0.55, 6
FAMILY_WEIGHT = 0.6
MEMBERS = 3  # each learnt from another mixture of real and simulated beats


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
        first, *others = self.networks
        logits = run_network(first, *inputs, np.arange(len(plateau_depths)))
        classes, rhythms = np.hsplit(logits, [len(BEAT_CLASSES)])
        sureness = np.minimum(softmax(classes).max(axis=1), softmax(rhythms).max(axis=1))
        # Most of a day is plain, and a second opinion there would only take time.
        doubtful = np.flatnonzero(sureness < SURE)
        if len(doubtful):
            logits[doubtful] += sum(run_network(weights, *inputs, doubtful) for weights in others)
            logits[doubtful] /= len(self.networks)
        _pool_within_families(classes, features.families)
        _trust_the_usual_beat(classes, features)
        return softmax(classes), softmax(rhythms)


def _pool_within_families(logits: Floats, families: Families) -> None:
    """Beats of one unusual shape are seldom part ventricular and part not."""
    log_odds = (logits[:, V] - np.logaddexp(logits[:, N], logits[:, S])).clip(-8, 8)
    is_unusual = (families.of_beat != families.overall_usual) & (families.of_beat != STRAY)
    logits[:, V] += FAMILY_WEIGHT * is_unusual * (families.pooled(log_odds) - log_odds)


def _trust_the_usual_beat(logits: Floats, features: Features) -> None:
    """The shape that a patient has for minutes on end, at an ordinary rate, is their own."""
    families = features.families
    if families.sizes[families.overall_usual] >= OWN_BEATS:
        is_own = (families.of_beat == families.overall_usual) & (earliness(features.rr_s) == 0)
        (usual_rr_s,) = moving_quantiles(features.rr_s, 8, 0.5, step=4)
        logits[is_own & (usual_rr_s > ORDINARY_RR_S), V] -= OWN_LOG_ODDS


def network_path(member: int) -> Path:
    return Path(__file__).with_name("models") / f"beats_{member}.npz"


@cache
def shipped_model() -> Model:
    return Model.load([network_path(member) for member in range(MEMBERS)])
