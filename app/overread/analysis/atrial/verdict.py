"""Whether a short ECG is AF, flutter or unreadable: a logistic model over all the opinions."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from overread.analysis.atrial import logistic
from overread.analysis.atrial.conditioning import Floats, Mask, Times
from overread.analysis.atrial.conduction import P_WINDOW_S, STEADY_PR_S, Passage
from overread.analysis.atrial.likeness import p_likeness, places_about, qrs_likeness
from overread.analysis.atrial.network import RHYTHMS
from overread.analysis.atrial.residual import spectrum_of, without_qrs
from overread.core.beats import Label, has_label

WEIGHTS_PATH = Path(__file__).with_name("verdict.npz")
LARGEST_ODDS = 5.0  # for one beat
PART_STEPS = 250  # of the wave network: the 8 s that it was trained on
CLEAN_ODDS = -2.0  # of noise: a cleaner part earns no more weight
LIKE_QRS = 0.8
CONDUCTED = (Label.NORMAL, Label.SUPRAVENTRICULAR, Label.JUNCTIONAL_ESCAPE, Label.ATRIAL_ESCAPE)


class Opinions(NamedTuple):
    """What the earlier stages thought of each beat."""

    beat_chances: Floats  # that it is a beat and no artefact
    rhythm_chances: Floats  # of any other rhythm, of AF and of flutter


class Evidence(NamedTuple):
    """Odds are logarithms. The order is that of the model's weights."""

    wave_af_odds: float  # with the clean parts counting most
    wave_flutter_odds: float
    wave_noise_odds: float
    least_af_odds: float  # of any part
    least_noise_odds: float
    beat_af_or_flutter_odds: float
    beat_flutter_odds: float  # against AF
    log_beat_doubt: float
    led_share: float  # of the conducted beats, by a P wave
    steady_share: float  # by a P wave at one distance
    p_chance: float  # before the later beats, where no T wave hides it
    p_likeness: float
    flutter_share: float  # squared; of the power outside the QRS, in the best lead
    log_qrs_unlikeness: float
    odd_qrs_share: float
    ventricular_share: float
    log_rr_s: float
    log_rr_step: float  # the median change from one interval to the next
    log_least_step: float  # the lower quartile's, between beats of the usual shape
    log_rr_spread: float


def gather_evidence(passage: Passage, opinions: Opinions) -> Evidence:
    waves, beats_s = passage.waves, passage.beats_s
    beat_other, beat_af, beat_flutter = opinions.rhythm_chances.T + 1e-6

    def mean_odds(chances: Floats, against: Floats) -> float:
        return float(np.log(chances / against).clip(-LARGEST_ODDS, LARGEST_ODDS).mean())

    is_conducted = has_label(passage.labels, *CONDUCTED)
    delays_s = passage.delays_s[is_conducted]
    known_s = delays_s[np.isfinite(delays_s)]
    steady = (np.abs(known_s[:, None] - known_s) < STEADY_PR_S).sum(axis=1).max(initial=0)
    log_rr_s = np.log(np.diff(beats_s))
    is_late = _those_or_all(np.append(False, log_rr_s >= np.quantile(log_rr_s, 0.4)), is_conducted)
    p_places = places_about(waves.trace, beats_s[is_late], P_WINDOW_S)
    likeness = qrs_likeness(waves.trace, beats_s, _those_or_all(beats_s >= 0, is_conducted))
    spectrum = spectrum_of(without_qrs(waves), waves.trace.rate_hz)
    return Evidence._make(
        (
            *_wave_odds(waves.opinion.rhythm_steps),
            mean_odds(beat_af + beat_flutter, beat_other),
            mean_odds(beat_flutter, beat_af),
            np.log(1.01 - opinions.beat_chances.mean()),
            len(known_s) / max(len(delays_s), 1),
            steady / max(len(delays_s), 1),
            waves.opinion.p_wave.take(p_places, mode="clip").max(axis=1).mean(),
            # A few beats resemble their own median by chance.
            p_likeness(waves.trace, beats_s, is_late)[is_late].mean() - 1 / is_late.sum(),
            max(spectrum.flutter_peak(lead)[1] for lead in range(len(spectrum.power))) ** 2,
            np.log(1.01 - np.median(likeness)),
            (likeness < LIKE_QRS).mean(),
            1 - is_conducted.mean(),
            *_timing(log_rr_s, is_conducted & (likeness > LIKE_QRS)),
        )
    )


def rhythm_chances(evidence: Evidence) -> dict[str, float]:
    return dict(zip(RHYTHMS, logistic.class_chances(WEIGHTS_PATH, evidence).tolist(), strict=True))


def _those_or_all(among: Mask, wanted: Mask) -> Mask:
    return among & wanted if (among & wanted).sum() > 1 else among


def _wave_odds(steps: Floats) -> tuple[float, ...]:
    parts = np.array_split(steps[:, 1:] - steps[:, :1], max(round(len(steps) / PART_STEPS), 1))
    af, flutter, noise = np.array([part.mean(axis=0) for part in parts], np.float64).T
    weights = np.exp(max(noise.min(), CLEAN_ODDS) - noise.clip(CLEAN_ODDS))
    weights /= weights.sum()
    return weights @ af, weights @ flutter, noise.mean(), af.min(), noise.min()


def _timing(log_rr_s: Times, is_usual: Mask) -> tuple[float, ...]:
    is_plain = is_usual[1:] & is_usual[:-1]
    plain = log_rr_s[is_plain] if is_plain.sum() > 3 else log_rr_s
    return (
        float(np.median(log_rr_s)),
        np.log(0.01 + min(np.median(np.abs(np.diff(log_rr_s))), 0.15)),
        np.log(0.01 + min(np.quantile(np.abs(np.diff(plain)), 0.25), 0.15)),
        np.log(0.02 + plain.std()),
    )
