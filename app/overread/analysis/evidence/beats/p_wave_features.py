"""What precedes each QRS, lead by lead: this patient's P wave, another, or none."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from overread.analysis.evidence.beats.hidden_p_features import hidden_p_features
from overread.analysis.evidence.beats.qrs_clusters import STRAY, Clusters
from overread.analysis.evidence.beats.timing_features import earliness
from overread.analysis.evidence.beats.windows import CENTRE, RATE_HZ, WINDOW, cut
from overread.analysis.signal.arrays import (
    TINY,
    Floats,
    Indices,
    correlation,
    cosine_basis,
    dot,
    group_sums,
    log_ratio,
    moving_mean,
    moving_quantiles,
    neighbours_mean,
    norm,
    others_mean,
    shifted,
)

P_TERMS = 12
REFERENCE_BEATS = 24
SHORTEST_BLOCKED_RR_S = 1.0

_P_ZONE = slice(CENTRE - 47, CENTRE - 8)  # from 370 to 70 ms before the middle of the QRS
_P_LENGTH = _P_ZONE.stop - _P_ZONE.start
_P_LEAD = 34  # how far before the next QRS a T wave may hold its P wave
_QRS_END = 12
_LAGS = range(-8, 9, 2)


def _p_basis(first: int) -> Floats:
    """Return a smooth basis for the P zone from sample `first` on, without level or slope."""
    length = _P_LENGTH - first
    times = (np.arange(length) + 0.5) / length
    terms = cosine_basis(length, 2, 2 + round(P_TERMS * length / _P_LENGTH))
    terms = terms * np.minimum(0.2 + 2.5 * times, 1)[:, None]
    line = np.linalg.qr(np.stack([np.ones(length), times], axis=1))[0]
    return np.pad(terms - line @ (line.T @ terms), [(first, 0), (0, 0)]).astype(np.float32)


_WHOLE_BASIS, _NEAR_BASIS = _p_basis(0), _p_basis(16)
_LAGGED_BASES = np.hstack(
    [
        np.eye(_P_LENGTH, dtype=np.float32)[:, (np.arange(_P_LENGTH) - lag).clip(0, _P_LENGTH - 1)]
        @ _WHOLE_BASIS
        for lag in _LAGS
    ]
)


def cut_p_zones(signal: Floats, centres: NDArray[np.float64]) -> Floats:
    """Return the signal before each QRS centre, where its P wave belongs."""
    return cut(signal, centres, CENTRE - _P_ZONE.start, _P_LENGTH)


def atrial_features(
    windows: Floats,
    halfway: Floats,
    rr_s: Floats,
    clusters: Clusters,
    qrs_size: Floats,
    sooner: Indices,
) -> tuple[Floats, Floats]:
    """Return features by beat and lead, and each P wave's terms. `qrs_size` carries the polarity.

    `halfway` is the zone of a beat midway through each interval: a blocked P wave would lie there.
    A wide QRS begins `sooner` samples before the usual one, and its zone moves with it.
    """
    zones = sliding_window_view(windows, _P_LENGTH, axis=2)[
        np.arange(len(windows)), :, _P_ZONE.start - sooner
    ]
    raw = _project(zones, _NEAR_BASIS) / qrs_size[..., None]
    rr = np.round(rr_s * RATE_HZ).astype(np.intp)
    t_waves = _mean_t_waves(windows, rr, clusters)
    zones = _without_preceding_t(zones, sooner, t_waves, rr, clusters) / qrs_size[..., None]
    is_usual = (clusters.of_beat == clusters.usual).astype(np.float32)
    (middle_rr_s,) = moving_quantiles(rr_s, 8, 0.5)
    on_time = is_usual * (np.minimum(rr_s / middle_rr_s, 1) ** 8)
    (slow_rr_s,) = moving_quantiles(rr_s, 50, 0.9, step=8)
    slow = is_usual * (np.minimum(rr_s / slow_rr_s, 1) ** 8)

    whole = _project(zones, _WHOLE_BASIS)
    near = _project(zones, _NEAR_BASIS)
    usual_zone = neighbours_mean(zones, on_time, REFERENCE_BEATS)
    usual = _project(usual_zone, _WHOLE_BASIS)
    slow_usual = neighbours_mean(whole, slow, 4 * REFERENCE_BEATS)
    columns = []
    for waves, reference in (
        (whole, usual),
        (near, _project(usual_zone, _NEAR_BASIS)),
        (raw, neighbours_mean(raw, on_time, REFERENCE_BEATS)),
    ):
        columns += _against_reference(waves, reference, on_time)
    scatter = np.exp(neighbours_mean(np.log(norm(whole - usual) + 0.003), on_time, REFERENCE_BEATS))
    slowest = is_usual * (np.minimum(rr_s / np.quantile(rr_s, 0.9), 1) ** 8)
    slowest_usual = others_mean(whole, slowest.astype(np.float32), usual)
    early = usual + others_mean(whole - usual, is_usual * earliness(rr_s), 0 * usual)
    before = correlation(near, shifted(near, -1))
    columns += [
        correlation(whole, slow_usual),
        correlation(usual, slowest_usual),
        log_ratio(norm(usual - slowest_usual) + 0.3 * scatter, norm(slowest_usual) + 0.003),
        log_ratio(norm(whole - usual) + 0.003, norm(whole - early) + 0.003) * 2,
        log_ratio(norm(early - usual) + 0.3 * scatter, scatter),
        log_ratio(norm(whole - slow_usual) + 0.003, scatter),
        log_ratio(norm(usual - slow_usual) + 0.3 * scatter, scatter),
        log_ratio(norm(whole - shifted(whole, -1)) + 0.003, scatter),
        log_ratio(norm(whole - shifted(whole, 1)) + 0.003, scatter),
        before,
        shifted(before, 1),
        moving_mean(before, 4),
        moving_mean(correlation(near, shifted(near, -2)), 4),
        clusters.pooled(correlation(whole, usual)),
        *_within_cluster(whole, usual, early, scatter, clusters),
        *_in_bigeminy(whole, scatter),
        np.log(scatter) + 3,
        *_best_lag(zones, usual),
        *_blocked_p(halfway / qrs_size[..., None], usual, rr_s),
        *_atrial_waves(windows, rr_s, clusters),
    ]
    scale = np.hypot(norm(usual), scatter)[..., None]
    st_t = windows[..., CENTRE + _QRS_END :] / qrs_size[..., None]
    st_t_changes = st_t - t_waves[clusters.of_beat, :, _QRS_END:] / qrs_size[..., None]
    rooms = shifted(rr_s, 1) * RATE_HZ - _QRS_END
    features = [
        np.stack(columns, axis=2),
        np.arcsinh(2 * usual / scale),
        np.arcsinh(2 * whole / scale),
        hidden_p_features(usual_zone.mean(axis=0), zones, st_t, st_t_changes, rooms),
    ]
    return np.concatenate(features, axis=2), whole


def _project(zones: Floats, basis: Floats) -> Floats:
    return (zones.reshape(-1, len(basis)) @ basis).reshape(*zones.shape[:2], -1)


def _against_reference(waves: Floats, reference: Floats, weights: Floats) -> list[Floats]:
    size = norm(reference) + 0.003
    log_distance = np.log(norm(waves - reference) + 0.003)
    log_scatter = neighbours_mean(log_distance, weights, REFERENCE_BEATS)
    return [
        correlation(waves, reference),
        np.arcsinh(dot(waves, reference) / size**2),
        log_distance - log_scatter,
        np.log(size) - log_scatter,
        np.log(size) + 2.5,
    ]


def _within_cluster(
    waves: Floats, usual: Floats, early: Floats, scatter: Floats, clusters: Clusters
) -> list[Floats]:
    """Return features that compare each P zone with its cluster's mean.

    Averaging shows whether a P wave leads the cluster, as one leads aberrant beats.
    """
    kin = clusters.pooled(waves)
    size = norm(usual) + scatter
    return [
        log_ratio(norm(waves) + 0.003, size),
        log_ratio(norm(kin) + 0.003, size),
        correlation(waves, kin),
        correlation(kin, early),
    ]


def _in_bigeminy(waves: Floats, scatter: Floats) -> list[Floats]:
    """Return how strongly the P waves alternate, averaged over nearby beats to lessen noise."""
    signs = 1 - 2 * (np.arange(len(waves), dtype=np.float32) % 2)[:, None, None]
    swing = moving_mean(signs * (waves - (shifted(waves, -1) + shifted(waves, 1)) / 2), 5)
    return [log_ratio(norm(swing) + 0.003, scatter)]


def _mean_t_waves(windows: Floats, rr: Indices, clusters: Clusters) -> Floats:
    """Return each cluster's mean signal after the QRS, where the next P wave leaves it clear."""
    room = shifted(rr, 1)[:, None] - np.arange(WINDOW - CENTRE)
    weights = np.where(room > _P_LEAD, 1, np.where(room > 8, 0.01, 0)).astype(np.float32)[:, None]
    sums = group_sums(windows[..., CENTRE:] * weights, clusters.of_beat, STRAY + 1)
    t_waves = sums / (group_sums(weights, clusters.of_beat, STRAY + 1) + 0.05)
    t_waves[STRAY] = 0
    return t_waves


