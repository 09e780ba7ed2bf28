"""Training batches: random windows with changed rate, leads, gain, rhythm and noise."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from overread.analysis.models.detector import FRAME, STATE_FRAME
from overread.analysis.signal.detector_input import CELL
from overread.analysis.signal.detector_input import WORKING_RATE_HZ as HZ
from training.detector.corpus import QRS_REACH, SHARES, UNKNOWN
from training.filters import slopes
from training.synthesis import window_edits
from training.synthesis.draws import log_uniform
from training.synthesis.noises import Noises
from training.synthesis.window_edits import TIME, WINDOW, Window, plateau

NOISE_SHARES = {
    "em": 0.42,
    "ma": 0.16,
    "bw": 0.04,
    "coloured": 0.12,
    "hum": 0.03,
    "pops": 0.11,
    "rails": 0.04,
    "waves": 0.08,  # rhythmic artefact, which VF itself stands in for
}
MISS, WIDE_MISS = 12, 15  # a frame this far from every beat is none
BEAT_WEIGHT, ECTOPIC_WEIGHT = 2.0, 3.5  # a missed beat counts in one frame, a false one in several
FAINTEST_QRS = 0.07
# Noise against the QRS, from where it starts to hide beats to where it surely does.
HIDING_AMONG_BEATS = (0.9, 2.0)
HIDING_IN_A_PAUSE = (0.3, 0.65)
FRAME_CENTRES = np.arange(WINDOW // FRAME) * FRAME + (FRAME - 1) / 2


class Examples:
    def __init__(self, sources, rng):
        self.rng = rng
        self.sources = sources
        self.noises = Noises(rng)
        waves = [source.signal[0, source.vf == 1] for source in sources]
        self.noises.banks["waves"] = np.concatenate(waves).astype(np.float32).clip(-4, 4)
        self._ventricular_beats = [beats for s in sources if (beats := _lone_beats(s)).shape[1] > 2]
        databases = [source.database for source in sources]
        shares = np.array([SHARES[name] / databases.count(name) for name in databases])
        self._cumulative_shares = np.cumsum(shares / shares.sum())
        self._foci = [
            (s.hard, s.beats[s.symbols != "N"], np.flatnonzero(s.vf == 1)[::HZ]) for s in sources
        ]

    def batch(self, size, lead_count):
        """Return the signals, then a target and a weight for beat, offset, noise and VF."""
        rows = [self._example(lead_count) for _ in range(size)]
        return [np.array(column, dtype=np.float32) for column in zip(*rows, strict=True)]

    def _example(self, lead_count):
        rng = self.rng
        window = self._window(lead_count)
        sizes, contrast = _qrs_sizes(window)
        readable_known = window.beats_known & (contrast.max() > 1.6) | (window.vf == 1)
        labelled = len(window.beats) > 3 and _all_known(window)
        if labelled and contrast.max() > 2:
            self._rearrange(window)
        gains = self._gains(window)
        window.signal *= gains
        beat_sizes = _sizes_at(window.signal, window.beats).max(axis=0)
        for beat in window.beats[beat_sizes < FAINTEST_QRS]:
            window.beats_known[max(int(beat) - 20, 0) : max(int(beat) + 20, 0)] = False
        window.vf[(window.vf == 1) & (gains.max(axis=0) < FAINTEST_QRS)] = UNKNOWN

        ecg_sizes = gains * (sizes * np.where(contrast > 1.6, 1, 0.3))[:, None]
        noise = np.array([self._noise(window, lead_count) for _ in range(lead_count)])
        if lead_count > 1 and rng.random() < 0.3:  # the leads share an electrode
            noise[1] = noise[0] * rng.uniform(-1.3, 1.3) + 0.3 * noise[1]
        noise *= np.median(gains, axis=1, keepdims=True)
        lost = self._lose_leads(window, noise, ecg_sizes)
        signal = window.signal + noise
        if rng.random() < 0.05:
            limit = rng.uniform(0.3, 1.5)
            signal = signal.clip(-limit, limit * rng.uniform(1, 3))
        if rng.random() < 0.5:  # lasting noise raises the scale that a scan divides by
            cells = np.sort(slopes(signal).reshape(lead_count, -1, CELL).max(axis=2), axis=1)
            signal /= np.maximum(cells[:, 4:5], 1)

        hidden = _hidden(noise, ecg_sizes, window.beatless)
        hidden[lost] = 1
        beat_weight = window.beats_known * (1 - 0.6 * hidden) + 0.6 * lost
        vf_weight = (window.vf != UNKNOWN) * np.where(window.vf == 1, 1 - hidden, 1)
        hidden_weight = (readable_known | (hidden > 0.9)) & signal.any(axis=0)
        states = slice(STATE_FRAME // 2, None, STATE_FRAME)
        beat_weight = beat_weight * (1 + window.beatless)
        return (
            signal,
            *_beat_targets(window, beat_weight[FRAME // 2 :: FRAME]),
            hidden[states],
            hidden_weight[states],
            window.vf[states] == 1,
            vf_weight[states],
        )

    def _window(self, lead_count):
        rng = self.rng
        number = np.searchsorted(self._cumulative_shares, rng.random() * 0.999999)
        source = self.sources[number]
        length = source.signal.shape[1]
        pace = 1 if rng.random() < 0.3 else log_uniform(rng, 0.72, 1.4)
        focus = self._foci[number][rng.integers(3)]
        centre = rng.choice(focus) if len(focus) and rng.random() < 0.8 else rng.uniform(0, length)
        spare = length - WINDOW * pace
        start = int(np.clip(centre - rng.uniform(0.2, 0.8) * WINDOW * pace, *sorted((0, spare))))
        if spare < 0:
            start = int(rng.uniform(spare, 0))
        times = start + np.arange(WINDOW) * pace
        inside = (times >= 0) & (times < length - 1)
        before = times.astype(int).clip(0, length - 2)
        rows = rng.permutation(len(source.signal))[:lead_count, None]
        left, right = (source.signal[rows, before + n].astype(np.float32) for n in (0, 1))
        signal = (left + (right - left) * (times % 1).astype(np.float32)) * inside
        while len(signal) < lead_count:
            signal = np.vstack((signal, rng.uniform(-0.8, 0.8, len(signal)) @ signal))
        first, last = np.searchsorted(source.beats, (start - 12, times[-1] + 12))
        return Window(
            signal=signal.astype(np.float32),
            beats=(source.beats[first:last] - start) / pace,
            symbols=source.symbols[first:last],
            beats_known=source.beats_known[before] & inside,
            vf=np.where(inside, source.vf[before], UNKNOWN),
            beatless=np.zeros(WINDOW, dtype=bool),
        )

    def _rearrange(self, window):
        rng, draw = self.rng, self.rng.random()
        if draw < 0.24:
            window_edits.stop_heart(window, rng)
        elif draw < 0.29:
            window_edits.raise_t_waves(window, rng)
        elif draw < 0.43:
            window_edits.add_foreign_beats(window, rng, self._ventricular_beats)
        elif draw < 0.49:
            waves = np.array([self._draw("waves") for _ in window.signal])
            if waves.std() > 0.15:
                window_edits.add_fibrillation(window, rng, waves)
        elif draw < (0.6 if "V" in window.symbols else 0.54):
            window_edits.repeat_beat(window, rng)
        if rng.random() < (0.2 if window.beatless.any() else 0.05):
            window_edits.add_pacing(window, rng, self.noises.spikes)
        if rng.random() < (0.1 if window.beatless.any() and not window.beatless[0] else 0.03):
            window_edits.add_atrial_waves(window, rng)

    def _gains(self, window):
        rng, lead_count = self.rng, len(window.signal)
        gains = log_uniform(rng, 0.65, 1.5, (lead_count, 1)) * np.ones(WINDOW)
        draw = rng.random()
        if draw < 0.13 and not window.beatless.any():  # a change of posture
            start = rng.uniform(-WINDOW, WINDOW)
            moved = plateau(start, start + rng.uniform(0.2, 2) * WINDOW, log_uniform(rng, 8, 400))
            gains *= (
                log_uniform(rng, 0.13, 5) * log_uniform(rng, 0.8, 1.25, (lead_count, 1))
            ) ** moved
        elif draw < 0.35 and (window.vf == 1).any():  # fine VF
            gains *= log_uniform(rng, 0.12, 1) ** uniform_filter1d((window.vf == 1) * 1.0, HZ // 2)
        window.signal *= rng.choice([-1, 1], (lead_count, 1))
        return gains.astype(np.float32)

    def _draw(self, kind):
        bank, pace = self.noises.banks[kind], log_uniform(self.rng, 0.7, 1.5)
        start = self.rng.integers(len(bank) - 2 * WINDOW)
        piece = bank[start : start + 2 * WINDOW]
        if kind not in ("hum", "calibration"):
            piece = np.interp(TIME * pace, np.arange(len(piece)), piece).astype(np.float32)
        return piece[:WINDOW] * np.float32(self.rng.choice([-1, 1]))

    def _any_noise(self, with_waves):
        kind = self.rng.choice(list(NOISE_SHARES), p=list(NOISE_SHARES.values()))
        return self._draw("em" if kind == "waves" and not with_waves else kind), kind

    def _burst(self):
        if self.rng.random() < 0.5:
            return np.ones(WINDOW, dtype=np.float32)
        start = self.rng.uniform(-HZ, WINDOW)
        return plateau(start, start + log_uniform(self.rng, 20, WINDOW), self.rng.uniform(4, 60))

    def _noise(self, window, lead_count):
        rng = self.rng
        noise = np.zeros(WINDOW, dtype=np.float32)
        if rng.random() < (0.8 if window.beatless.any() else 0.2):
            noise += self._draw(rng.choice(["ma", "bw", "coloured"])) * log_uniform(rng, 0.005, 0.1)
        for probability in (0.25 if window.beatless.any() else 0.45, 0.08):
            if rng.random() < probability:
                piece, kind = self._any_noise(with_waves=(window.vf == 0).all())
                loudest = 0.8 if kind == "waves" and lead_count == 1 else 3
                if rng.random() < 0.1 and kind != "waves":
                    loudest = 12
                noise += piece * self._burst() * log_uniform(rng, loudest / 20, loudest)
        return noise

    def _lose_leads(self, window, noise, ecg_sizes):
        """Remove the ECG from one lead or all, at times, and return where none is left."""
        rng, draw = self.rng, self.rng.random()
        lost = np.zeros(WINDOW, dtype=bool)
        if draw < 0.07:
            where = self._burst()
            lost = where > 0.5
            calibration = self._draw("calibration") if draw < 0.02 else None
            for lead in noise:
                piece = self._any_noise(with_waves=False)[0] if calibration is None else calibration
                lead += where * (piece * log_uniform(rng, 0.7, 2.5) - lead)
            window.signal *= 1 - where
            window.keep_beats(~lost[window.beats.astype(int).clip(0, WINDOW - 1)])
            window.vf[lost] = 0
        elif draw < 0.17 and len(noise) > 1:
            where, lead = self._burst(), rng.integers(len(noise))
            window.signal[lead] *= 1 - where
            ecg_sizes[lead] *= 1 - where
            noise[lead] += where * self._any_noise(True)[0] * log_uniform(rng, 0.01, 3)
        return lost


def _all_known(window):
    first, last = window.beats[[0, -1]].astype(int).clip(0)
    return window.beats_known[first:last].all() and (window.vf != 1).all()


def _lone_beats(source):
    """Return the ventricular beats that no other overlaps, shaped (leads, beats, samples)."""
    rr = np.diff(source.beats)
    lone = (source.symbols[1:-1] == "V") & (rr[:-1] > 0.45 * HZ) & (rr[1:] > 0.7 * HZ)
    return source.signal[
        :, source.beats[1:-1][lone].astype(int)[:, None] + window_edits.BEAT_OFFSETS
    ]


def _sizes_at(signal, positions):
    swings = maximum_filter1d(slopes(signal), 2 * QRS_REACH + 1, axis=1)
    return swings[:, positions.astype(int).clip(0, WINDOW - 1)]


def _qrs_sizes(window):
    """Return each lead's QRS size, and its ratio to the signal between the beats."""
    if len(window.beats) < 3:
        return np.ones(len(window.signal)), np.full(len(window.signal), 1.7)
    between = window.beats[:-1] + 0.55 * np.diff(window.beats)
    sizes = _sizes_at(window.signal, np.append(window.beats, between))
    qrs, rest = (np.median(part, axis=1) for part in np.split(sizes, [len(window.beats)], axis=1))
    return qrs, qrs / (rest + 1e-6)


