"""A simulated recording's events: mixed arrhythmias, one rhythm throughout, or real timing."""

from collections.abc import Callable

import numpy as np

from training.labelled import AF, NOT_AF, PLAIN
from training.synthesis import arrhythmias
from training.synthesis.events import (
    BLOCKED_BUNDLE,
    CONDUCTED,
    RETROGRADE_P,
    SINUS_P,
    VENTRICULAR,
    Events,
    Heart,
)

# The share of patients who have each arrhythmia, and the range of its probability a beat.
TENDENCIES = {
    arrhythmias.premature_atrial: (0.55, 0.005, 0.3),
    arrhythmias.atrial_run: (0.45, 0.004, 0.1),
    arrhythmias.atrial_pattern: (0.16, 0.003, 0.08),
    arrhythmias.multifocal_atrial: (0.04, 0.005, 0.1),
    arrhythmias.blocked_atrial: (0.16, 0.008, 0.1),
    arrhythmias.tachycardia: (0.2, 0.004, 0.03),
    arrhythmias.sick_sinus: (0.06, 0.02, 0.5),
    arrhythmias.premature_ventricular: (0.6, 0.005, 0.3),
    arrhythmias.ventricular_run: (0.42, 0.005, 0.08),
    arrhythmias.ventricular_pattern: (0.15, 0.003, 0.08),
    arrhythmias.fusion: (0.13, 0.01, 0.15),
    arrhythmias.idioventricular: (0.18, 0.004, 0.03),
    arrhythmias.escape: (0.17, 0.005, 0.06),
    arrhythmias.accelerated_junctional: (0.09, 0.004, 0.03),
    arrhythmias.isorhythmic_dissociation: (0.05, 0.004, 0.03),
    arrhythmias.wandering_pacemaker: (0.07, 0.004, 0.03),
    arrhythmias.exercise: (0.08, 0.004, 0.02),
    arrhythmias.pause: (0.14, 0.004, 0.06),
    arrhythmias.heart_block: (0.12, 0.005, 0.15),
    arrhythmias.complete_block: (0.02, 0.005, 0.05),
    arrhythmias.bundle_branch_block: (0.1, 0.004, 0.03),
    arrhythmias.fibrillation: (0.25, 0.004, 0.1),
    arrhythmias.flutter: (0.08, 0.005, 0.1),
}

# What only P waves or a subtle change reveal, and the shares in which `subtle_rhythms` has them.
SUBTLE = {
    arrhythmias.blocked_atrial: 0.3,
    arrhythmias.pause: 0.16,
    arrhythmias.escape: 0.1,
    arrhythmias.accelerated_junctional: 0.1,
    arrhythmias.wandering_pacemaker: 0.08,
    arrhythmias.heart_block: 0.08,
    arrhythmias.bundle_branch_block: 0.1,
    arrhythmias.exercise: 0.08,
}


def subtle_rhythms(heart: Heart, beat_count: int) -> Events:
    """Return sinus rhythm with many episodes of one `SUBTLE` rhythm, amid other arrhythmias."""
    rhythm = [*SUBTLE][heart.rng.choice(len(SUBTLE), p=[*SUBTLE.values()])]
    return mixed_rhythms(heart, beat_count, rhythm)


def mixed_rhythms(
    heart: Heart, beat_count: int, favoured: Callable[[Heart], None] | None = None
) -> Events:
    """Return at least `beat_count` beats of sinus rhythm mixed with random arrhythmias."""
    probabilities = [
        heart.log_uniform(low, high) * (heart.rng.random() < share)
        for share, low, high in TENDENCIES.values()
    ]
    if heart.aberrancy_rr_s:  # which only early beats can show
        probabilities[0] = heart.log_uniform(0.02, 0.3)
    if favoured:
        probabilities = [probability / 4 for probability in probabilities]
        probabilities[[*TENDENCIES].index(favoured)] = heart.log_uniform(0.03, 0.2)
    totals, steps = np.cumsum(probabilities), [*TENDENCIES, Heart.sinus]
    while len(heart.events.beats) < beat_count:
        steps[np.searchsorted(totals, heart.rng.random() * max(1, 1.2 * totals[-1]))](heart)
    return heart.events


def single_rhythm(heart: Heart, beat_count: int) -> Events:
    """Return one rhythm from end to end, so that only its waves can identify it."""
    shares = {"ivr": 10, "vt": 18, "svt": 14, "junctional": 24, "sinus": 16, "af": 12, "block": 6}
    kind = heart.rng.choice([*shares], p=np.array([*shares.values()]) / sum(shares.values()))
    slow_s, fast_s = heart.log_uniform(0.62, 1.7), heart.log_uniform(0.25, 0.55)
    rr_sigma, has_p_waves = heart.log_uniform(0.004, 0.025), heart.rng.random() < 0.6
    heart.conducted = BLOCKED_BUNDLE if kind in ("sinus", "af") else CONDUCTED
    while len(heart.events.beats) < beat_count:
        if kind in ("ivr", "vt"):
            heart.beat(
                heart.vary(fast_s if kind == "vt" else slow_s, rr_sigma), "V", VENTRICULAR[2]
            )
        elif kind == "svt":
            heart.beat(heart.vary(min(fast_s, 0.42), rr_sigma), "S", CONDUCTED)
            heart.p_wave(RETROGRADE_P, 0.2)
        elif kind == "junctional":
            heart.junctional(heart.vary(slow_s, rr_sigma))
        elif kind == "af":
            arrhythmias.fibrillation(heart, beat_count)
        elif kind == "block":
            arrhythmias.complete_block(heart, beat_count)
        else:
            heart.sinus()
    if kind in ("ivr", "vt") and has_p_waves:
        heart.dissociated_p_waves(0, heart.events.now_s)
    return heart.events


def replay(heart: Heart, rr_s: np.ndarray, labels: np.ndarray, in_af: np.ndarray) -> Events:
    """Return events that follow a real patient's intervals and labels.

    Where a label is unknown or at odds with its timing, the beat may be of either class.
    """
    before_s, after_s = np.roll(rr_s, 1), np.roll(rr_s, -1)
    is_early, is_late = rr_s < 0.82 * np.minimum(before_s, after_s), rr_s > np.median(rr_s)
    is_pause = rr_s > 1.35 * np.maximum(before_s, after_s)
    heart.base_rr_s = float(np.quantile(rr_s, 0.7))
    for beat, (interval_s, label) in enumerate(zip(rr_s.tolist(), labels, strict=True)):
        start_s = heart.events.now_s
        if label == "V":
            if not in_af[beat] and after_s[beat] + interval_s > 1.7 * before_s[beat]:
                heart.p_wave(SINUS_P, before_s[beat])
            heart.beat(interval_s, "V", VENTRICULAR[heart.focus()], 1, AF if in_af[beat] else PLAIN)
        elif in_af[beat]:
            heart.conduct(interval_s, "N", AF)
        elif label == "S":
            is_doubted = is_late[beat] and interval_s > 1.05 * before_s[beat]
            heart.atrial(interval_s, heart.focus(), "NSe" if is_doubted else "S")
        else:
            classes = "NS" if label != "N" or is_early[beat] else "N"
            heart.sinus(interval_s, NOT_AF if is_pause[beat] else PLAIN, classes)
        if in_af[beat]:
            heart.events.fibrillation.append((start_s, heart.events.now_s))
    return heart.events
