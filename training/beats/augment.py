"""Augmentations of a labelled record: other leads, speed, noise and artefact."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter, resample_poly

from training.labelled import RATE_HZ, Labelled
from training.manifest import Source, sources
from training.records import read_recording, strip_labels
from training.synthesis.draws import log_uniform

TRAINING_NOISE_S = 900  # the rest of each noise record is kept for tests
ONE_LEAD_SHARE = 0.35
ARTEFACT_SHARE = 0.3  # of the noisy records


@cache
def _noise(kind: str) -> np.ndarray:
    recording = read_recording(Source("nstdb", kind))
    noise = recording.read_mv(0, int(TRAINING_NOISE_S * recording.sampling_rate_hz))
    noise = noise - noise.mean(axis=1, keepdims=True)
    noise = resample_poly(noise, RATE_HZ, int(recording.sampling_rate_hz), axis=1)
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
    return replace(record, rate_hz=round(record.rate_hz * np.exp(rng.uniform(-0.14, 0.14))))


def add_noise(record: Labelled, rng: np.random.Generator, least: float = 0.002) -> Labelled:
    """Return the record with real noise, steady and in bursts, and at times other filters."""
    signal = record.signal_mv.copy()
    length, rate_hz = signal.shape[1], round(record.rate_hz)
    around = record.samples[:200, None] + np.arange(-rate_hz // 16, rate_hz // 16)
    sizes = np.median(np.ptp(signal[:, around.clip(0, length - 1)], axis=2), axis=1)
    for lead, size in zip(signal, sizes, strict=True):
        for kind, most in (("bw", 0.2), ("ma", 0.04), ("em", 0.03)):
            noise = _noise(kind)[rng.integers(2)]
            noise = noise.take(rng.integers(len(noise)) + np.arange(length), mode="wrap")
            levels = np.full(
                length // (4 * rate_hz) + 1, np.exp(rng.uniform(*np.log([least, most])))
            )
            bursts = rng.random(len(levels)) < rng.choice([0, 0.03, 0.15], p=[0.5, 0.35, 0.15])
            levels[bursts] += rng.uniform(0.03, 0.25, bursts.sum())
            ramp = np.linspace(0, 1, 4 * rate_hz, dtype=np.float32)
            levels = (size * levels).astype(np.float32)[:, None]
            lead += noise * (levels * (1 - ramp) + np.roll(levels, -1) * ramp).ravel()[:length]
    if rng.random() < ARTEFACT_SHARE:
        _add_artefacts(signal, sizes, rng)
    if len(signal) > 1 and rng.random() < 0.08:
        start = rng.integers(length)
        lost = signal[-1, start : start + rng.integers(length)]
        lost[:] = rng.choice([0, 0.02, 0.5]) * sizes[-1] * np.resize(_noise("em")[0], len(lost))
    if rng.random() < 0.25:
        signal = gaussian_filter1d(signal, rng.uniform(0.003, 0.008) * rate_hz, axis=1)
    if rng.random() < 0.25:
        signal = lfilter([1, -1], [1, rng.uniform(1, 6) / rate_hz - 1], signal).astype(np.float32)
    return replace(record, signal_mv=signal)


def _add_artefacts(signal: np.ndarray, sizes: np.ndarray, rng: np.random.Generator) -> None:
    """Add, in place, brief swings as large as the QRS or larger, which can pass for V beats."""
    length = signal.shape[1]
    for _ in range(1 + rng.poisson(length / RATE_HZ / 25)):
        count = min(round(log_uniform(rng, 0.4, 4) * RATE_HZ), length)
        start, size = rng.integers(length - count + 1), log_uniform(rng, 0.5, 3)
        source = _handheld_noise() if rng.random() < 0.5 else _noise("em")[rng.integers(2)]
        taper = np.hanning(count) ** 0.5
        for lead, lead_size in zip(signal, sizes, strict=True):
            firsts = rng.integers(len(source) - count, size=4)
            swing = max((source[first : first + count] for first in firsts), key=np.std)
            swing = (swing - swing.mean()) * taper / (np.ptp(swing) + 1e-6)
            lead[start : start + count] += swing * size * lead_size * rng.uniform(0.2, 1.2)


@cache
def _handheld_noise() -> np.ndarray:
    """Return the unreadable 2017 Challenge strips end to end, but for those that test."""
    labels = strip_labels("cinc2017")
    chosen = (s for s in sources("cinc2017") if labels[s.name]["label"] == "~" and s.fold)
    parts = (
        resample_poly(r.read_mv(0, r.sample_count)[0], RATE_HZ, round(r.sampling_rate_hz))
        for r in map(read_recording, chosen)
    )
    return np.nan_to_num(np.concatenate([part / part.std() for part in parts])).astype(np.float32)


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
    samples, (before, after) = record.samples[kept], rng.uniform(0.06, 0.5, 2) * record.rate_hz
    start = max(samples[0] - int(before), 0)
    return replace(
        record,
        signal_mv=record.signal_mv[:, start : samples[-1] + int(after)],
        samples=samples - start,
        beats=record.beats[kept],
        rhythms=record.rhythms[kept],
    )
