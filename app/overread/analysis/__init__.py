"""Signal in, Scan out: arrays only, no database and no web."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from overread.analysis.methods import DEFAULT_METHOD, METHODS
from overread.core.errors import CannotScan
from overread.core.recording import Recording
from overread.core.scan import Progress, Scan, ignore_progress

__all__ = ["scan"]

LOWEST_RATE_HZ = 50  # below this a QRS can fall between two samples


def scan(
    recording: Recording,
    *,
    method: str = DEFAULT_METHOD,
    leads: Sequence[str] | None = None,
    beat_samples: ArrayLike | None = None,
    progress: Progress = ignore_progress,
) -> Scan:
    """Find and label a recording's beats and rhythms.

    `leads` limits the scan to those named. `beat_samples` gives the beats' positions, so that the
    method only labels them. `progress` is told the share that is done, from 0 to 1.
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
    if leads is not None:
        recording = recording.with_leads(leads)
    positions = None if beat_samples is None else _checked_positions(beat_samples, recording)
    result = METHODS[method].load()(recording, positions, progress)
    progress(1.0)
    return result


def _checked_positions(beat_samples: ArrayLike, recording: Recording) -> NDArray[np.int64]:
    positions = np.unique(np.asarray(beat_samples, dtype=np.int64))
    outside = positions[(positions < 0) | (positions >= recording.sample_count)]
    if len(outside):
        raise CannotScan(
            f"A beat was given at sample {outside[0]}, outside the recording's "
            f"{recording.sample_count} samples."
        )
    return positions
