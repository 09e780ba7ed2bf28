"""Rhythms that only P waves reveal, in recordings of five minutes.

They are constructed from the waves of patients whom the wave network never saw, with real noise:
a regression test, and no claim of accuracy.
"""

import json
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from benchmarks.conduction import held_out_donors, with_real_noise
from benchmarks.tables import print_table
from overread.analysis import pipeline
from overread.core.beats import Attribute
from overread.review.findings.derivation import derive
from overread.review.labels import Labels
from training.bundles import unseen_bundle
from training.synthesis import constructed

SECONDS = 300
DONORS = 12
MATCH_S = 0.15
SYMBOL_OF_SPAN = {"junctional": "j", "ectopic_atrial": "e", "af": "af", "flutter": "af"}
PAUSE_CAUSES = {
    0: "no cause",
    Attribute.AFTER_SINUS_PAUSE: "sinus",
    Attribute.AFTER_AV_BLOCK: "block",
}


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
    """Add a sinus arrest and then a ventricular standstill to the script."""
    script.play(30, 0.85)
    script.play(1, rng.uniform(2.2, 4))
    script.play(30, 0.85)
    script.play(rng.integers(2, 5), 0.85, pr_s=(None,))


# For each scene: its title, and the class of beat that it tests beside the sinus beats.
SCENES = {
    sinus_between_two_to_one: ("Sinus rhythm between spells of 2:1 block", None),
    long_wenckebach: ("Wenckebach, up to 9:8", None),
    pauses: ("Sinus arrest and ventricular standstill", None),
    slow_sinus_with_atrial_runs: ("Atrial runs amid slow sinus beats", "S"),
    junctional_above_the_sinus_rate: ("Junctional rhythm above the sinus rate", "j"),
    junctional_tachycardia: ("Junctional tachycardia", "j"),
    ectopic_atrial_beside_sinus: ("Ectopic atrial rhythm beside sinus", "e"),
}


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
        if span.kind in SYMBOL_OF_SPAN:
            within = slice(
                *np.searchsorted(findings.beats.samples, (span.start_sample, span.stop_sample))
            )
            called[within] = SYMBOL_OF_SPAN[span.kind]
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
    is_pause = findings.rr_s >= 2
    counts.update(
        f"pause: {PAUSE_CAUSES.get(a, 'pac')}" for a in findings.beats.attributes[is_pause]
    )
    return counts


def percent_right(counts, symbol, calls=None):
    total = sum(count for name, count in counts.items() if name.startswith(f"{symbol} as "))
    right = sum(counts[f"{symbol} as {call}"] for call in calls or [symbol])
    return round(100 * right / total, 1) if total else None


def main():
    donors, rows, result = held_out_donors()[:DONORS], [], {}
    for scene, (title, symbol) in SCENES.items():
        rows.append([title])
        for leads in (("ii", "v1"), ("ii",)):
            counts = result[f"{scene.__name__} {'+'.join(leads)}"] = Counter()
            for seed, (source, donor) in enumerate(donors):
                recording, *truth = build(scene, donor, leads, seed)
                counts.update(tally(pipeline.scan(recording, models=unseen_bundle(source)), *truth))
            calls = "jS" if scene is junctional_tachycardia else None
            rows[-1].append((percent_right(counts, symbol, calls), percent_right(counts, "N")))
    header = f"% of ectopic / sinus beats right, {len(donors)} patients"
    print_table((header, "II and V1", "II"), rows)
    print(json.dumps({"patients": len(donors), **result}))


if __name__ == "__main__":
    main()
