"""Accuracy of the whole scan on unseen patients: each record meets only networks that left it out.

    scripts/bench cross_validation [DATABASE ...] [--one-lead] [--records] [--save DIR]

`check` names the SVDB records that nothing was trained on; they get the shipped models.
"""

import argparse
import json
from pathlib import Path

import numpy as np

from benchmarks.detecting import percent
from overread import formats
from overread.analysis import pipeline
from overread.evaluation.agreement import Agreement
from overread.evaluation.folder import score_scan
from overread.evaluation.labelling import CLASS_SYMBOLS
from overread.store.scan_file import save_scan
from training.bundles import unseen_bundle
from training.manifest import sources

BEAT_FIGURES = ("qrs", "v", "s", "artis", "v_runs", "s_runs")
AF_FIGURES = ("af_seconds", "af_episodes")
FIGURES = {
    "mitdb": BEAT_FIGURES + AF_FIGURES,
    "svdb": BEAT_FIGURES,
    "check": BEAT_FIGURES,
    "nsrdb": BEAT_FIGURES + AF_FIGURES,
    "cpsc2021": ("qrs", "s", *AF_FIGURES),
    "afpdb": AF_FIGURES,
    "vfdb": AF_FIGURES,
}
CONFIDENCE_EDGES = (0, 0.6, 0.8, 0.9, 0.99, 1.01)


def scan_unseen(source, one_lead):
    recording = formats.read(source.path.with_suffix(".hea"))
    if one_lead:
        recording = recording.with_leads(recording.leads[:1])
    return pipeline.scan(recording, models=unseen_bundle(source))


def scans(database, options):
    for source in sources(database):
        if source.path.with_suffix(".atr").exists():
            scan = scan_unseen(source, options.one_lead)
            if options.save:
                (options.save / database).mkdir(parents=True, exist_ok=True)
                save_scan(scan, options.save / database / f"{source.name}.npz")
            yield source, scan


def score_records(database, options):
    totals = dict.fromkeys(FIGURES[database], Agreement())
    confidence, right, templates, patients = [], [], [], set()
    for source, scan in scans(database, options):
        comparison = score_scan(scan, source.path.with_suffix(".atr"))
        if comparison.score.is_paced:
            continue
        figures = dict(comparison.score.figures)
        for kind in "vs" if "qrs" in figures else "":
            figures[f"{kind}_runs"] = figures[f"{kind}_short_runs"] + figures[f"{kind}_long_runs"]
        totals = {name: total + figures[name] for name, total in totals.items()}
        patients.add(source.patient)
        templates.append(templates_covering(scan, 0.99))
        if options.records:
            print(f"  {source.name}", *(describe(name, figures[name]) for name in totals), sep="  ")
        if "qrs" in totals:
            stated, was_right = calibration(scan, comparison.pairs)
            confidence += stated
            right += was_right
    print(f"{database}, {len(patients)} patients")
    for name, total in totals.items():
        print(" ", describe(name, total))
    print(f"  templates for 99% of beats: median {np.median(templates):g}, most {max(templates)}")
    bins = np.digitize(confidence, CONFIDENCE_EDGES)
    for group in (bins == number for number in np.unique(bins)):
        stated, was_right = (np.array(values)[group].mean() for values in (confidence, right))
        print(f"  {group.sum()} beats of mean confidence {stated:.3f}: {was_right:.3f} right")
    return {name: percent(total) for name, total in totals.items()}


def calibration(scan, pairs):
    """The confidence of each matched N, S or V beat, and whether its class was right."""
    classes = {ord(s): name for name, symbols in CLASS_SYMBOLS.items() for s in symbols}
    halfway = (scan.beats.samples[1:] + scan.beats.samples[:-1]) // 2
    stated = scan.beats.confidence[np.searchsorted(halfway, pairs.samples)]
    rows = zip(stated.tolist(), pairs.reference.tolist(), pairs.test.tolist(), strict=True)
    kept = [
        (confidence, classes[truth] == classes[called])
        for confidence, truth, called in rows
        if classes.get(truth, "Q") != "Q" and called in classes
    ]
    return [row[0] for row in kept], [row[1] for row in kept]


def templates_covering(scan, share):
    sizes = np.sort(np.bincount(scan.beats.templates))[::-1]
    return 1 + int(np.searchsorted(sizes.cumsum(), share * sizes.sum()))


def describe(name, agreement):
    found, true = percent(agreement)
    return f"{name} {found} / {true} (of {agreement.reference:.0f} / {agreement.reported:.0f})"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("databases", nargs="*", help=", ".join(FIGURES))
    parser.add_argument("--one-lead", action="store_true", help="scan the first lead alone")
    parser.add_argument("--records", action="store_true", help="print each record's figures")
    parser.add_argument("--save", type=Path, help="keep each scan as DIR/DATABASE/RECORD.npz")
    options = parser.parse_args()
    if unknown := set(options.databases) - set(FIGURES):
        parser.error(f"there is no database {', '.join(sorted(unknown))}")
    results = {
        database: score_records(database, options)
        for database in options.databases or ("mitdb", "svdb")
    }
    print(json.dumps(results))


if __name__ == "__main__":
    main()
