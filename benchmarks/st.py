"""ST episodes against the European ST-T Database's marks in `qtdb`, and in healthy people.

Records whose names end in an even digit were tuned on. Episodes match in any lead and direction.
"""

import json
import re
from collections import Counter

import wfdb

import overread
from benchmarks.tables import print_table
from overread.review.findings.derivation import derive
from overread.review.findings.st_episodes import ST_KINDS, st_obstacle
from overread.review.labels import Labels
from overread.review.summary.qtc import held_qtc
from overread.review.thresholds import ADULT_THRESHOLDS
from training.manifest import sources

LEAST_PEAK_UV = 150
HALVES = {"scoring": 1, "tuning": 0}
_MARK = re.compile(r"(?P<kind>[(A]?)ST(?P<key>\d[+-])(?P<uv>\d*)")


def marked_episodes(source, sample_count):
    """Return the episodes as (start, stop), cut at the record's ends, and the large peaks."""
    annotations = wfdb.rdann(str(source.path), "atr")
    ranges, peaks, starts = [], [], {}
    for sample, note in zip(annotations.sample.tolist(), annotations.aux_note, strict=True):
        if not (mark := _MARK.match(note)):
            continue
        if mark["kind"] == "(":
            starts[mark["key"]] = sample
        elif mark["kind"] == "A":
            starts.setdefault(mark["key"], 0)
            peaks += [sample] * (int(mark["uv"]) >= LEAST_PEAK_UV)
        else:
            ranges.append((starts.pop(mark["key"], 0), sample))
    return ranges + [(start, sample_count) for start in starts.values()], peaks


def findings_of(source):
    return derive(Labels.of_scan(overread.scan(overread.read(source.path.with_suffix(".hea")))))


def count(parity):
    """Count ST episodes against the marks, and in healthy people, in odd or even records."""
    counts = Counter()
    for source in sources("qtdb"):
        is_marked = source.name.startswith("sele") and source.path.with_suffix(".atr").exists()
        if is_marked and int(source.name[-1]) % 2 == parity:
            findings = findings_of(source)
            ranges, peaks = marked_episodes(source, findings.labels.sample_count)
            ours = [(e.start_sample, e.stop_sample) for e in findings.episodes(*ST_KINDS)]
            counts.update(
                patients=1,
                peaks=len(peaks),
                peaks_found=sum(any(a <= peak < b for a, b in ours) for peak in peaks),
                episodes=len(ours),
                overlapping=sum(any(a < d and c < b for c, d in ranges) for a, b in ours),
            )
    for source in sources("nsrdb"):
        if int(source.name[-1]) % 2 == parity:
            findings = findings_of(source)
            counts.update(
                healthy=1,
                healthy_assessed=st_obstacle(findings) is None,
                healthy_episodes=len(findings.episodes(*ST_KINDS)),
                healthy_long_qtc=held_qtc(findings.measured, is_child=False).qtc_ms
                >= ADULT_THRESHOLDS.critical_qtc_ms,
            )
    return counts


def main():
    result = {half: count(parity) for half, parity in HALVES.items()}
    print_table(
        [
            *("Half", "Patients", f"Peaks of {LEAST_PEAK_UV} µV or more found"),
            *(
                "Our episodes that overlap a marked one",
                "Healthy people assessed",
                "Their episodes",
            ),
        ],
        (
            [
                half.capitalize(),
                c["patients"],
                f"{c['peaks_found']} of {c['peaks']}",
                f"{c['overlapping']} of {c['episodes']}",
                f"{c['healthy_assessed']} of {c['healthy']}",
                c["healthy_episodes"],
            ]
            for half, c in result.items()
        ),
    )
    print(json.dumps(result))


if __name__ == "__main__":
    main()
