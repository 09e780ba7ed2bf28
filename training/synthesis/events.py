"""Simulated sequences of atrial and ventricular events, for the rhythms that real data lacks."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from training.labelled import AF, FLUTTER, OTHER
from training.synthesis.draws import log_uniform

SINUS_P, ECTOPIC_PS, RETROGRADE_P = 0, (1, 2, 3), 4
CONDUCTED, ABERRANT, BLOCKED_BUNDLE, VENTRICULAR = 0, 1, 2, (3, 4, 5)


@dataclass
class Events:
    """A beat is (time_s, shape, share of that shape, class, rhythm); a P wave (time_s, shape).

    A P wave's time is that of the QRS which it would conduct at the usual PR interval.
    """

    beats: list[tuple[float, int, float, str, int]] = field(default_factory=list)
    p_waves: list[tuple[float, int]] = field(default_factory=list)
    fibrillation: list[tuple[float, float]] = field(default_factory=list)
    flutter: list[tuple[float, float, float]] = field(default_factory=list)  # with its cycle

    @property
    def now_s(self) -> float:
        return self.beats[-1][0] if self.beats else 1.0


class Heart:
    """One simulated patient: a sinus node, and a tendency to some arrhythmias."""

    def __init__(self, rng: np.random.Generator, af_intervals_s: np.ndarray) -> None:
        self.rng, self.af_intervals_s, self.events = rng, af_intervals_s, Events()
        self.base_rr_s = (
            self.log_uniform(0.55, 1.25) if rng.random() < 0.8 else self.log_uniform(0.38, 0.6)
        )
        self.breathing = self.log_uniform(0.005, 0.2) * min(self.base_rr_s, 1) ** 2.5
        self.breath_s, self.breath_phase = rng.uniform(3, 8), 0.0
        self.jitter = self.log_uniform(0.004, 0.02) * self.base_rr_s + self.breathing * rng.uniform(
            0, 0.4
        )
        self.drift = self.wobble = self.surge = self.surge_target = 0.0
        self.surge_probability = self.log_uniform(0.001, 0.03)
        self.atrial_coupling, self.coupling_spread = (
            rng.uniform(0.52, 0.92),
            self.log_uniform(0.015, 0.15),
        )
        self.return_cycle, self.return_spread = rng.uniform(1, 1.22), self.log_uniform(0.01, 0.1)
        self.unsteadiness = self.log_uniform(0.03, 0.08) * (rng.random() < 0.06)
        self.ventricular_coupling_s = rng.uniform(0.38, 0.62, 3)
        self.focus_shares = rng.dirichlet([1.5, 0.4, 0.3])
        self.pr_shifts_s = rng.normal(0, 0.02, 3)
        self.aberrancy_rr_s = rng.uniform(0.35, 0.6) if rng.random() < 0.22 else 0
        self.conducted = CONDUCTED
        self.run_beats = self.log_uniform(1.2, 10)

    def log_uniform(self, low: float, high: float) -> float:
        return float(log_uniform(self.rng, low, high))

    def vary(self, value: float, by: float) -> float:
        """Return `value` times a log-normal factor whose sigma is `by`."""
        return value * float(np.exp(by * self.rng.standard_normal()))

    def focus(self) -> int:
        """Return the index of an ectopic focus, drawn by this patient's shares."""
        return int(np.searchsorted(self.focus_shares.cumsum(), self.rng.random() * 0.999))

    def sinus_rr_s(self) -> float:
        """Return the next sinus interval, advancing breathing, drift and rate surges."""
        rng = self.rng
        if rng.random() < (0.04 if self.surge_target else self.surge_probability):
            self.surge_target = 0 if self.surge_target else -self.log_uniform(0.1, 0.6)
        self.surge += float(np.clip(0.15 * (self.surge_target - self.surge), -0.05, 0.06))
        self.drift = 0.98 * self.drift + 0.012 * rng.standard_normal()
        self.wobble = 0.4 * self.wobble + self.unsteadiness * rng.standard_normal()
        self.breath_phase += self.vary(2 * np.pi * self.base_rr_s / self.breath_s, 0.25)
        swing = self.breathing * np.sin(self.breath_phase) * np.exp(3 * self.surge)
        swing += self.wobble
        return max(
            self.vary(self.base_rr_s * np.exp(self.drift + self.surge + swing), self.jitter), 0.34
        )

    def beat(
        self, rr_s: float, label: str, shape: int, share: float = 1, rhythm: int = OTHER
    ) -> None:
        self.events.beats.append((self.events.now_s + max(rr_s, 0.24), shape, share, label, rhythm))

    def p_wave(self, shape: int, after_s: float = 0) -> None:
        self.events.p_waves.append((self.events.now_s + after_s, shape))

    def conduct(self, rr_s: float, label: str, rhythm: int = OTHER) -> None:
        """Add a conducted beat, which may be aberrant if it is early."""
        beats = self.events.beats
        previous_s = beats[-1][0] - beats[-2][0] if len(beats) > 1 else rr_s
        if rr_s < self.vary(self.aberrancy_rr_s, 0.08) and rr_s < 0.75 * previous_s:
            prematurity = 1 - rr_s / self.aberrancy_rr_s
            share = float(np.clip(self.vary(0.6 + 2 * prematurity, 0.25), 0.25, 1))
            self.beat(rr_s, label, ABERRANT, share, rhythm)
        else:
            self.beat(rr_s, label, self.conducted, 1, rhythm)

    def sinus(self, rr_s: float | None = None) -> None:
        self.beat(rr_s or self.sinus_rr_s(), "N", self.conducted)
        self.p_wave(SINUS_P)

    def atrial(self, rr_s: float, focus: int, label: str = "S") -> None:
        self.conduct(rr_s, label)
        self.p_wave(ECTOPIC_PS[focus], self.pr_shifts_s[focus] - 0.2 * max(0.5 - rr_s, 0))

    def resume_sinus(self, since_s: float) -> None:
        """Add sinus P waves through a ventricular event, until one is conducted again."""
        rr_s = self.sinus_rr_s()
        while (since_s := since_s + rr_s) < self.events.now_s + 0.42:
            self.events.p_waves.append((since_s, SINUS_P))
        self.sinus(since_s - self.events.now_s)

    def premature_atrial(self, count: int = 1) -> None:
        sinus_s, focus = self.sinus_rr_s(), self.focus()
        rr_s = min(self.vary(self.atrial_coupling, self.coupling_spread), 0.93) * sinus_s
        self.atrial(max(rr_s, 0.3), focus)
        rr_s = min(self.vary(0.88 * rr_s, 0.14), 0.82 * sinus_s)
        rr_sigma, slowing = self.log_uniform(0.015, 0.16), self.rng.normal(0.005, 0.012)
        for index in range(count - 1):
            next_s = self.vary(rr_s * np.exp(slowing * min(index, 12)), rr_sigma)
            self.atrial(
                np.clip(next_s, 0.28, 0.88 * sinus_s), focus if rr_sigma < 0.1 else self.focus()
            )
        self.sinus(sinus_s * max(self.vary(self.return_cycle, self.return_spread), 0.97))

    def atrial_run(self) -> None:
        self.premature_atrial(1 + self.rng.geometric(1 / self.run_beats))

    def atrial_pattern(self) -> None:
        between = self.rng.choice(3, p=[0.6, 0.3, 0.1])
        slips = self.log_uniform(0.01, 0.3)
        for _ in range(int(self.log_uniform(3, 120))):
            self.premature_atrial()
            for _ in range(between + (self.rng.random() < slips)):
                self.sinus()

    def multifocal_atrial(self) -> None:
        """Add so many early beats, from several foci, that only P waves tell it from AF."""
        for _ in range(int(self.log_uniform(10, 150))):
            self.premature_atrial(self.rng.geometric(0.65))
            for _ in range(self.rng.geometric(0.5) - 1):
                self.sinus()

    def blocked_atrial(self) -> None:
        self.p_wave(ECTOPIC_PS[self.focus()], self.rng.uniform(0.33, 0.45))
        self.sinus(0.38 + self.sinus_rr_s() * self.rng.uniform(1, 1.25))

    def tachycardia(self) -> None:
        sinus_s, focus, rng = self.sinus_rr_s(), self.focus(), self.rng
        rr_s = min(self.log_uniform(0.29, 0.6), 0.78 * sinus_s)
        is_reentrant, rr_sigma, wander = (
            rng.random() < 0.5,
            self.log_uniform(0.004, 0.04),
            rng.normal(0, 0.05),
        )
        shape, share = (
            (BLOCKED_BUNDLE, rng.uniform(0.1, 0.5)) if rng.random() < 0.2 else (self.conducted, 1)
        )
        self.atrial(rr_s * rng.uniform(0.9, 1.3), focus)
        for _ in range(int(self.log_uniform(6, 500))):
            wander = 0.98 * wander + 0.005 * rng.standard_normal()
            self.beat(self.vary(rr_s * np.exp(wander), rr_sigma), "S", shape, share)
            self.p_wave(*((RETROGRADE_P, 0.2) if is_reentrant else (ECTOPIC_PS[focus], 0)))
            if rng.random() < 0.004:
                self.beat(0.85 * rr_s, "V", VENTRICULAR[self.focus()])
        self.sinus(sinus_s * self.log_uniform(0.95, 1.8))

    def sick_sinus(self) -> None:
        """Add frequent atrial runs, with few and slow sinus beats between them."""
        rr_s, slow_s, focus = self.log_uniform(0.5, 0.9), self.log_uniform(1.15, 2.2), self.focus()
        rr_sigma, mean_beats, lone = (
            self.log_uniform(0.015, 0.08),
            self.log_uniform(2, 12),
            self.rng.uniform(0.4, 1),
        )
        slow_s = max(slow_s, 1.6 * rr_s)
        stop = len(self.events.beats) + self.log_uniform(150, 1200)
        while len(self.events.beats) < stop:
            for _ in range(self.rng.geometric(1 / mean_beats)):
                self.atrial(self.vary(rr_s, rr_sigma), focus)
            for _ in range(self.rng.geometric(lone)):
                self.sinus(self.vary(slow_s, 0.13))

    def premature_ventricular(self, count: int = 1, rr_s: float = 0.4) -> None:
        since_s, focus, rng = self.events.now_s, self.focus(), self.rng
        sinus_s = self.sinus_rr_s()
        coupling_s = self.vary(
            self.ventricular_coupling_s[focus] * sinus_s**0.4, self.coupling_spread
        )
        self.beat(min(coupling_s, 0.92 * sinus_s), "V", VENTRICULAR[focus])
        rr_sigma, is_uniform = (
            self.log_uniform(0.01, 0.15) / (1 + count / 20),
            count > 8 or rng.random() < 0.6,
        )
        alternates = rng.random() < 0.1
        for index in range(1, count):
            shape = VENTRICULAR[
                (focus + alternates * (index % 2)) % 3 if is_uniform else rng.integers(3)
            ]
            self.beat(self.vary(rr_s, rr_sigma), "V", shape)
        if rng.random() < 0.25:
            self.p_wave(RETROGRADE_P, 0.33)
            self.sinus(sinus_s * rng.uniform(1.05, 1.4))
        else:
            self.resume_sinus(since_s)

    def ventricular_run(self) -> None:
        count = (
            1 + self.rng.geometric(0.35)
            if self.rng.random() < 0.93
            else int(self.log_uniform(6, 200))
        )
        self.premature_ventricular(count, self.log_uniform(0.25, 0.65))

    def ventricular_pattern(self) -> None:
        between = self.rng.choice(3, p=[0.6, 0.3, 0.1])
        for _ in range(int(self.log_uniform(3, 60))):
            self.premature_ventricular()
            for _ in range(between):
                self.sinus()

    def fusion(self) -> None:
        sinus_s, share = self.sinus_rr_s(), self.rng.uniform(0.25, 0.9)
        self.p_wave(SINUS_P, sinus_s)
        self.beat(sinus_s - 0.07 * share, "F" if share < 0.7 else "V", VENTRICULAR[0], share)
        self.sinus(sinus_s + 0.07 * share)

    def idioventricular(self) -> None:
        since_s, shape = self.events.now_s, VENTRICULAR[self.focus()]
        rr_s = self.sinus_rr_s() * self.log_uniform(0.75, 1.5)
        for _ in range(int(self.log_uniform(1, 130))):
            self.beat(self.vary(rr_s, 0.03), "V", shape)
        if rr_s < self.base_rr_s:
            self.resume_sinus(since_s)
        else:
            self.sinus()

    def escape(self) -> None:
        rr_s, is_junctional = (
            max(self.sinus_rr_s() * self.log_uniform(1.1, 1.8), 0.85),
            self.rng.random() < 0.7,
        )
        if self.rng.random() < 0.4:
            self.beat(self.ventricular_coupling_s[0], "V", VENTRICULAR[0])
        for _ in range(int(self.log_uniform(1, 3 if self.rng.random() < 0.8 else 30))):
            if is_junctional:
                self.beat(self.vary(rr_s, 0.02), "j", self.conducted)
                self.p_wave(*((RETROGRADE_P, 0.17) if self.pr_shifts_s[0] > 0 else (SINUS_P, 0.16)))
            else:
                self.beat(self.vary(rr_s, 0.03), "e", self.conducted)
                self.p_wave(RETROGRADE_P, 0.02)

    def accelerated_junctional(self) -> None:
        rr_s = self.sinus_rr_s() * self.rng.uniform(0.85, 0.98)
        for _ in range(int(self.log_uniform(3, 30))):
            self.beat(self.vary(rr_s, 0.015), "S" if rr_s < 0.6 else "j", self.conducted)
        self.sinus()

    def exercise(self) -> None:
        """Add a slow climb to a lasting sinus tachycardia, and a slow way down."""
        resting_s, fastest_s = self.sinus_rr_s(), self.log_uniform(0.34, 0.5)
        climb = np.geomspace(resting_s, fastest_s, int(self.log_uniform(20, 120)))
        for rr_s in (*climb, *[fastest_s] * int(self.log_uniform(20, 250)), *climb[::-1]):
            self.sinus(self.vary(rr_s, 0.012))

    def pause(self) -> None:
        self.sinus(self.sinus_rr_s() * self.log_uniform(1.4, 3))

    def heart_block(self) -> None:
        conducted_beats, delay_s = self.rng.choice([1, 2, 3, 3, 4, 6]), self.rng.choice([0, 0.12])
        for _ in range(int(self.log_uniform(1, 60))):
            late_s = 0.0
            for index in range(1, conducted_beats):
                was_late_s, late_s = late_s, delay_s * (1 - 0.5**index)
                self.beat(self.sinus_rr_s() + late_s - was_late_s, "N", self.conducted)
                self.p_wave(SINUS_P, -late_s)
            rr_s = self.sinus_rr_s()
            self.p_wave(SINUS_P, rr_s - late_s)
            self.sinus(rr_s + self.sinus_rr_s() - late_s)

    def bundle_branch_block(self) -> None:
        self.conducted = BLOCKED_BUNDLE if self.conducted == CONDUCTED else CONDUCTED
        for _ in range(int(self.log_uniform(5, 60))):
            self.sinus()

    def fibrillation(self) -> None:
        count, rng, start_s = int(self.log_uniform(40, 900)), self.rng, self.events.now_s
        first = rng.integers(len(self.af_intervals_s) - count)
        scale, ectopy = (
            self.log_uniform(0.8, 1.4),
            self.log_uniform(0.003, 0.25) * (rng.random() < 0.6),
        )
        for rr_s in self.af_intervals_s[first : first + count] * scale:
            if rng.random() < ectopy:
                focus = self.focus()
                for _ in range(rng.geometric(0.8)):
                    coupling_s = self.vary(self.ventricular_coupling_s[focus], 0.08)
                    self.beat(coupling_s, "V", VENTRICULAR[focus], rhythm=AF)
                rr_s *= 1.2
            self.conduct(rr_s, "N", AF)
        self.events.fibrillation.append((start_s + 0.2, self.events.now_s))
        self.sinus(self.sinus_rr_s() * self.log_uniform(1, 2.2))

    def flutter(self) -> None:
        """Add atrial flutter, seldom at a fixed ratio.

        More fixed ratios teach the network to take SVT for flutter.
        """
        cycle_s, rng, start_s = self.rng.uniform(0.18, 0.27), self.rng, self.events.now_s
        shares, late_s = rng.dirichlet([0.3, 0.15, 0.4, 0.04]), 0.0
        for ratio in rng.choice([2, 3, 4, 6], int(self.log_uniform(40, 600)), p=shares):
            was_late_s, late_s = (
                late_s,
                0.12 / ratio + rng.normal(0, 0.03 * (1 - shares.max()) + 0.002),
            )
            self.conduct(ratio * cycle_s + late_s - was_late_s, "N", FLUTTER)
        self.events.flutter.append((start_s, self.events.now_s, cycle_s))
        self.sinus(self.sinus_rr_s() * self.log_uniform(1, 2))

    def mixed_rhythms(self, beat_count: int) -> Events:
        """Return at least `beat_count` beats of sinus rhythm mixed with random arrhythmias."""
        # The share of patients who have each arrhythmia, and the range of its probability a beat.
        arrhythmias: list[tuple[Callable[[], None], float, float, float]] = [
            (self.premature_atrial, 0.6, 0.005, 0.3),
            (self.atrial_run, 0.45, 0.003, 0.1),
            (self.atrial_pattern, 0.18, 0.003, 0.08),
            (self.multifocal_atrial, 0.04, 0.005, 0.1),
            (self.blocked_atrial, 0.1, 0.005, 0.1),
            (self.tachycardia, 0.2, 0.003, 0.02),
            (self.sick_sinus, 0.06, 0.02, 0.5),
            (self.premature_ventricular, 0.6, 0.005, 0.3),
            (self.ventricular_run, 0.45, 0.005, 0.08),
            (self.ventricular_pattern, 0.15, 0.003, 0.08),
            (self.fusion, 0.15, 0.01, 0.15),
            (self.idioventricular, 0.18, 0.003, 0.02),
            (self.escape, 0.15, 0.005, 0.06),
            (self.accelerated_junctional, 0.08, 0.003, 0.02),
            (self.exercise, 0.08, 0.004, 0.02),
            (self.pause, 0.1, 0.003, 0.06),
            (self.heart_block, 0.13, 0.005, 0.1),
            (self.bundle_branch_block, 0.1, 0.004, 0.03),
            (self.fibrillation, 0.25, 0.003, 0.1),
            (self.flutter, 0.1, 0.005, 0.1),
        ]
        probabilities = np.cumsum(
            [
                self.log_uniform(low, high) * (self.rng.random() < share)
                for _, share, low, high in arrhythmias
            ]
        )
        steps = [*(step for step, *_ in arrhythmias), self.sinus]
        while len(self.events.beats) < beat_count:
            steps[
                np.searchsorted(probabilities, self.rng.random() * max(1, 1.2 * probabilities[-1]))
            ]()
        return self.events

    def single_rhythm(self, beat_count: int) -> Events:
        """Return one rhythm from end to end, so that only its waves can identify it."""
        kind = self.rng.choice(5, p=[0.2, 0.3, 0.15, 0.15, 0.2])
        slow_s, fast_s = self.log_uniform(0.6, 1.7), self.log_uniform(0.25, 0.55)
        rr_sigma, self.conducted = self.log_uniform(0.004, 0.03), BLOCKED_BUNDLE
        for _ in range(beat_count):
            if kind < 2:
                self.beat(self.vary(fast_s if kind else slow_s, rr_sigma), "V", VENTRICULAR[2])
            elif kind == 2:
                self.beat(self.vary(min(fast_s, 0.4), rr_sigma), "S", CONDUCTED)
                self.p_wave(RETROGRADE_P, 0.2)
            elif kind == 3:
                self.beat(self.vary(max(slow_s, 0.9), rr_sigma), "j", CONDUCTED)
            else:
                self.sinus()
        return self.events

    def replay(self, rr_s: np.ndarray, labels: str, in_af: np.ndarray) -> Events:
        """Return events that follow a real patient's intervals and labels."""
        for interval_s, label, is_af in zip(rr_s, labels, in_af, strict=True):
            start_s, rhythm = self.events.now_s, AF if is_af else OTHER
            if label == "V":
                self.beat(interval_s, "V", VENTRICULAR[self.focus()], rhythm=rhythm)
            elif is_af:
                self.conduct(interval_s, "N", AF)
            elif label == "N":
                self.sinus(interval_s)
            else:
                self.atrial(interval_s, self.focus())
            if is_af:
                self.events.fibrillation.append((start_s, self.events.now_s))
        return self.events
