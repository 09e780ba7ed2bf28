"""Rhythms in one-lead strips of 30 s, cut from Holter records and given any gain and polarity.

`short_svt`: every strip of the first lead, end to end. A strip has short SVT if its reference
beats meet the definition; strips that are mostly S beats have nothing to be faster than.
`rhythms`: F1 for eight rhythms. A record gives at most eight strips of each set of rhythms, so
rare ones are enriched. There is no real AV block: its examples are constructed.

Patients are those whom the wave network and the strip models never saw, and each meets the detector
and the beat classifier that left it out. `--with-training` lifts the first of these conditions.
"""

import argparse
import json
from collections import Counter, defaultdict

import numpy as np

from benchmarks.conduction import constructed_strip, held_out_donors
from benchmarks.tables import print_table
from overread.analysis import pipeline
from overread.core.beats import Label, has_label
from overread.core.confusion import Confusion
from overread.review.findings.derivation import derive
from overread.review.findings.episodes import EpisodeKind as Kind
from overread.review.labels import Labels
from training.bundles import unseen_bundle
from training.manifest import CHECK_SET, sources
from training.synthesis.constructed import BLOCKS
from training.waves.cuts import STRIP_S, Holter
from training.waves.marks import split

FROM_BEATS = (Kind.SVT, Kind.VT, Kind.IVR, Kind.V_BIGEMINY, Kind.V_TRIGEMINY)
FROM_RHYTHMS = (Kind.AF, Kind.AV_BLOCK, Kind.JUNCTIONAL)
KIND_OF_RHYTHM = {
    "(AFIB": Kind.AF,
    "(NOD": Kind.JUNCTIONAL,
    "(SVTA": Kind.SVT,
    "(VT": Kind.VT,
    "(VER": Kind.IVR,
    "(B": Kind.V_BIGEMINY,
}
UNSCORED = {"(VF", "(VFIB", "(VFL", "(ASYS", "(NOISE", "(HGEA", "(AFL", "(P", "(PM"}
SHORTEST_S = 3  # of a labelled rhythm, for a strip to hold it
MOST_ALIKE = 8
TITLES = {
    Kind.AF: "AF",
    Kind.SVT: "SVT",
    Kind.VT: "VT",
    Kind.IVR: "Idioventricular",
    Kind.AV_BLOCK: "AV block (constructed)",
    Kind.JUNCTIONAL: "Junctional",
    Kind.V_BIGEMINY: "Bigeminy",
    Kind.V_TRIGEMINY: "Trigeminy",
}
COLUMNS = ("strips", "with_it", "patients_with_it", "se", "sp", "ppv", "f1")


def patients(databases, with_training):
    """Yield the annotated records; of `mitdb` and `svdb`, the held-out unless `with_training`."""
    for database in databases:
        if database in ("mitdb", "svdb") and not with_training:
            chosen = split(database, held_out=True)
        else:
            chosen = sources(database)
        yield from (source for source in chosen if source.path.with_suffix(".atr").exists())


def kinds_in(labels):
    return {episode.kind for episode in derive(labels).episodes()}


def called(recording, source):
    return kinds_in(Labels.of_scan(pipeline.scan(recording, models=unseen_bundle(source))))


def reference_kinds(cut):
    rate_hz, length = cut.recording.sampling_rate_hz, cut.recording.sample_count
    return kinds_in(Labels(sampling_rate_hz=rate_hz, sample_count=length, beats=cut.beats))


def any_gain(rng):
    return rng.choice([-1, 1]) * np.exp(rng.uniform(-1, 1))


def figures(outcomes):
    """Return counts, Se, Sp, +P and F1 from a (patient, truth, call) for each strip."""
    pairs = np.array([outcome[1:] for outcome in outcomes], int)
    tally = Confusion.from_indices(("no", "yes"), *pairs.T).tally("yes")
    shares = (tally.sensitivity, tally.specificity, tally.positive_predictivity, tally.f1)
    names = ("se", "sp", "ppv", "f1")
    return {
        "strips": len(outcomes),
        "patients": len({outcome[0] for outcome in outcomes}),
        "with_it": int(pairs[:, 0].sum()),
        "patients_with_it": len({patient for patient, truth, _ in outcomes if truth}),
    } | {name: round(100 * (share or 0), 1) for name, share in zip(names, shares, strict=True)}


