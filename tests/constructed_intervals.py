"""Constructed ECG whose intervals and ST level are known, in leads II and V1."""

from dataclasses import dataclass

import numpy as np

from overread.core.recording import Recording

RATE_HZ = 250
TIMES_MS = np.arange(-500, 800, 1000 / RATE_HZ)  # from the QRS's onset


@dataclass(frozen=True)
class Phase:
    seconds: float
    bpm: float = 60
    pr_ms: float = 160
    qt_ms: float = 390
    st_mv: float = 0  # in II
    block: str = ""  # "left" or "right"


def _hump(start_ms, stop_ms):
    return np.sin(np.pi * ((TIMES_MS - start_ms) / (stop_ms - start_ms)).clip(0, 1)) ** 1.5


def _beat_mv(phase):
    p, t = _hump(-phase.pr_ms, 100 - phase.pr_ms), _hump(phase.qt_ms - 190, phase.qt_ms)
    ii = -0.1 * _hump(0, 22) + 1.3 * _hump(14, 66) - 0.25 * _hump(58, 88)
    v1 = 0.2 * _hump(0, 34) - 0.9 * _hump(26, 88)
    if phase.block == "right":
        ii, v1 = ii - 0.35 * _hump(62, 146), v1 + 0.9 * _hump(62, 146)
    elif phase.block == "left":
        ii, v1 = _hump(0, 156), -1.3 * _hump(0, 156)
    st = np.interp(TIMES_MS, (60, 90, phase.qt_ms - 150, phase.qt_ms - 30), (0, 1, 1, 0))
    return np.array([0.14 * p + ii + 0.35 * t + phase.st_mv * st, 0.06 * p + v1 + 0.15 * t])


def constructed(*phases):
    """Return the recording, with some noise and baseline wander."""
    rng, length = np.random.default_rng(0), round(sum(p.seconds for p in phases) * RATE_HZ)
    signal_mv, start_s, beat_s = np.zeros((2, length + 2 * len(TIMES_MS))), 0, 0.5
    for phase in phases:
        start_s, beat_mv = start_s + phase.seconds, _beat_mv(phase)
        while beat_s < start_s:
            first = round((beat_s - 0.5) * RATE_HZ)
            signal_mv[:, first : first + len(TIMES_MS)] += beat_mv
            beat_s += 60 / phase.bpm * (1 + 0.015 * np.sin(beat_s))
    wander_mv = 0.15 * np.sin(np.arange(length) / RATE_HZ * 1.3)
    signal_mv = signal_mv[:, :length] + wander_mv + rng.normal(0, 0.012, (2, length))
    return Recording.from_array(signal_mv, RATE_HZ, ("II", "V1"))
