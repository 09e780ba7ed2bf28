"""The signals and labels of the public records."""

import csv
from functools import cache

import numpy as np
import wfdb

from overread.analysis.pipeline import detect
from overread.core.ranges import inside
from overread.core.recording import Recording
from overread.core.spans import SpanKind
from overread.evaluation.labelling import Labelling
from training.beats.doubts import widen_doubtful_labels
from training.bundles import trained_bundle
from training.labelled import AF, ANY_BEAT, ANY_RHYTHM, FLUTTER, OTHER, Labelled, allow
from training.manifest import DATA_DIR, Source

_BEAT_SETS = {
    **dict.fromkeys("NLRB/", "N"),
    **dict.fromkeys("AaS", "S"),
    **dict.fromkeys("VrE", "V"),
    "J": "Sj",
    "j": "j",
    "n": "je",
    "e": "e",
    "F": "F",
    "f": "NF",
}
# What a rhythm label says of the beats under it, where these have no labels of their own.
_BEATS_IN_RHYTHM = {
    **dict.fromkeys(("(AFIB", "(AFL"), "NVFQ"),
    **dict.fromkeys(("(VT", "(VER"), "V"),
    "(SVTA": "NS",
    "(NOD": "NSj",
}
_STRIP_RHYTHMS = {"A": "(AFIB", "fibrillation": "(AFIB", "flutter": "(AFL"}
_RHYTHM_SETS = {"(AFIB": AF, "(AFL": FLUTTER, "(NOISE": ANY_RHYTHM}


@cache
def strip_labels(database: str) -> dict[str, dict[str, str]]:
    """Return the rows of a database's label table, by record name."""
    table = "ludb.csv" if database == "ludb" else "labels.csv"
    with (DATA_DIR / database / table).open() as file:
        return {next(iter(row.values())): row for row in csv.DictReader(file)}


def read_recording(source: Source) -> Recording:
    record = wfdb.rdrecord(str(source.path), return_res=32)
    names = record.sig_name if len(set(record.sig_name)) == record.n_sig else None
    return Recording.from_array(record.p_signal.T, record.fs, names)


def read_reference(source: Source, extension: str = ".atr") -> Labelling:
    header = wfdb.rdheader(str(source.path))
    return Labelling.read(source.path.with_suffix(extension), header.fs, header.sig_len or 0)


def load(source: Source) -> Labelled:
    """Return a labelled record, with the reference's beats or else with detected ones."""
    recording = read_recording(source)
    has_reference = source.path.with_suffix(".atr").exists()
    reference = read_reference(source) if has_reference else None
    if reference and len(reference.samples):
        samples, beats = reference.samples, beat_sets(reference)
    else:
        samples = detect(recording, models=trained_bundle()).beat_samples
        beats = np.full(len(samples), ANY_BEAT, np.uint8)
    rhythms = np.full(len(samples), OTHER, np.uint8)
    for rhythm, start, stop in reference.rhythms if reference else _whole_rhythm(source, recording):
        under = (start <= samples) & (samples < stop)
        rhythms[under] = _RHYTHM_SETS.get(rhythm, OTHER)
        if rhythm in _BEATS_IN_RHYTHM:
            beats[under & (beats == ANY_BEAT)] = allow(_BEATS_IN_RHYTHM[rhythm])
    if _has_no_ectopy(source):
        beats[:] = allow("NQ")
    kept = ~inside(samples, reference.ranges(SpanKind.VF)) if reference else slice(None)
    record = Labelled(
        signal_mv=np.nan_to_num(recording.read_mv(0, recording.sample_count)),
        rate_hz=recording.sampling_rate_hz,
        samples=samples[kept],
        beats=beats[kept],
        rhythms=rhythms[kept],
    )
    if source.database == "svdb":
        widen_doubtful_labels(source.name, record)
    return record


def beat_sets(reference: Labelling) -> np.ndarray:
    """Return the bit mask of allowed classes for each reference beat."""
    table = np.full(256, ANY_BEAT, np.uint8)
    for symbol, classes in _BEAT_SETS.items():
        table[ord(symbol)] = allow(classes)
    return table[reference.symbols]


def strip_rhythm(source: Source) -> str:
    """Return WFDB's name for the rhythm of a record that has one label."""
    row = strip_labels(source.database)[source.name]
    if source.database == "ludb":
        label = next((word for word in _STRIP_RHYTHMS if f" {word}" in row["Rhythms"]), "")
    else:
        label = row.get("label") or row["rhythm"]
    return _STRIP_RHYTHMS.get(label, "(N")


def _whole_rhythm(source: Source, recording: Recording) -> list[tuple[str, int, int]]:
    if source.database in ("cinc2017", "resting", "ludb"):
        return [(strip_rhythm(source), 0, recording.sample_count)]
    is_free_of_af = source.database == "afpdb" and source.name.startswith("n")
    return [("(N" if is_free_of_af else "(NOISE", 0, recording.sample_count)]


def _has_no_ectopy(source: Source) -> bool:
    if source.database not in ("cinc2017", "resting", "ludb"):
        return False
    row = strip_labels(source.database)[source.name]
    if source.database == "ludb":
        return not row["Extrasystolies"] and not row["Cardiac pacing"]
    if source.database == "resting":
        return row["rhythm"] == "sinus" and row["pac"] == row["pvc"] == "0"
    return row["label"] == "N"
