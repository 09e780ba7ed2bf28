"""Everything that the network is told about a stretch of beats."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.analysis.evidence.beats.onset_features import onset_features
from overread.analysis.evidence.beats.p_wave_features import atrial_features, cut_p_zones
from overread.analysis.evidence.beats.qrs_clusters import STRAY, Clusters, find_clusters, qrs_width
from overread.analysis.evidence.beats.qrs_t_features import ventricular_features
from overread.analysis.evidence.beats.timing_features import (
    LONGEST_RR_S,
    SHORTEST_RR_S,
    timing_features,
)
from overread.analysis.evidence.beats.windows import (
    CENTRE,
    QRS,
    RATE_HZ,
    WINDOW,
    BeatSignal,
    best_lags,
    cut,
    qrs_centres,
)
from overread.analysis.signal.arrays import Floats, Mask, centred, moving_quantiles, norm

LARGEST_FEATURE = 6.0


@dataclass(frozen=True, slots=True, kw_only=True)
class Features:
    """The beat network's inputs, a row a beat. Amplitudes are relative to each lead's usual QRS."""

    by_lead: Floats  # (beats, leads, features)
    lead_weights: Floats  # (beats, leads): how clear each lead is there; rows sum to one
    timing: Floats
    rr_s: Floats
    clusters: Clusters
    widths: Floats  # (beats, leads)
    qrs_t: Floats  # (beats, leads, terms)
    p_waves: Floats  # (beats, leads, terms)


def extract_features(beat_signal: BeatSignal, broken: Mask) -> Features:
    """Return the beat network's inputs. `broken` marks beats that follow an unknown interval."""
    centres, lead_weights = qrs_centres(beat_signal)

    def intervals_s(centres: NDArray[np.float64]) -> Floats:
        return known_intervals_s(
            beat_signal.times_s + (centres - beat_signal.positions) / RATE_HZ, broken
        )

    qrs = cut(beat_signal.signal_mv, centres, CENTRE - QRS.start, QRS.stop - QRS.start)
    sizes = norm(centred(qrs))
    gains = 1 / np.maximum(np.median(sizes, axis=0), 0.05 * sizes.mean(axis=0) + 1e-6)
    signal = beat_signal.signal_mv * gains[:, None]
    qrs *= gains[:, None]
    clusters = find_clusters(qrs, lead_weights, intervals_s(centres))
    centres += best_lags(signal, centres, clusters.means(qrs)[clusters.usual], lead_weights)

    rr_s = intervals_s(centres)
    windows = cut(signal, centres, CENTRE, WINDOW)
    clusters = find_clusters(windows[..., QRS], lead_weights, rr_s)
    ventricular, qrs_t, qrs_size = ventricular_features(windows, rr_s, clusters)
    halfway = cut_p_zones(signal, centres - rr_s * RATE_HZ / 2)
    onsets, sooner = onset_features(windows, clusters, lead_weights)
    atrial, p_waves = atrial_features(windows, halfway, rr_s, clusters, qrs_size, sooner)
    timing = timing_features(rr_s, broken.astype(np.float32), clusters)
    is_stray = (clusters.of_beat == STRAY).astype(np.float32)[:, None]
    is_last = np.append(broken[1:], True)[:, None]
    return Features(
        by_lead=np.concatenate([ventricular, onsets, atrial], axis=2).clip(
            -LARGEST_FEATURE, LARGEST_FEATURE
        ),
        lead_weights=lead_weights,
        timing=np.hstack([timing, is_stray, is_last]),
        rr_s=rr_s,
        clusters=clusters,
        widths=qrs_width(windows[..., QRS]),
        qrs_t=qrs_t / qrs_size[..., None],
        p_waves=p_waves,
    )


def timing_inputs(features: Features, rate_steps: Floats, beat_probability: Floats) -> Floats:
    """Return the network's `TIMING_FEATURES`. The rate steps come from the whole recording."""
    doubt = np.log(1.01 - beat_probability) / 2 + 2
    return np.column_stack([features.timing, doubt, 3 * rate_steps, 3 * rate_steps.min(axis=1)])


def known_intervals_s(times_s: NDArray[np.float64], broken: Mask) -> Floats:
    """Return the interval before each beat; an unknown one is filled in from its neighbours."""
    rr_s = np.diff(times_s, prepend=times_s[0]).clip(SHORTEST_RR_S, LONGEST_RR_S).astype(np.float32)
    known = np.flatnonzero(~broken[1:]) + 1
    if not len(known):
        return np.ones_like(rr_s)
    unknown = np.append(0, np.flatnonzero(broken))
    (usual_s,) = moving_quantiles(rr_s[known], 3, 0.5)
    rr_s[unknown] = np.interp(unknown, known, usual_s)
    return rr_s
