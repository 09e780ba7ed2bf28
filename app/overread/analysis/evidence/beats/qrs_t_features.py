"""Each QRS and T wave, lead by lead, against this patient's usual beat and its own cluster."""

import numpy as np

from overread.analysis.evidence.beats.qrs_clusters import STRAY, Clusters, qrs_width
from overread.analysis.evidence.beats.timing_features import earliness
from overread.analysis.evidence.beats.windows import CENTRE, QRS, WINDOW
from overread.analysis.signal.arrays import (
    Floats,
    centred,
    correlation,
    cosine_basis,
    log_ratio,
    moving_mean,
    moving_quantiles,
    neighbours_mean,
    norm,
    others_mean,
    shifted,
)

QRS_TERMS = 16
T_TERMS = 6
REFERENCE_BEATS = 20

_WIDE_QRS = slice(CENTRE - 15, CENTRE + 17)
_T_STEP = 5


def _summary_basis() -> Floats:
    basis = np.zeros((WINDOW, QRS_TERMS + T_TERMS), np.float32)
    length = _WIDE_QRS.stop - _WIDE_QRS.start
    taper = np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 0.5
    terms = cosine_basis(length, 1, QRS_TERMS + 1) * taper[:, None]
    basis[_WIDE_QRS, :QRS_TERMS] = terms - terms.mean(axis=0)
    for term in range(T_TERMS):
        start = QRS.stop + term * _T_STEP
        basis[start : start + _T_STEP, QRS_TERMS + term] = 1 / _T_STEP
        basis[CENTRE - 15 : CENTRE - 10, QRS_TERMS + term] = -1 / 5  # the level before the QRS
    return basis


_SUMMARY_BASIS = _summary_basis()


def summarise(windows: Floats) -> Floats:
    """Return each QRS as cosine terms, then the levels of its ST segment and T wave."""
    return (windows.reshape(-1, WINDOW) @ _SUMMARY_BASIS).reshape(*windows.shape[:2], -1)


def ventricular_features(
    windows: Floats, rr_s: Floats, clusters: Clusters
) -> tuple[Floats, Floats, Floats]:
    """Return features by beat and lead, each beat's summary, and the usual QRS's signed size."""
    summary = summarise(windows)
    cluster_summaries = clusters.means(summary)
    is_usual = (clusters.of_beat == clusters.usual).astype(np.float32)
    # Near a change of usual cluster, neighbours lend only how they differ from their own cluster.
    drift = neighbours_mean(
        summary - cluster_summaries[clusters.of_beat], is_usual, REFERENCE_BEATS
    )
    reference = cluster_summaries[clusters.usual] + drift
    qrs, usual_qrs = summary[..., :QRS_TERMS], reference[..., :QRS_TERMS]
    t_wave, usual_t_wave = summary[..., QRS_TERMS:], reference[..., QRS_TERMS:]
    overall_qrs = cluster_summaries[clusters.overall_usual, :, :QRS_TERMS]
    is_stray = clusters.of_beat == STRAY
    cluster_qrs = np.where(is_stray[:, None, None], 0, clusters.pooled(qrs))

    size, usual_size = norm(qrs) + 0.01, norm(usual_qrs) + 0.01
    distance, t_distance = norm(qrs - usual_qrs), norm(t_wave - usual_t_wave)
    usual_distance = np.exp(neighbours_mean(np.log(distance + 0.01), is_usual, REFERENCE_BEATS))
    usual_t_distance = np.exp(neighbours_mean(np.log(t_distance + 0.01), is_usual, REFERENCE_BEATS))
    nearest_shape = np.minimum(norm(qrs - cluster_qrs), distance) / size

    # Early beats that were too like the usual ones to form a cluster may still differ together.
    change = summary - reference
    early_change = others_mean(change, is_usual * earliness(rr_s), 0 * change)

    complexes = windows[..., QRS]
    cluster_complexes = clusters.means(complexes)
    cluster_widths = qrs_width(cluster_complexes) + 0.1
    own_width = qrs_width(complexes) + 0.1
    cluster_width = np.where(is_stray[:, None], own_width, cluster_widths[clusters.of_beat])
    usual_width = cluster_widths[clusters.usual]
    cluster_durations = _duration(cluster_complexes)
    own_duration = _duration(complexes)
    cluster_duration = np.where(
        is_stray[:, None], own_duration, cluster_durations[clusters.of_beat]
    )

    after = windows[..., QRS.stop : QRS.stop + 22]
    before = windows[..., QRS.start - 18 : QRS.start]
    hiss = norm(np.diff(after, 2)) / usual_size
    (nearby_unrest,) = moving_quantiles(nearest_shape, 2, 0.5)

    columns = [
        _unlikeness(qrs, usual_qrs),
        _unlikeness(qrs, overall_qrs),
        _unlikeness(qrs, cluster_qrs),
        _unlikeness(cluster_qrs, usual_qrs),
        _unlikeness(qrs, shifted(qrs, -1)),
        _unlikeness(qrs, shifted(qrs, 1)),
        _unlikeness(usual_qrs, overall_qrs),
        correlation(t_wave, usual_t_wave),
        2 * log_ratio(norm(change) + 0.01, norm(change - early_change) + 0.01),
        log_ratio(norm(early_change) + 0.3 * usual_distance, usual_distance),
        2 * np.tanh(log_ratio(size, usual_size)),
        np.log(distance / usual_size + 0.03) + 1.5,
        log_ratio(distance + 0.01, usual_distance),
        log_ratio(t_distance + 0.01, usual_t_distance),
        np.log(t_distance / usual_size + 0.03) + 1.5,
        np.log(usual_distance / usual_size + 0.02) + 2,
        2 * np.log(own_width / 2.2),
        2 * np.log(usual_width / 2.2),
        3 * np.log(own_width / usual_width),
        3 * np.log(cluster_width / usual_width),
        3 * np.log(cluster_width / cluster_widths[clusters.overall_usual]),
        2 * np.log(own_duration / 3.5),
        3 * np.log(own_duration / cluster_durations[clusters.usual]),
        3 * np.log(cluster_duration / cluster_durations[clusters.usual]),
        np.log(hiss + 0.01) + 3,
        log_ratio(hiss + 0.01, moving_mean(hiss, REFERENCE_BEATS) + 0.01),
        np.log(norm(centred(before)) / size + 0.02) + 2,
        np.log(nearby_unrest + 0.02) + 2,
    ]
    # Turning each lead so that its usual QRS points up makes polarity of no account.
    peaks = centred(cluster_complexes)
    upright = np.where(peaks.max(axis=2) >= -peaks.min(axis=2), 1, -1)[clusters.usual]
    scale = (upright / np.maximum(size, usual_size)).astype(np.float32)[..., None]
    features = [np.stack(columns, axis=2), 3 * summary * scale, 4 * change * scale]
    return np.concatenate(features, axis=2), summary, (upright * usual_size).astype(np.float32)


def _unlikeness(a: Floats, b: Floats) -> Floats:
    """Return one minus the correlation, on a log scale that tells 0.99 from 0.95."""
    return np.log(1.005 - correlation(a, b)) / 1.5 + 1.5


def _duration(complexes: Floats) -> Floats:
    """Return the spread in time of each QRS's slopes, in samples."""
    energy = np.diff(complexes) ** 2
    times = np.arange(energy.shape[-1], dtype=np.float32)
    total = energy.sum(axis=-1) + 1e-9
    middle = energy @ times / total
    return np.sqrt((energy @ times**2 / total - middle**2).clip(0.25))
