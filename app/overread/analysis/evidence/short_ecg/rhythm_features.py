"""The features from which a logistic model says whether a short ECG is AF, flutter or noise."""

import numpy as np

from overread.analysis.evidence.atria.residual import flutter_share
from overread.analysis.evidence.atria.waves import P_WINDOW_S, Waves, p_to_qrs_s
from overread.analysis.evidence.beats.measures import NetworkOutputs
from overread.analysis.evidence.short_ecg.likeness import p_likeness, places_about, qrs_likeness
from overread.analysis.models.logistic import RHYTHM_FEATURES
from overread.analysis.signal.arrays import Floats, Mask
from overread.analysis.signal.wave_input import Times

LARGEST_ODDS = 5.0  # for one beat
PART_STEPS = 250  # of the wave network: the 8 s that it was trained on
CLEAN_ODDS = -2.0  # of noise: a cleaner part earns no more weight
LIKE_QRS = 0.8
STEADY_PR_S = 0.03


def rhythm_features(
    waves: Waves,
    beats_s: Times,
    is_conducted: Mask,
    beat_probability: Floats,
    network: NetworkOutputs,
) -> dict[str, float]:
    """Return `RHYTHM_FEATURES`. `beat_probability` is the detector's."""
    delays_s = p_to_qrs_s(waves.p_centres_s, beats_s)[is_conducted]
    known_s = delays_s[np.isfinite(delays_s)]
    steady = (np.abs(known_s[:, None] - known_s) < STEADY_PR_S).sum(axis=1).max(initial=0)
    log_rr_s = np.log(np.diff(beats_s))
    is_late = _those_or_all(np.append(False, log_rr_s >= np.quantile(log_rr_s, 0.4)), is_conducted)
    p_places = places_about(waves.trace, beats_s[is_late], P_WINDOW_S)
    likeness = qrs_likeness(waves.trace, beats_s, _those_or_all(beats_s >= 0, is_conducted))
    values = (
        *_wave_odds(waves.outputs.rhythm_steps),
        *(odds.clip(-LARGEST_ODDS, LARGEST_ODDS).mean() for odds in network.atrial_log_odds()),
        np.log(1.01 - beat_probability.mean()),
        len(known_s) / max(len(delays_s), 1),
        steady / max(len(delays_s), 1),
        waves.outputs.p_wave.take(p_places, mode="clip").max(axis=1).mean(),
        # A few beats resemble their own median by chance.
        p_likeness(waves.trace, beats_s, is_late)[is_late].mean() - 1 / is_late.sum(),
        flutter_share(waves) ** 2,
        np.log(1.01 - np.median(likeness)),
        (likeness < LIKE_QRS).mean(),
        1 - is_conducted.mean(),
        *_timing(log_rr_s, is_conducted & (likeness > LIKE_QRS)),
    )
    return dict(zip(RHYTHM_FEATURES, map(float, values), strict=True))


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
