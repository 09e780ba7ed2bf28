"""Bundle-branch block and first-degree block against PTB-XL's statements.

Patients with an even number were tuned on (`--tuning`), and those with an odd one are scored.
"""

import argparse
import csv
import json
from collections import Counter

import overread
from benchmarks.tables import print_table
from overread.review.findings.derivation import derive
from overread.review.kinds import EpisodeKind
from overread.review.labels import Labels
from training.manifest import DATA_DIR

CODES = {
    EpisodeKind.BUNDLE_BRANCH_BLOCK: {"CLBBB", "CRBBB"},
    EpisodeKind.FIRST_DEGREE_BLOCK: {"1AVB", "LPR"},
}
LEFT_OUT = {"IVCD", "ILBBB", "WPW", "PACE"}
SIDES = {"CLBBB": "left", "CRBBB": "right"}


def rows_of(folder):
    with (DATA_DIR / folder / "labels.csv").open() as file:
        return list(csv.DictReader(file))


def chosen_rows(is_tuning):
    """Return the PTB-XL rows of the tuning or the test half, less patients used in training."""
    trained_on = {row["patient"] for row in rows_of("resting") if row["source"] == "ptbxl"}
    return [
        row
        for row in rows_of("ptbxl")
        if (int(row["patient"]) % 2 == 0) == is_tuning and row["patient"] not in trained_on
        if LEFT_OUT.isdisjoint(row["codes"].split())
    ]


def main(is_tuning):
    rows, counts, sides = chosen_rows(is_tuning), Counter(), Counter()
    for row in rows:
        recording = overread.read(DATA_DIR / "ptbxl" / f"{row['record']}.hea")
        findings, codes = (
            derive(Labels.of_scan(overread.scan(recording))),
            set(row["codes"].split()),
        )
        for kind, own_codes in CODES.items():
            counts[kind, bool(codes & own_codes), bool(findings.episodes(kind))] += 1
        for episode in findings.episodes(EpisodeKind.BUNDLE_BRANCH_BLOCK):
            sides.update(SIDES[code] == episode.detail for code in codes & SIDES.keys())
    result = {"patients": len({row["patient"] for row in rows}), "ecgs": len(rows)}
    for kind in CODES:
        true, missed, false = (
            counts[kind, True, True],
            counts[kind, True, False],
            counts[kind, False, True],
        )
        shares = [round(100 * true / max(true + wrong, 1), 1) for wrong in (missed, false)]
        result[kind] = {"stated": true + missed, "se_ppv": shares}
    result["side_agrees"] = [sides[True], sides.total()]
    print_table(
        [f"PTB-XL, {result['patients']} patients", "ECGs with the statement", "Se / +P"],
        ([kind.spec.label, result[kind]["stated"], result[kind]["se_ppv"]] for kind in CODES),
    )
    print(json.dumps(result))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true")
    main(parser.parse_args().tuning)
