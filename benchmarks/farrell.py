"""The farrell method with and without its enhancements, on the resting ECGs of patients whom
its rules were not set on, weighted to the paper's mix of rhythms.
"""

import csv
import json
import zlib

from overread.analysis.published.farrell import Enhancement
from overread.evaluation.folder import Options, find_records, score_records
from overread.evaluation.results import compare_rhythms, summarise
from training.manifest import DATA_DIR

PAPERS_MIX = {"sinus": 62_397, "fibrillation": 5_163, "flutter": 576}  # Table 1


def held_out_records(folder):
    """Half of the patients, by a checksum. The rules were set on the other half."""
    with (folder / "labels.csv").open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    names = [
        row["record"] for row in rows if zlib.crc32((row["patient"] or row["record"]).encode()) % 2
    ]
    return find_records(folder, names)


def scores(records, without=()):
    outcomes = score_records(records, Options(method="farrell", without=tuple(without)))
    return {outcome.name: outcome.score for outcome in outcomes}


def main():
    records = held_out_records(DATA_DIR / "resting")
    enhanced = scores(records)
    earlier = compare_rhythms(enhanced, scores(records, Enhancement), PAPERS_MIX)
    print(json.dumps({"rhythm": summarise(enhanced, PAPERS_MIX)["rhythm"], "without": earlier}))


if __name__ == "__main__":
    main()
