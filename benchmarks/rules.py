"""What each rule earns: how many more errors there are with it switched off.

    scripts/bench rules [SET ...]

Real patients meet the networks that left them out; the check set is not used. An error is a missed
or false V or S beat, or run of three or more. A rule is switched off in each recording in which it
decides a beat. One that earns nothing in any set, and that no test needs, should go.
"""

import argparse
import json
from collections import Counter, defaultdict
from itertools import product

from benchmarks import p_wave_rhythms
from benchmarks.conduction import held_out_donors
from benchmarks.tables import print_table
from overread import formats
from overread.analysis import pipeline
from overread.analysis.decode import decode
from overread.analysis.decode.parameters import Parameters
from overread.analysis.models.bundle import shipped_bundle
from overread.core.beats import Beats, encode_labels
from overread.core.scan import Reason, ignore_progress
from overread.evaluation.labelling import Labelling
from overread.evaluation.record import compare
from overread.review.findings.derivation import derive
from overread.review.labels import Labels
from overread.simulate import AtrialFibrillation, Junctional, Pattern, Sinus, Svt, Vt, simulate
from training.bundles import unseen_bundle
from training.manifest import sources
from training.records import read_reference

RULES = [r for r in Reason if r not in (Reason.NETWORK, Reason.IN_AF, Reason.PACING_SPIKE)]
FIGURES = {
    "v": ("v",),
    "s": ("s",),
    "v_runs": ("v_short_runs", "v_long_runs"),
    "s_runs": ("s_short_runs", "s_long_runs"),
}
# What the real records have too little of.
SCRIPTS = (
    [Sinus(90), Svt(900), Sinus(90)],
    [Sinus(90), Svt(900, p_waves=False), Sinus(90)],
    [Sinus(90), Svt(600, bpm=125)],
    [Sinus(60), Sinus(120, end_bpm=165), Sinus(240, bpm=165), Sinus(180, bpm=165, end_bpm=80)],
    [Sinus(300, bpm=58, variability=0.12)],
    [Sinus(60), Vt(900), Sinus(60)],
    [Sinus(60), Vt(20, bpm=75), Sinus(60)],
    [Sinus(400), Sinus(200, bundle_branch_block=True), Sinus(400)],
    [Pattern("N" * 14 + "j", repeat=12, bpm=62), Pattern("N" * 14 + "e", repeat=12, bpm=62)],
    [Sinus(90), Junctional(40, bpm=58), Sinus(60)],
    [Sinus(100), AtrialFibrillation(4, bpm=150), Sinus(100)],
    [Vt(80, bpm=140)],
    [Svt(90, bpm=180, p_waves=False)],
    [Sinus(10), Svt(8, bpm=140), Sinus(15)],
)


def real(leads, *databases):
    """Yield the recording, reference and held-out models of each unpaced record."""
    for source in (source for database in databases for source in sources(database)):
        reference, recording = read_reference(source), formats.read(source.path.with_suffix(".hea"))
        if not reference.has_symbol("/f").any():
            yield recording.with_leads(recording.leads[leads]), reference, unseen_bundle(source)


def simulated():
    """Yield the recording, truth and shipped models of each simulated or constructed case."""
    for seed, script in enumerate(SCRIPTS):
        for leads in (("II", "V1"), ("I",)):
            made = simulate(script, leads=leads, seed=seed)
            yield made.recording, Labelling.from_beats(made.beats, made.spans), shipped_bundle()
    scenes = p_wave_rhythms.sinus_between_two_to_one, p_wave_rhythms.junctional_tachycardia
    for scene, (seed, (_, donor)) in product(scenes, enumerate(held_out_donors()[:4])):
        recording, beats_s, symbols = p_wave_rhythms.build(scene, donor, ("ii",), seed)
        beats = Beats.create(beats_s * recording.sampling_rate_hz, encode_labels("".join(symbols)))
        yield recording, Labelling.from_beats(beats), shipped_bundle()


SETS = {
    "two_leads": lambda: real(slice(None), "mitdb", "svdb"),
    "first_lead": lambda: real(slice(1), "mitdb", "svdb"),
    "healthy": lambda: real(slice(None), "nsrdb"),
    "simulated": simulated,
}


def errors(evidence, decoded, reference):
    """Count missed and false items of each kind in `FIGURES`."""
    size = {"sampling_rate_hz": evidence.sampling_rate_hz, "sample_count": evidence.sample_count}
    beats = derive(Labels(beats=decoded.beats, spans=decoded.spans, **size)).beats
    called = Labelling.from_beats(beats, decoded.spans)
    figures = compare(reference, called, whole_record=True, **size).score.figures
    return Counter(
        {
            name: sum(f.reference - f.found + f.reported - f.true for f in map(figures.get, parts))
            for name, parts in FIGURES.items()
        }
    )


def earnings(cases):
    """Return, for each rule that changes anything, the errors that it saves of each kind."""
    saved = defaultdict(Counter)
    for recording, reference, models in cases:
        detection = pipeline.detect(recording, models=models)
        evidence = pipeline.measure(recording, detection, ignore_progress, models)
        usual = decode(evidence, models, Parameters())
        usual_errors = errors(evidence, usual, reference)
        for rule in (rule for rule in RULES if rule in usual.reasons):
            decoded = decode(evidence, models, Parameters(without=frozenset({rule})))
            if decoded.beats.symbols != usual.beats.symbols:
                saved[rule.name.lower()].update(errors(evidence, decoded, reference))
                saved[rule.name.lower()].subtract(usual_errors)
    return {rule: {kind: n for kind, n in counts.items() if n} for rule, counts in saved.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sets", nargs="*", default=list(SETS), help=", ".join(SETS))
    results = {name: earnings(SETS[name]()) for name in parser.parse_args().sets}

    def cell(saved):
        beats, runs = (sum(saved.get(kind + end, 0) for kind in "vs") for end in ("", "_runs"))
        return (beats, runs) if beats or runs else None

    print_table(
        ("Errors saved: beats / runs", *(name.replace("_", " ").capitalize() for name in results)),
        (
            (f"`{rule}`", *(cell(by_rule.get(rule, {})) for by_rule in results.values()))
            for rule in (reason.name.lower() for reason in RULES)
        ),
    )
    print(json.dumps(results))


if __name__ == "__main__":
    main()
