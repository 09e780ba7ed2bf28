"""Rhythms that only P waves reveal, in recordings of ten minutes.

They are constructed from the waves of patients whom the wave network never saw, with real noise:
a regression test, and no claim of accuracy.
"""

import json
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from benchmarks.conduction import held_out_donors, with_real_noise
from overread.analysis import scan
from overread.review.findings.derivation import derive
from overread.review.labels import Labels
from training.waves import constructed

SECONDS = 600
DONORS = 12
MATCH_S = 0.15


@dataclass
class Script:
    """P waves and beats in time order. A beat's class is its symbol, with "j" for junctional."""

    rng: np.random.Generator
    now_s: float = 0.3
    p_waves: list = field(default_factory=list)
    beats: list = field(default_factory=list)

    def play(self, count, cycle_s, symbol="N", origin="sinus", pr_s=(0.17,), sway=0.02):
        """Add P waves, each with the next of `pr_s` in turn, or blocked where that is None."""
        for step in range(count):
            breath = sway * np.sin(1.3 * self.now_s) + self.rng.normal(0, 0.006)
            self.now_s += cycle_s * (1 + breath)
            if origin:
                self.p_waves.append((self.now_s, origin))
            if delay_s := pr_s[step % len(pr_s)]:
                self.beats.append((self.now_s + delay_s, symbol))


def sinus_between_two_to_one(script, rng):
    cycle_s = rng.uniform(0.7, 0.95)
    script.play(2 * rng.integers(30, 90), cycle_s, pr_s=(0.17, None))
    script.play(rng.integers(20, 120), cycle_s)


def slow_sinus_with_atrial_runs(script, rng):
    script.play(rng.integers(1, 3), rng.uniform(1.7, 2.6))
    script.play(rng.integers(3, 12), rng.uniform(0.68, 0.76), "S", "ectopic")


def junctional_above_the_sinus_rate(script, rng):
    cycle_s = rng.uniform(0.7, 0.9)
    script.play(rng.integers(60, 120), cycle_s)
    script.play(rng.integers(15, 60), cycle_s * rng.uniform(0.8, 0.93), "j", None, sway=0.003)


def junctional_tachycardia(script, rng):
    script.play(rng.integers(60, 120), rng.uniform(0.62, 0.66))
    script.play(rng.integers(15, 60), rng.uniform(0.52, 0.57), "j", None, sway=0.003)


def ectopic_atrial_beside_sinus(script, rng):
    cycle_s = rng.uniform(0.75, 1)
    script.play(rng.integers(60, 120), cycle_s)
    script.play(rng.integers(15, 60), cycle_s * rng.uniform(0.95, 1.15), "e", "inverted", (0.14,))


def long_wenckebach(script, rng):
    conducted, cycle_s = rng.integers(3, 9), rng.uniform(0.6, 0.9)
    growth_s = rng.uniform(0.1, 0.22) * np.linspace(0, 1, conducted) ** 0.6
    script.play(6 * (conducted + 1), cycle_s, pr_s=(*(0.19 + growth_s), None))


def pauses(script, rng):
    """Sinus arrest and ventricular standstill in turn."""
    script.play(30, 0.85)
    script.play(1, rng.uniform(2.2, 4))
    script.play(30, 0.85)
    script.play(rng.integers(2, 5), 0.85, pr_s=(None,))


SCENES = (
    sinus_between_two_to_one,
    slow_sinus_with_atrial_runs,
    junctional_above_the_sinus_rate,
    junctional_tachycardia,
    ectopic_atrial_beside_sinus,
    long_wenckebach,
    pauses,
)


def build(scene, donor, leads, seed, seconds=SECONDS):
    """Return the recording, its beats' times and their classes."""
    rng = np.random.default_rng(seed)
    script = Script(rng)
    while script.now_s < seconds:
        scene(script, rng)
    beats = [beat for beat in script.beats if beat[0] < seconds - 1]
    made = constructed.render(
        donor, script.p_waves, [(at_s, False) for at_s, _ in beats], seconds, rng
    )
    onsets_s, symbols = map(np.array, zip(*beats, strict=True))
    return with_real_noise(made, donor, leads, rng), onsets_s + 0.05, symbols


def tally(result, beats_s, symbols):
    """Count what each class of beat was called, by its label or by the span that it lies in."""
    findings, rate_hz = derive(Labels.of_scan(result)), result.sampling_rate_hz
    called = np.array(list(findings.beats.symbols), dtype=object)
    for span in result.spans:
        if span.kind in ("junctional", "af", "flutter"):
            within = slice(
                *np.searchsorted(findings.beats.samples, (span.start_sample, span.stop_sample))
            )
            called[within] = "j" if span.kind == "junctional" else "af"
    ours_s = findings.beats.samples / rate_hz
    nearest = np.searchsorted(ours_s, beats_s - MATCH_S).clip(max=len(ours_s) - 1)
    calls = np.where(np.abs(ours_s[nearest] - beats_s) < MATCH_S, called[nearest], "missed")
    counts = Counter(f"{truth} as {call}" for truth, call in zip(symbols, calls, strict=True))
    counts[result.underlying_rhythm.value] += 1
    for span in result.spans:
        if span.kind == "av_block":
            counts[f"{span.detail or 'block'}_s"] += round(
                (span.stop_sample - span.start_sample) / rate_hz
            )
    for attribute in findings.beats.attributes[findings.rr_s >= 2].tolist():
        counts[
            {0: "pause", 1024: "sinus_pause", 2048: "block_pause"}.get(attribute, "pac_pause")
        ] += 1
    return counts


def main():
    donors, result = [donor for _, donor in held_out_donors()[:DONORS]], {}
    for scene in SCENES:
        for leads in (("ii", "v1"), ("ii",)):
            counts = result[f"{scene.__name__} {'+'.join(leads)}"] = Counter()
            for seed, donor in enumerate(donors):
                recording, *truth = build(scene, donor, leads, seed)
                counts.update(tally(scan(recording), *truth))
            print(scene.__name__, *leads, dict(sorted(counts.items())), flush=True)
    print(json.dumps({"patients": len(donors), **result}))


if __name__ == "__main__":
    main()
