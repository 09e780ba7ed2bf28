"""Turns real and simulated recordings into the network's inputs, kept on disk by kind."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from overread.analysis.evidence.beats.features import (
    extract_features,
    known_intervals_s,
    timing_inputs,
)
from overread.analysis.evidence.beats.rate_steps import rate_step_depths
from overread.analysis.evidence.beats.windows import read_beat_signal
from overread.analysis.pipeline import detect
from overread.core.matching import match_beats, match_window_samples
from overread.core.recording import Recording
from training.beats import augment, statements, timing
from training.beats.reshape import reshape_beats
from training.beats.sources import load
from training.bundles import trained_bundle
from training.labelled import AF, ANY_BEAT, ANY_RHYTHM, NOT_AF, Labelled, allow
from training.manifest import DETECTOR_FOLDS, FOLDS, Source, sources
from training.synthesis import timelines
from training.synthesis.donors import Donor, take_waves
from training.synthesis.events import Heart
from training.synthesis.render import render

FEWEST_BEATS = 5
UNLABELLED_GAP_S = 2.5  # where the reference has no beat for so long, ours may be true ones
SIMULATED_BEATS, STRIP_BEATS = 300, (10, 70)
SIMULATED_KINDS = {
    "simulated": 4000,
    "simulated_subtle": 1000,
    "simulated_strips": 1900,
}  # patients
REPLAYED_SHARE = 0.2
SINGLE_RHYTHM_SHARE = 0.2  # of the strips


class RealKind(NamedTuple):
    databases: tuple[str, ...]
    copies: int  # of each record
    beats: tuple[int, int]  # the fewest and the most in a copy
    one_lead_share: float = augment.ONE_LEAD_SHARE


REAL_KINDS = {
    "mitdb": RealKind(("mitdb",), 20, (250, 1200)),
    "svdb": RealKind(("svdb",), 16, (250, 1200)),
    "healthy": RealKind(("nsrdb", "cpsc2021"), 10, (250, 1000)),
    "rhythms": RealKind(("afpdb", "vfdb", "qtdb"), 2, (150, 500)),
    "cuts": RealKind(("mitdb", "svdb", "vfdb"), 32, STRIP_BEATS, 0.7),
    "handheld": RealKind(("cinc2017",), 1, (90, 91)),
    "resting": RealKind(("resting", "ludb", "ptbxl"), 1, (40, 41), 0.6),
}
KINDS = (*REAL_KINDS, *SIMULATED_KINDS)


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
    records = _real(REAL_KINDS[kind], rng) if kind in REAL_KINDS else _simulated(kind, rng)
    rows = [found for record in records if (found := _rows(*record))]
    rows = [rows[index] for index in rng.permutation(len(rows))]
    folder.mkdir(parents=True, exist_ok=True)
    for column, parts in zip(fields(Examples), zip(*rows, strict=True), strict=True):
        np.save(folder / f"{kind}.{column.name}.npy", np.concatenate(parts))


def _rows(record: Labelled, fold: int, detector_fold: int | None) -> tuple[np.ndarray, ...]:
    """Return the columns of `Examples` at the detector's beats, so that its errors are learnt."""
    recording = Recording.from_array(record.signal_mv, record.rate_hz)
    found = detect(recording, models=trained_bundle(None, detector_fold))
    samples, broken, count = found.beat_samples, found.is_after_gap, len(found.beat_samples)
    if count < FEWEST_BEATS:
        return ()
    features = extract_features(read_beat_signal(recording, samples), broken)
    depths = rate_step_depths(known_intervals_s(samples / record.rate_hz, broken))
    missing = [(0, 0), (0, 2 - len(record.signal_mv))]
    return (
        np.pad(features.by_lead.astype(np.float16), [*missing, (0, 0)]),
        np.pad(features.lead_weights.astype(np.float32), missing),
        timing_inputs(features, depths, found.beat_probability).astype(np.float16),
        *_labels_at(samples, record),
        np.full(count, fold, np.uint8),
        np.arange(count, 0, -1, dtype=np.int32),
    )


def _labels_at(samples: np.ndarray, record: Labelled) -> tuple[np.ndarray, np.ndarray]:
    """Return the allowed classes and rhythms of the beats that were found."""
    following = np.searchsorted(record.samples, samples)
    gaps_s = np.diff(record.samples, prepend=-np.inf, append=np.inf)[following] / record.rate_hz
    beats = np.where(gaps_s < UNLABELLED_GAP_S, allow("Q"), ANY_BEAT).astype(np.uint8)
    rhythms = np.append(record.rhythms, np.uint8(ANY_RHYTHM))[following]
    pairs = match_beats(record.samples, samples, match_window_samples(record.rate_hz))
    beats[pairs.test] = record.beats[pairs.reference]
    rhythms[pairs.test] = record.rhythms[pairs.reference]
    # So the network says what a beat would be if it were not in AF, which is decided later.
    beats[(rhythms & NOT_AF == 0) & (beats & allow("N") > 0)] |= allow("S")
    return beats, rhythms


