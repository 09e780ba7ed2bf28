"""Measures the median beat of every stretch of a recording, a block at a time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.analysis.evidence.intervals.medians import Resampler, read_medians
from overread.analysis.evidence.intervals.members import Members, choose_members
from overread.analysis.evidence.intervals.wave_bounds import (
    as_network_input,
    nan_quantile,
    wave_bounds_ms,
    wave_probabilities,
    whole_qrs_offsets_ms,
)
from overread.analysis.models.wave_network import WaveNetwork
from overread.analysis.signal.arrays import Floats, Indices, Mask, centred, correlation, dot, joined
from overread.analysis.signal.blocks import map_blocks
from overread.core.beats import Beats
from overread.core.median_beat import TIMES_MS as SHORT_TIMES_MS
from overread.core.median_beat import MedianBeat
from overread.core.recording import Recording
from overread.core.scan import Progress
from overread.core.stretches import (
    CURVE_TIMES_MS,
    POOLED_STRETCHES,
    STRETCH_S,
    Stretches,
    marker_column_ms,
)

BLOCK_VALUES = 2_600_000  # of signal, over all leads
MOST_BLOCK_MINUTES = 40
CURVE_REACH_MS = 12
QRS_MS = (-80, 120)
SAME_SHAPE_CORRELATION = 0.9
LONGEST_GAP_STRETCHES = 40  # beyond it, nothing is smoothed across
NOISIEST_SHARE = 0.08  # of a lead's QRS: with more noise its P and T waves are not bounded
NEXT_QRS_MS = 60  # a T wave that ends this near the next beat may run on beneath it
# Each marker is the median of the like pools within this many of its own, in the order of MARKERS.
# The ST's are steadiest, since the level moves with them.
SMOOTHING_POOLS = (1, 1, 4, 4, 1, 30, 30)
# Where the shape changes too often for that, a QT is dropped if it lies this far from the median of
# the nearby pools with a like QRS width, given enough of those.
STRAY_QT_MS, LIKE_QRS_MS, NEARBY_POOLS, FEWEST_NEARBY = 40, 20, 4, 3
BEFORE_QRS_MS = 14  # the isoelectric point
MOST_BEATS_BETWEEN = 100

_as_curves = Resampler.by_mean(CURVE_TIMES_MS, CURVE_REACH_MS)


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class _Measured:
    """The median beat, its noise and its wave bounds, a row a stretch."""

    curves_uv: NDArray[np.int16]
    noise_uv: Floats
    bounds_ms: Floats
    begins_pool: Mask


def measure_stretches(
    recording: Recording,
    beats: Beats,
    qrs_shapes: NDArray[np.float16],
    network: WaveNetwork,
    progress: Progress,
) -> Stretches | None:
    """Measure a recording that is longer than a short ECG. None if no stretch has a median beat."""
    rate_hz = recording.sampling_rate_hz
    length = round(STRETCH_S * rate_hz)
    minute = POOLED_STRETCHES * length
    step = minute * min(max(BLOCK_VALUES // (minute * len(recording.leads)), 1), MOST_BLOCK_MINUTES)
    blocks = [
        members
        for start in range(0, recording.sample_count, step)
        if (members := choose_members(beats, qrs_shapes, range(start, start + step + 1, length)))
    ]
    if not blocks:
        return None

    def analyse(members: Members, medians: Callable[[], tuple[Floats, Floats]]) -> _Measured:
        return _measure_block(*medians(), members, beats.samples, rate_hz, network)

    parts = map_blocks(blocks, lambda m: read_medians(recording, beats, m.beats), analyse, progress)
    found, members = joined(list(parts)), joined(blocks)
    typical, curves_uv = members.beats[:, 0], found.curves_uv.swapaxes(0, 1)
    numbers = beats.samples[typical] // length
    changes = _shape_changes(curves_uv, members.groups)
    pools = np.cumsum(found.begins_pool | changes) - 1
    changes[1:] |= np.diff(numbers) > LONGEST_GAP_STRETCHES
    markers_ms = _smoothed_markers_ms(found.bounds_ms, pools, np.cumsum(changes))

    starts, stops = numbers * length, np.minimum((numbers + 1) * length, recording.sample_count)
    turns = np.flatnonzero(changes[1:] & (np.diff(numbers) == 1))
    starts[turns + 1] = stops[turns] = _turning_samples(beats, qrs_shapes, typical, turns)
    kept = np.isfinite(markers_ms[2:4]).all(axis=0)
    if not kept.any():
        return None
    first, after = beats.samples.searchsorted((numbers * length, (numbers + 1) * length))
    rr_ms = 1000 * (beats.samples[after - 1] - beats.samples[first]) / (after - first - 1) / rate_hz
    return Stretches(
        leads=recording.leads,
        length=length,
        has_st=recording.is_calibrated,
        samples=beats.samples[typical][kept],
        starts=starts[kept],
        stops=stops[kept],
        pools=pools[kept].astype(np.int32),
        rr_ms=rr_ms[kept].astype(np.float32),
        markers_ms=markers_ms.compress(kept, axis=1),
        curves_uv=curves_uv.compress(kept, axis=1),
        noise_uv=found.noise_uv.T.compress(kept, axis=1).astype(np.float32),
    )


def short_ecg_stretch(recording: Recording, beats: Beats, median: MedianBeat) -> Stretches:
    """Return a short ECG as one stretch, which has no ST: it holds no reference level."""
    curves_mv = [np.interp(CURVE_TIMES_MS, SHORT_TIMES_MS, lead) for lead in median.signal_mv]
    return Stretches(
        leads=recording.leads,
        length=recording.sample_count,
        is_short_ecg=True,
        has_st=False,
        samples=beats.samples[[len(beats) // 2]],
        starts=np.zeros(1, np.int64),
        stops=np.array([recording.sample_count]),
        pools=np.zeros(1, np.int32),
        rr_ms=np.float32(1000 / recording.sampling_rate_hz)
        * np.diff(beats.samples).mean(keepdims=True, dtype=np.float32),
        markers_ms=marker_column_ms(median.markers),
        curves_uv=_microvolts(np.array(curves_mv))[:, None],
        noise_uv=np.zeros((len(curves_mv), 1), np.float32),
    )


def _measure_block(
    medians_mv: Floats,
    noise_mv: Floats,
    members: Members,
    samples: NDArray[np.int64],
    rate_hz: float,
    network: WaveNetwork,
) -> _Measured:
    curves_uv = _microvolts(_as_curves(medians_mv, rate_hz))
    minutes = samples[members.beats[:, 0]] // (POOLED_STRETCHES * round(STRETCH_S * rate_hz))
    begins_pool = _shape_changes(curves_uv, members.groups) | (np.diff(minutes, prepend=-1) > 0)
    pools = np.cumsum(begins_pool) - 1
    in_pool = (pools == np.arange(pools[-1] + 1)[:, None]).astype(np.float32)
    means = in_pool / in_pool.sum(axis=1, keepdims=True)

    views_mv = as_network_input(means @ medians_mv, rate_hz)
    probabilities = wave_probabilities(views_mv, network)
    pooled_noise_mv = np.sqrt(np.nan_to_num(noise_mv) ** 2 @ means.T**2)
    is_clear = pooled_noise_mv < NOISIEST_SHARE * np.ptp(views_mv, axis=2)
    probabilities[::2] *= is_clear[..., None]
    beside = samples.take(members.beats + np.array([-1, 1])[:, None, None], mode="clip")
    gaps_ms = 1000 * np.median(np.abs(beside - samples[members.beats]), axis=2) / rate_hz
    before_ms, after_ms = gaps_ms @ means.T
    bounds_ms = wave_bounds_ms(probabilities, before_ms)
    bounds_ms[3] = whole_qrs_offsets_ms(views_mv, *bounds_ms[2:4])
    bounds_ms[-1, bounds_ms[-1] > after_ms - NEXT_QRS_MS] = np.nan
    return _Measured(
        curves_uv=curves_uv.swapaxes(0, 1),
        noise_uv=1000 * noise_mv.T,
        bounds_ms=bounds_ms.T[pools],
        begins_pool=begins_pool,
    )


def _microvolts(signal_mv: Floats) -> NDArray[np.int16]:
    return np.rint(1000 * signal_mv).clip(-(2**15), 2**15 - 1).astype(np.int16)


def _shape_changes(curves_uv: NDArray[np.int16], groups: Indices) -> Mask:
    """Return the rows whose QRS or kind of beat differs from the row before's, and the first."""
    qrs = slice(*CURVE_TIMES_MS.searchsorted(QRS_MS))
    shapes = np.hstack([centred(lead_uv[:, qrs].astype(np.float32)) for lead_uv in curves_uv])
    differs = correlation(shapes[1:], shapes[:-1]) < SAME_SHAPE_CORRELATION
    return np.append(True, differs | (np.diff(groups) != 0))


