"""The farrell method with and without its enhancements, on the resting ECGs of patients whom
its rules were not set on, weighted to the paper's mix of rhythms.
"""

import csv
import json
import zlib

from benchmarks.tables import print_table
from overread.analysis.published.farrell import Enhancement
from overread.evaluation.folder import Options, find_records, score_records
from overread.evaluation.results import compare_rhythms, summarise
from training.manifest import DATA_DIR

PAPERS_MIX = {"sinus": 62_397, "fibrillation": 5_163, "flutter": 576}  # Table 1
PAPERS_ROWS = (
    ("Paper, version 18", [95.7, 87.5, 98.5], [79.7, 99.0, 86.1], [51.2, 99.4, 42.4], 6.9),
    ("Paper, version 20", [98.2, 85.5, 98.3], [89.0, 99.4, 91.9], [55.0, 99.6, 50.7], 4.1),
)


def held_out_records(folder):
    """Return half of the patients, by a checksum. The rules were set on the other half."""
    with (folder / "labels.csv").open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    names = [
        row["record"] for row in rows if zlib.crc32((row["patient"] or row["record"]).encode()) % 2
    ]
    return find_records(folder, names)


def scores(records, without=()):
    outcomes = score_records(records, Options(method="farrell", without=tuple(without)))
    return {outcome.name: outcome.score for outcome in outcomes}


def table_row(title, rhythm):
    figures = [
        [round(rhythm["classes"][name][key], 1) for key in ("se", "sp", "ppv")]
        for name in PAPERS_MIX
    ]
    return (title, *figures, round(rhythm["discordance"], 1))


def main():
    records = held_out_records(DATA_DIR / "resting")
    enhanced = scores(records)
    earlier = compare_rhythms(enhanced, scores(records, Enhancement), PAPERS_MIX)
    rhythm, p = summarise(enhanced, PAPERS_MIX)["rhythm"], earlier["chi_square"]["discordance"]["p"]
    counts = [f"{name.title()} ({rhythm['classes'][name]['reference']})" for name in PAPERS_MIX]
    print_table(
        ("Se / Sp / PPV, % (our ECGs)", *counts, "Discordance, %"),
        [
            *PAPERS_ROWS,
            table_row("Ours, without the enhancements", earlier["rhythm"]),
            table_row(f"Ours (unweighted difference: p = {p:.2f})", rhythm),
        ],
    )
    print(json.dumps({"rhythm": rhythm, "without": earlier}))


if __name__ == "__main__":
    main()
