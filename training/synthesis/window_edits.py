"""Rhythms that the public records lack, made by editing a detector training window in place."""

from dataclasses import dataclass

import numpy as np

from overread.analysis.signal.detector_input import WORKING_RATE_HZ as HZ
from training.synthesis.draws import log_uniform, smooth_noise
from training.synthesis.noises import SPIKE_REACH

WINDOW = 16 * HZ
TIME = np.arange(WINDOW, dtype=np.float32)
BEAT_OFFSETS = np.arange(-20, 60)


@dataclass
class Window:
    signal: np.ndarray  # (leads, WINDOW)
    beats: np.ndarray
    symbols: np.ndarray
    beats_known: np.ndarray
    vf: np.ndarray
    beatless: np.ndarray  # where the heart was stopped

    def keep_beats(self, kept):
        self.beats, self.symbols = self.beats[kept], self.symbols[kept]


def plateau(start, stop, ramp):
    """Return a mask that is 1 from start to stop, and slopes to 0 over `ramp` samples outside."""
    return (np.minimum(TIME - start, stop - TIME) / ramp + 1).clip(0, 1).astype(np.float32)


def stop_heart(window, rng):
    """Remove beats to make asystole or, with their P waves left in, AV block."""
    first = rng.integers(len(window.beats)) * (rng.random() > 0.2)
    dropped = np.zeros(len(window.beats), dtype=bool)
    dropped[first : first + int(log_uniform(rng, 1, 40))] = True
    if rng.random() < 0.25:  # some are conducted
        dropped[rng.integers(4) :: rng.integers(2, 6)] = False
    with_p = rng.random() < 0.65
    p_gain = log_uniform(rng, 0.9, 2.0) * with_p
    previous = np.append(-HZ, window.beats[:-1])
    onsets = window.beats - np.minimum(0.3 * HZ, 0.42 * (window.beats - previous))
    ends = np.append(onsets[1:], WINDOW)
    onsets[0] = -HZ
    knots, gains = [], []
    for beat, symbol, onset, end, drop in zip(
        window.beats, window.symbols, onsets, ends, dropped, strict=True
    ):
        has_p = symbol == "N" and beat - onset > 0.22 * HZ and onset > 0
        p_wave, rest = (p_gain * has_p, 0) if drop else (1, 1)
        lead_in = min(13, (beat - onset) / 2)
        knots += [onset + 3, beat - lead_in, beat - 0.65 * lead_in, end - 3]
        gains += [p_wave, p_wave, rest, rest]
        if drop:
            window.beatless[max(int(onset), 0) : max(int(end), 0)] = True
    kept = np.interp(TIME, knots, gains).astype(np.float32)
    baseline = _own_baseline(window, rng) * (1 - kept).clip(0)
    window.signal = window.signal * kept + baseline
    window.keep_beats(~dropped)


