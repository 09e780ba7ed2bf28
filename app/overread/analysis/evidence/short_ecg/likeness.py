"""How much each beat's QRS, and the stretch where its P wave belongs, resemble the others'."""

import numpy as np
from numpy.typing import NDArray

from overread.analysis.signal.wave_input import Floats, Mask, Times, Trace, smoothed

QRS_S = (-0.07, 0.08)  # about a beat
P_WAVE_S = (-0.26, -0.06)
COMPLEX_S = (-0.12, 0.14)
LARGEST_LAG = 2  # samples


def qrs_likeness(trace: Trace, beats_s: Times, is_usual: Mask) -> Floats:
    """Return each QRS's likeness to the usual one, up to 1, in shape and size over all leads.

    Slopes are compared, since a QRS can ride on a T wave.
    """
    slopes = np.diff(trace.signal_mv, axis=1)
    lags = np.arange(-LARGEST_LAG, LARGEST_LAG + 1)
    places = places_about(trace, beats_s, QRS_S) + lags[:, None, None]
    shapes = np.concatenate(slopes.take(places, axis=1, mode="clip"), axis=-1)
    return _likeness(shapes, np.median(shapes[LARGEST_LAG, is_usual], axis=0)).max(axis=0)


def p_likeness(trace: Trace, beats_s: Times, is_usual: Mask) -> Floats:
    """Return each P zone's likeness to the usual one, in the lead where usual beats agree best.

    It is low in AF, whose waves keep no step with the beats.
    """
    ripple_mv = smoothed(trace.signal_mv, 1) - smoothed(trace.signal_mv, 9)
    shapes = ripple_mv.take(places_about(trace, beats_s, P_WAVE_S), axis=1, mode="clip")
    # The last samples hold some of the QRS's own ripple, which is the same in any rhythm.
    shapes = np.diff(shapes[..., :-5], axis=-1)
    by_lead = _likeness(shapes, np.median(shapes[:, is_usual], axis=1, keepdims=True))
    return by_lead[by_lead[:, is_usual].mean(axis=1).argmax()]


def qrs_width_s(trace: Trace, beats_s: Times) -> float:
    """Return the median complex's height over its slope, both as RMS: about 12 ms if narrow.

    It needs no onset and no offset, which a fast, wide rhythm does not show.
    """
    places = places_about(trace, beats_s, COMPLEX_S)
    median_mv = np.median(trace.signal_mv.take(places, axis=1, mode="clip"), axis=1)
    steepness = (np.diff(median_mv) ** 2).mean() + np.finfo(np.float32).tiny
    return float(np.sqrt(median_mv.var(axis=1).mean() / steepness) / trace.rate_hz)


def places_about(trace: Trace, beats_s: Times, reach_s: tuple[float, float]) -> NDArray[np.int64]:
    """Return the trace's indices from `reach_s[0]` to `reach_s[1]` of each beat, a row a beat."""
    offsets = np.arange(*np.rint(np.multiply(reach_s, trace.rate_hz)).astype(np.int64))
    return trace.indices(beats_s)[:, None] + offsets


def _likeness(shapes: Floats, model: Floats) -> Floats:
    energy = (shapes**2).sum(axis=-1) + (model**2).sum(axis=-1) + np.finfo(np.float32).tiny
    return 2 * (shapes * model).sum(axis=-1) / energy
