"""The median PR, QRS and QT that `overread scan` gives, against cardiologists' marks."""

import json

import numpy as np

from benchmarks.tables import print_table
from overread.analysis import scan
from overread.review.findings.derivation import derive
from overread.review.findings.scan_summary import median_intervals_ms
from overread.review.labels import Labels
from training.waves.marks import marked_beats, read_marked, split

INTERVALS = ("pr_ms", "qrs_ms", "qt_ms")
LEAD_QUANTILE = 0.1  # LUDB marks each lead: all but one in ten set a wave's bounds
SETS = {
    "qtdb": ("QT Database, unseen", "qtdb", True),
    "qtdb_training": ("QT Database, trained and tuned on", "qtdb", False),
    "ludb": ("LUDB, 12 leads, tuned on", "ludb", True),
}


def marked_intervals_ms(marked):
    """Return the median of each marker over the marked beats, then its outermost over the leads."""
    beats_s, by_lead = marked.waves[1]["qrs"][:, 1], []
    for rows in map(marked_beats, marked.waves):
        nearest_s = beats_s[np.abs(rows[:, 3, None] - beats_s).argmin(axis=1)]
        by_lead.append([_median(column) for column in (rows - nearest_s[:, None]).T])
    p_onset, _, onset, _, offset, t_offset = 1000 * np.array(by_lead).T
    p_onset, onset = (np.quantile(ms, LEAD_QUANTILE) for ms in (p_onset, onset))
    offset, t_offset = (np.quantile(ms, 1 - LEAD_QUANTILE) for ms in (offset, t_offset))
    return np.array([onset - p_onset, offset - onset, t_offset - onset])


def _median(values):
    known = values[np.isfinite(values)]
    return np.median(known) if 2 * len(known) > len(values) else np.nan


def score(database, held_out):
    """Return the errors in ms of each interval, against the cardiologists' marks."""
    truths_ms, ours_ms = [], []
    for marked in map(read_marked, split(database, held_out=held_out)):
        found = median_intervals_ms(derive(Labels.of_scan(scan(marked.recording))))
        truths_ms.append(marked_intervals_ms(marked))
        ours_ms.append([found[name] for name in INTERVALS])
    truths_ms, errors_ms = np.array(truths_ms), np.array(ours_ms, float) - truths_ms
    return {"patients": len(errors_ms)} | {
        name: {
            "marked": int(np.isfinite(truth_ms).sum()),
            "measured": int(np.isfinite(error_ms).sum()),
            "median_absolute": round(np.nanmedian(np.abs(error_ms)), 1),
            "mean": round(np.nanmean(error_ms), 1),
        }
        for name, truth_ms, error_ms in zip(INTERVALS, truths_ms.T, errors_ms.T, strict=True)
    }


def main():
    result = {key: score(database, held_out) for key, (_, database, held_out) in SETS.items()}
    cell = "{median_absolute} ({mean:+}), {measured} of {marked}".format_map
    print_table(
        ["Median absolute error, ms (mean error), measured", "Patients", "PR", "QRS", "QT"],
        (
            [title, result[key]["patients"], *(cell(result[key][name]) for name in INTERVALS)]
            for key, (title, *_) in SETS.items()
        ),
    )
    print(json.dumps(result))


if __name__ == "__main__":
    main()
