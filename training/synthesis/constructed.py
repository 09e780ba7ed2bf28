"""Rhythms that the public data lacks, constructed by rearranging one patient's real waves."""

from dataclasses import dataclass
from itertools import cycle, pairwise

import numpy as np

RATE_HZ = 250
BLOCKS = ("wenckebach", "mobitz_2", "two_to_one", "high_grade", "complete")
RHYTHMS = (
    *BLOCKS,
    *("sinus", "bradycardia", "sinus_pause", "pac", "blocked_pac", "pvc"),
    *("junctional", "junctional_onset", "ectopic_atrial"),
)
LONGEST_TAIL_S = 0.25  # after the T wave, to take in a U wave
P_MARGIN_S = 0.012


@dataclass(frozen=True)
class Beat:
    """Cut from one real beat, with both ends brought to zero."""

    p_mv: np.ndarray  # (leads, samples)
    qrst_mv: np.ndarray
    qrs_s: float
    qt_s: float


@dataclass(frozen=True)
class Donor:
    leads: tuple[str, ...]
    beats: list[Beat]
    rr_s: float


@dataclass(frozen=True)
class Constructed:
    signal_mv: np.ndarray
    p_waves_s: np.ndarray  # (onset, offset) rows
    beats_s: np.ndarray  # (QRS onset, QRS offset, T offset) rows


def donor_of(marked):
    """Return a marked record's regular beats with a P wave; None if it is paced or has too few."""
    rate_hz = marked.recording.sampling_rate_hz
    signal_mv = marked.recording.read_mv(0, marked.recording.sample_count)
    rows = marked.beats(lead=1)
    if marked.is_paced or len(rows) < 4:
        return None
    rr_s, beats = float(np.median(np.diff(rows[:, 3]))), []

    def cut(start_s, stop_s):
        step, start, stop = (
            round(rate_hz / RATE_HZ),
            *np.rint([start_s * rate_hz, stop_s * rate_hz]),
        )
        wave_mv = signal_mv[:, int(start) : int(stop) : step]
        ends_mv = wave_mv[:, :2].mean(axis=1), wave_mv[:, -3:].mean(axis=1)
        return wave_mv - np.linspace(*ends_mv, wave_mv.shape[1], axis=1)

    for row, following in pairwise(rows[:31]):
        p_onset_s, p_offset_s, onset_s, peak_s, offset_s, end_s = row
        if np.isfinite([*row, following[0]]).all() and abs(following[3] - peak_s - rr_s) < rr_s / 7:
            stop_s = max(min(end_s + LONGEST_TAIL_S, following[0] - P_MARGIN_S), end_s)
            p_mv = cut(p_onset_s - P_MARGIN_S, min(p_offset_s + P_MARGIN_S, onset_s))
            qrst_mv = cut(onset_s - P_MARGIN_S, stop_s)
            beats.append(Beat(p_mv, qrst_mv, offset_s - onset_s, end_s - onset_s))
    return Donor(marked.recording.leads, beats, rr_s) if len(beats) >= 3 else None


def construct(donor, rhythm, seconds, rng):
    """Return `seconds` of one of `RHYTHMS`, drawn with the donor's waves."""
    return render(donor, *_schedule(rhythm, seconds, rng), seconds, rng)


def render(donor, p_waves, beats, seconds, rng):
    """Draw (onset, origin) P waves and (onset, is wide) beats with the donor's waves."""
    signal_mv = np.zeros((len(donor.leads), round(seconds * RATE_HZ)), np.float32)

    def add(wave_mv, at_s):
        first = round(at_s * RATE_HZ)
        start, stop = max(first, 0), min(first + wave_mv.shape[1], signal_mv.shape[1])
        if start < stop:
            signal_mv[:, start:stop] += wave_mv[:, start - first : stop - first]

    leads = (len(donor.leads), 1)
    gains = {
        "sinus": 1,
        "inverted": -1,
        "ectopic": rng.choice([-1, 1], leads) * rng.uniform(0.7, 1.2),
    }
    p_rows = []
    for at_s, origin in p_waves:
        p_mv = donor.beats[rng.integers(len(donor.beats))].p_mv
        add(p_mv * gains[origin], at_s - P_MARGIN_S)
        p_rows.append((at_s, at_s + p_mv.shape[1] / RATE_HZ - 2 * P_MARGIN_S))

    mean_rr_s = float(np.mean(np.diff([at_s for at_s, _ in beats]))) if len(beats) > 1 else 1.5
    qt_stretch = np.clip((mean_rr_s / donor.rr_s) ** 0.33, 0.75, 1.3)
    wide_gain, beat_rows = rng.choice([-1, 1], leads) * rng.uniform(0.9, 1.6, leads), []
    for at_s, is_wide in beats:
        beat = donor.beats[rng.integers(len(donor.beats))]
        qrs_s = max(0.15, beat.qrs_s) if is_wide else beat.qrs_s
        qt_s = qrs_s + (beat.qt_s - beat.qrs_s) * qt_stretch
        length_s = beat.qrst_mv.shape[1] / RATE_HZ - P_MARGIN_S
        knots_s = np.array([-P_MARGIN_S, 0, qrs_s, qt_s, qt_s + length_s - beat.qt_s + 1e-3])
        old_knots_s = np.array([-P_MARGIN_S, 0, beat.qrs_s, beat.qt_s, length_s + 1e-3])
        times_s = np.arange(knots_s[0], knots_s[-1], 1 / RATE_HZ)
        places = (np.interp(times_s, knots_s, old_knots_s) + P_MARGIN_S) * RATE_HZ
        wave_mv = np.array([np.interp(places, np.arange(len(v)), v) for v in beat.qrst_mv])
        if is_wide:  # with the T wave pointing away from the QRS
            t_mv = np.sin(np.pi * ((times_s - qrs_s) / (qt_s - qrs_s)).clip(0, 1) ** 1.5) ** 2
            wave_mv *= times_s < qrs_s
            wave_mv = wide_gain * (wave_mv - wave_mv.sum(axis=1, keepdims=True) * t_mv / 40)
        add(wave_mv, at_s - P_MARGIN_S)
        beat_rows.append((at_s, at_s + qrs_s, at_s + qt_s))
    return Constructed(signal_mv, np.reshape(p_rows, (-1, 2)), np.reshape(beat_rows, (-1, 3)))


