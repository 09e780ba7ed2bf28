"""How accurate the labels are after some of a simulated reviewer's actions.

    scripts/bench review_effort [FOLDER ...] [--scans DIR]

With no folder, it reviews MIT-BIH, SVDB and the check set, each scanned by networks that left the
patient out.
"""

import argparse
import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import overread
from benchmarks.cross_validation import scan_unseen
from benchmarks.reviewer import Reviewer
from benchmarks.tables import print_table
from overread.core.scan import Scan
from overread.evaluation.folder import find_records, score_scan
from overread.evaluation.labelling import Labelling
from overread.store.scan_file import load_scan
from training.manifest import sources

BUDGET_ACTIONS = 12
MOST_ACTIONS = 40
ERROR_SHARE = 0.05
UNSEEN_SETS = {"MIT-BIH and SVDB, cross-validated": ("mitdb", "svdb"), "Check set": ("check",)}
STAGES = {
    "before": "As scanned",
    "budget": "Faultless",
    "until_little_left": "Faultless, until little is left",
    "erring": f"Misreads {ERROR_SHARE:.0%} of beats",
}

Record = tuple[Scan, Path]  # and its reference
# Actions, beats shown, and for S and then V: found, reference, true and reported.
Counts = NDArray[np.int64]


def counts_of(reviewer: Reviewer, reference: Path) -> Counts:
    """Return actions, beats shown, then found, reference, true and reported for S and for V."""
    state = reviewer.state
    labels = state.findings.labels
    edited = replace(
        state.scan, beats=labels.beats, spans=labels.spans, shapes=None, class_probabilities=None
    )
    figures = score_scan(edited, reference).score.figures
    scores = [(f.found, f.reference, f.true, f.reported) for f in (figures["s"], figures["v"])]
    return np.array([state.revision - 1, len(reviewer.shown), *np.ravel(scores)], np.int64)


def review(scan: Scan, path: Path, options: argparse.Namespace) -> dict[str, Counts] | None:
    """Return the counts at each of `STAGES`, or None for a paced record."""
    reference = Labelling.read(path, scan.sampling_rate_hz, scan.sample_count)
    if reference.has_symbol("/").mean() > 0.5:
        return None
    reviewer = Reviewer(scan, reference, drags=not options.no_drags)
    found = {"before": counts_of(reviewer, path)}

    def note_stop() -> None:
        if "until_little_left" not in found:
            found["until_little_left"] = counts_of(reviewer, path)

    for actions, _ in enumerate(islice(reviewer.follow_queue(note_stop), options.most), start=1):
        if actions == BUDGET_ACTIONS:
            found["budget"] = counts_of(reviewer, path)
        if len(found) == 3:
            break
    note_stop()
    if "budget" not in found:
        found["budget"] = counts_of(reviewer, path)
    erring = Reviewer(scan, reference, drags=not options.no_drags, error_share=ERROR_SHARE)
    for _ in islice(erring.follow_queue(), min(BUDGET_ACTIONS, options.most)):
        pass
    return found | {"erring": counts_of(erring, path)}


def results(records: Iterable[Record], options: argparse.Namespace) -> dict[str, dict]:
    """Return the mean effort, and Se and +P of S and V beats, at each stage of the review."""
    reviews = [found for scan, path in records if (found := review(scan, path, options))]
    if not reviews:
        raise SystemExit("There is no record to review.")

    def summary(counts: Counts) -> dict[str, object]:
        s, v = (100 * counts[2::2] / np.maximum(counts[3::2], 1)).round(1).reshape(2, 2).tolist()
        actions, shown = (counts[:2] / len(reviews)).tolist()
        means = {"actions": round(actions, 1), "beats_shown": round(shown)}
        return {"records": len(reviews), **means, "s": s, "v": v}

    return {stage: summary(sum(found[stage] for found in reviews)) for stage in STAGES}


def unseen_records(databases: Iterable[str], scans: Path | None) -> Iterator[Record]:
    for database in databases:
        for source in sources(database):
            if (path := source.path.with_suffix(".atr")).exists():
                stored = scans and scans / database / f"{source.name}.npz"
                is_stored = stored and stored.exists()
                yield load_scan(stored) if is_stored else scan_unseen(source, False), path


def folder_records(folders: list[Path], names: list[str]) -> Iterator[Record]:
    for record in (record for folder in folders for record in find_records(folder)):
        if not names or record.name in names:
            yield overread.scan(overread.read(record.header)), record.header.with_suffix(".atr")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", nargs="*", type=Path, help="annotated WFDB records")
    parser.add_argument("--records", nargs="+", default=[], help="only these, of the folders")
    parser.add_argument("--scans", type=Path, help="use the scans that cross_validation saved here")
    parser.add_argument("--most", type=int, default=MOST_ACTIONS, help="actions to follow a record")
    parser.add_argument("--no-drags", action="store_true", help="pick odd cards out one by one")
    options = parser.parse_args()
    sets = {name: unseen_records(parts, options.scans) for name, parts in UNSEEN_SETS.items()}
    if options.folders:
        sets = {"The folders": folder_records(options.folders, options.records)}
    found = {name: results(records, options) for name, records in sets.items()}
    print_table(
        ("Records", "Reviewer", "Actions", "Beats shown", "S, Se / +P", "V, Se / +P"),
        (
            [f"{name}, {one['records']}" if stage == "before" else "", STAGES[stage]]
            + [one[key] for key in ("actions", "beats_shown", "s", "v")]
            for name, stages in found.items()
            for stage, one in stages.items()
        ),
    )
    *_, stages = found.values()
    print(json.dumps(stages.pop("budget") | stages))


if __name__ == "__main__":
    main()