def short_svt(with_training):
    """Return figures for short SVT in strips: for the check set, the others, and all."""
    rng, outcomes = np.random.default_rng(0), defaultdict(list)
    for source in patients(("check", "svdb"), with_training):
        holter = Holter(source)
        for start in holter.starts():
            cut = holter.cut(start, gain=any_gain(rng))
            if 2 * has_label(cut.beats.labels, Label.SUPRAVENTRICULAR).sum() <= len(cut.beats):
                pair = reference_kinds(cut), called(cut.recording, source)
                outcome = (source.patient, *(Kind.SHORT_SVT in kinds for kinds in pair))
                outcomes["check" if source.name in CHECK_SET else "others"].append(outcome)
                outcomes["all"].append(outcome)
    return {name: figures(rows) for name, rows in outcomes.items()}


def known_rhythms(cut):
    """Return whether a strip holds each rhythm, for those that its record's labels can tell."""
    lasting = {KIND_OF_RHYTHM.get(name): seconds for name, seconds in cut.rhythms_s.items()}
    if UNSCORED & set(cut.rhythms_s) or 0 < lasting.get(Kind.AF, 0) < STRIP_S - SHORTEST_S:
        return {}
    known = dict.fromkeys(FROM_RHYTHMS, False) if cut.rhythms_s else {}
    if cut.source.database == "vfdb":
        known |= {Kind.VT: False, Kind.SVT: False}
    for kind in filter(None, lasting):
        known[kind] = lasting[kind] >= SHORTEST_S or None
    if len(cut.beats):
        found = reference_kinds(cut) - ({Kind.SVT} if Kind.AF in lasting else set())
        known |= {kind: kind in found for kind in FROM_BEATS}
    return {kind: truth for kind, truth in known.items() if truth is not None}


def scored_strips(chosen):
    """Yield each strip, its record, and the rhythms known to be in it or not."""
    rng = np.random.default_rng(0)
    for source in chosen:
        holter, taken = Holter(source), Counter()
        for start in rng.permutation(holter.starts()).tolist():
            cut = holter.cut(start, gain=any_gain(rng))
            known = known_rhythms(cut)
            held = frozenset(kind for kind, truth in known.items() if truth)
            taken[held] += bool(known)
            if known and taken[held] <= MOST_ALIKE:
                yield cut.recording, source, known
    for seed, (source, donor) in enumerate(held_out_donors()):
        strip = constructed_strip(donor, BLOCKS[seed % len(BLOCKS)], ("ii",), seed)
        yield strip, source, {Kind.AF: False, Kind.JUNCTIONAL: False, Kind.AV_BLOCK: True}


def rhythms(with_training):
    """Return the figures for each rhythm over the scored strips."""
    outcomes = defaultdict(list)
    chosen = patients(("check", "svdb", "mitdb", "vfdb", "afpdb", "cpsc2021"), with_training)
    for recording, source, known in scored_strips(chosen):
        found = called(recording, source)
        for kind, truth in known.items():
            outcomes[kind].append((source.patient, truth, kind in found))
    return {kind: figures(rows) for kind, rows in outcomes.items()}


def print_figures(title, rows):
    print_table(
        (title, "Strips", "With it", "Patients with it", "Se", "Sp", "+P", "F1"),
        ((name, *map(row.get, COLUMNS)) for name, row in rows.items()),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--with-training", action="store_true")
    with_training = parser.parse_args().with_training
    by_rhythm, by_set = rhythms(with_training), short_svt(with_training)
    mean = {"f1": round(np.mean([row["f1"] for row in by_rhythm.values()]), 1)}
    print_figures("Rhythm", {TITLES[kind]: by_rhythm[kind] for kind in TITLES} | {"Mean": mean})
    print_figures("Short SVT", {"Check set": by_set["check"], "Other SVDB": by_set["others"]})
    print(json.dumps({"short_svt": by_set, "rhythms": by_rhythm | {"mean_f1": mean["f1"]}}))


if __name__ == "__main__":
    main()
