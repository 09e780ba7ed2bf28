"""The arrhythmias of a simulated heart. Each function adds one event or episode to it."""

import numpy as np

from training.labelled import AF, AV_BLOCK, BLOCKED_PAC, FLUTTER
from training.synthesis.events import (
    BLOCKED_BUNDLE,
    CONDUCTED,
    ECTOPIC_PS,
    FADED_P,
    RETROGRADE_P,
    SINUS_P,
    VENTRICULAR,
    Heart,
)


def premature_atrial(heart: Heart, count: int = 1) -> None:
    sinus_s, focus = heart.sinus_rr_s(), heart.focus()
    rr_s = min(heart.vary(heart.atrial_coupling, heart.coupling_spread), 0.93) * sinus_s
    heart.atrial(max(rr_s, 0.3), focus)
    rr_s = min(heart.vary(0.88 * rr_s, 0.14), 0.82 * sinus_s)
    rr_sigma, slowing = heart.log_uniform(0.015, 0.16), heart.rng.normal(0.005, 0.012)
    for index in range(count - 1):
        next_s = heart.vary(rr_s * np.exp(slowing * min(index, 12)), rr_sigma)
        own_focus = focus if rr_sigma < 0.1 else heart.focus()
        heart.atrial(min(max(next_s, 0.28), 0.88 * sinus_s), own_focus)
    heart.sinus(sinus_s * max(heart.vary(heart.return_cycle, heart.return_spread), 0.97))


def atrial_run(heart: Heart) -> None:
    premature_atrial(heart, 1 + heart.rng.geometric(1 / heart.run_beats))


def atrial_pattern(heart: Heart) -> None:
    between, slips = heart.rng.choice(3, p=[0.6, 0.3, 0.1]), heart.log_uniform(0.01, 0.3)
    for _ in heart.count(3, 80):
        premature_atrial(heart)
        for _ in range(between + (heart.rng.random() < slips)):
            heart.sinus()


def multifocal_atrial(heart: Heart) -> None:
    """Add so many early beats, from several foci, that only P waves tell it from AF."""
    for _ in heart.count(10, 80):
        premature_atrial(heart, heart.rng.geometric(0.65))
        for _ in range(heart.rng.geometric(0.5) - 1):
            heart.sinus()


def blocked_atrial(heart: Heart) -> None:
    """Add a blocked premature P wave, or at times blocked bigeminy."""
    focus, coupling_s = heart.focus(), heart.rng.uniform(0.32, 0.48)
    for _ in heart.count(1, 2 if heart.rng.random() < 0.85 else 30):
        heart.p_wave(ECTOPIC_PS[focus], heart.vary(coupling_s, 0.04))
        returning_s = heart.sinus_rr_s() * heart.vary(heart.return_cycle, heart.return_spread / 2)
        heart.sinus(coupling_s + returning_s, BLOCKED_PAC)


def tachycardia(heart: Heart) -> None:
    """Add SVT, whose QRS may widen with the rate."""
    sinus_s, focus, rng = heart.sinus_rr_s(), heart.focus(), heart.rng
    rr_s, rr_sigma = (
        min(heart.log_uniform(0.29, 0.6), 0.8 * sinus_s),
        heart.log_uniform(0.004, 0.04),
    )
    is_reentrant, wander = rng.random() < 0.5, rng.normal(0, 0.05)
    is_wider = rng.random() < 0.25
    shape, share = (BLOCKED_BUNDLE, rng.uniform(0.1, 0.55)) if is_wider else (heart.conducted, 1)
    heart.atrial(rr_s * rng.uniform(0.9, 1.3), focus)
    for _ in heart.count(5, 300):
        wander = 0.98 * wander + 0.005 * rng.standard_normal()
        heart.beat(heart.vary(rr_s * np.exp(wander), rr_sigma), "S", shape, share)
        heart.p_wave(*((RETROGRADE_P, 0.2) if is_reentrant else (ECTOPIC_PS[focus], 0)))
        if rng.random() < 0.004:
            heart.beat(0.85 * rr_s, "V", VENTRICULAR[heart.focus()])
    heart.sinus(sinus_s * heart.log_uniform(0.95, 1.8))


def sick_sinus(heart: Heart) -> None:
    """Add frequent atrial runs, with few and slow sinus beats between them."""
    rr_s, focus, rng = heart.log_uniform(0.5, 0.9), heart.focus(), heart.rng
    slow_s = max(heart.log_uniform(1.15, 2.2), 1.6 * rr_s)
    rr_sigma, mean_beats = heart.log_uniform(0.015, 0.08), heart.log_uniform(2, 12)
    lone, stop = rng.uniform(0.4, 1), len(heart.events.beats) + heart.log_uniform(150, 500)
    while len(heart.events.beats) < stop:
        for _ in range(rng.geometric(1 / mean_beats)):
            heart.atrial(heart.vary(rr_s, rr_sigma), focus)
        for _ in range(rng.geometric(lone)):
            heart.sinus(heart.vary(slow_s, 0.13))


