"""The public records as the beat network learns from them: a signal, and what each beat may be."""

from functools import cache

import numpy as np
from scipy.signal import resample_poly

from overread.analysis.pipeline import detect
from overread.core.ranges import inside
from overread.core.recording import Recording
from overread.core.spans import SpanKind
from overread.evaluation.labelling import Labelling
from training.beats import doubts, statements
from training.bundles import trained_bundle
from training.labelled import (
    AF,
    ANY_BEAT,
    ANY_RHYTHM,
    BLOCKED_PAC,
    FLUTTER,
    NOT_AF,
    PLAIN,
    RATE_HZ,
    Labelled,
    allow,
)
from training.manifest import Source
from training.records import read_labels, read_recording, read_reference

SHORTEST_BLOCK = 1.3  # of the short intervals nearby; a shorter one can hold no blocked P wave
_BEAT_SETS = {
    **dict.fromkeys("NLRB", "N"),
    "/": "NF",  # a later stage finds paced beats; as N, they would lend the simulator their shape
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
_RHYTHM_SETS = {"(AFIB": AF, "(AFL": FLUTTER, "(NOISE": ANY_RHYTHM}


@cache
def load(source: Source) -> Labelled:
    """Return a labelled record at `RATE_HZ`, with the reference's beats or else detected ones."""
    recording = read_recording(source)
    reference = read_reference(source) if source.path.with_suffix(".atr").exists() else None
    if reference and len(reference.samples):
        samples, beats = reference.samples, beat_sets(reference)
    else:
        samples = detect(recording, models=trained_bundle()).beat_samples
        beats = np.full(len(samples), ANY_BEAT, np.uint8)
    rhythms = np.full(len(samples), NOT_AF, np.uint8)
    for rhythm, start, stop in reference.rhythms if reference else _whole_rhythm(source, recording):
        under = (start <= samples) & (samples < stop)
        rhythms[under] = _RHYTHM_SETS.get(rhythm, NOT_AF)
        if rhythm in _BEATS_IN_RHYTHM:
            beats[under & (beats == ANY_BEAT)] = allow(_BEATS_IN_RHYTHM[rhythm])
    _narrow_blocks(source, samples, beats, rhythms)
    kept = ~inside(samples, reference.ranges(SpanKind.VF)) if reference else slice(None)
    signal_mv = np.nan_to_num(recording.read_mv(0, recording.sample_count))
    rate_hz = round(recording.sampling_rate_hz)
    record = Labelled(
        signal_mv=resample_poly(signal_mv, RATE_HZ, rate_hz, 1, padtype="edge").astype(np.float32),
        rate_hz=RATE_HZ,
        samples=np.rint(samples[kept] * RATE_HZ / rate_hz).astype(np.int64),
        beats=beats[kept],
        rhythms=rhythms[kept],
    )
    if source.database == "svdb":
        doubts.widen_doubtful_labels(source.name, record)
    if len(record.samples) > 3:
        statements.narrow_labels(source, record)
    return record


def beat_sets(reference: Labelling) -> np.ndarray:
    """Return the bit mask of allowed classes for each reference beat."""
    table = np.full(256, ANY_BEAT, np.uint8)
    for symbol, classes in _BEAT_SETS.items():
        table[ord(symbol)] = allow(classes)
    return table[reference.symbols]


def _whole_rhythm(source: Source, recording: Recording) -> list[tuple[str, int, int]]:
    if source.database in statements.DATABASES:
        return [(statements.read(source).rhythm, 0, recording.sample_count)]
    is_free_of_af = source.database == "afpdb" and source.name.startswith("n")
    return [("(N" if is_free_of_af else "(NOISE", 0, recording.sample_count)]


def _narrow_blocks(
    source: Source, samples: np.ndarray, beats: np.ndarray, rhythms: np.ndarray
) -> None:
    """Say, in place, which intervals hold no blocked P wave. Only `mitdb` marks those that do."""
    is_open, rr = rhythms == NOT_AF, np.diff(samples, prepend=0)
    if source.database in ("mitdb", "nsrdb"):
        labels = read_labels(source.database, source.name)
        closing = np.searchsorted(samples, labels.sample[np.array(labels.symbol) == "x"])
        rhythms[is_open] = PLAIN
        rhythms[closing[closing < len(samples)]] = BLOCKED_PAC
    elif len(samples):
        is_short = (rr < SHORTEST_BLOCK * np.quantile(rr, 0.3)) & (rr < 1.3 * rr.mean())
        rhythms[is_open & (is_short | (np.roll(beats, 1) & allow("N") == 0))] = PLAIN
