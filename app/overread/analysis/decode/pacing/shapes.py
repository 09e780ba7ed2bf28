"""What the beats' shapes add: paced beats whose spike is faint, and fusion."""

import numpy as np

from overread.analysis.decode.pacing.parameters import PacingParameters
from overread.analysis.evidence.beats.measures import BeatEvidence
from overread.analysis.models.beat_network import N
from overread.analysis.signal.arrays import (
    Floats,
    Indices,
    Mask,
    moving_mean,
    norm,
    shifted,
)
from overread.analysis.signal.clustering import find_centres, nearest

MOST_SHAPES = 16
SAMPLE_BEATS = 4000
BATCH_BEATS = 100_000
LOCAL_BEATS = 10  # on either side, of one shape
FEWEST_ALIKE = 3


class Shapes:
    """Clusters the chosen beats' QRS-T shapes, whatever their size, and matches every beat."""

    def __init__(self, beats: BeatEvidence, chosen: Mask, limits: PacingParameters) -> None:
        self._terms, self._limits = beats.morphology.qrs_t, limits
        self.centres = find_centres(self._sample(chosen), limits.shape_radius, MOST_SHAPES)
        batches = np.split(np.arange(len(chosen)), range(BATCH_BEATS, len(chosen), BATCH_BEATS))
        found = [nearest(self._points(rows), self.centres) for rows in batches]
        self._shape, self._distance = map(np.concatenate, zip(*found, strict=True))

    def _points(self, rows: Indices) -> Floats:
        terms = self._terms[rows].astype(np.float32)
        return terms / norm(terms)[:, None]

    def _sample(self, chosen: Mask) -> Floats:
        rows = np.flatnonzero(chosen)
        return self._points(rows[:: -(-len(rows) // SAMPLE_BEATS)])

    def mostly(self, has_spike: Mask, share: float, *, locally: bool = False) -> Mask:
        """Return the beats of the shapes in which this share has a spike, overall or near them."""
        found = np.zeros(len(has_spike), np.bool_)
        for shape in range(len(self.centres)):
            is_member = (self._shape == shape) & (self._distance <= self._limits.shape_radius)
            if (spiked := has_spike[is_member]).sum() >= FEWEST_ALIKE:
                found[is_member] = spiked.mean() >= share
                if locally:
                    found[is_member] |= moving_mean(spiked.astype(np.float32), LOCAL_BEATS) >= share
        return found

    def like_commonest(self) -> Mask:
        """Return the beats that have the commonest of the shapes."""
        return (self._shape == 0) & (self._distance <= self._limits.shape_radius)


def fused_beats(beats: BeatEvidence, is_paced: Mask, limits: PacingParameters) -> Mask:
    """Return the paced beats that have the own beats' shape, or are nearer to them in width."""
    is_own = ~is_paced & (beats.network.classes.argmax(axis=1) == N)
    if is_own.sum() < FEWEST_ALIKE or not is_paced.any():
        return np.zeros(len(is_paced), np.bool_)
    widths = beats.morphology.width
    own, paced = np.median(widths[is_own]), np.quantile(widths[is_paced], 0.75)
    is_narrowed = (widths < (own + paced) / 2) & (paced >= limits.wider * own)
    return is_paced & (is_narrowed | Shapes(beats, is_own, limits).like_commonest())


def wide_and_metronomic(beats: BeatEvidence, rate_hz: float, limits: PacingParameters) -> Mask:
    """Return the wide beats that come as evenly as only a timer makes them, at a paced rate."""
    rr_s = beats.rr_s
    is_even = np.abs(rr_s - shifted(rr_s, -1)) <= max(limits.metronomic_s, 1.01 / rate_hz)
    is_even &= (
        (beats.morphology.width >= limits.wide) & (rr_s >= 0.65) & (rr_s <= limits.train_s[1])
    )
    return is_even & (moving_mean(is_even.astype(np.float32), 4) > 0.75)