def _real(kind: RealKind, rng: np.random.Generator) -> Iterator[tuple[Labelled, int, int | None]]:
    for source in (source for database in kind.databases for source in sources(database)):
        record = load(source)
        if len(record.samples) < FEWEST_BEATS or not _is_labelled(record):
            continue
        interest = _eventfulness(record)
        for _ in range(kind.copies * _worth(source, record)):
            varied = augment.excerpt(record, rng.integers(*kind.beats), rng, interest)
            varied = augment.choose_leads(varied, rng, kind.one_lead_share)
            if rng.random() < 0.4:
                varied = reshape_beats(varied, rng)
            varied = augment.change_speed(varied, rng)
            if source.database != "cinc2017" and rng.random() < 0.6:
                varied = augment.add_noise(varied, rng)
            yield varied, source.fold, source.detector_fold


def _is_labelled(record: Labelled) -> bool:
    return bool((record.beats != ANY_BEAT).any() or (record.rhythms != ANY_RHYTHM).any())


def _worth(source: Source, record: Labelled) -> int:
    """Return 3 for a record with what is scarce outside the beat-labelled Holters, or else 1."""
    if source.database in ("mitdb", "svdb", "nsrdb", "cinc2017"):
        return 1
    is_wide = source.database == "ptbxl" and statements.has_wide_qrs(source)
    is_scarce = (record.rhythms == AF) | np.isin(record.beats, (allow("S"), allow("V")))
    return 3 if is_wide or is_scarce.any() else 1


def _simulated(kind: str, rng: np.random.Generator) -> Iterator[tuple[Labelled, int, int]]:
    """Yield simulated records, each from one fold's patients so that it can be held out."""
    is_strip = kind == "simulated_strips"
    beat_count = SIMULATED_BEATS if kind == "simulated" else 120
    for fold in range(FOLDS):
        for _ in range(SIMULATED_KINDS[kind] // FOLDS):
            heart, draw, strip_count = Heart(rng, timing.af_intervals_s(fold)), rng.random(), 2
            if kind == "simulated_subtle":
                events = timelines.subtle_rhythms(heart, beat_count)
            elif draw < REPLAYED_SHARE:
                events = timelines.replay(
                    heart, *_real_timing(fold, rng).eventful_part(beat_count, rng)
                )
            elif is_strip and draw < REPLAYED_SHARE + SINGLE_RHYTHM_SHARE:
                events, strip_count = timelines.single_rhythm(heart, 70), 1
            else:
                events = timelines.mixed_rhythms(heart, beat_count)
            record = render(events, _donors(fold), rng)
            record = augment.choose_leads(record, rng, 0.65 if is_strip else augment.ONE_LEAD_SHARE)
            for _ in range(strip_count if is_strip else 1):
                length = rng.integers(*STRIP_BEATS) if is_strip else 3 * SIMULATED_BEATS // 2
                part = augment.excerpt(record, length, rng, _eventfulness(record))
                yield augment.add_noise(part, rng, least=0.003), fold, fold % DETECTOR_FOLDS


def _real_timing(fold: int, rng: np.random.Generator) -> timing.Timing:
    if rng.random() < 0.3:
        return (days := timing.whole_days(fold))[rng.integers(len(days))]
    stretches = timing.operations(fold)
    weights = np.sqrt([stretch.interest.sum() for stretch in stretches])
    return stretches[rng.choice(len(stretches), p=weights / weights.sum())]


def _eventfulness(record: Labelled) -> np.ndarray:
    """Return a sampling weight for each beat, greatest where a run starts or ends."""
    is_ectopic, in_af = record.beats & allow("N") == 0, record.rhythms == AF
    is_edge = np.abs(np.convolve(is_ectopic + 2 * in_af, [1, 1, 1, -1, -1, -1])[2:-3]) >= 3
    return 0.02 + 0.2 * is_ectopic + 0.1 * in_af + 2 * is_edge


@cache
def _donors(fold: int) -> list[Donor]:
    databases = ("mitdb", "svdb", "nsrdb", "qtdb", "ludb", "resting", "ptbxl")
    records = (load(s) for database in databases for s in sources(database) if s.fold == fold)
    rng = np.random.default_rng(fold)
    return [
        take_waves(augment.excerpt(r, 3000, rng)) for r in records if len(r.samples) >= FEWEST_BEATS
    ]
