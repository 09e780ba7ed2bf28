"""Tells a shrunken QRS from a P wave that the ventricles did not answer.

Deep in a pause the network has no beat in view to compare it with. The patient's own nearest
full-sized beats settle it: an unanswered P wave is the wave that led them, at the same size.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.analysis.models.detector import CERTAIN_BEAT, SURE_BEAT
from overread.analysis.signal.detector_input import CELL, SLOPE_SPAN

SECTION = 15 * CELL  # working samples that share one mean beat; a block is whole sections
FULL_SIZE = 0.55  # against the usual QRS
RIPPLE_SIZE = 0.3
_FLAT_SIZE = 0.07
_ALIKE = 0.8  # the share of a wave's energy that another explains
_NEARLY_CERTAIN_BEAT = 0.97
_FEWEST_BEATS = 3
_WAVES_AT_ONCE = 256
_WAVE = np.arange(-8, 9)
_BEAT = np.arange(-54, 13)
_P_LAGS, _QRS_LAGS = np.arange(-46, -13), np.arange(-4, 5)
_P_GAINS, _QRS_GAINS = (0.6, 1.8), (0.0, 1.0)
# Takes a wave's level and slope away, as the baseline differs from place to place.
_TREND = np.column_stack((np.ones(len(_WAVE)), _WAVE))
_DETREND = (np.eye(len(_WAVE)) - _TREND @ np.linalg.pinv(_TREND)).astype(np.float32)


@dataclass(frozen=True, slots=True, kw_only=True)
class SmallWaves:
    sizes: NDArray[np.float32]  # of every possible beat
    # For each small one.
    sections: NDArray[np.intp]
    waves: NDArray[np.float16]  # (waves, leads, samples)
    lead_weights: NDArray[np.float16]
    # For each section that has full-sized beats.
    beat_sections: NDArray[np.intp]
    mean_beats: NDArray[np.float16]
    mean_lead_weights: NDArray[np.float16]


def collect_small_waves(
    leads: NDArray[np.float32],
    marks: NDArray[np.intp],
    sections: NDArray[np.intp],
    probability: NDArray[np.float32],
    lead_weights: NDArray[np.float32],
) -> SmallWaves:
    """Return a block's undersized candidates, and the mean full-sized beat of each section.

    The candidates come in order, and `lead_weights` is shaped (leads, beats).
    """
    beats = leads[:, marks[:, None] + _BEAT].swapaxes(0, 1)
    waves = beats[..., _WAVE - _BEAT[0]]
    sizes = _sizes(waves, lead_weights.T)
    is_undersized = sizes < FULL_SIZE
    is_model = ~is_undersized & (probability >= SURE_BEAT)
    numbers, firsts, counts = np.unique(sections[is_model], return_index=True, return_counts=True)
    means = np.add.reduceat(beats[is_model], firsts) / counts[:, None, None]
    mean_weights = np.add.reduceat(lead_weights.T[is_model], firsts) / counts[:, None]
    return SmallWaves(
        sizes=sizes,
        sections=sections[is_undersized],
        waves=waves[is_undersized].clip(-1e3, 1e3).astype(np.float16),
        lead_weights=lead_weights.T[is_undersized].astype(np.float16),
        beat_sections=numbers[counts >= _FEWEST_BEATS],
        mean_beats=means[counts >= _FEWEST_BEATS].clip(-1e3, 1e3).astype(np.float16),
        mean_lead_weights=mean_weights[counts >= _FEWEST_BEATS].astype(np.float16),
    )


def reject_p_waves(
    small: SmallWaves, probability: NDArray[np.float32]
) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
    """Return the candidates' probabilities, with P waves set to zero, and which are ripples.

    A ripple may be a beat where a beat is due, but is too little to end an asystole.
    """
    probability, is_ripple = probability.copy(), np.zeros(len(probability), dtype=np.bool_)
    if len(small.beat_sections):
        rows = np.flatnonzero(small.sizes < FULL_SIZE)
        as_p, as_qrs = _likeness(small)
        is_p = (as_p > _ALIKE) & (as_p > as_qrs) & (probability[rows] < CERTAIN_BEAT)
        probability[rows[is_p]] = 0
        # It may look large only in a lead that never showed the beats well.
        latest = (np.searchsorted(small.beat_sections, small.sections, side="right") - 1).clip(0)
        weights = small.mean_lead_weights[latest]
        is_small = np.minimum(_sizes(small.waves, weights), small.sizes[rows]) < RIPPLE_SIZE
        in_best_lead = _sizes(small.waves, np.eye(weights.shape[1])[weights.argmax(axis=1)])
        is_slight = (is_small & (probability[rows] < SURE_BEAT)) | (in_best_lead < _FLAT_SIZE)
        is_slight |= (in_best_lead < RIPPLE_SIZE) & (probability[rows] < _NEARLY_CERTAIN_BEAT)
        is_ripple[rows] = is_slight & (as_qrs < _ALIKE)
    return probability, is_ripple


def _sizes(waves: NDArray[np.floating], lead_weights: NDArray[np.floating]) -> NDArray[np.float32]:
    swings = np.abs(waves[..., SLOPE_SPAN:] - waves[..., :-SLOPE_SPAN]).max(axis=2)
    return (swings * lead_weights).sum(axis=1, dtype=np.float32)


def _likeness(small: SmallWaves) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Return the shares of each small wave that the nearest beats' P wave and QRS explain."""
    best = np.zeros((2, len(small.waves)), dtype=np.float32)
    for first in range(0, len(small.waves), _WAVES_AT_ONCE):
        part = slice(first, first + _WAVES_AT_ONCE)
        weights = np.sqrt(small.lead_weights[part], dtype=np.float32)[..., None]
        waves = weights * small.waves[part] @ _DETREND
        energy = (waves**2).sum(axis=(1, 2))[:, None] + 1e-9
        after = np.searchsorted(small.beat_sections, small.sections[part])
        for nearest in (after - 1, after):
            beats = weights * small.mean_beats[nearest.clip(0, len(small.beat_sections) - 1)]
            for row, lags, gains in ((0, _P_LAGS, _P_GAINS), (1, _QRS_LAGS, _QRS_GAINS)):
                models = beats.take(lags[:, None] + _WAVE - _BEAT[0], axis=2) @ _DETREND
                shared = np.einsum("wlks,wls->wk", models, waves)
                own = np.einsum("wlks,wlks->wk", models, models)
                gain = (shared / (own + 1e-9)).clip(*gains)
                shares = gain * (2 * shared - gain * own) / energy
                best[row, part] = np.maximum(best[row, part], shares.max(axis=1))
    return best[0], best[1]
