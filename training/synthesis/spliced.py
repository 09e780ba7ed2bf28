"""A run of S beats spliced into a real strip, by bringing its own beats forward."""

import numpy as np
from scipy.ndimage import median_filter

from overread.core.beats import Label, has_label
from overread.core.ranges import true_ranges

P_WAVE_S = (-0.26, -0.06)  # about a beat
FADE_S = 0.04
BASELINE_S = 0.7
SHORTEST_RR_S = 0.3


def splice_run(signal_mv, rate_hz, samples, symbols, rng):
    """Return one lead, its beats and their symbols with an S run; None if there is no room."""
    count = rng.choice([3, 4, 5, 5, 6, 7, 8, 10, 14, 22])
    is_conducted = has_label(symbols, Label.NORMAL, Label.SUPRAVENTRICULAR)
    places = [
        first
        for start, stop in true_ranges(is_conducted[: 2 * len(samples) // 3])
        for first in range(start + 1, stop - count)
    ]
    if not places:
        return None
    first, rr_s = rng.choice(places), np.diff(samples, prepend=0) / rate_hz
    run = slice(first, first + count)
    sinus_s = np.median(rr_s)
    own_s = _run_intervals_s(count, sinus_s, rng)
    new_rr_s = rr_s.copy()
    new_rr_s[run], new_rr_s[run.stop] = own_s, sinus_s * rng.uniform(0.9, 1.4)
    moved = np.rint(np.cumsum(new_rr_s) * rate_hz).astype(np.int64)
    p_gains = np.ones(len(samples))
    p_gains[run] = rng.uniform(-1, 1) + rng.normal(0, 0.15, count)
    symbols = symbols.copy()
    symbols[run] = Label.SUPRAVENTRICULAR
    return _rearranged(signal_mv, rate_hz, samples, moved, p_gains), moved, symbols


def _run_intervals_s(count, sinus_s, rng):
    """Return a run's intervals: even or irregular, drifting, the first perhaps hardly early."""
    level_s = min(sinus_s * rng.uniform(0.5, 0.84), rng.uniform(0.4, 0.62))
    drift = rng.normal(0, 0.08) * np.linspace(-1, 1, count)
    own_s = level_s * np.exp(drift + rng.normal(0, rng.choice([0.01, 0.03, 0.06, 0.12]), count))
    own_s[0] += rng.random() ** 3 * (0.92 * sinus_s - own_s[0])
    return own_s.clip(SHORTEST_RR_S, 0.92 * sinus_s)


def _rearranged(signal_mv, rate_hz, samples, moved, p_gains):
    """Return the signal with its beats moved and P waves scaled, joined by cross-fades."""
    signal_mv = signal_mv - median_filter(signal_mv, round(BASELINE_S * rate_hz))
    times_s = np.arange(len(signal_mv)) / rate_hz
    onsets_s, offsets_s = np.add.outer(P_WAVE_S, samples / rate_hz)

    def after(edge_s):
        return ((times_s - edge_s) / FADE_S + 0.5).clip(0, 1)

    made_mv = np.zeros(len(signal_mv) + max((moved - samples).max(), 0), np.float32)
    for beat, next_s in enumerate([*onsets_s[1:], np.inf]):
        onset = after(onsets_s[beat] if beat else -np.inf)
        offset = after(offsets_s[beat])
        share = p_gains[beat] * (onset - offset) + offset - after(next_s)
        places = np.flatnonzero(share)
        targets = (places + moved[beat] - samples[beat]).clip(0)
        made_mv[targets] += (share * signal_mv)[places]
    return made_mv[: len(signal_mv) + moved[-1] - samples[-1]]
