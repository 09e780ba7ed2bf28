"""The beat-labelling published methods on whole records, beside their papers' figures."""

import json

from benchmarks.tables import print_table
from overread.evaluation.folder import Options, find_records, score_records
from overread.evaluation.results import summarise
from training.manifest import DATA_DIR

# The 14 of Artis's 19 records that became public.
ARTIS_RECORDS = (800, 801, 806, 809, 823, 840, 846, 847, 850, 851, 854, 855, 873, 882)
# Se and +P on all 19 (Table 3), and on those 14 (summed from Table 2).
ARTIS_PAPER = {
    "aristotle": ([32.8, 97.1], [32.0, 97.0]),
    "artis-pattern": ([44.3, 91.3], [43.7, 90.3]),
    "artis": ([77.7, 91.1], [75.9, 90.3]),
}
KRASTEVA_PAPER = ("Paper", 48, "About 2,540", 92.2, 96)
MARK_PAPER = (  # Figure 3
    ("208, paper", "Narrow", "878 of 987", 95.6, "1,461 of 1,578"),
    ("214, paper", "Left bundle-branch block", "159 of 253", 87.4, "1,906 of 1,998"),
)
MARK_RECORDS = {
    208: "Narrow",
    109: "Left bundle-branch block",
    118: "Right bundle-branch block",
    124: "Right bundle-branch block",
}


def results(database, method, records=()):
    chosen = find_records(DATA_DIR / database, [str(record) for record in records])
    outcomes = score_records(chosen, Options(method=method, whole_records=True))
    return summarise({outcome.name: outcome.score for outcome in outcomes})


def rounded(percent):
    return None if percent is None else round(percent, 1)


def artis():
    """Print our figures beside those of Artis et al., and return ours."""
    ours = {name: results("svdb", name, ARTIS_RECORDS)["gross"]["artis"] for name in ARTIS_PAPER}
    print_table(
        ("Se / +P, %, as Artis counts", "Paper, 19 records", "Paper, these 14", "Ours"),
        (
            (f"`{name}`", *paper, [rounded(ours[name]["se"]), rounded(ours[name]["ppv"])])
            for name, paper in ARTIS_PAPER.items()
        ),
    )
    return ours


def krasteva():
    """Print our figures beside Krasteva's, and return ours."""
    ours = results("mitdb", "krasteva")["krasteva"]
    row = ("Ours", ours["records"], ours["atrial"], rounded(ours["se"]), rounded(ours["sp"]))
    print_table(("`krasteva`", "Records", "`A` beats", "Se, %", "Sp, %"), [KRASTEVA_PAPER, row])
    return ours


def mark_moody():
    """Print our figures beside Mark and Moody's, and return ours."""
    ours, rows = results("mitdb", "mark-moody"), [*MARK_PAPER]
    records = {str(record): ours["records"][str(record)] for record in MARK_RECORDS}
    shapes = [*MARK_RECORDS.values(), "Any"]
    for (record, figures), shape in zip(
        (records | {"All unpaced": ours["gross"]}).items(), shapes, strict=True
    ):
        v, normal = figures["v"], figures["matrix"]["N"]
        found, kept = f"{v['found']:,} of {v['reference']:,}", f"{normal['N']:,}"
        rows.append(
            (
                f"{record}, ours",
                shape,
                found,
                rounded(v["ppv"]),
                f"{kept} of {sum(normal.values()):,}",
            )
        )
    print_table(("`mark-moody`", "Normal beat", "PVCs found", "+P, %", "Normal beats kept"), rows)
    return {name: record["v"] for name, record in records.items()}


if __name__ == "__main__":
    print(json.dumps({"artis": artis(), "krasteva": krasteva(), "mark_moody": mark_moody()}))