def _own_baseline(window, rng):
    """Return the stretches between T and P waves, shuffled and laid end to end, or else 0."""
    starts, stops = window.beats[:-1] + 0.48 * HZ, window.beats[1:] - 0.27 * HZ
    usable = (stops - starts > 8) & (starts > 0) & (window.symbols[:-1] == "N")
    if usable.sum() < 3 or rng.random() < 0.2:
        return np.float32(0)
    pieces = []
    for start, stop in np.column_stack((starts, stops))[usable].astype(int):
        piece = window.signal[:, start:stop]
        slope = (piece[:, -1:] - piece[:, :1]) * TIME[: stop - start] / (stop - start)
        piece = piece - piece[:, :1] - slope
        pieces += [piece, -piece[:, ::-1]]
    order = rng.integers(len(pieces), size=WINDOW // min(piece.shape[1] for piece in pieces) + 1)
    return np.concatenate([pieces[n] for n in order], axis=1)[:, :WINDOW]


def raise_t_waves(window, rng):
    """Add a tall wave of either sign at each beat's T wave."""
    lift = np.zeros(WINDOW, dtype=np.float32)
    centre, width = rng.uniform(0.22, 0.34) * HZ, rng.uniform(0.03, 0.065) * HZ
    for beat, rr in zip(window.beats, np.diff(window.beats, append=WINDOW + HZ), strict=True):
        pace = min(np.sqrt(rr / HZ), 1.1)
        lift += np.exp(-0.5 * ((TIME - beat - centre * pace) / (width * pace)) ** 2)
    lift -= np.convolve(lift, np.hanning(HZ) / (HZ / 2), "same")
    window.signal += rng.uniform(-2.2, 2.2, (len(window.signal), 1)).astype(np.float32) * lift


def repeat_beat(window, rng):
    """Add a run of one of the window's beats: VT if it has a wide one, or else SVT."""
    whole = (window.beats > HZ // 4) & (window.beats < WINDOW - HZ)
    whole &= np.diff(window.beats, append=WINDOW) > 0.5 * HZ
    wide = whole & np.isin(window.symbols, list("VEL/R"))
    if not whole.any():
        return
    chosen = rng.choice(np.flatnonzero(wide if wide.any() else whole))
    shapes = window.signal[:, int(window.beats[chosen]) + BEAT_OFFSETS]
    rr_s = rng.uniform(0.28 if wide.any() else 0.21, 0.55)
    _add_run(window, rng, shapes, window.symbols[chosen], rr_s * HZ, log_uniform(rng, 4, 160))


def add_foreign_beats(window, rng, ventricular_beats):
    """Add another patient's ventricular beat, singly or as a run."""
    donor = ventricular_beats[rng.integers(len(ventricular_beats))]
    beat = donor[:, rng.integers(donor.shape[1])]
    size, width = log_uniform(rng, 0.6, 2.5), log_uniform(rng, 0.85, 1.35)
    shapes = np.array(
        [
            np.interp(BEAT_OFFSETS / width, BEAT_OFFSETS, beat[lead % len(beat)])
            for lead in rng.integers(2) + np.arange(len(window.signal))
        ]
    )
    for count in (1, 1, 2) if rng.random() < 0.6 else (log_uniform(rng, 3, 60),):
        rr = rng.uniform(0.3 if count > 2 else 0.38, 0.6) * HZ
        _add_run(window, rng, size * shapes, "V", rr, count)


def add_fibrillation(window, rng, waves):
    """Replace a stretch with another patient's VF, or with simulated flutter or torsades."""
    if rng.random() < 0.35:
        drift = smooth_noise(rng, TIME, np.linspace(0, WINDOW, 30))
        phase = 2 * np.pi * np.cumsum(rng.uniform(3.7, 6) * (1 + rng.uniform(0, 0.1) * drift)) / HZ
        twist, depth = 2 * np.pi * TIME / (rng.uniform(2, 7) * HZ), rng.choice([0, 0.5, 1])
        waves = np.array(
            [
                (np.sin(phase + shift) + rng.uniform(0, 0.2) * np.sin(2 * phase + 3 * shift))
                * (1 + depth * (np.sin(twist + shift) - 1) / rng.choice([1, 2]))
                + 0.15 * depth * np.cos(phase + shift)
                for shift in rng.uniform(0, 6, len(waves))
            ]
        )
    start = rng.choice(window.beats) + 0.3 * HZ
    stop = start + log_uniform(rng, 2.5, 20) * HZ
    later = window.beats[window.beats > stop + 0.4 * HZ]
    resume = later[0] - 0.25 * HZ if len(later) else WINDOW
    waves = waves / (waves.std(axis=1, keepdims=True) + 0.05) * log_uniform(rng, 0.15, 1.2)
    window.signal *= 1 - plateau(start, resume, 8)
    window.signal += (waves * plateau(start, stop, 12)).astype(np.float32)
    window.keep_beats((window.beats < start) | (window.beats > resume))
    window.vf[int(start) : int(stop)] = 1
    window.beats_known[int(start) - 8 : int(stop) + 8] = False


def _add_run(window, rng, shapes, symbol, rr, count):
    start = (
        -rr if count > 3 and rng.random() < 0.3 else rng.choice(window.beats) + max(rr, 0.35 * HZ)
    )
    steps = rr * (1 + rng.choice([0.01, 0.03, 0.1]) * rng.uniform(-1.5, 1.5, 80))
    run = (start + np.cumsum(steps) - steps[0])[: int(count)]
    run = run[run < WINDOW + rr]
    if not len(run):
        return
    offsets = BEAT_OFFSETS
    squeeze = min(rr / (0.5 * HZ), 1) * rng.uniform(0.9, 1.2)
    placed = np.where(offsets > 9, 9 + (offsets - 9) * squeeze, offsets)
    taper = (np.minimum(offsets + 20, 59 - offsets) / 8).clip(0, 1)
    resume = run[-1] + rng.uniform(0.5, 1) * HZ
    later = window.beats[window.beats > resume]
    stop = later[0] - 0.25 * HZ if len(later) else WINDOW
    window.signal *= 1 - plateau(run[0] - 8, stop, 8)
    window.keep_beats((window.beats < run[0] - 16) | (window.beats > stop))
    added = np.zeros_like(window.signal)
    for beat in run:
        near = slice(max(int(beat) - 20, 0), max(int(beat) + 75, 0))
        for lead, shape in zip(added, shapes * taper * rng.uniform(0.85, 1.15), strict=True):
            lead[near] += np.interp(TIME[near], beat + placed, shape)
    for lead, run_lead in zip(window.signal, added, strict=True):
        lead += run_lead - np.convolve(run_lead, np.hanning(HZ) / (HZ / 2), "same")
    order = np.argsort(np.append(window.beats, run))
    window.beats = np.append(window.beats, run)[order]
    window.symbols = np.append(window.symbols, [symbol] * len(run))[order]


def add_pacing(window, rng, spikes):
    """Add pacing spikes that lead the beats, or that keep their own rate and capture nothing."""
    if window.beatless.any() or rng.random() < 0.3:
        times = np.arange(rng.uniform(0, HZ), WINDOW, rng.uniform(0.6, 1.2) * HZ)
    else:
        leads_s = [rng.uniform(0.03, 0.08), rng.uniform(0.15, 0.28)]
        chambers = rng.permutation(leads_s)[: rng.integers(1, 3)]
        times = (window.beats[:, None] - chambers * HZ).ravel()
    heights = log_uniform(rng, 0.2, 4) * rng.uniform(-1, 1, (len(window.signal), 1))
    spike, unevenness = spikes[rng.integers(len(spikes))], rng.choice([0.05, 0.5])
    for at in times[(times > SPIKE_REACH) & (times < WINDOW - SPIKE_REACH)].astype(int):
        height = heights * (1 + unevenness * rng.uniform(-1, 1))
        window.signal[:, at - SPIKE_REACH : at + SPIKE_REACH] += height * spike


def add_atrial_waves(window, rng):
    """Add flutter or coarse fibrillation waves, which go on when the ventricles pause."""
    rate_hz, wobble = rng.uniform(3.8, 7), rng.choice([0.02, 0.25])
    drift = smooth_noise(rng, TIME, np.linspace(0, WINDOW, 60))
    phase = 2 * np.pi * np.cumsum(rate_hz * (1 + wobble * drift)) / HZ
    for lead in window.signal:
        wave = sum(np.sin(n * phase + rng.uniform(0, 6)) / n**1.5 for n in (1, 2, 3))
        lead += (log_uniform(rng, 0.02, 0.18) * wave).astype(np.float32)
