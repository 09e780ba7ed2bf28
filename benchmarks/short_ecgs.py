"""The default method on resting ECGs and strips, of patients whom the wave network, the verdict
and the beat classifier never saw.

`resting` and `cinc2017` are weighted to the mix of rhythms in real use. `simulated` is a regression
test.
"""

import argparse
import json
from collections import Counter

import numpy as np

from benchmarks.cross_validation import scan_unseen
from benchmarks.farrell import PAPERS_MIX
from benchmarks.tables import print_table
from overread.analysis import scan
from overread.core.confusion import Confusion
from overread.core.recording import Recording
from overread.evaluation.candidates import Candidate
from overread.review.findings.derivation import derive
from overread.review.kinds import EpisodeKind
from overread.review.labels import Labels
from overread.simulate import (
    AtrialFibrillation,
    AvBlock,
    Junctional,
    Pattern,
    Sinus,
    Svt,
    Vt,
    simulate,
)
from training.halvaei import RATE_HZ as NOISE_HZ
from training.halvaei import real_noise_mv
from training.manifest import sources
from training.records import strip_labels
from training.synthesis.constructed import BLOCKS
from training.waves.marks import split

SIMULATED_EACH = 12
CHALLENGE_MIX = {"N": 5050, "A": 738, "O": 2456, "~": 284}  # the full training set's


def called(chosen):
    """Yield the labelled rhythm and the scan's rhythm for each record."""
    for source in chosen:
        row = strip_labels(source.database)[source.name]
        rhythm = Candidate.of_scan(scan_unseen(source, one_lead=False)).rhythm
        yield row.get("label") or row["rhythm"], rhythm.value


def table_of(pairs):
    labels = sorted({label for label, _ in pairs})
    return {label: Counter(call for truth, call in pairs if truth == label) for label in labels}


def weighted(pairs, mix, names):
    """Return figures by name and the confusion table, with true classes weighted to `mix`."""
    classes = sorted({*mix, *(call for _, call in pairs)})
    confusion = Confusion.from_pairs(classes, pairs).reweighted(mix)
    figures = {}
    for name in names:
        tally = confusion.tally(name)
        shares = {"se": tally.sensitivity, "ppv": tally.positive_predictivity, "f1": tally.f1}
        figures[name] = {key: round(100 * (share or 0), 1) for key, share in shares.items()}
    return figures, confusion


def resting(chosen):
    """Return rhythm figures for resting ECGs, weighted to the paper's mix."""
    pairs = list(called(chosen))
    scored = [(truth, call) for truth, call in pairs if truth in PAPERS_MIX]
    tallied = [pair for pair in scored if pair[1] != "undetermined"]
    figures, confusion = weighted(tallied, PAPERS_MIX, PAPERS_MIX)
    return figures | {
        "discordance": round(100 * confusion.discordance, 1),
        "undetermined": round(100 * (1 - len(tallied) / len(scored)), 1),
        "table": table_of(pairs),
    }


def challenge():
    """Return AF and noise figures for held-out `cinc2017` ECGs, weighted to its mix."""
    pairs = list(called(split("cinc2017", held_out=True)))
    names = {"fibrillation": "A", "unreadable": "~"}
    coarse = [(truth, names.get(call, "N")) for truth, call in pairs]
    return weighted(coarse, CHALLENGE_MIX, "A~")[0] | {"table": table_of(pairs)}


def simulated_strips():
    """Return F1 by rhythm, on one simulated lead of any gain and polarity, with real noise."""
    rng, found_in = np.random.default_rng(0), []
    for seed in range(SIMULATED_EACH):
        lead_in, bpm = Sinus(8, bpm=rng.uniform(55, 90)), rng.uniform(60, 90)
        scripts = {
            EpisodeKind.AF: [AtrialFibrillation(30, bpm=rng.uniform(70, 150))],
            EpisodeKind.SVT: [lead_in, Svt(int(rng.integers(5, 60)), bpm=rng.uniform(130, 200))],
            EpisodeKind.VT: [lead_in, Vt(int(rng.integers(4, 40)), bpm=rng.uniform(130, 200))],
            EpisodeKind.IVR: [Sinus(8, bpm=55), Vt(10, bpm=rng.uniform(60, 90))],
            EpisodeKind.AV_BLOCK: [AvBlock(30, BLOCKS[seed % len(BLOCKS)], wide_escape=False)],
            EpisodeKind.JUNCTIONAL: [Junctional(30, bpm=rng.uniform(40, 70))],
            EpisodeKind.V_BIGEMINY: [lead_in, Pattern("NV", repeat=8, bpm=bpm)],
            EpisodeKind.V_TRIGEMINY: [lead_in, Pattern("NNV", repeat=6, bpm=bpm)],
            None: [lead_in],
        }
        for kind, script in scripts.items():
            lead = [("I", "II", "V1", "V5")[seed % 4]]
            made = simulate(
                [*script, Sinus(30)], leads=lead, sampling_rate_hz=NOISE_HZ, seed=seed, seconds=30
            )
            signal_mv = made.recording.read_mv(0, made.recording.sample_count)
            signal_mv += real_noise_mv(rng, signal_mv.shape[1], 0.02, for_testing=True)
            gain = rng.choice([-1, 1]) * np.exp(rng.uniform(-1, 1))
            findings = derive(
                Labels.of_scan(scan(Recording.from_array(gain * signal_mv, NOISE_HZ)))
            )
            found_in.append((kind, {episode.kind for episode in findings.episodes()}))
    scores = {}
    for kind in filter(None, scripts):
        pairs = [(str(truth is kind), str(kind in found)) for truth, found in found_in]
        scores[kind] = round(Confusion.from_pairs(("False", "True"), pairs).tally("True").f1, 2)
    return scores | {"mean": round(np.mean(list(scores.values())), 2)}


SETS = {
    "resting": lambda: resting(split("resting", held_out=True)),
    "cinc2017": challenge,
    "simulated": simulated_strips,
    "resting_with_training": lambda: resting(sources("resting")),
}
TITLES = {
    "resting": ("Resting ECGs", {"sinus": "Sinus", "fibrillation": "AF", "flutter": "Flutter"}),
    "cinc2017": ("2017 Challenge", {"A": "AF", "~": "Unreadable"}),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=list(TITLES), help=", ".join(SETS))
    results = {name: SETS[name]() for name in parser.parse_args().sets}
    print_table(
        ("Records", "Class", "ECGs", "Se / +P", "F1"),
        (
            (title, name, results[key]["table"][label].total(), (of["se"], of["ppv"]), of["f1"])
            for key, (title, names) in TITLES.items()
            if key in results
            for label, name in names.items()
            for of in [results[key][label]]
        ),
    )
    print(json.dumps(results))


if __name__ == "__main__":
    main()