def premature_ventricular(heart: Heart, count: int = 1, rr_s: float = 0.4) -> None:
    since_s, focus, rng, sinus_s = heart.events.now_s, heart.focus(), heart.rng, heart.sinus_rr_s()
    coupling_s = heart.ventricular_coupling_s[focus] * sinus_s**0.4
    coupling_s = heart.vary(coupling_s, heart.coupling_spread * (1 + (count > 1)))
    heart.beat(min(coupling_s, 0.92 * sinus_s), "V", VENTRICULAR[focus])
    rr_sigma = heart.log_uniform(0.01, 0.15) / (1 + count / 20)
    is_uniform, alternates = rng.random() < (0.85 if count > 8 else 0.6), rng.random() < 0.1
    for index in range(1, count):
        own = (focus + alternates * (index % 2)) % 3 if is_uniform else rng.integers(3)
        heart.beat(heart.vary(rr_s, rr_sigma), "V", VENTRICULAR[own])
    if rng.random() < 0.25:
        heart.p_wave(RETROGRADE_P, 0.33)
        heart.sinus(sinus_s * rng.uniform(1.05, 1.4))
    else:
        heart.resume_sinus(since_s)


def ventricular_run(heart: Heart) -> None:
    is_brief = heart.rng.random() < 0.88
    count = 1 + heart.rng.geometric(0.3) if is_brief else len(heart.count(6, 150))
    premature_ventricular(heart, count, heart.log_uniform(0.25, 0.65))


def ventricular_pattern(heart: Heart) -> None:
    between = heart.rng.choice(3, p=[0.6, 0.3, 0.1])
    for _ in heart.count(3, 60):
        premature_ventricular(heart)
        for _ in range(between):
            heart.sinus()


def fusion(heart: Heart) -> None:
    sinus_s, share = heart.sinus_rr_s(), heart.rng.uniform(0.25, 0.9)
    heart.p_wave(SINUS_P, sinus_s)
    heart.beat(sinus_s - 0.07 * share, "F" if share < 0.7 else "V", VENTRICULAR[0], share)
    heart.sinus(sinus_s + 0.07 * share)


def idioventricular(heart: Heart) -> None:
    since_s, shape = heart.events.now_s, VENTRICULAR[heart.focus()]
    sinus_s = heart.sinus_rr_s()
    rr_s, rr_sigma = sinus_s * heart.log_uniform(0.72, 1.4), heart.log_uniform(0.01, 0.07)
    for _ in heart.count(2, 110):
        heart.beat(heart.vary(rr_s, rr_sigma), "V", shape)
    if rr_s < sinus_s:
        heart.resume_sinus(since_s)
    else:
        heart.sinus()


def escape(heart: Heart) -> None:
    """Add junctional or low atrial beats where the sinus node slows, or after a PVC."""
    rng = heart.rng
    rr_s, is_junctional = max(heart.sinus_rr_s() * heart.log_uniform(1.05, 1.8), 0.85), rng.random()
    if rng.random() < 0.3:
        heart.beat(heart.ventricular_coupling_s[0], "V", VENTRICULAR[0])
    for _ in heart.count(1, 3 if rng.random() < 0.65 else 60):
        if is_junctional < 0.75:
            heart.junctional(heart.vary(rr_s, 0.015))
        else:
            heart.beat(heart.vary(rr_s, 0.03), "e", heart.conducted)
            heart.p_wave(RETROGRADE_P, 0.02)


def accelerated_junctional(heart: Heart) -> None:
    rr_s = heart.sinus_rr_s() * heart.rng.uniform(0.75, 0.98)
    for _ in heart.count(3, 70):
        heart.junctional(heart.vary(rr_s, 0.012))
    heart.sinus()


def isorhythmic_dissociation(heart: Heart) -> None:
    """Add junctional beats at the sinus rate, while the P wave slides into the QRS and out."""
    rr_s, depth_s = max(heart.sinus_rr_s(), 0.62), heart.rng.uniform(0.12, 0.28)
    for phase in np.linspace(0, np.pi, len(heart.count(6, 60))):
        late_s = depth_s * np.sin(phase) ** 0.6 if phase < 3.14 else 0
        heart.beat(heart.vary(rr_s, 0.01), "j" if late_s > 0.08 else "Nj", heart.conducted)
        heart.p_wave(SINUS_P, late_s)


def wandering_pacemaker(heart: Heart) -> None:
    """Add sinus beats whose P wave flattens, as it does when the vagus shifts the pacemaker."""
    for _ in heart.count(3, 80):
        heart.beat(1.02 * heart.sinus_rr_s(), "N", heart.conducted)
        heart.p_wave(FADED_P, 0.01)


