"""One simulated heart: its sinus node, its habits, and the atrial and ventricular events so far."""

from dataclasses import dataclass, field

import numpy as np

from training.labelled import PLAIN
from training.synthesis.draws import log_uniform

SINUS_P, ECTOPIC_PS, RETROGRADE_P, FADED_P = 0, (1, 2, 3), 4, 5
CONDUCTED, ABERRANT, BLOCKED_BUNDLE, VENTRICULAR = 0, 1, 2, (3, 4, 5)


@dataclass
class Events:
    """A beat is (time_s, shape, share of that shape, classes, rhythms); a P wave (time_s, shape).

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
    """One simulated patient. The functions in `arrhythmias` add to its events."""

    def __init__(self, rng: np.random.Generator, af_intervals_s: np.ndarray) -> None:
        self.rng, self.af_intervals_s, self.events = rng, af_intervals_s, Events()
        self.base_rr_s = self.log_uniform(*((0.55, 1.3) if rng.random() < 0.8 else (0.38, 0.6)))
        self.breathing = self.log_uniform(0.005, 0.2) * min(self.base_rr_s, 1) ** 2.5
        self.breath_s, self.breath_phase = rng.uniform(3, 8), 0.0
        if self.base_rr_s > 0.8 and rng.random() < 0.12:  # young, or asleep
            self.breathing = rng.uniform(0.1, 0.22)
        self.jitter = self.log_uniform(0.004, 0.02) * self.base_rr_s
        self.jitter += self.breathing * rng.uniform(0, 0.4)
        self.drift = self.wobble = self.surge = self.surge_target = 0.0
        self.surge_probability = self.log_uniform(0.001, 0.03)
        self.unsteadiness = self.log_uniform(0.03, 0.08) * (rng.random() < 0.06)

        self.atrial_coupling = rng.uniform(0.52, 0.92)
        self.coupling_spread = self.log_uniform(0.015, 0.15)
        self.return_cycle, self.return_spread = rng.uniform(1, 1.25), self.log_uniform(0.01, 0.1)
        self.ventricular_coupling_s = rng.uniform(0.38, 0.66, 3)
        self.focus_shares = rng.dirichlet([1.5, 0.4, 0.3])
        self.run_beats = self.log_uniform(1.2, 10)

        self.conducted = CONDUCTED
        self.pr_shifts_s, self.pr_decrement = rng.normal(0, 0.02, 3), rng.uniform(0, 0.4)
        self.junctional_p_s = rng.choice([0.09, 0.17, 0.17, 0.25, 0.3]) + rng.normal(0, 0.01)
        self.aberrancy_rr_s, self.blocks_either_bundle = 0.0, rng.random() < 0.35
        if rng.random() < 0.24:
            coupling_s = min(rng.uniform(0.36, 0.56), 0.8 * self.base_rr_s)
            self.atrial_coupling = coupling_s / self.base_rr_s
            self.aberrancy_rr_s = coupling_s * rng.uniform(0.95, 1.25)

    def log_uniform(self, low: float, high: float) -> float:
        return float(log_uniform(self.rng, low, high))

    def count(self, fewest: int, most: int) -> range:
        """Return a range whose length is log-uniform."""
        return range(int(self.log_uniform(fewest, most)))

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
        self.surge += min(max(0.15 * (self.surge_target - self.surge), -0.05), 0.06)
        self.drift = 0.98 * self.drift + 0.012 * rng.standard_normal()
        self.wobble = 0.4 * self.wobble + self.unsteadiness * rng.standard_normal()
        self.breath_phase += self.vary(2 * np.pi * self.base_rr_s / self.breath_s, 0.25)
        swing = self.breathing * np.sin(self.breath_phase) * np.exp(3 * self.surge) + self.wobble
        rr_s = self.base_rr_s * np.exp(self.drift + self.surge + swing)
        return max(self.vary(rr_s, self.jitter), 0.34)

    def beat(
        self, rr_s: float, label: str, shape: int, share: float = 1, rhythm: int = PLAIN
    ) -> None:
        self.events.beats.append((self.events.now_s + max(rr_s, 0.24), shape, share, label, rhythm))

    def p_wave(self, shape: int, after_s: float = 0) -> None:
        self.events.p_waves.append((self.events.now_s + after_s, shape))

    def conduct(self, rr_s: float, label: str, rhythm: int = PLAIN) -> None:
        """Add a conducted beat. It is the more aberrant, the earlier after a long interval."""
        beats, shape, share = self.events.beats, self.conducted, 1.0
        if self.aberrancy_rr_s and len(beats) > 1:
            previous_s = beats[-1][0] - beats[-2][0]
            limit_s = self.aberrancy_rr_s * (previous_s / self.base_rr_s) ** 0.3
            if rr_s < 0.8 * previous_s and rr_s < self.vary(limit_s, 0.06):
                is_other = self.blocks_either_bundle and self.rng.random() < 0.35
                shape = BLOCKED_BUNDLE if is_other else ABERRANT
                share = min(max(self.vary(0.5 + 2.5 * (1 - rr_s / limit_s), 0.25), 0.2), 1)
            elif beats[-1][1] == ABERRANT and rr_s < limit_s and self.rng.random() < 0.45:
                shape, share = beats[-1][1:3]  # the block keeps itself going
        self.beat(rr_s, label, shape, share, rhythm)

    def sinus(self, rr_s: float | None = None, rhythm: int = PLAIN, label: str = "N") -> None:
        self.beat(rr_s or self.sinus_rr_s(), label, self.conducted, rhythm=rhythm)
        self.p_wave(SINUS_P)

    def atrial(self, rr_s: float, focus: int, label: str = "S") -> None:
        self.conduct(rr_s, label)
        longer_pr_s = min(self.pr_decrement * max(0.6 - rr_s, 0), 0.09)
        self.p_wave(ECTOPIC_PS[focus], self.pr_shifts_s[focus] - longer_pr_s)

    def junctional(self, rr_s: float, rhythm: int = PLAIN) -> None:
        """Add a junctional beat, with a retrograde P wave just before, in or after its QRS."""
        self.beat(rr_s, "S" if rr_s < 0.6 else "j", self.conducted, rhythm=rhythm)
        self.p_wave(RETROGRADE_P, self.junctional_p_s)

    def dissociated_p_waves(self, since_s: float, until_s: float) -> float:
        """Add the sinus P waves between two times, and return the time of the next."""
        rr_s = self.sinus_rr_s()
        while (since_s := since_s + self.vary(rr_s, 0.01)) < until_s:
            self.events.p_waves.append((since_s, SINUS_P))
        return since_s

    def resume_sinus(self, since_s: float) -> None:
        """Add sinus P waves through an ectopic rhythm, until one is conducted again."""
        self.sinus(self.dissociated_p_waves(since_s, self.events.now_s + 0.42) - self.events.now_s)
