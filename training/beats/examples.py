"""Turns real and simulated recordings into the network's inputs, kept on disk by kind."""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path

import numpy as np

from overread.analysis.evidence.beats.features import (
    extract_features,
    known_intervals_s,
    timing_inputs,
)
from overread.analysis.evidence.beats.rate_steps import rate_step_depths
from overread.analysis.evidence.beats.windows import read_beat_signal
from overread.core.ranges import inside
from overread.core.recording import Recording
from overread.core.spans import SpanKind
from training.beats import augment
from training.beats.sources import load, read_reference, strip_labels
from training.labelled import AF, Labelled, allow
from training.manifest import FOLDS, sources
from training.synthesis.donors import Donor, take_waves
from training.synthesis.events import Heart
from training.synthesis.render import render

FEWEST_BEATS = 6
SIMULATED_BEATS = 360
SIMULATED_KINDS = {"simulated": 3200, "simulated_strips": 900}  # patients
# For each kind of real example: its databases, the copies made of a record, and a copy's beats.
REAL_KINDS = {
    "mitdb": (("mitdb",), 8, 4500),
    "svdb": (("svdb",), 8, 4500),
    "healthy": (("nsrdb", "qtdb", "cpsc2021"), 4, 1000),
    "rhythms": (("afpdb", "vfdb"), 1, 4000),
    "handheld": (("cinc2017",), 1, 200),
    "resting": (("resting", "ludb"), 4, 200),
}
KINDS = (*REAL_KINDS, "cuts", "fibrillation", *SIMULATED_KINDS)
PLAIN_COPIES = 6  # in any further ones, the ectopic beats are reshaped
CUTS_A_RECORD = 50
AF_COPIES, AF_BEATS = 10, 500


@dataclass(frozen=True, eq=False)
class Examples:
    """Recordings end to end, a row a beat. A lone lead is paired with one of no weight."""

    by_lead: np.ndarray
    lead_weights: np.ndarray
    timing: np.ndarray
    beats: np.ndarray
    rhythms: np.ndarray
    folds: np.ndarray
    beats_left: np.ndarray  # in its recording, itself included

    @classmethod
    def load(cls, folder: Path, kind: str) -> "Examples":
        paths = (folder / f"{kind}.{column.name}.npy" for column in fields(cls))
        return cls(*(np.asarray(np.load(path, mmap_mode="r")) for path in paths))


def write_examples(folder: Path, kind: str) -> None:
    """Write one kind's examples to `folder`, as a .npy file for each column of `Examples`."""
    rng = np.random.default_rng(zlib.crc32(kind.encode()))
    if kind in REAL_KINDS:
        records = _real(kind, rng)
    elif kind in SIMULATED_KINDS:
        records = _simulated(kind, rng)
    else:
        records = _cuts(rng) if kind == "cuts" else _fibrillation(rng)
    rows = [_rows(record, fold) for record, fold in records if len(record.samples) >= FEWEST_BEATS]
    folder.mkdir(parents=True, exist_ok=True)
    for column, parts in zip(fields(Examples), zip(*rows, strict=True), strict=True):
        np.save(folder / f"{kind}.{column.name}.npy", np.concatenate(parts))


def _rows(record: Labelled, fold: int) -> tuple[np.ndarray, ...]:
    count = len(record.samples)
    broken = np.arange(count) == 0
    recording = Recording.from_array(record.signal_mv, record.rate_hz)
    features = extract_features(read_beat_signal(recording, record.samples), broken)
    depths = rate_step_depths(known_intervals_s(record.samples / record.rate_hz, broken))
    missing = [(0, 0), (0, 2 - len(record.signal_mv))]
    return (
        np.pad(features.by_lead.astype(np.float16), [*missing, (0, 0)]),
        np.pad(features.lead_weights.astype(np.float32), missing),
        timing_inputs(features, depths).astype(np.float16),
        record.beats,
        record.rhythms,
        np.full(count, fold, np.uint8),
        np.arange(count, 0, -1, dtype=np.int32),
    )


def _real(kind: str, rng: np.random.Generator) -> Iterator[tuple[Labelled, int]]:
    databases, copies, beat_count = REAL_KINDS[kind]
    for source in (source for database in databases for source in sources(database)):
        if kind == "handheld" and strip_labels(source.database)[source.name]["label"] == "~":
            continue
        record, fold = load(source), source.fold
        for copy in range(copies if len(record.samples) >= FEWEST_BEATS else 0):
            varied = augment.excerpt(record, beat_count, rng)
            if copy >= PLAIN_COPIES:
                varied = augment.reshape_ectopy(varied, rng)
            if copy or len(varied.signal_mv) > 2:
                varied = augment.change_speed(augment.choose_leads(varied, rng), rng)
            if copy % 3:
                varied = augment.add_noise(varied, rng)
            if kind in ("mitdb", "svdb", "healthy") and copy in (1, 3):
                varied = augment.with_detected_beats(varied)
            yield varied, fold


