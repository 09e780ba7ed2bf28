"""Ventricular flutter and fibrillation, and VT called VF, on patients unseen by the detector."""

import json
from collections import defaultdict
from dataclasses import replace

from benchmarks.detecting import LEAD_CHOICES, Record, percent, score
from benchmarks.tables import print_table
from overread.analysis.decode.parameters import DEFAULT_PARAMETERS
from overread.core.ranges import lengths, merge_ranges, overlaps, without
from overread.core.spans import SpanKind, merged_ranges
from overread.evaluation.agreement import Agreement
from training.records import record_names

SETS = {"cudb": record_names("cudb"), "vfdb": record_names("vfdb"), "mitdb": ["207"]}


def measure(record, leads):
    """Return one record's agreements for VF episodes, and for the time in VF and VT."""
    labels = record.detect(record.signal_mv[leads])
    every = score(record.reference, labels, whole_record=True).score.figures["vf_episodes"]
    # Reference episodes briefer than our definition allows need not be found.
    truth = record.reference.ranges(SpanKind.VF)
    truth = truth[lengths(truth) >= DEFAULT_PARAMETERS.qrs.shortest_vf_s * record.rate_hz]
    found = overlaps(truth, merged_ranges(labels.spans, {SpanKind.VF}))
    plain_noise = merged_ranges(
        [span for span in labels.spans if not span.detail], {SpanKind.NOISE}
    )
    vt = merge_ranges(
        stretch[1:] for stretch in record.reference.rhythms if stretch.rhythm == "(VT"
    )
    vt = without(vt, record.reference.ranges(SpanKind.VF))

    def seconds(ranges, *kinds):
        shared = overlaps(ranges, merged_ranges(labels.spans, kinds)).sum()
        return Agreement(
            reference=lengths(ranges).sum() / record.rate_hz, found=shared / record.rate_hz
        )

    return {
        "every_episode": every,
        "of_3_s": replace(every, reference=len(truth), found=int((found > 0).sum())),
        "time": seconds(truth, SpanKind.VF),
        "time_called_vt_span": seconds(truth, SpanKind.VT),
        "vt_called_vf": seconds(vt, SpanKind.VF),
        "vt_called_vt_span": seconds(vt, SpanKind.VT),
        "time_called_plain_noise": Agreement(
            reference=int(lengths(truth).sum()), found=int(overlaps(truth, plain_noise).sum())
        ),
    }


def print_tables(totals):
    everyone = sum(map(len, SETS.values()))
    rows = (
        ("`cudb`, one lead", len(SETS["cudb"]), "cudb_all_leads"),
        ("`vfdb`", len(SETS["vfdb"]), "vfdb_all_leads"),
        ("MIT-BIH 207", len(SETS["mitdb"]), "mitdb_all_leads"),
        ("All", everyone, "all_leads"),
        ("All, one lead", everyone, "first_lead"),
    )

    def found(agreement):
        return f"{100 * agreement.sensitivity:.1f}"

    def episodes(key):
        long, every = totals[key]["of_3_s"], totals[key]["every_episode"]
        true = f"{100 * long.positive_predictivity:.1f}"
        return long.reference, (found(long), true), every.reference, found(every)

    def time(name, as_vf, as_vt):
        vf, vt = (totals["all_leads"][figure] for figure in (as_vf, as_vt))
        return name, round(vf.reference), found(vf), found(vt)

    print_table(
        ("Data", "Patients", "VF episodes of 3 s or more", "Se / +P", "All episodes", "Se"),
        ((name, patients, *episodes(key)) for name, patients, key in rows),
    )
    print_table(
        ("Annotated as", "Seconds", "Called VF, %", "Called a span of VT, %"),
        (
            time("VF", "time", "time_called_vt_span"),
            time("VT", "vt_called_vf", "vt_called_vt_span"),
        ),
    )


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
    print_tables(totals)
    print(json.dumps(result))


if __name__ == "__main__":
    main()
