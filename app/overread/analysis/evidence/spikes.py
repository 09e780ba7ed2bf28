"""Every narrow deflection that could be a pacing spike, with or without a QRS near it.

They are sought at the recording's own rate, since resampling would blunt them.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from overread.analysis.signal.arrays import TINY, Floats, Indices, joined, norm, rows_of
from overread.analysis.signal.blocks import map_blocks, read_padded_mv
from overread.core.recording import Recording
from overread.core.scan import Progress, ignore_progress

LOWEST_RATE_HZ = 240.0  # below this, a spike is often no narrower than an R wave
FINEST_STEP_S = 0.002
BLOCK_SECTIONS = 450
SECTION_CELLS = 96  # about two seconds, over which each lead's noise is measured
NOISE_PROBES = 20
CELL_S = 0.022

WIDEST_MS, WIDEST_SAMPLES = 7.5, 1.3
LEAST_ISOLATION = 3.0
SPIKE_S, DECAY_S, QUIET_S = 0.014, 0.024, 0.06  # the spike's own reach; then that of its quiet
AROUND_S = 0.1
COMPLEX_S = (0.07, 0.16)  # after a spike, where a narrow QRS has ended and a paced one has not


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Deflections:
    """One row a deflection, in time order. A bend is a second difference, over all leads."""

    samples: NDArray[np.int64]
    bends_mv: Floats  # (deflections, leads), signed
    width_ms: Floats  # about the standard deviation of a bell of that height and bend
    size: Floats  # its bend over the usual swing of the ECG
    isolation: Floats  # its bend over the usual bend around it
    lead_in: Floats  # its bend over the sharpest in what follows
    complex_size: Floats  # the swing of what follows over its own
    activity: Floats  # the larger swing beside it, over the usual swing of the ECG
    stillness: Floats  # the swing of what follows over that of what precedes


def find_deflections(recording: Recording, progress: Progress = ignore_progress) -> Deflections:
    """Return every narrow deflection in a recording that could be a pacing spike."""
    rate_hz, count = recording.sampling_rate_hz, recording.sample_count
    cell = 2 ** max(round(np.log2(CELL_S * rate_hz)), 1)
    section, margin = SECTION_CELLS * cell, 16 * cell
    step = BLOCK_SECTIONS * section

    def read(start: int) -> Floats:
        length = -(-(min(step, count - start) + 2 * margin) // section) * section
        return read_padded_mv(recording, start - margin, start - margin + length)

    def analyse(start: int, signal_mv: Floats) -> Deflections:
        found = _in_block(signal_mv, rate_hz, cell)
        found.samples[:] += start - margin
        first, stop = max(start, cell), min(start + step, count - cell)
        is_own = (found.samples >= first) & (found.samples < stop)
        return rows_of(found, is_own & (found.width_ms > 0))  # 0 beside missing signal

    return joined(list(map_blocks(range(0, count, step), read, analyse, progress)))


def _in_block(signal_mv: Floats, rate_hz: float, cell: int) -> Deflections:
    step, section = max(round(FINEST_STEP_S * rate_hz), 1), SECTION_CELLS * cell
    slopes = signal_mv[:, step:] - signal_mv[:, :-step]
    squares = np.zeros_like(signal_mv)
    np.subtract(slopes[:, :-step], slopes[:, step:], out=squares[:, step:-step])
    np.square(squares, out=squares)
    if np.isnan(squares.max()):
        squares = np.nan_to_num(squares, copy=False)
    by_section = squares.reshape(len(squares), -1, section)
    weights = _lead_weights(by_section)
    by_section *= weights[..., None] ** 2
    energy = squares.sum(axis=0)

    def samples_in(seconds: float, least: int = 1) -> int:
        return max(round(seconds * rate_hz), least)

    def lengths(by_lead: Floats) -> Floats:
        return norm((np.nan_to_num(by_lead) * weights[:, peaks // section]).T)

    def bends_mv(reach: int) -> Floats:
        before, at, after = (signal_mv.take(peaks + by, axis=1) for by in (-reach, 0, reach))
        return 2 * at - before - after

    def around(values: Floats, first: int, stop: int) -> Floats:
        return sliding_window_view(values, stop - first, axis=-1)[..., peaks + first, :]

    def swing(first: int, stop: int) -> Floats:
        windows = signal_mv.take(np.arange(first, stop)[:, None] + peaks, axis=1)
        return lengths(np.ptp(windows, axis=1)) + TINY

    # Each test is dearer than the last, and meets fewer peaks.
    peaks, own = _isolated_peaks(energy, cell), samples_in(SPIKE_S, 2)
    step_ms = 1000 * step / rate_hz
    widest_ms = max(WIDEST_MS, WIDEST_SAMPLES * step_ms)
    peaks = peaks[step_ms**2 * lengths(bends_mv(own)) / 2 < widest_ms**2 * np.sqrt(energy[peaks])]
    nearby = around(energy, -samples_in(AROUND_S), samples_in(AROUND_S))
    usual = np.sort(nearby, axis=1)[:, round(0.7 * nearby.shape[1])]
    isolation = np.sqrt(energy[peaks] / (usual + 1e-6 * energy[peaks]))
    peaks, isolation = peaks[isolation > LEAST_ISOLATION], isolation[isolation > LEAST_ISOLATION]

    bend, decay = np.sqrt(energy[peaks]), samples_in(DECAY_S, 3)
    height = swing(-own, own + 1)
    later_bend = np.sqrt(around(energy, decay, samples_in(AROUND_S)).max(axis=1))
    after = swing(decay, samples_in(COMPLEX_S[1]))
    before = swing(-samples_in(QUIET_S), -own - 1)
    usual_swing = lengths(_usual_swing_mv(signal_mv, section)[:, None]) + TINY
    return Deflections(
        samples=peaks.astype(np.int64),
        bends_mv=np.nan_to_num(bends_mv(step)).T,
        width_ms=step_ms * np.sqrt(height / bend),
        size=bend / usual_swing,
        isolation=isolation,
        lead_in=bend / (later_bend + 1e-3 * bend),
        complex_size=swing(*map(samples_in, COMPLEX_S)) / height,
        activity=np.maximum(before, after) / usual_swing,
        stillness=after / (before + 0.02 * after),
    )


def _lead_weights(squares: Floats) -> Floats:
    """Return a weight for each lead and section: about one, and less for a noisy lead."""
    probes = np.sort(squares[..., :: squares.shape[2] // NOISE_PROBES], axis=2)
    noise = np.sqrt(probes[..., round(0.75 * NOISE_PROBES)]) + TINY
    usual = noise.mean(axis=0)
    return 1.5 * usual / (noise + 0.5 * usual)


def _usual_swing_mv(signal_mv: Floats, section: int) -> Floats:
    """Return each lead's median swing, in a few of the sections."""
    sections = signal_mv.reshape(len(signal_mv), -1, section)
    swings_mv = np.ptp(sections[:, :: -(-sections.shape[1] // NOISE_PROBES)], axis=2)
    middles = np.isfinite(swings_mv).sum(axis=1) // 2  # NaN sorts last
    return np.nan_to_num(np.sort(swings_mv, axis=1)[np.arange(len(middles)), middles])


def _isolated_peaks(energy: Floats, cell: int) -> Indices:
    """Return the peaks that top the cells beside them, and are well above some further off."""
    tops = energy
    while len(tops) > len(energy) // cell:
        tops = np.maximum(tops[::2], tops[1::2])
    rim = 12

    def beside(cells: int) -> Floats:
        return tops[rim + cells : len(tops) - rim + cells]

    is_peak = (beside(0) > np.maximum(beside(-1), beside(-2))) & (beside(0) >= beside(1))
    is_peak &= beside(0) > LEAST_ISOLATION**2 * np.minimum(beside(-3), beside(-4)) + TINY**2
    is_peak &= beside(0) >= beside(2)
    cells = rim + np.flatnonzero(is_peak)
    return cells * cell + energy.reshape(-1, cell)[cells].argmax(axis=1)
