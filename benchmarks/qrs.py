"""QRS detection and real pauses, on patients whom the detector never saw."""

import json

from benchmarks.detecting import LEAD_CHOICES, Record, is_false_pause, pauses, percent, score
from overread.evaluation.agreement import Agreement
from training.manifest import CHECK_SET
from training.records import record_names

PACED = ("102", "104")


def measure(database, names):
    """Return QRS Se and +P, and counts of all and false pauses, for each choice of leads."""
    records = [Record(database, name) for name in names]
    result = {"patients": len(records)}
    for choice, leads in LEAD_CHOICES.items():
        qrs, found_pauses, false_pauses = Agreement(), 0, 0
        for name, record in zip(names, records, strict=True):
            labels = record.detect(record.signal_mv[leads])
            figure = score(record.reference, labels).score.figures["qrs"]
            print(database, name, choice, *percent(figure))
            qrs += figure
            for pause in pauses(labels):
                found_pauses += 1
                false_pauses += is_false_pause(pause, record.reference.samples, record.rate_hz)
        result[choice] = {"qrs": percent(qrs), "pauses": found_pauses, "false": false_pauses}
    return result


def main():
    sets = {
        "mitdb": ("mitdb", [name for name in record_names("mitdb") if name not in PACED]),
        "mitdb_paced": ("mitdb", PACED),
        "svdb": ("svdb", record_names("svdb")),
        "svdb_check_set": ("svdb", CHECK_SET),
    }
    print(json.dumps({title: measure(*records) for title, records in sets.items()}))


if __name__ == "__main__":
    main()
