"""Signal in, Scan out: arrays only, no database and no web."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from overread.analysis.methods import DEFAULT_METHOD, METHODS
from overread.core.errors import CannotScan
from overread.core.recording import Recording
from overread.core.scan import Progress, Scan, ignore_progress

if TYPE_CHECKING:
    from overread.analysis.models.bundle import Bundle

__all__ = ["scan"]

LOWEST_RATE_HZ = 50  # below this a QRS can fall between two samples
_LONGEST_IN_TURN_S = 30
_LONGEST_HELD_S = 120
_IN_TURN = "Its leads were not all recorded at the same time, so only these were scanned: {}."


def scan(
    recording: Recording,
    *,
    method: str = DEFAULT_METHOD,
    leads: Sequence[str] | None = None,
    beat_samples: ArrayLike | None = None,
    progress: Progress = ignore_progress,
    models: str | PathLike[str] | None = None,
) -> Scan:
    """Find and label a recording's beats and rhythms.

    `leads` limits the scan to those named. `beat_samples` gives the beats' positions, so that the
    method only labels them. `progress` is told the share that is done, from 0 to 1. `models` is a
    folder that training wrote, to use in place of the shipped models; only our own method takes it.
    """
    if method not in METHODS:
        raise CannotScan(f"There is no method {method!r}; choose from {', '.join(METHODS)}.")
    if not recording.sampling_rate_hz >= LOWEST_RATE_HZ:
        raise CannotScan(
            f"The sampling rate is {recording.sampling_rate_hz:g} Hz; "
            f"a scan needs at least {LOWEST_RATE_HZ} Hz."
        )
    if not recording.sample_count or not recording.leads:
        raise CannotScan("The recording has no samples.")
    if recording.duration_s <= _LONGEST_HELD_S:
        recording = _in_memory(recording)
    together = _leads_recorded_together(recording) if leads is None else recording.leads
    warnings = [_IN_TURN.format(", ".join(together))] * (together != recording.leads)
    if leads is not None or warnings:
        recording = recording.with_leads(together if leads is None else leads)
    positions = None if beat_samples is None else _checked_positions(beat_samples, recording)
    if models is None:
        result = METHODS[method].load()(recording, positions, progress)
    else:
        from overread.analysis import pipeline

        result = pipeline.scan(recording, positions, progress, models=load_models(models, method))
    progress(1.0)
    return replace(result, warnings=(*result.warnings, *warnings)) if warnings else result


def load_models(folder: str | PathLike[str], method: str) -> "Bundle":
    """Return the bundle in a folder, or raise `CannotScan` with why this method cannot use it."""
    from overread.analysis.models.bundle import Bundle

    if method != DEFAULT_METHOD:
        raise CannotScan(f"Only the method {DEFAULT_METHOD!r} takes other models, not {method!r}.")
    return Bundle.load(Path(folder))


def _in_memory(recording: Recording) -> Recording:
    """Return the recording with its signal read once, since a scan reads it dozens of times."""
    signal_mv = recording.read_mv(0, recording.sample_count)
    return replace(recording, source=lambda start, stop: signal_mv[:, start:stop].copy())


def _leads_recorded_together(recording: Recording) -> tuple[str, ...]:
    """Return all leads, but of a resting ECG recorded in turn only those beside its longest.

    Beats seen in different leads do not look alike, and would be called ventricular.
    """
    if recording.duration_s > _LONGEST_IN_TURN_S:
        return recording.leads
    is_present = np.isfinite(recording.read_mv(0, recording.sample_count))
    longest = is_present[is_present.sum(axis=1).argmax()]
    overlaps = (is_present & longest).sum(axis=1)
    is_together = (overlaps > longest.sum() / 2) | ~is_present.any(axis=1)
    return tuple(compress(recording.leads, is_together))


def _checked_positions(beat_samples: ArrayLike, recording: Recording) -> NDArray[np.int64]:
    positions = np.unique(np.asarray(beat_samples, dtype=np.int64))
    outside = positions[(positions < 0) | (positions >= recording.sample_count)]
    if len(outside):
        raise CannotScan(
            f"A beat was given at sample {outside[0]}, outside the recording's "
            f"{recording.sample_count} samples."
        )
    return positions
