"""Beats and runs of the whole scan: each record meets only networks that left its patient out.

    scripts/bench cross_validation [DATABASE ...] [--records] [--save DIR]

`check` names the SVDB records that nothing was trained on; they get the shipped models.
"""

import argparse
import json
from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks.detecting import percent
from benchmarks.tables import print_table
from overread import formats
from overread.analysis import pipeline
from overread.evaluation.agreement import Agreement
from overread.evaluation.folder import score_scan
from overread.evaluation.labelling import CLASS_SYMBOLS
from overread.store.scan_file import save_scan
from training.bundles import unseen_bundle
from training.manifest import sources

TITLES = {"mitdb": "MIT-BIH", "svdb": "SVDB", "check": "Check set"}
FIGURES = {"qrs": "QRS", "v": "V beats", "s": "S beats", "v_runs": "V runs", "s_runs": "S runs"}
LEADS = {"Two": False, "First": True}  # whether the scan has one lead
CONFIDENCE_BANDS = {"Under 0.6": 0, "To 0.8": 0.6, "To 0.9": 0.8, "To 0.99": 0.9, "Over": 0.99}


def scan_unseen(source, one_lead):
    """Scan a record with the models that left its patient out."""
    recording = formats.read(source.path.with_suffix(".hea"))
    if one_lead:
        recording = recording.with_leads(recording.leads[:1])
    return pipeline.scan(recording, models=unseen_bundle(source))


def compared(database, one_lead):
    """Yield each unpaced record that has a reference, its scan, and their comparison."""
    for source in sources(database):
        if (reference := source.path.with_suffix(".atr")).exists():
            scan = scan_unseen(source, one_lead)
            if not (comparison := score_scan(scan, reference)).score.is_paced:
                yield source, scan, comparison


def score_records(database, one_lead, options):
    """Return the database's pooled Se and +P, and the accuracy in each confidence band."""
    totals, stated, patients = defaultdict(Agreement), [], set()
    for source, scan, comparison in compared(database, one_lead):
        figures = dict(comparison.score.figures)
        for kind in "vs":
            figures[f"{kind}_runs"] = figures[f"{kind}_short_runs"] + figures[f"{kind}_long_runs"]
        for name in (*FIGURES, "artis"):
            totals[name] += figures[name]
        patients.add(source.patient)
        stated += confidence_and_rightness(scan, comparison.pairs)
        if options.records:
            print(source.name, *(f"{name} {percent(figures[name])}" for name in FIGURES), sep="  ")
        if options.save and not one_lead:
            (options.save / database).mkdir(parents=True, exist_ok=True)
            save_scan(scan, options.save / database / f"{source.name}.npz")
    confidence, is_right = np.transpose(stated)
    bands = np.digitize(confidence, [*CONFIDENCE_BANDS.values()]) - 1
    shares = np.bincount(bands, is_right, len(CONFIDENCE_BANDS)) / np.bincount(bands).clip(1)
    return {name: percent(total, 2 if name == "qrs" else 1) for name, total in totals.items()} | {
        "patients": len(patients),
        "right_by_confidence": np.round(100 * shares, 1).tolist(),
    }


def confidence_and_rightness(scan, pairs):
    """Return the confidence of each matched N, S or V beat, and whether its class was right."""
    classes = {ord(s): name for name, symbols in CLASS_SYMBOLS.items() for s in symbols}
    halfway = (scan.beats.samples[1:] + scan.beats.samples[:-1]) // 2
    stated = scan.beats.confidence[np.searchsorted(halfway, pairs.samples)]
    rows = zip(stated.tolist(), pairs.reference.tolist(), pairs.test.tolist(), strict=True)
    return [
        (confidence, classes[truth] == classes[called])
        for confidence, truth, called in rows
        if classes.get(truth, "Q") != "Q" and called in classes
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("databases", nargs="*", default=list(TITLES), help=", ".join(TITLES))
    parser.add_argument("--records", action="store_true", help="print each record's figures")
    parser.add_argument("--save", type=Path, help="keep each scan as DIR/DATABASE/RECORD.npz")
    options = parser.parse_args()
    if unknown := set(options.databases) - set(TITLES):
        parser.error(f"there is no database {', '.join(sorted(unknown))}")
    results = {
        leads: {name: score_records(name, one_lead, options) for name in options.databases}
        for leads, one_lead in LEADS.items()
    }
    print_table(
        ("Records", "Patients", "Leads", *FIGURES.values()),
        (
            (TITLES[name], figures["patients"], leads, *map(figures.get, FIGURES))
            for leads, by_database in results.items()
            for name, figures in by_database.items()
        ),
    )
    print_table(
        ("% right, by stated confidence", *CONFIDENCE_BANDS),
        ((TITLES[name], *of["right_by_confidence"]) for name, of in results["Two"].items()),
    )
    print(json.dumps(results))


if __name__ == "__main__":
    main()