def _without_preceding_t(
    zones: Floats, sooner: Indices, t_waves: Floats, rr: Indices, clusters: Clusters
) -> Floats:
    """Return the zone before each QRS, less the mean T wave of the preceding beat's cluster."""
    # Held level past its end, so that the subtraction leaves no step.
    t_waves = np.pad(t_waves, [(0, 0), (0, 0), (_P_LENGTH, _P_LENGTH)], mode="edge")
    first = rr + _P_ZONE.start - CENTRE - sooner
    starts = first.clip(-_P_LENGTH, WINDOW - CENTRE) + _P_LENGTH
    preceding = shifted(clusters.of_beat, -1)
    zones = zones - sliding_window_view(t_waves, _P_LENGTH, 2)[preceding, :, starts]

    crowded = np.flatnonzero(first < _QRS_END)
    clear_from = (_QRS_END - first[crowded]).clip(max=_P_LENGTH - 1)
    held = np.maximum(np.arange(_P_LENGTH), clear_from[:, None])[:, None]
    zones[crowded] = np.take_along_axis(zones[crowded], held, axis=2)
    return zones


def _best_lag(zones: Floats, usual: Floats) -> list[Floats]:
    """Return how well the usual P wave fits at its best PR, and how much longer that PR is."""
    waves = _project(zones, _LAGGED_BASES).reshape(*zones.shape[:2], len(_LAGS), -1)
    fits = correlation(waves, usual[:, :, None])
    best = fits.max(axis=2)
    return [best, np.array(_LAGS, np.float32)[fits.argmax(axis=2)] * best.clip(0) ** 2 / 3]