def _schedule(rhythm, seconds, rng):
    """Return each P wave's onset and origin, and each QRS's onset and whether it is wide."""

    def ticks(bpm, sway):
        steps = np.arange(int((seconds + 4) * bpm / 60) + 2)
        breath = np.sin(steps * rng.uniform(0.9, 1.6) + rng.uniform(0, 6.3))
        intervals_s = 60 / bpm * (1 + sway * breath + rng.normal(0, 0.006, len(steps)))
        return np.cumsum(intervals_s) - 2 - rng.uniform(0, 60 / bpm)

    bpm = rng.uniform(*{"sinus": (50, 135), "bradycardia": (32, 52)}.get(rhythm, (58, 100)))
    sinus_s = ticks(bpm, rng.uniform(0, 0.08 if rhythm in ("sinus", "bradycardia") else 0.025))
    pr_s = rng.uniform(0.14, 0.21)
    if rhythm in ("sinus", "bradycardia") and rng.random() < 0.3:
        pr_s = rng.uniform(0.2, min(0.4, 0.5 * 60 / bpm))
    if rhythm == "complete":
        is_wide = rng.random() < 0.5
        escapes_s = ticks(rng.uniform(28, min(50, 0.7 * bpm)), 0)
        return [(t, "sinus") for t in sinus_s], [(t, is_wide) for t in escapes_s]
    if rhythm.startswith("junctional"):
        escapes_s = ticks(rng.uniform(38, 55 if rhythm.endswith("onset") else 90), 0.005)
        sinus_s = sinus_s[sinus_s < seconds / 2] if rhythm.endswith("onset") else sinus_s[:0]
        if len(sinus_s):
            escapes_s += sinus_s[-1] + pr_s - escapes_s[0] + escapes_s[1] - escapes_s[0]
        p_waves = [(t, "sinus") for t in sinus_s]
        if rng.random() < 0.4:
            delay_s = rng.uniform(0.06, 0.14)
            p_waves += [(t + delay_s, "inverted") for t in escapes_s]
        return p_waves, [(t, False) for t in (*(sinus_s + pr_s), *escapes_s)]

    conducted = rng.integers(2, 6)
    growth_s = rng.uniform(0.07, 0.16) * (1 - 0.5 ** np.arange(conducted))
    growth_s /= 1 - 0.5 ** (conducted - 1)
    delays_s = {
        "wenckebach": [*(pr_s + growth_s), None],
        "mobitz_2": [*[pr_s] * conducted, None],
        "two_to_one": [pr_s, None],
        "high_grade": [pr_s, None, None],
    }.get(rhythm, [pr_s])
    origin = "inverted" if rhythm == "ectopic_atrial" else "sinus"
    p_waves, beats, shift_s, every = [], [], 0.0, rng.integers(3, 7)
    for index, (at_s, delay_s) in enumerate(zip(sinus_s, cycle(delays_s), strict=False)):
        at_s, cycle_s, is_event = at_s + shift_s, 60 / bpm, index % every == every - 1
        if is_event and rhythm == "sinus_pause":
            shift_s += cycle_s * rng.uniform(-0.3, 0.6)
        elif is_event and rhythm in ("pac", "blocked_pac"):
            share = rng.uniform(0.55, 0.8) if rhythm == "pac" else rng.uniform(0.42, 0.58)
            early_s = at_s - cycle_s + max(share * cycle_s, pr_s + 0.16)
            p_waves.append((early_s, "ectopic"))
            beats += [(early_s + pr_s, False)] * (rhythm == "pac")
            shift_s += early_s - at_s + cycle_s * rng.uniform(0, 0.15)
        else:
            p_waves.append((at_s, origin))
            if is_event and rhythm == "pvc":
                beats.append((at_s + pr_s - cycle_s * rng.uniform(0.15, 0.4), True))
            elif delay_s:
                beats.append((at_s + delay_s, False))
    return p_waves, beats
