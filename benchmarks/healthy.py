"""What is found in two daytime hours of 13 healthy people, where there is nothing to find."""

import json
from collections import Counter

from benchmarks.detecting import LEAD_CHOICES, Record, pauses, percent, score
from overread.core.spans import UNREADABLE_KINDS, SpanKind
from overread.evaluation.agreement import Agreement
from training.detector.records import record_names


def main():
    records = [Record("nsrdb", name) for name in record_names("nsrdb")]
    result = {"patients": len(records)}
    for choice, leads in LEAD_CHOICES.items():
        qrs, counts = Agreement(), Counter()
        for record in records:
            labels = record.detect(record.signal_mv[leads])
            qrs += score(record.reference, labels).score.figures["qrs"]
            counts["pauses"] += len(pauses(labels))
            counts["vf"] += sum(span.kind is SpanKind.VF for span in labels.spans)
            counts["doubts"] += sum(bool(span.detail) for span in labels.spans)
            lost = [
                s.stop_sample - s.start_sample for s in labels.spans if s.kind in UNREADABLE_KINDS
            ]
            counts["unreadable_s"] += round(sum(lost) / record.rate_hz)
        result[choice] = {"qrs": percent(qrs), **counts}
    print(json.dumps(result))


if __name__ == "__main__":
    main()
