"""`overread info`: what a file holds."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from overread.cli.file_options import LeadsOption, RateOption, UnitOption, open_recording
from overread.cli.progress import progress_bar

if TYPE_CHECKING:
    from overread.core.recording import Recording

WINDOW_SAMPLES = 1 << 20


def info(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="An ECG file, or a WFDB record's .hea.")
    ],
    fs: RateOption = None,
    unit: UnitOption = None,
    leads: LeadsOption = None,
) -> None:
    """Print a recording's format, rate, leads, length, start and range, as JSON."""
    recording = open_recording(file, fs, unit, leads)
    description = {
        "format": recording.format,
        "fs": recording.sampling_rate_hz,
        "leads": recording.leads,
        "seconds": round(recording.duration_s, 3),
        "start": _start(recording),
        "range_mv": _first_lead_range_mv(recording),
        "warnings": recording.warnings,
    }
    typer.echo(json.dumps(description, indent=2))


def _start(recording: "Recording") -> str | None:
    known = [part.isoformat() for part in (recording.start_date, recording.start_time) if part]
    return "T".join(known) or None


def _first_lead_range_mv(recording: "Recording") -> list[float] | None:
    import numpy as np

    lowest = highest = np.nan
    with progress_bar("Reading") as progress:
        for start in range(0, recording.sample_count, WINDOW_SAMPLES):
            stop = min(start + WINDOW_SAMPLES, recording.sample_count)
            lead_mv = recording.read_mv(start, stop)[0]
            lowest = np.fmin.reduce(lead_mv, initial=lowest)
            highest = np.fmax.reduce(lead_mv, initial=highest)
            progress(stop / recording.sample_count)
    return None if np.isnan(lowest) else [float(f"{value:.6g}") for value in (lowest, highest)]