def _smoothed_markers_ms(bounds_ms: Floats, pools: Indices, shape_runs: Indices) -> Floats:
    """Return (MARKERS, rows) in whole ms. A wave that most like pools nearby lack is left out."""
    firsts = np.flatnonzero(np.diff(pools, prepend=-1))
    own_ms, runs = bounds_ms[firsts].T, shape_runs[firsts]
    own_ms = np.vstack((own_ms, own_ms[2] - BEFORE_QRS_MS, own_ms[3]))
    markers_ms = np.empty_like(own_ms)
    for row, reach in enumerate(SMOOTHING_POOLS):
        near = np.arange(len(runs)) + np.arange(-reach, reach + 1)[:, None]
        is_like = (near >= 0) & (near < len(runs)) & (runs.take(near, mode="clip") == runs)
        near_ms = np.where(is_like, own_ms[row].take(near, mode="clip"), np.nan)
        is_seen = 2 * np.isfinite(near_ms).sum(axis=0) > is_like.sum(axis=0)
        markers_ms[row] = np.where(is_seen, nan_quantile(near_ms, 0.5), np.nan)
    markers_ms = np.rint(markers_ms)
    p_onset, p_offset, onset, offset, t_offset, *_ = markers_ms
    np.minimum(p_offset, onset - 1, out=p_offset)
    markers_ms[:2, ~(p_onset < p_offset)] = np.nan
    t_offset[~(t_offset > offset)] = np.nan
    is_unsmoothed = np.bincount(runs)[runs] <= 2 * SMOOTHING_POOLS[4]
    t_offset[is_unsmoothed & _is_stray(t_offset - onset, offset - onset)] = np.nan
    markers_ms[5:] = np.where(
        np.isnan(markers_ms[5:]), (onset - BEFORE_QRS_MS, offset), markers_ms[5:]
    )
    return markers_ms[:, pools]


