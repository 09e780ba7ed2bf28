"""Real records with their beats given other shapes, so that timing and P waves must decide."""

from dataclasses import replace

import numpy as np

from training.labelled import AF, Labelled, allow


def reshape_beats(record: Labelled, rng: np.random.Generator) -> Labelled:
    """Return the record with any of: a lasting block, aberrancy, and V beats nearer normal."""
    is_normal, is_s, is_v = (record.beats == allow(label) for label in "NSV")
    if not is_normal.any():
        return record
    offsets = np.arange(round(-0.09 * record.rate_hz), round(0.32 * record.rate_hz))
    grid = (record.samples[:, None] + offsets).clip(0, record.signal_mv.shape[1] - 1)
    times_s, signal = offsets / record.rate_hz, record.signal_mv.copy()
    beats = signal[:, grid] - signal[:, grid[:, :1]]
    usual = np.median(beats[:, is_normal], axis=1, keepdims=True)
    fade = ((times_s[-1] - times_s) / 0.12).clip(0, 1) * ((times_s - times_s[0]) / 0.03).clip(0, 1)
    rr_s = np.diff(record.samples, prepend=-record.rate_hz) / record.rate_hz
    is_early = rr_s < 0.8 * np.roll(rr_s, 1)

    def add(chosen: np.ndarray, waves: np.ndarray) -> None:
        signal[:, grid[chosen]] += waves * fade

    is_conducted = record.beats & allow("VFQ") == 0
    may_be_aberrant = is_early & (is_s | (is_normal & (record.rhythms == AF)))
    if rng.random() < 0.35:
        add(is_conducted, _bundle_branch_block(usual, times_s, rng))
    elif may_be_aberrant.any() and rng.random() < 0.7:
        limit_s = np.quantile(rr_s[may_be_aberrant], rng.uniform(0.2, 0.9))
        is_aberrant = may_be_aberrant & (rr_s < limit_s * np.exp(rng.normal(0, 0.04, len(rr_s))))
        shares = (0.6 + 3 * (1 - rr_s[is_aberrant] / limit_s)).clip(0.3, 1)
        add(is_aberrant, _bundle_branch_block(usual, times_s, rng) * shares[:, None])
    if rng.random() < 0.4:
        add(is_v & is_early, rng.uniform(0.2, 0.55) * (usual - beats[:, is_v & is_early]))
    return replace(record, signal_mv=signal)


def _bundle_branch_block(
    usual: np.ndarray, times_s: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Return what a block adds: the start is kept, a slow wave follows, and the T wave opposes."""

    def bump(at_s: float, width_s: float) -> np.ndarray:
        return np.exp(-0.5 * ((times_s - at_s) / width_s) ** 2)

    slow_wave = bump(rng.uniform(0.02, 0.06), rng.uniform(0.012, 0.025)) - 0.25 * bump(0.23, 0.05)
    late = ((times_s + rng.uniform(0, 0.02)) / 0.02).clip(0, 1) * (times_s < 0.08)
    sizes = np.ptp(usual, axis=2, keepdims=True) * rng.normal(0, 0.45, (len(usual), 1, 1))
    return sizes * slow_wave - rng.uniform(0, 0.7) * late * usual
