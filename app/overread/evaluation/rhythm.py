"""The primary rhythm of whole records, against a labels.csv."""

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from overread.core.confusion import Confusion
from overread.core.errors import UnreadableFile
from overread.core.scan import Rhythm
from overread.evaluation.labelling import CLASS_SYMBOLS, Labelling

LABELS_FILE = "labels.csv"
# The 2017 PhysioNet/Computing in Cardiology Challenge's labels, which are coarser than ours.
CHALLENGE_CLASSES = ("N", "A", "O", "~")
CHALLENGE_NORMAL_BPM = (50, 100)
RHYTHM_CLASSES = tuple(rhythm.value for rhythm in Rhythm)

RhythmPair = tuple[str, str]  # the reference's class, and the one that was called


def read_labels(folder: Path) -> dict[str, str]:
    """Return each record's class from labels.csv's `rhythm` or `label`; empty if no file."""
    path = folder / LABELS_FILE
    if not path.exists():
        return {}
    try:
        with path.open(newline="", encoding="utf-8-sig") as file:
            reader = csv.DictReader(file)
            columns, rows = reader.fieldnames or [], list(reader)
    except (OSError, UnicodeError, csv.Error) as error:
        raise UnreadableFile(f"{path} cannot be read as CSV in UTF-8.") from error
    column = "rhythm" if "rhythm" in columns else "label"
    if "record" not in columns or column not in columns:
        raise UnreadableFile(f"{path} needs the columns record and rhythm.")
    known = RHYTHM_CLASSES if column == "rhythm" else CHALLENGE_CLASSES
    for row in rows:
        if row[column] not in known:
            raise UnreadableFile(
                f"{path} gives record {row['record']} the {column} {row[column]!r};"
                f" it must be one of {', '.join(known)}."
            )
    return {row["record"]: row[column] for row in rows}


def rhythm_pair(label: str, rhythm: Rhythm, test: Labelling, sampling_rate_hz: float) -> RhythmPair:
    """Return the label, and the rhythm that was found in the label's own set of classes."""
    if label not in CHALLENGE_CLASSES:
        return label, rhythm.value
    if rhythm == Rhythm.SINUS and _is_plain(test, sampling_rate_hz):
        return label, "N"
    return label, {Rhythm.FIBRILLATION: "A", Rhythm.UNREADABLE: "~"}.get(rhythm, "O")


def truth_table(pairs: Sequence[RhythmPair]) -> Confusion:
    """Return the confusion matrix of the classes that either side used."""
    used = {name for pair in pairs for name in pair}
    classes = [name for name in (*RHYTHM_CLASSES, *CHALLENGE_CLASSES) if name in used]
    return Confusion.from_pairs(classes, pairs)


def tallied(pairs: Sequence[RhythmPair]) -> list[RhythmPair]:
    """Return the pairs that Farrell et al. 2003 count: not paced, and not undetermined."""
    return [pair for pair in pairs if pair[0] != Rhythm.PACED and Rhythm.UNDETERMINED not in pair]


def _is_plain(test: Labelling, sampling_rate_hz: float) -> bool:
    """Return whether there is no ectopy and the rate is in the Challenge's normal range."""
    if len(test.samples) < 2 or not test.has_symbol(CLASS_SYMBOLS["N"] + "Q").all():
        return False
    slowest_bpm, fastest_bpm = CHALLENGE_NORMAL_BPM
    return slowest_bpm <= 60 * sampling_rate_hz / np.median(np.diff(test.samples)) <= fastest_bpm