def _blocked_p(halfway: Floats, usual: Floats, rr_s: Floats) -> list[Floats]:
    fit, size = np.zeros((2, *usual.shape[:2]), np.float32)
    long = rr_s > SHORTEST_BLOCKED_RR_S
    if long.any():
        fit[long] = 2 * _best_lag(halfway[long], usual[long])[0].clip(0) ** 3
        size[long] = np.arcsinh(
            norm(_project(halfway[long], _NEAR_BASIS)) / (norm(usual[long]) + 0.003)
        )
    return [fit, size]


def _atrial_waves(windows: Floats, rr_s: Floats, clusters: Clusters) -> list[Floats]:
    """Return the autocorrelation, at flutter and AF rates, of each beat less its cluster's mean."""
    times = np.arange(0, WINDOW - 4, 2) - CENTRE
    rr = rr_s[:, None] * RATE_HZ
    clear = (np.abs(times) > 8) & (times < shifted(rr, 1) - 10) & (times > 40 - rr)
    left = windows - clusters.means(windows)[clusters.of_beat]
    slopes = (left[..., 4::2] + left[..., 3:-1:2] - left[..., 1:-3:2] - left[..., :-4:2]) * clear[
        :, None
    ]
    slopes /= norm(slopes)[..., None] + TINY
    lags = range(3, 20)  # of 16 ms
    repeats = np.stack([dot(slopes[..., lag:], slopes[..., :-lag]) for lag in lags], axis=2)
    repeats = moving_mean(repeats, 5)
    # A wave matches itself a cycle later, and its opposite half a cycle later.
    under_90_ms, under_170_ms, under_310_ms = np.split(5 * repeats, [3, 8], axis=2)
    return [
        under_310_ms.max(axis=2),
        under_170_ms.max(axis=2),
        under_170_ms.min(axis=2),
        under_90_ms.min(axis=2),
    ]
