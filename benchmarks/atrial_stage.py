"""What the atrial stage does to a Holter's AF and S labels: Se and +P without it, then with it.

Each patient meets the detector and the beat classifier that left them out. The wave network has
seen none of `afpdb`, `cpsc2021`, `vfdb` or `check`, and sinus rhythm of most in `mitdb` and `svdb`.
"""

import argparse
import json
from collections import Counter, defaultdict

from benchmarks.cross_validation import AF_FIGURES, FIGURES
from benchmarks.detecting import percent
from benchmarks.strips import patients
from overread.analysis import default
from overread.analysis.atrial.veto import ATRIAL_KINDS
from overread.core.scan import ignore_progress
from overread.evaluation.agreement import Agreement
from overread.evaluation.folder import score_scan
from training.beats.sources import read_recording, unseen_model
from training.detector.records import CHECK_SET, unseen_network

STAGES = {"without": False, "with": True}


def compare(database):
    names = [name for name in ("s", *AF_FIGURES) if name in FIGURES[database]]
    totals, spans, people = defaultdict(Agreement), defaultdict(Counter), set()
    for source in patients([database], with_training=True):
        recording = read_recording(source)
        networks = {
            "network": unseen_network(source.database, source.name),
            "model": None if source.name in CHECK_SET else unseen_model(source.fold),
        }
        for stage, with_atria in STAGES.items():
            scan = default.scan(recording, None, ignore_progress, with_atria=with_atria, **networks)
            score = score_scan(scan, source.path.with_suffix(".atr")).score
            if score.is_paced:
                break
            people.add(source.patient)
            for name in names:
                totals[name, stage] += score.figures[name]
            spans[stage].update(source.name for span in scan.spans if span.kind in ATRIAL_KINDS)
    result = {name: [percent(totals[name, stage]) for stage in STAGES] for name in names}
    removed, added = spans["without"] - spans["with"], spans["with"] - spans["without"]
    return {
        "patients": len(people),
        **result,
        "removed": removed,
        "added": added,
        "kept": spans["with"],
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    every = ["mitdb", "afpdb", "cpsc2021", "vfdb", "svdb", "check"]
    parser.add_argument("databases", nargs="*", default=every)
    print(json.dumps({name: compare(name) for name in parser.parse_args().databases}))
