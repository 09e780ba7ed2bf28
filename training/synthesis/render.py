"""Draws simulated events with real patients' waves."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from training.labelled import RATE_HZ, Labelled, allow
from training.synthesis.donors import AFTER, BEFORE, FINE, P_LENGTH, Complex, Donor
from training.synthesis.draws import log_uniform, smooth_noise
from training.synthesis.events import ABERRANT, BLOCKED_BUNDLE, ECTOPIC_PS, SINUS_P, Events

LEADS = 2
_QRS_END = 10  # samples after the middle at which the T wave starts to follow the rate


def render(events: Events, donors: list[Donor], rng: np.random.Generator) -> Labelled:
    """Return a labelled two-lead signal of the events, drawn with the donors' waves."""
    normal, p_wave, complexes, p_waves = _choose_waves(donors, rng)
    times_s, shapes, shares, labels, rhythms = map(np.array, zip(*events.beats, strict=True))
    signal = np.zeros((LEADS, int((times_s[-1] + 3) * RATE_HZ)), np.float32)

    rr_s = np.diff(times_s, prepend=0).clip(0.25, 1.3)
    stretch = (0.3 * rr_s + 0.7 * gaussian_filter1d(rr_s, 6))[:, None] ** 0.5 / 0.93
    grid = np.floor(times_s * RATE_HZ).astype(int)[:, None] + np.arange(-BEFORE, AFTER + 12)
    phase = grid - times_s[:, None] * RATE_HZ
    phase = np.where(phase > _QRS_END, _QRS_END + (phase - _QRS_END) / stretch, phase)
    waves = _sample(complexes, shapes, phase + BEFORE) * shares[:, None, None]
    waves += _sample(normal.wave[None], 0 * shapes, phase + BEFORE) * (1 - shares[:, None, None])
    # The conducted beat and the sinus P wave both change a little with the rate.
    log_rate = -np.log(gaussian_filter1d(rr_s, 3) / np.median(rr_s)).clip(-0.6, 0.6)
    rate_effect = rng.normal(0, 0.25) * log_rate[:, None, None]
    waves += rate_effect * _sample(complexes, np.full_like(shapes, ABERRANT), phase + BEFORE)
    # So does an early beat, and its T wave with the interval before it.
    earliness = np.log(gaussian_filter1d(rr_s, 3) / rr_s).clip(-0.3, 0.5)[:, None, None]
    blocked = _sample(complexes, np.full_like(shapes, BLOCKED_BUNDLE), phase + BEFORE)
    waves += rng.normal(0, 0.2) * earliness * blocked
    waves *= 1 + earliness * np.where(phase > _QRS_END, *rng.normal(0, (0.35, 0.2)))[:, None]
    variability = log_uniform(rng, 0.015, 0.09) * np.where(labels == "V", 1.8, 1)
    _add(signal, grid, _vary(waves, times_s, variability, rng))

    if events.p_waves:
        p_times_s, p_shapes = map(np.array, zip(*events.p_waves, strict=True))
        longer_pr = rng.uniform(0, 16) if rng.random() < 0.15 else rng.uniform(-2, 2)
        starts = p_times_s * RATE_HZ - normal.onset - P_LENGTH - longer_pr
        log_rate = np.interp(p_times_s, times_s, log_rate) * (p_shapes == SINUS_P)
        starts += rng.normal(0, 0.3, len(starts)) + rng.uniform(0, 6) * log_rate
        grid = np.floor(starts).astype(int)[:, None] + np.arange(P_LENGTH + 1)
        waves = _sample(p_waves, p_shapes, grid - starts[:, None])
        other = _sample(p_waves, np.full_like(p_shapes, ECTOPIC_PS[-1]), grid - starts[:, None])
        waves += (rng.uniform(0, 1) * waves + rng.normal(0, 0.7) * other) * log_rate[:, None, None]
        _add(
            signal, grid, _vary(waves, p_times_s, np.full(len(starts), rng.uniform(0.04, 0.2)), rng)
        )
    _add_atrial_waves(signal, events, np.abs(p_wave).max(), rng)
    return Labelled(
        signal_mv=signal,
        rate_hz=RATE_HZ,
        samples=np.round(times_s * RATE_HZ).astype(np.int64),
        beats=np.array([allow(label) for label in labels], np.uint8),
        rhythms=rhythms.astype(np.uint8),
    )


