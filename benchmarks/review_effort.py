"""How accurate the labels are after each of a simulated reviewer's actions."""

import argparse
import json
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import overread
from benchmarks.reviewer import Reviewer
from overread.evaluation.folder import find_records, score_scan
from overread.evaluation.labelling import Labelling
from overread.review.state import StudyState
from overread.store.scan_file import load_scan

BUDGET_ACTIONS = 12
MOST_ACTIONS = 60

Counts = NDArray[np.int64]  # (actions, S or V, found / reference / true / reported)


def counts_by_action(
    start: StudyState, steps: Iterator[StudyState], reference: Path, most: int
) -> Counts:
    rows, scored = [], None
    for state in chain([start], islice(steps, most)):
        labels = state.findings.labels
        if (key := (labels.beats.symbols, labels.spans)) != scored:
            edited = replace(
                state.scan,
                beats=labels.beats,
                spans=labels.spans,
                shapes=None,
                class_probabilities=None,
            )
            figures, scored = score_scan(edited, reference).score.figures, key
        rows.append(
            [(f.found, f.reference, f.true, f.reported) for f in (figures["s"], figures["v"])]
        )
    return np.array(rows + rows[-1:] * (most + 1 - len(rows)))


def percentages(counts: Counts) -> NDArray[np.float64]:
    """Se and +P in place of the four counts."""
    return (100 * counts[..., ::2] / np.maximum(counts[..., 1::2], 1)).round(1)


def plot(curves: dict[str, Counts], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    for column, (axes, name) in enumerate(zip(figure.subplots(1, 2), "SV", strict=True)):
        for (way, counts), colour in zip(curves.items(), ("#0072b2", "#888888"), strict=True):
            se, ppv = percentages(counts)[:, column].T
            axes.plot(se, color=colour, label=f"Se, {way}")
            axes.plot(ppv, color=colour, linestyle="--", label=f"+P, {way}")
        axes.axvline(BUDGET_ACTIONS, color="#cccccc", zorder=0)
        axes.set(title=f"{name} beats", xlabel="Actions a record, at most", ylabel="%")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="annotated WFDB records")
    parser.add_argument("--records", nargs="+", default=(), help="only these")
    parser.add_argument(
        "--scans", type=Path, help="review the scans that cross_validation saved here"
    )
    parser.add_argument("--most", type=int, default=MOST_ACTIONS, help="actions to follow a record")
    parser.add_argument("--no-drags", action="store_true", help="pick odd cards out one by one")
    parser.add_argument("--plot", type=Path, help="write accuracy against actions as a picture")
    options = parser.parse_args()

    queue, in_order, stops = [], [], []
    for record in (r for folder in options.folders for r in find_records(folder)):
        stored = options.scans and options.scans / record.header.parent.name / f"{record.name}.npz"
        if (options.records and record.name not in options.records) or (
            stored and not stored.exists()
        ):
            continue
        scan = load_scan(stored) if stored else overread.scan(overread.read(record.header))
        path = record.header.with_suffix(".atr")
        reference = Labelling.read(path, scan.sampling_rate_hz, scan.sample_count)
        if np.mean(reference.symbols == ord("/")) > 0.5:
            continue  # paced records are scored apart
        reviewer = Reviewer(scan, reference, drags=not options.no_drags)
        queue.append(counts_by_action(reviewer.state, reviewer.follow_queue(), path, options.most))
        stop = reviewer.actions_until_little_left
        stops.append(options.most if stop is None else stop)
        if options.plot:
            plain = Reviewer(scan, reference)
            in_order.append(
                counts_by_action(plain.state, plain.read_in_time_order(), path, options.most)
            )
    if not queue:
        parser.error("there is no record to review")

    def result(actions: list[int]) -> dict[str, object]:
        s, v = percentages(sum(c[n] for c, n in zip(queue, actions, strict=True))).tolist()
        return {"actions": round(float(np.mean(actions)), 1), "s": s, "v": v}

    if options.plot:
        plot({"queue": np.sum(queue, 0), "time order": np.sum(in_order, 0)}, options.plot)
    print(
        json.dumps(
            result([min(BUDGET_ACTIONS, options.most)] * len(queue))
            | {
                "records": len(queue),
                "before": result([0] * len(queue)),
                "until_little_left": result(stops),
                "at_most": result([options.most] * len(queue)),
            }
        )
    )


if __name__ == "__main__":
    main()