def exercise(heart: Heart) -> None:
    """Add a slow climb to a lasting sinus tachycardia, and a slow way down."""
    resting_s, fastest_s = heart.sinus_rr_s(), heart.log_uniform(0.34, 0.5)
    climb = np.geomspace(resting_s, fastest_s, len(heart.count(20, 100)))
    for rr_s in (*climb, *[fastest_s] * len(heart.count(20, 150)), *climb[::-1]):
        heart.sinus(heart.vary(rr_s, 0.012))


def pause(heart: Heart) -> None:
    """Add a sinus pause, or at times a sudden sinus bradycardia."""
    slowing = heart.log_uniform(1.25, 2.6)
    for _ in heart.count(1, 2 if heart.rng.random() < 0.8 else 20):
        heart.sinus(heart.sinus_rr_s() * slowing)


def heart_block(heart: Heart) -> None:
    """Add Wenckebach, Mobitz II, 2:1 or high-grade block."""
    rng = heart.rng
    conducted_beats, delay_s = rng.choice([1, 1, 2, 3, 3, 4, 6]), rng.choice([0, 1, 1]) * 0.04
    delay_s, dropped = delay_s * rng.uniform(1.5, 5), 1 + (rng.random() < 0.1)
    for _ in heart.count(1, 120 // conducted_beats):
        late_s = 0.0
        for index in range(1, conducted_beats):
            was_late_s, late_s = late_s, delay_s * (1 - 0.5**index)
            heart.beat(heart.sinus_rr_s() + late_s - was_late_s, "N", heart.conducted)
            heart.p_wave(SINUS_P, -late_s)
        rr_s = -late_s
        for _ in range(dropped):
            heart.p_wave(SINUS_P, rr_s := rr_s + heart.sinus_rr_s())
        heart.sinus(rr_s + heart.sinus_rr_s(), AV_BLOCK)


def complete_block(heart: Heart, fewest_beats: int = 5) -> None:
    since_s, rr_s = heart.events.now_s, max(heart.log_uniform(1.2, 2.1), 1.3 * heart.base_rr_s)
    label, shape = ("V", VENTRICULAR[2]) if heart.rng.random() < 0.5 else ("j", CONDUCTED)
    for _ in heart.count(fewest_beats, 100):
        heart.beat(heart.vary(rr_s, 0.01), label, shape, rhythm=AV_BLOCK)
    heart.resume_sinus(since_s)


def bundle_branch_block(heart: Heart) -> None:
    heart.conducted = BLOCKED_BUNDLE if heart.conducted == CONDUCTED else CONDUCTED
    for _ in heart.count(5, 60):
        heart.sinus()


def fibrillation(heart: Heart, fewest_beats: int = 14) -> None:
    """Add AF with a real patient's intervals, and perhaps PVCs."""
    count, rng, start_s = len(heart.count(fewest_beats, 500)), heart.rng, heart.events.now_s
    first, scale = rng.integers(len(heart.af_intervals_s) - count), heart.log_uniform(0.75, 1.4)
    ectopy = heart.log_uniform(0.003, 0.25) * (rng.random() < 0.55)
    for rr_s in heart.af_intervals_s[first : first + count] * scale:
        if rng.random() < ectopy:
            focus = heart.focus()
            for _ in range(rng.geometric(0.7)):
                coupling_s = heart.vary(heart.ventricular_coupling_s[focus], 0.08)
                heart.beat(coupling_s, "V", VENTRICULAR[focus], rhythm=AF)
            rr_s *= 1.25
        heart.conduct(rr_s, "N", AF)
    heart.events.fibrillation.append((start_s + 0.2, heart.events.now_s))
    heart.sinus(heart.sinus_rr_s() * heart.log_uniform(1, 2.2))


def flutter(heart: Heart) -> None:
    """Add atrial flutter, seldom at a fixed ratio, or the network would take SVT for it."""
    cycle_s, rng, start_s = heart.rng.uniform(0.18, 0.27), heart.rng, heart.events.now_s
    shares, late_s = rng.dirichlet([0.3, 0.15, 0.4, 0.04]), 0.0
    for ratio in rng.choice([2, 3, 4, 6], len(heart.count(20, 400)), p=shares):
        was_late_s, late_s = late_s, 0.12 / ratio + rng.normal(0, 0.032 - 0.03 * shares.max())
        heart.conduct(ratio * cycle_s + late_s - was_late_s, "N", FLUTTER)
    heart.events.flutter.append((start_s, heart.events.now_s, cycle_s))
    heart.sinus(heart.sinus_rr_s() * heart.log_uniform(1, 2))
