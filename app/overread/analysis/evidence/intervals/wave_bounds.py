"""Where the waves of median beats begin and end, from the wave network's view of each lead."""

import numpy as np
from numpy.typing import NDArray

from overread.analysis.evidence.intervals.medians import WINDOW_S, Resampler
from overread.analysis.models.wave_network import WaveNetwork
from overread.analysis.signal.arrays import Floats, Indices, Scalar
from overread.analysis.signal.wave_input import CUTOFF_HZ, RATE_HZ, SMALLEST_QRS_MV

TIMES_MS = np.arange(round(1000 * WINDOW_S[0]), round(1000 * WINDOW_S[1]) + 1, 1000 // RATE_HZ)
LOW_PASS_REACH_MS = 70
LEAST_PROBABILITY = 0.5
QRS_REACH_MS = 70
LATEST_T_START_MS = 150  # after the QRS's offset
EARLIEST_P_MS = -480
P_IN_T_MS = 40  # a P wave's peak may lie this far inside the T wave before it
SHORTEST_PR_MS = 50
# A wave lasts from its earliest onset in any lead to its latest offset, but one lead may err.
LEAD_QUANTILE = 0.3
# A QRS has not ended while a lead is this far out, as a share of the largest deflection of all
# leads, and comes back to its baseline within this long. A raised ST segment stays out longer.
UNFINISHED_SHARE, BASELINE_SHARE, LATEST_RETURN_MS = 0.4, 0.1, 100


def _low_pass(offsets_ms: NDArray[np.float64], rate_hz: float) -> NDArray[np.float64]:
    taper = np.cos(np.pi / 2 * offsets_ms / LOW_PASS_REACH_MS) ** 2
    weights = np.sinc(2 * min(CUTOFF_HZ, 0.4 * rate_hz) * offsets_ms / 1000) * taper
    return np.where(np.abs(offsets_ms) < LOW_PASS_REACH_MS, weights, 0)


as_network_input = Resampler(TIMES_MS, _low_pass)


def wave_probabilities(views_mv: Floats, network: WaveNetwork) -> Floats:
    """Return (waves, leads, beats, TIMES_MS) for (leads, beats, TIMES_MS). A flat lead has none."""
    centred_mv = views_mv - views_mv.mean(axis=2, keepdims=True)
    sizes_mv = np.sort(np.abs(centred_mv), axis=2)[..., -2, None]
    sized = centred_mv / sizes_mv.clip(SMALLEST_QRS_MV)
    waves = network.lead_waves(sized.reshape(len(sized), -1)).reshape(*sized.shape, -1)
    return np.multiply(np.moveaxis(waves, 3, 0), sizes_mv > SMALLEST_QRS_MV, order="C")


def wave_bounds_ms(probabilities: Floats, rr_ms: Floats, quantile: float = LEAD_QUANTILE) -> Floats:
    """Return (5, beats): P's onset and offset, the QRS's, and T's offset. NaN for a wave unseen."""
    p, qrs, st_t = probabilities
    reach_ms = np.full(len(rr_ms), QRS_REACH_MS)
    onset_ms, offset_ms = _bounds_ms(qrs, quantile, -reach_ms, reach_ms)
    t_offset_ms = _bounds_ms(st_t, quantile, offset_ms, offset_ms + LATEST_T_START_MS)[1]
    t_offset_ms[~(t_offset_ms > offset_ms + 2)] = np.nan
    earliest_ms = np.fmax(np.fmax(t_offset_ms - P_IN_T_MS, offset_ms) - rr_ms, EARLIEST_P_MS)
    p_ms = _bounds_ms(p, quantile, earliest_ms, onset_ms)
    p_ms[1] = np.minimum(p_ms[1], onset_ms - 2)
    p_ms[:, ~((p_ms[0] < onset_ms - SHORTEST_PR_MS) & (p_ms[1] > p_ms[0] + 2))] = np.nan
    return np.stack((*p_ms, onset_ms, offset_ms, t_offset_ms)).astype(np.float32)


def whole_qrs_offsets_ms(views_mv: Floats, onsets_ms: Floats, offsets_ms: Floats) -> Floats:
    """Return the QRS offsets, each moved past any last deflection that it lies within.

    The network saw few paced beats, and can take their slow last limb for the T wave.
    """
    offsets_ms = offsets_ms.copy()
    for beat in np.flatnonzero(offsets_ms > onsets_ms):
        first, last = TIMES_MS.searchsorted((onsets_ms[beat], offsets_ms[beat]))
        stop = TIMES_MS.searchsorted(offsets_ms[beat] + LATEST_RETURN_MS)
        levels_mv = views_mv[:, beat, first - 1 : stop] - views_mv[:, beat, first - 1, None]
        qrs_mv, after_mv = np.split(levels_mv, [last - first + 1], axis=1)
        largest_mv, lead = np.abs(qrs_mv).max(), np.abs(after_mv[:, 0]).argmax()
        out_mv = after_mv[lead] * np.sign(after_mv[lead, 0])
        is_back = out_mv < BASELINE_SHARE * largest_mv
        if out_mv[0] > UNFINISHED_SHARE * largest_mv and is_back.any():
            offsets_ms[beat] = TIMES_MS[last + is_back.argmax()]
    return offsets_ms


def _bounds_ms(
    probabilities: Floats, quantile: float, earliest_ms: Floats, latest_ms: Floats
) -> Floats:
    """Return the bounds of the wave that is likeliest within these times, over the leads."""
    is_within = (earliest_ms[:, None] <= TIMES_MS) & (latest_ms[:, None] >= TIMES_MS)
    peaks = np.where(is_within, probabilities.mean(axis=0), -1).argmax(axis=1)[:, None]
    places, is_outside = np.arange(len(TIMES_MS)), probabilities <= LEAST_PROBABILITY
    before = len(places) - 1 - (is_outside & (places <= peaks))[..., ::-1].argmax(axis=2)
    after = (is_outside & (places >= peaks)).argmax(axis=2)
    is_seen = is_within.any(axis=1) & ~_at(is_outside, np.broadcast_to(peaks.T, after.shape))

    def crossings_ms(outer: Indices, inwards: int) -> Floats:
        inner = (outer + inwards).clip(0, len(places) - 1)
        low, high = _at(probabilities, outer), _at(probabilities, inner)
        share = (LEAST_PROBABILITY - low) / np.maximum(high - low, 1e-6)
        found_ms = TIMES_MS[outer] + share * (TIMES_MS[inner] - TIMES_MS[outer])
        return np.where(is_seen & (inwards * (peaks.T - outer) > 0), found_ms, np.nan)

    onsets_ms, offsets_ms = crossings_ms(before, 1), crossings_ms(after, -1)
    return np.stack((nan_quantile(onsets_ms, quantile), -nan_quantile(-offsets_ms, quantile)))


def _at(values: NDArray[Scalar], places: Indices) -> NDArray[Scalar]:
    """Return one value from each row along the last axis."""
    return values.take(np.arange(0, values.size, values.shape[-1]).reshape(places.shape) + places)


def nan_quantile(by_lead: Floats, share: float) -> Floats:
    """Return `np.nanquantile` along the first axis, without its loop over the second."""
    ordered = np.sort(by_lead, axis=0).T
    places = share * (np.isfinite(by_lead).sum(axis=0) - 1).clip(0)
    low, high = (_at(ordered, rounded(places).astype(np.intp)) for rounded in (np.floor, np.ceil))
    return low + (high - low) * (places % 1)