def _choose_waves(
    donors: list[Donor], rng: np.random.Generator
) -> tuple[Complex, np.ndarray, np.ndarray, np.ndarray]:
    """Return the usual complex and P wave, then all of each, indexed by `events`' shapes."""

    def pick(options: list):
        return options[rng.integers(len(options))]

    def two_leads(wave: np.ndarray, size: float) -> np.ndarray:
        wave = wave[rng.permutation(len(wave))[:LEADS]]
        wave = (np.eye(LEADS) + rng.normal(0, 0.35, (LEADS, LEADS))) @ wave
        return wave * rng.choice([-1, 1], (LEADS, 1)) * size / (np.ptp(wave, axis=1).mean() + 1e-6)

    def borrowed(options: list[Complex], low: float, high: float) -> np.ndarray:
        wave = two_leads(pick(options).wave, size * log_uniform(rng, low, high))
        return _widened(wave, rng.uniform(0.9, 1.15))

    sinus = [donor for donor in donors if donor.normal]
    wide = sorted(sinus, key=lambda donor: -donor.normal.width)[: len(sinus) // 12]
    with_pvcs = [donor for donor in sinus if donor.ventricular]
    donor = pick([wide, with_pvcs, sinus][rng.choice(3, p=[0.17, 0.25, 0.58])])
    leads = rng.permutation(len(donor.p_wave))[:LEADS]
    widening = rng.uniform(0.9, 1.2)
    normal = replace(
        donor.normal,
        wave=_widened(donor.normal.wave[leads], widening),
        onset=donor.normal.onset * widening,
    )
    p_wave = donor.p_wave[leads] * np.exp(rng.normal(-0.15, 0.5))
    size, p_size = np.ptp(normal.wave, axis=1).mean(), np.ptp(p_wave, axis=1).mean()

    # A bundle-branch block starts as the usual beat does, and ends otherwise.
    late = ((np.arange(normal.wave.shape[1]) / FINE - BEFORE + rng.uniform(1, 5)) / 4).clip(0, 1)
    blocked = [
        normal.wave * (1 - late * rng.uniform(0.3, 1))
        + np.roll(borrowed([d.normal for d in wide], 0.5, 1.2), 2 * FINE, axis=1) * late
        for _ in range(2)
    ]
    ventricular = [pick(d.ventricular) for d in donors if d.ventricular]

    def focus() -> np.ndarray:
        """Return a V beat's wave. Donors are few, so some are blends or widened N beats."""
        kind, wave = rng.random(), borrowed(ventricular, 0.6, 2.2)
        if kind < 0.3:
            return 0.7 * (wave + np.roll(borrowed(ventricular, 0.6, 2.2), rng.integers(-6, 7), 1))
        if kind < 0.5:
            return _widened(borrowed([d.normal for d in wide], 0.6, 2), rng.uniform(1.05, 1.4))
        return wave

    ectopic = [focus() for _ in range(3)]
    if donor.ventricular and rng.random() < 0.7:
        ectopic[0] = _widened(pick(donor.ventricular).wave[leads], widening)
    if rng.random() < 0.4:  # a focus near the conduction system
        near, share = rng.integers(2), rng.uniform(0.25, 0.7)
        own = _widened(normal.wave, rng.uniform(1, 1.3))
        ectopic[near] = share * ectopic[near] + (1 - share) * own

    def ectopic_p(likeness: float) -> np.ndarray:
        other = two_leads(pick(sinus).p_wave, p_size * rng.uniform(0.6, 1.3))
        return likeness * p_wave + (1 - abs(likeness)) * other

    likenesses = [*rng.uniform(-0.6, 0.95, 3), rng.uniform(-0.9, -0.4)]
    faded = rng.uniform(0.25, 0.6) * ectopic_p(rng.uniform(0.4, 0.9))
    p_waves = np.stack([p_wave, *map(ectopic_p, likenesses), faded])
    return normal, p_wave, np.stack([normal.wave, *blocked, *ectopic]), p_waves


def _widened(wave: np.ndarray, factor: float) -> np.ndarray:
    times = np.arange(wave.shape[1])
    source = (times - BEFORE * FINE) / factor + BEFORE * FINE
    fade = ((times[-1] - times) / (8 * FINE)).clip(0, 1)
    return np.stack([np.interp(source, times, lead) * fade for lead in wave])


def _sample(waves: np.ndarray, which: np.ndarray, phase: np.ndarray) -> np.ndarray:
    """Return the chosen waves at these fractional samples, shaped (events, leads, samples)."""
    fine = (phase * FINE).clip(0, waves.shape[2] - 1.001)
    whole = fine.astype(int)
    part = (fine - whole).astype(np.float32)[..., None]
    table = waves.transpose(0, 2, 1).reshape(-1, LEADS).astype(np.float32)
    whole += which[:, None] * waves.shape[2]
    return (table.take(whole, 0) * (1 - part) + table.take(whole + 1, 0) * part).transpose(0, 2, 1)


def _vary(
    waves: np.ndarray, times_s: np.ndarray, variability: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Return the waves with their axis turned a little by breathing, posture and noise."""
    breath = np.sin(2 * np.pi * times_s / rng.uniform(3, 6))[:, None, None]
    turn = breath * rng.normal(0, 1, (LEADS, LEADS)) + rng.normal(
        0, 0.6, (len(waves), LEADS, LEADS)
    )
    posture = (times_s > rng.uniform(0, 3 * times_s.max()))[:, None, None]
    mixing = (
        np.eye(LEADS)
        + turn * variability[:, None, None]
        + posture * rng.normal(0, 0.2, turn.shape[1:])
    )
    slope = (
        np.gradient(waves, axis=2) * (variability * rng.normal(0, 1.5, len(waves)))[:, None, None]
    )
    return mixing.astype(np.float32) @ waves + slope[:, ::-1]


def _add(signal: np.ndarray, grid: np.ndarray, waves: np.ndarray) -> None:
    where = grid.clip(0, signal.shape[1] - 1).ravel()
    for lead in range(LEADS):
        signal[lead] += np.bincount(where, waves[:, lead].ravel(), signal.shape[1])


def _add_atrial_waves(
    signal: np.ndarray, events: Events, p_size: float, rng: np.random.Generator
) -> None:
    times_s = np.arange(signal.shape[1]) / RATE_HZ

    def sawtooth(phase: np.ndarray, size: float) -> np.ndarray:
        sizes = size * rng.uniform(0.25, 1, (LEADS, 1))
        return sizes * sum(
            np.sin(k * phase + rng.uniform(0, 7, (LEADS, 1))) / k**1.6 for k in (1, 2, 3)
        )

    def wander(seconds: float) -> np.ndarray:
        return smooth_noise(rng, times_s, np.arange(0, times_s[-1] + seconds, seconds))

    if events.fibrillation:
        rate_hz = rng.uniform(4, 8) + rng.uniform(0.3, 1.8) * wander(0.2)
        waves = sawtooth(2 * np.pi * rate_hz.cumsum() / RATE_HZ, p_size * rng.uniform(0.05, 0.9))
        during = np.searchsorted(np.ravel(events.fibrillation), times_s) % 2
        signal += waves * (1 + 0.4 * wander(0.4)) * during
    for start_s, stop_s, cycle_s in events.flutter:
        during = slice(int(start_s * RATE_HZ), int(stop_s * RATE_HZ))
        phase = 2 * np.pi * (times_s[during] - start_s) / cycle_s
        signal[:, during] += sawtooth(phase, p_size * rng.uniform(0.5, 1.5))
