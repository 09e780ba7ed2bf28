"""Ventricular flutter and fibrillation, by episode, on patients whom the detector never saw."""

import json
from collections import defaultdict
from dataclasses import replace

from benchmarks.detecting import LEAD_CHOICES, Record, percent, score
from overread.analysis.decode.parameters import DEFAULT_PARAMETERS
from overread.core.ranges import lengths, overlaps
from overread.core.spans import SpanKind, merged_ranges
from overread.evaluation.agreement import Agreement
from training.detector.records import record_names

SETS = {"cudb": record_names("cudb"), "vfdb": record_names("vfdb"), "mitdb": ["207"]}


def measure(record, leads):
    labels = record.detect(record.signal_mv[leads])
    every = score(record.reference, labels, whole_record=True).score.figures["vf_episodes"]
    # Reference episodes briefer than our definition allows need not be found.
    truth = record.reference.ranges(SpanKind.VF)
    truth = truth[lengths(truth) >= DEFAULT_PARAMETERS.qrs.shortest_vf_s * record.rate_hz]
    found = overlaps(truth, merged_ranges(labels.spans, {SpanKind.VF}))
    plain_noise = merged_ranges(
        [span for span in labels.spans if not span.detail], {SpanKind.NOISE}
    )
    return {
        "every_episode": every,
        "of_3_s": replace(every, reference=len(truth), found=int((found > 0).sum())),
        "time": Agreement(reference=int(lengths(truth).sum()), found=int(found.sum())),
        "time_called_plain_noise": Agreement(
            reference=int(lengths(truth).sum()), found=int(overlaps(truth, plain_noise).sum())
        ),
    }


def main():
    totals = defaultdict(lambda: defaultdict(Agreement))
    for database, names in SETS.items():
        for name in names:
            record = Record(database, name)
            for choice, leads in LEAD_CHOICES.items():
                for figure, agreement in measure(record, leads).items():
                    totals[f"{database}_{choice}"][figure] += agreement
                    totals[choice][figure] += agreement
    result = {
        title: {"episodes": [figures[key].reference for key in ("every_episode", "of_3_s")]}
        | {figure: percent(agreement) for figure, agreement in figures.items()}
        for title, figures in sorted(totals.items())
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main()