def _cuts(rng: np.random.Generator) -> Iterator[tuple[Labelled, int]]:
    """Yield strips cut from Holter records, whose beats have little to be compared with."""
    for source in (*sources("mitdb"), *sources("svdb")):
        record = load(source)
        for _ in range(CUTS_A_RECORD):
            cut = augment.excerpt(record, rng.integers(12, 60), rng, _eventfulness(record))
            cut = augment.change_speed(augment.choose_leads(cut, rng, one_lead_share=0.7), rng)
            yield augment.add_noise(cut, rng) if rng.random() < 0.5 else cut, source.fold


def _fibrillation(rng: np.random.Generator) -> Iterator[tuple[Labelled, int]]:
    """Yield several excerpts of each patient's real AF, which is scarce."""
    for source in (s for database in ("afpdb", "vfdb", "mitdb", "svdb") for s in sources(database)):
        record = load(source)
        in_af = record.rhythms == AF
        for _ in range(AF_COPIES if in_af.sum() > 30 else 0):
            cut = augment.excerpt(record, AF_BEATS, rng, interest=in_af)
            cut = augment.change_speed(augment.choose_leads(cut, rng, one_lead_share=0.5), rng)
            yield augment.add_noise(cut, rng), source.fold


def _simulated(kind: str, rng: np.random.Generator) -> Iterator[tuple[Labelled, int]]:
    """Yield synthetic records, each from one fold's patients so that it can be held out."""
    for fold in range(FOLDS):
        donors, days = _donors(fold), list(_days(fold))
        af_intervals_s = np.concatenate(
            [*_af_intervals_s(fold), *(d[0][d[2]][:20_000] for d in days)]
        )
        for _ in range(SIMULATED_KINDS[kind] // FOLDS):
            heart = Heart(rng, af_intervals_s)
            if rng.random() < 0.15:
                events = heart.replay(*_eventful_stretch(days[rng.integers(len(days))], rng))
            elif kind == "simulated_strips" and rng.random() < 0.12:
                events = heart.single_rhythm(80)
            else:
                events = heart.mixed_rhythms(SIMULATED_BEATS if kind == "simulated" else 150)
            one_lead_share = augment.ONE_LEAD_SHARE if kind == "simulated" else 0.6
            record = augment.choose_leads(render(events, donors, rng), rng, one_lead_share)
            record = augment.add_noise(record, rng, least=0.004)
            if kind == "simulated":
                yield record, fold
            else:
                interest = _eventfulness(record)
                for _ in range(4):
                    yield augment.excerpt(record, rng.integers(8, 60), rng, interest), fold


def _eventfulness(record: Labelled) -> np.ndarray:
    """Return a sampling weight for each beat, greatest where a run starts or ends."""
    is_ectopic = record.beats & allow("N") == 0
    is_edge = np.abs(np.convolve(is_ectopic, [1, 1, 1, -1, -1, -1], "same")) == 3
    return 0.01 + 0.2 * is_ectopic + 8 * is_edge


@cache
def _donors(fold: int) -> list[Donor]:
    databases = ("mitdb", "svdb", "nsrdb", "qtdb", "ludb", "resting")
    chosen = (
        source for database in databases for source in sources(database) if source.fold == fold
    )
    # A paced record's usual beat has no P wave to lend.
    records = (load(source) for source in chosen if source.name not in ("102", "104"))
    rng = np.random.default_rng(fold)
    return [
        take_waves(augment.excerpt(r, 3000, rng)) for r in records if len(r.samples) >= FEWEST_BEATS
    ]


Day = tuple[np.ndarray, np.ndarray, np.ndarray]  # intervals, symbols, and which beats are in AF


def _days(fold: int) -> Iterable[Day]:
    for source in sources("ltafdb"):
        if source.fold == fold:
            reference = read_reference(source)
            in_af = inside(reference.samples, reference.ranges(SpanKind.AF))
            yield (np.diff(reference.samples) / 128).clip(0.25, 3), reference.symbols[1:], in_af[1:]


def _af_intervals_s(fold: int) -> Iterable[np.ndarray]:
    for source in sources("afdb"):
        if source.fold == fold:
            samples = read_reference(source, ".qrs").samples
            in_af = inside(samples, read_reference(source).ranges(SpanKind.AF))
            yield (np.diff(samples) / 250).clip(0.25, 2.5)[in_af[1:]][:10_000]


def _eventful_stretch(day: Day, rng: np.random.Generator) -> tuple[np.ndarray, str, np.ndarray]:
    rr_s, symbols, in_af = day
    interest = (symbols != ord("N")) + 20 * np.diff(in_af, prepend=False) + 0.02
    first = max(rng.choice(len(rr_s), p=interest / interest.sum()) - SIMULATED_BEATS // 2, 0)
    kept = slice(first, first + SIMULATED_BEATS)
    return rr_s[kept], symbols[kept].tobytes().decode(), in_af[kept]
