"""A scan on disk: NumPy arrays and one JSON text in a zip. A stored format: only add to it."""

import json
from dataclasses import asdict, astuple
from pathlib import Path
from typing import Any

import numpy as np

from overread.core.beats import Beats
from overread.core.errors import OverreadError
from overread.core.median_beat import Markers, MedianBeat
from overread.core.scan import Events, Rhythm, Scan, Series, Subject
from overread.core.spans import Span, SpanKind
from overread.core.stretches import Stretches
from overread.review.findings.episodes import EpisodeIndex
from overread.review.kinds import EpisodeKind
from overread.store.files import reading_stored, replacing

FORMAT_VERSION = 1
_CLASS_PROBABILITIES = "class_chances"  # the array's name since 0.1.0


def save_scan(scan: Scan, path: Path) -> None:
    about = {
        "format_version": FORMAT_VERSION,
        "method": scan.method,
        "version": scan.version,
        "sampling_rate_hz": scan.sampling_rate_hz,
        "sample_count": scan.sample_count,
        "leads": scan.leads,
        "assessed": sorted(scan.assessed),
        "spans": [astuple(span) for span in scan.spans],
        "underlying_rhythm": scan.underlying_rhythm,
        "model_versions": dict(scan.model_versions),
        "warnings": scan.warnings,
        "events": {name: list(events.columns) for name, events in scan.events.items()},
        "series": {name: {"unit": s.unit, "lead": s.lead} for name, s in scan.series.items()},
    }
    median = scan.median_beat
    if median:
        about["median_beat"] = {"beat_count": median.beat_count, "markers": asdict(median.markers)}
    if stretches := scan.stretches:
        scalars = ("leads", "length", "is_short_ecg", "has_st")
        about["stretches"] = {name: getattr(stretches, name) for name in scalars}
    text = json.dumps(about, default=lambda number: number.item())
    arrays: dict[str, Any] = {"about": np.frombuffer(text.encode(), np.uint8)}
    arrays |= scan.beats.columns()
    if scan.shapes is not None:
        arrays["shapes"] = scan.shapes
    if scan.class_probabilities is not None:
        arrays[_CLASS_PROBABILITIES] = scan.class_probabilities
    if median:
        arrays["median_beat_mv"] = median.signal_mv
    if stretches:
        arrays |= {f"stretches.{name}": column for name, column in stretches.columns().items()}
    for name, events in scan.events.items():
        arrays[f"events.{name}"] = events.samples
        arrays |= {f"events.{name}.{key}": column for key, column in events.columns.items()}
    for name, series in scan.series.items():
        arrays |= {f"series.{name}": series.samples, f"series.{name}.values": series.values}
    with replacing(path) as file:
        np.savez(file, **arrays)


def scan_version(path: Path) -> str:
    """Return the version of the method that made a scan, without reading its arrays."""
    with reading_stored(path), np.load(path, allow_pickle=False) as stored:
        return str(json.loads(stored["about"].tobytes())["version"])


def load_scan(path: Path) -> Scan:
    with reading_stored(path), np.load(path, allow_pickle=False) as stored:
        arrays = dict(stored)
        about = json.loads(arrays.pop("about").tobytes())
    if about["format_version"] > FORMAT_VERSION:
        raise OverreadError("This scan was stored by a newer Overread; upgrade this one.")
    shapes = arrays.pop("shapes", None)
    class_probabilities = arrays.pop(_CLASS_PROBABILITIES, None)
    median = None
    if described := about.get("median_beat"):
        median = MedianBeat(
            signal_mv=arrays.pop("median_beat_mv"),
            beat_count=described["beat_count"],
            markers=Markers(**described["markers"]),
        )
    stretches = None
    if described := about.get("stretches"):
        names = [name for name in arrays if name.startswith("stretches.")]
        columns = {name.removeprefix("stretches."): arrays.pop(name) for name in names}
        stretches = Stretches(**described | columns | {"leads": tuple(described["leads"])})
    events = {
        name: Events(
            arrays.pop(f"events.{name}"), {key: arrays.pop(f"events.{name}.{key}") for key in keys}
        )
        for name, keys in about.get("events", {}).items()
    }
    series = {
        name: Series(
            samples=arrays.pop(f"series.{name}"),
            values=arrays.pop(f"series.{name}.values"),
            **described,
        )
        for name, described in about.get("series", {}).items()
    }
    return Scan(
        method=about["method"],
        version=about["version"],
        sampling_rate_hz=about["sampling_rate_hz"],
        sample_count=about["sample_count"],
        leads=tuple(about["leads"]),
        beats=Beats(**arrays),
        assessed=frozenset(map(Subject, about["assessed"])),
        spans=tuple(Span(SpanKind(kind), *rest) for kind, *rest in about["spans"]),
        underlying_rhythm=Rhythm(about["underlying_rhythm"]),
        shapes=shapes,
        class_probabilities=class_probabilities,
        median_beat=median,
        stretches=stretches,
        events=events,
        series=series,
        model_versions=about["model_versions"],
        warnings=tuple(about["warnings"]),
    )


def save_episodes(index: EpisodeIndex, path: Path) -> None:
    """Store a signed report's episodes, which must outlast changes in their derivation."""
    tables: dict[str, Any] = {kind.value: table for kind, table in index.tables.items()}
    with replacing(path) as file:
        np.savez(file, **tables)


def load_episodes(path: Path, sampling_rate_hz: float) -> EpisodeIndex:
    with reading_stored(path), np.load(path, allow_pickle=False) as stored:
        return EpisodeIndex({EpisodeKind(kind): stored[kind] for kind in stored}, sampling_rate_hz)
