"""Everything that the network is told about a stretch of beats."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.analysis.classification.arrays import Floats, Mask, centred, moving_quantiles, norm
from overread.analysis.classification.atrial import atrial_features, cut_p_zones
from overread.analysis.classification.families import STRAY, Families, breadth, find_families
from overread.analysis.classification.onsets import onset_features
from overread.analysis.classification.timing import LONGEST_RR_S, SHORTEST_RR_S, timing_features
from overread.analysis.classification.ventricular import ventricular_features
from overread.analysis.classification.waveforms import (
    CENTRE,
    QRS,
    RATE_HZ,
    WINDOW,
    Trace,
    best_lags,
    cut,
    qrs_centres,
)

LARGEST_FEATURE = 6.0


@dataclass(frozen=True, slots=True, kw_only=True)
class Features:
    """One row a beat. Amplitudes are relative to the patient's usual QRS in that lead."""

    by_lead: Floats  # (beats, leads, features)
    lead_weights: Floats  # (beats, leads): how clear each lead is there; rows sum to one
    timing: Floats
    rr_s: Floats
    families: Families
    breadths: Floats  # (beats, leads)
    qrs_t: Floats  # (beats, leads, terms)
    p_waves: Floats  # (beats, leads, terms)


def extract_features(trace: Trace, broken: Mask) -> Features:
    """`broken` marks the beats whose preceding interval is unknown."""
    centres, lead_weights = qrs_centres(trace)

    def intervals_s(centres: NDArray[np.float64]) -> Floats:
        return known_intervals_s(trace.times_s + (centres - trace.positions) / RATE_HZ, broken)

    qrs = cut(trace.signal_mv, centres, CENTRE - QRS.start, QRS.stop - QRS.start)
    sizes = norm(centred(qrs))
    gains = 1 / np.maximum(np.median(sizes, axis=0), 0.05 * sizes.mean(axis=0) + 1e-6)
    signal = trace.signal_mv * gains[:, None]
    qrs *= gains[:, None]
    families = find_families(qrs, lead_weights, intervals_s(centres))
    centres += best_lags(signal, centres, families.means(qrs)[families.usual], lead_weights)

    rr_s = intervals_s(centres)
    windows = cut(signal, centres, CENTRE, WINDOW)
    families = find_families(windows[..., QRS], lead_weights, rr_s)
    ventricular, qrs_t, qrs_size = ventricular_features(windows, rr_s, families)
    halfway = cut_p_zones(signal, centres - rr_s * RATE_HZ / 2)
    onsets, sooner = onset_features(windows, families, lead_weights)
    atrial, p_waves = atrial_features(windows, halfway, rr_s, families, qrs_size, sooner)
    timing = timing_features(rr_s, broken.astype(np.float32), families)
    is_stray = (families.of_beat == STRAY).astype(np.float32)[:, None]
    return Features(
        by_lead=np.concatenate([ventricular, onsets, atrial], axis=2).clip(
            -LARGEST_FEATURE, LARGEST_FEATURE
        ),
        lead_weights=lead_weights,
        timing=np.hstack([timing, is_stray]),
        rr_s=rr_s,
        families=families,
        breadths=breadth(windows[..., QRS]),
        qrs_t=qrs_t / qrs_size[..., None],
        p_waves=p_waves,
    )


def known_intervals_s(times_s: NDArray[np.float64], broken: Mask) -> Floats:
    """The interval before each beat. One that is unknown is taken to be like those around it."""
    rr_s = np.diff(times_s, prepend=times_s[0]).clip(SHORTEST_RR_S, LONGEST_RR_S).astype(np.float32)
    known = np.flatnonzero(~broken[1:]) + 1
    if not len(known):
        return np.ones_like(rr_s)
    unknown = np.append(0, np.flatnonzero(broken))
    (usual_s,) = moving_quantiles(rr_s[known], 3, 0.5)
    rr_s[unknown] = np.interp(unknown, known, usual_s)
    return rr_s