def _hidden(noise, ecg_sizes, beatless):
    """Return, from 0 to 1 for each sample, how surely noise could hide a beat in every lead."""
    level = uniform_filter1d(maximum_filter1d(slopes(noise), HZ * 3 // 4, axis=1), HZ // 2, axis=1)
    ratio = np.log(((level.clip(0) + 1e-4) / (ecg_sizes + 1e-6)).min(axis=0))
    among_beats = np.interp(ratio, np.log(HIDING_AMONG_BEATS), (0, 1))
    return np.where(beatless, np.interp(ratio, np.log(HIDING_IN_A_PAUSE), (0, 1)), among_beats)


def _beat_targets(window, weight):
    offsets = np.append(window.beats, 1e6)[:, None] - FRAME_CENTRES
    nearest = np.abs(offsets).argmin(axis=0)
    offset = offsets[nearest, np.arange(len(FRAME_CENTRES))]
    ectopic = np.append(window.symbols != "N", False)[nearest]
    hit = np.abs(offset) <= FRAME / 2
    # References mark a wide complex anywhere on it.
    miss = np.abs(offset) > np.where(ectopic, WIDE_MISS, MISS)
    beat_weight = weight * (miss + hit * np.where(ectopic, ECTOPIC_WEIGHT, BEAT_WEIGHT))
    return hit, beat_weight, offset.clip(-WIDE_MISS, WIDE_MISS) / FRAME, weight * ~miss