def _is_stray(qt_ms: Floats, qrs_ms: Floats) -> Mask:
    """Return the pools whose QT is far from that of the nearby pools with a like QRS width."""
    near = np.arange(len(qt_ms)) + np.arange(-NEARBY_POOLS, NEARBY_POOLS + 1)[:, None]
    is_like = (near >= 0) & (near < len(qt_ms))
    is_like &= np.abs(qrs_ms.take(near, mode="clip") - qrs_ms) <= LIKE_QRS_MS
    near_ms = np.where(is_like, qt_ms.take(near, mode="clip"), np.nan)
    is_far = np.abs(qt_ms - nan_quantile(near_ms, 0.5)) > STRAY_QT_MS
    return np.asarray(is_far & (np.isfinite(near_ms).sum(axis=0) > FEWEST_NEARBY))


def _turning_samples(
    beats: Beats, qrs_shapes: NDArray[np.float16], typical: Indices, turns: Indices
) -> NDArray[np.int64]:
    """Return where the beats stop being like each of these rows' and become like the next's."""
    old, new = typical[turns], typical[turns + 1]
    between = np.minimum(old[:, None] + np.arange(MOST_BEATS_BETWEEN), new[:, None] - 1)
    old_shapes, new_shapes = (qrs_shapes[rows, None].astype(np.float32) for rows in (old, new))
    leanings = dot(qrs_shapes[between] - (old_shapes + new_shapes) / 2, new_shapes - old_shapes)
    last_old = between[np.arange(len(turns)), np.sign(leanings).cumsum(axis=1).argmin(axis=1)]
    return (beats.samples[last_old] + beats.samples[last_old + 1]) // 2
