"""Augmentations of a labelled record: other leads, speed, noise and beat shapes."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter, resample_poly

from overread.analysis.pipeline import detect
from overread.core.matching import match_beats, match_window_samples
from overread.core.recording import Recording
from training.beats.sources import read_recording
from training.bundles import trained_bundle
from training.labelled import Labelled, allow
from training.manifest import Source

TRAINING_NOISE_S = 900  # the rest of each noise record is kept for tests
ONE_LEAD_SHARE = 0.35


@cache
def _noise(kind: str, rate_hz: int) -> np.ndarray:
    recording = read_recording(Source("nstdb", kind))
    noise = recording.read_mv(0, int(TRAINING_NOISE_S * recording.sampling_rate_hz))
    noise = noise - noise.mean(axis=1, keepdims=True)
    noise = resample_poly(noise, rate_hz, int(recording.sampling_rate_hz), axis=1)
    noise /= noise.std(axis=1, keepdims=True)
    return np.hstack([noise, noise[:, ::-1]]).astype(np.float32)  # loops without a step


def choose_leads(
    record: Labelled, rng: np.random.Generator, one_lead_share: float = ONE_LEAD_SHARE
) -> Labelled:
    """Return the record with one or two random leads, which may be mixtures of two."""
    signal = record.signal_mv[rng.permutation(len(record.signal_mv))[:2]]
    if len(signal) == 2 and rng.random() < 0.6:
        signal = signal / (np.diff(signal).std(axis=1, keepdims=True) * 10 + 1e-6)
        signal = (np.eye(2) + (1 - np.eye(2)) * rng.normal(0, 0.5, (2, 2))).astype("f4") @ signal
    return replace(record, signal_mv=signal[:1] if rng.random() < one_lead_share else signal)


def change_speed(record: Labelled, rng: np.random.Generator) -> Labelled:
    """Return the record played up to 15% faster or slower."""
    return replace(record, rate_hz=record.rate_hz * float(np.exp(rng.uniform(-0.14, 0.14))))


def add_noise(record: Labelled, rng: np.random.Generator, least: float = 0.002) -> Labelled:
    """Return the record with real noise, steady and in bursts, and at times other filters."""
    signal = record.signal_mv.copy()
    length, rate_hz = signal.shape[1], round(record.rate_hz)
    noise_hz = 128 if rate_hz < 180 else 360
    around = record.samples[:200, None] + np.arange(-rate_hz // 16, rate_hz // 16)
    sizes = np.median(np.ptp(signal[:, around.clip(0, length - 1)], axis=2), axis=1)
    for lead, size in zip(signal, sizes, strict=True):
        for kind, most in (("bw", 0.2), ("ma", 0.04), ("em", 0.03)):
            noise = _noise(kind, noise_hz)[rng.integers(2)]
            noise = noise.take(rng.integers(len(noise)) + np.arange(length), mode="wrap")
            levels = np.full(
                length // (4 * rate_hz) + 1, np.exp(rng.uniform(*np.log([least, most])))
            )
            bursts = rng.random(len(levels)) < rng.choice([0, 0.03, 0.15], p=[0.5, 0.35, 0.15])
            levels[bursts] += rng.uniform(0.03, 0.25, bursts.sum())
            ramp = np.linspace(0, 1, 4 * rate_hz, dtype=np.float32)
            levels = (size * levels).astype(np.float32)[:, None]
            lead += noise * (levels * (1 - ramp) + np.roll(levels, -1) * ramp).ravel()[:length]
    if len(signal) > 1 and rng.random() < 0.08:
        start = rng.integers(length)
        lost = signal[-1, start : start + rng.integers(length)]
        lost[:] = (
            rng.choice([0, 0.02, 0.5]) * sizes[-1] * np.resize(_noise("em", noise_hz)[0], len(lost))
        )
    if rng.random() < 0.25:
        signal = gaussian_filter1d(signal, rng.uniform(0.003, 0.008) * rate_hz, axis=1)
    if rng.random() < 0.25:
        signal = lfilter([1, -1], [1, rng.uniform(1, 6) / rate_hz - 1], signal).astype(np.float32)
    return replace(record, signal_mv=signal)


def reshape_ectopy(record: Labelled, rng: np.random.Generator) -> Labelled:
    """Return the record with early S beats made aberrant, and early V beats nearer normal.

    The network must then decide by their P waves and pauses.
    """
    times_s = np.arange(round(-0.09 * record.rate_hz), round(0.32 * record.rate_hz))
    grid = (record.samples[:, None] + times_s).clip(0, record.signal_mv.shape[1] - 1)
    times_s = times_s / record.rate_hz
    signal = record.signal_mv.copy()
    beats = signal[:, grid] - signal[:, grid[:, :1]]
    if not (is_normal := record.beats == allow("N")).any():
        return record
    usual = np.median(beats[:, is_normal], axis=1, keepdims=True)
    fade = ((times_s[-1] - times_s) / 0.12).clip(0, 1) * ((times_s - times_s[0]) / 0.03).clip(0, 1)

    def bump(at_s: float, width_s: float) -> np.ndarray:
        return np.exp(-0.5 * ((times_s - at_s) / width_s) ** 2)

    # Bundle-branch block: the start is kept, a slow wave follows it, and the T wave opposes that.
    slow_wave = bump(rng.uniform(0.02, 0.06), rng.uniform(0.012, 0.025)) - 0.25 * bump(0.23, 0.05)
    late = ((times_s + rng.uniform(0, 0.02)) / 0.02).clip(0, 1)
    sizes = np.ptp(usual, axis=2, keepdims=True) * rng.normal(0, 0.45, (len(signal), 1, 1))
    block = (sizes * slow_wave - rng.uniform(0, 0.7) * late * usual) * fade
    rr_s = np.diff(record.samples, prepend=-record.rate_hz) / record.rate_hz
    is_s = (record.beats == allow("S")) & (rr_s < 0.8 * np.roll(rr_s, 1))
    if is_s.any():
        limit_s = np.quantile(rr_s[is_s], rng.uniform(0.2, 0.8))
        is_s &= rr_s < limit_s * np.exp(rng.normal(0, 0.04, len(rr_s)))
        shares = (0.6 + 3 * (1 - rr_s[is_s] / limit_s)).clip(0.3, 1)
        signal[:, grid[is_s]] += block * shares[:, None]

    is_v = (record.beats == allow("V")) & (rr_s < 0.85 * np.roll(rr_s, 1))
    signal[:, grid[is_v]] += rng.uniform(0.2, 0.6) * fade * (usual - beats[:, is_v])
    return replace(record, signal_mv=signal)


def with_detected_beats(record: Labelled) -> Labelled:
    """Return the record with the detector's beats, so that training includes its errors."""
    samples = detect(
        Recording.from_array(record.signal_mv, record.rate_hz), models=trained_bundle()
    ).beat_samples
    matching = match_beats(record.samples, samples, match_window_samples(record.rate_hz))
    beats = np.full(len(samples), allow("Q"), np.uint8)
    beats[matching.test] = record.beats[matching.reference]
    following = np.searchsorted(record.samples, samples).clip(max=len(record.samples) - 1)
    return replace(record, samples=samples, beats=beats, rhythms=record.rhythms[following])


def excerpt(
    record: Labelled, beat_count: int, rng: np.random.Generator, interest: np.ndarray | None = None
) -> Labelled:
    """Return `beat_count` consecutive beats of the record, from a random place."""
    if len(record.samples) <= beat_count:
        return record
    first = rng.integers(len(record.samples) - beat_count)
    if interest is not None:  # of each beat, which makes it likelier to be in the excerpt
        first = rng.choice(len(interest), p=interest / interest.sum()) - rng.integers(beat_count)
        first = np.clip(first, 0, len(record.samples) - beat_count)
    kept = slice(first, first + beat_count)
    samples, margin = record.samples[kept], int(0.3 * record.rate_hz)
    start = max(samples[0] - margin, 0)
    return replace(
        record,
        signal_mv=record.signal_mv[:, start : samples[-1] + margin],
        samples=samples - start,
        beats=record.beats[kept],
        rhythms=record.rhythms[kept],
    )
