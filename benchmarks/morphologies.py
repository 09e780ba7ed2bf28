"""PVC morphologies against MIT-BIH's notes, which call a record's PVCs uniform or multiform.

False PVCs are first taken out by the reference, so that none is counted as a shape. The main
PVC of each record's first half is also compared with that of its second, and of other records.
"""

import json
import re
from dataclasses import replace
from itertools import combinations

import numpy as np

import overread
from benchmarks.tables import print_table
from harness.studies import Editor
from overread.core.matching import match_beats, match_window_samples
from overread.evaluation.labelling import Labelling
from overread.report.main_pvc import main_pvc, main_templates, match_pvcs
from overread.review.summary.drafting.morphologies import LEAST_PERCENT
from training.manifest import sources

FEWEST_PVCS = 30


def reviewed(source, recording):
    """Return the study with the scan's false PVCs relabelled."""
    scan = overread.scan(recording)
    path, rate_hz = source.path.with_suffix(".atr"), scan.sampling_rate_hz
    reference = Labelling.read(path, rate_hz, scan.sample_count)
    true_pvcs = reference.samples[reference.has_symbol("Vr")]
    matched = match_beats(true_pvcs, scan.beats.samples, match_window_samples(rate_hz)).test
    is_false = (scan.beats.labels == ord("V")) & ~np.isin(np.arange(len(scan.beats)), matched)
    beats = replace(scan.beats, labels=np.where(is_false, np.uint8(ord("Q")), scan.beats.labels))
    return Editor(replace(scan, beats=beats)).state


def main():
    rows, halves = [], []
    for source in sources("mitdb"):
        header = source.path.with_suffix(".hea")
        note = re.search(r"uniform|multiform|two (PVC )?forms", header.read_text())
        if not note:
            continue
        recording = overread.read(header)
        state = reviewed(source, recording)
        groups, beats = state.pvc_morphologies, state.findings.beats
        if (total := sum(group.beat_count for group in groups)) < FEWEST_PVCS:
            continue
        shares = [round(g.percent_of_pvcs) for g in groups if g.number]
        named = ", ".join(str(share) for share in shares if share >= LEAST_PERCENT)
        templates = sum(len(group.templates) for group in groups)
        rows.append([note[0].replace("PVC ", ""), source.name, total, templates, named])
        middle, main_ones = (
            np.median(beats.samples[beats.labels == ord("V")]),
            main_templates(groups),
        )
        parts = beats[beats.samples < middle], beats[beats.samples >= middle]
        if all(pvcs := [main_pvc(recording, part, main_ones) for part in parts]):
            halves.append(pvcs)
    rows.sort(reverse=True)
    print_table(
        ["Notes say", "Record", "PVCs", "Templates", "Morphologies of 5% or more (%)"], rows
    )

    verdicts = "same shape", "alike in one lead", "different shape", "leads differ"
    found = {
        "Two halves of one record": [match_pvcs(*pair).verdict for pair in halves],
        "Two patients": [match_pvcs(a[0], b[1]).verdict for a, b in combinations(halves, 2)],
    }
    counts = {name: [some.count(verdict) for verdict in verdicts] for name, some in found.items()}
    print_table(["Main PVCs of", *verdicts], ([name, *row] for name, row in counts.items()))
    print(json.dumps({"morphologies": {row[1]: row[-1] for row in rows}, "main_pvc": counts}))


if __name__ == "__main__":
    main()
