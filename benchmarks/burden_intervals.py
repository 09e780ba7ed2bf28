"""How often a burden's 95% interval holds the reference burden, before and during review.

    scripts/bench burden_intervals [--scans DIR] [--fit]

Each record is scanned by networks that left its patient out, and reviewed by `reviewer.py`.
"""

import argparse
import json
from dataclasses import astuple, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp

from benchmarks.cross_validation import scan_unseen
from benchmarks.reviewer import Reviewer
from benchmarks.tables import print_table
from harness.studies import Editor
from overread.core.beats import Origin
from overread.core.matching import match_beats, match_window_samples
from overread.core.ranges import inside
from overread.evaluation.labelling import Labelling
from overread.review.guidance.burden_intervals import (
    CONFIDENCE_PERCENT,
    MODELS,
    BurdenModel,
    ErrorModel,
    interval_of,
    likely_changes,
    posterior,
    tallies,
)
from overread.review.state import StudyState
from overread.review.summary.assessment import unassessed
from overread.store.scan_file import load_scan, save_scan
from training.manifest import sources

ACTIONS = (0, 12)
TOPICS = {"v_beats": ("PVC", "V", "Vr"), "s_beats": ("PAC", "S", "AaJS")}  # ours, the reference's
FREQUENT_PERCENT = 1
WIDENINGS = (1, 1.25, 1.5, 1.75, 2, 2.25, 2.5)  # any wider, and an interval would say little


class Patient(NamedTuple):
    answered: StudyState  # with every beat labelled from the reference
    stages: list  # from `reviewed`


def load(databases, cache):
    return [Patient(answered(*one), list(reviewed(*one))) for one in records(databases, cache)]


def records(databases, cache):
    """Yield each unpaced record's scan and reference."""
    for source in (source for database in databases for source in sources(database)):
        stored = cache and cache / source.database / f"{source.name}.npz"
        if stored and stored.exists():
            scan = load_scan(stored)
        else:
            scan = scan_unseen(source, one_lead=False)
            if stored:
                stored.parent.mkdir(parents=True, exist_ok=True)
                save_scan(scan, stored)
        path = source.path.with_suffix(".atr")
        reference = Labelling.read(path, scan.sampling_rate_hz, scan.sample_count)
        if reference.has_symbol("/").mean() < 0.5:
            yield scan, reference


def reviewed(scan, reference):
    """Yield the actions so far, the study, and the reference's burdens in its readable signal."""
    reviewer = Reviewer(scan, reference)
    steps = reviewer.follow_queue()
    for actions, more in zip(ACTIONS, np.diff(ACTIONS, prepend=0).tolist(), strict=True):
        list(islice(steps, more))
        state = reviewer.state
        is_readable = ~inside(reference.samples, state.findings.masks.beatless)
        yield (
            actions,
            state,
            {
                topic: 100 * reference.has_symbol(symbols)[is_readable].mean()
                for topic, (_, _, symbols) in TOPICS.items()
                if topic not in unassessed(state)
            },
        )


def outcomes(patients, topic, model):
    """Yield the actions so far, the interval as a function of its widening, and the true burden."""
    for patient in patients:
        for actions, state, truths in patient.stages:
            if topic in truths:
                changes = likely_changes(state, topic, model)
                yield actions, partial(interval_of, state, topic, changes), truths[topic]


def summarise(pairs):
    """Return the coverage, width and wrong threshold calls of (interval, true burden) pairs."""
    low, high, truth = np.array([(i.low_percent, i.high_percent, true) for i, true in pairs]).T
    is_covered, is_frequent = (low <= truth) & (truth <= high), truth >= FREQUENT_PERCENT
    settled = [(i, true) for i, true in pairs if i.threshold_percent and not i.could_cross]
    wrong = sum(
        (i.percent >= i.threshold_percent) != (t >= i.threshold_percent) for i, t in settled
    )
    return {
        "covered": f"{is_covered.sum()} of {len(pairs)}",
        "covered_frequent": f"{is_covered[is_frequent].sum()} of {is_frequent.sum()}",
        "median_width_frequent": round(float(np.median((high - low)[is_frequent])), 1),
        "wrongly_settled": f"{wrong} of {len(settled)}" if settled else None,
    }


def answered(scan, reference):
    """Return the study with every beat labelled from the reference, and the spans as scanned."""
    window = match_window_samples(scan.sampling_rate_hz)
    pairs = match_beats(reference.samples, scan.beats.samples, window)
    labels = np.full(len(scan.beats), ord("N"), np.uint8)
    for _, ours, theirs in TOPICS.values():
        labels[pairs.test[reference.has_symbol(theirs)[pairs.reference]]] = ord(ours)
    origins = np.full_like(labels, Origin.BULK_EDIT)
    state = Editor(scan).state
    beats = replace(scan.beats, labels=labels, origins=origins)
    findings = replace(state.findings, labels=replace(state.findings.labels, beats=beats))
    return replace(state, findings=findings)


def fit(patients, topic):
    """Return the error models of greatest likelihood, and the least widening that covers."""

    def cost(values, side):
        return -sum(logsumexp(posterior(one, ErrorModel(*values), 1)[0]) for one in side)

    start = astuple(ErrorModel(0.6, 0, 0.3, 0, 1, 2, 0))
    # Unbounded, a few wholly wrong templates would double every interval's width.
    bounds = (0, 2), (-5, 5), (-1, 2), (-2, 2), (0.3, 2.5), (0.5, 2.5), (-0.5, 0)
    sides = zip(*(tallies(patient.answered, topic) for patient in patients), strict=True)
    best = [minimize(cost, start, (side,), bounds=bounds, tol=1e-4).x for side in sides]
    model = BurdenModel(*(ErrorModel(*values.round(2).tolist()) for values in best), widening=1)
    found = list(outcomes(patients, topic, model))
    for widening in WIDENINGS:
        if (
            100 * np.mean([covers(at(widening), true) for _, at, true in found])
            >= CONFIDENCE_PERCENT
        ):
            break
    return replace(model, widening=widening)


def covers(interval, true_percent):
    return interval.low_percent <= true_percent <= interval.high_percent


def cross_validated(patients, topic):
    """Yield each half of the patients with a model that was fitted on the other half."""
    halves = patients[::2], patients[1::2]
    for tested, others in (halves, halves[::-1]):
        yield tested, fit(others, topic)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scans", type=Path, help="keep the scans here, and use those kept")
    parser.add_argument("--fit", action="store_true", help="print new error models")
    options = parser.parse_args()
    patients = load(("mitdb", "svdb"), options.scans)
    if options.fit:
        print({topic: fit(patients, topic) for topic in TOPICS})
        return
    check_set, results = load(("check",), options.scans), {}
    for name, trials in (
        ("Cross-validated", partial(cross_validated, patients)),
        ("Check set", lambda topic: [(check_set, MODELS[topic])]),
    ):
        for topic, (title, *_) in TOPICS.items():
            found = [
                (actions, at(model.widening), true)
                for tested, model in trials(topic)
                for actions, at, true in outcomes(tested, topic, model)
            ]
            for actions in ACTIONS:
                results[name, title, actions] = summarise([f[1:] for f in found if f[0] == actions])
    header = ["Patients", "Burden", "Actions", "Covered", "Covered, at 1% or more"]
    header += ["Median width there (points)", "Wrongly said to stay one side of 10%"]
    print_table(header, ([*key, *row.values()] for key, row in results.items()))
    print(json.dumps({" ".join(map(str, key)): row for key, row in results.items()}))


if __name__ == "__main__":
    main()
