"""QRS detection with real electrode-motion noise throughout each record's first ten minutes."""

import json
from collections import Counter
from dataclasses import replace

from benchmarks.detecting import LEAD_CHOICES, Record, is_false_pause, pauses, percent, score
from harness.artefacts import add_noise
from overread.core.ranges import inside
from overread.core.spans import UNREADABLE_KINDS, SpanKind, merged_ranges
from overread.evaluation.agreement import Agreement
from training.records import record_names

SNRS_DB = (6, 0)
LENGTH_S = 600


def measure(records, leads, snr_db):
    """Return QRS accuracy, unreadable time and false findings under electrode-motion noise."""
    qrs, counts = Agreement(), Counter()
    for record in records:
        reference, clean_mv = record.reference, record.signal_mv[leads]
        clean_mv = clean_mv[:, : round(LENGTH_S * record.rate_hz)]
        labels = record.detect(add_noise(clean_mv, record.rate_hz, reference.samples, "em", snr_db))
        unreadable = merged_ranges(labels.spans, UNREADABLE_KINDS)
        kept = (reference.samples < labels.sample_count) & ~inside(reference.samples, unreadable)
        readable = replace(
            reference, samples=reference.samples[kept], symbols=reference.symbols[kept]
        )
        comparison = score(readable, labels)
        qrs += comparison.score.figures["qrs"]
        counts["unreadable"] += int((unreadable[:, 1] - unreadable[:, 0]).sum()) / record.rate_hz
        counts["false_vf"] += len(comparison.episodes[SpanKind.VF].false)
        for pause in pauses(labels):
            counts["false_pauses"] += is_false_pause(pause, reference.samples, record.rate_hz)
    return {
        "qrs": percent(qrs),
        "unreadable_percent": round(100 * counts["unreadable"] / LENGTH_S / len(records), 1),
        "false_pauses": counts["false_pauses"],
        "false_vf": counts["false_vf"],
    }


def main():
    records = [Record(db, name) for db in ("mitdb", "svdb") for name in record_names(db)]
    result = {"patients": len(records)}
    for snr_db in SNRS_DB:
        result[f"{snr_db}_db"] = {
            choice: measure(records, leads, snr_db) for choice, leads in LEAD_CHOICES.items()
        }
    print(json.dumps(result))


if __name__ == "__main__":
    main()
