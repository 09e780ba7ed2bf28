"""From a file's channels to a Recording: choose the leads, settle the rate and unit, check."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from overread.core.errors import MissingInformation, UnreadableFile
from overread.core.recording import EventMark, Recording, WindowSource
from overread.formats import limits
from overread.formats.contents import Contents
from overread.formats.lead_choice import named_leads, recognised_leads
from overread.formats.leads import distinct_names
from overread.formats.units import millivolts_per

PREVIEW_SAMPLES = 2500
MOST_PREVIEWS = 64
READ_AT_ONCE_S = 120  # one read of a strip costs less than five of its windows
PLAUSIBLE_SWING_MV = (0.01, 100.0)
LARGEST_VALUE_MV = 1e9  # beyond it a value is damage, and would overflow any filter
SECONDS_PER_DAY = 86_400


def assemble(
    contents: Contents, *, fs: float | None, unit: str | None, leads: Sequence[str] | None
) -> Recording:
    """Return the recording, or raise MissingInformation if rate, unit or leads are unknown."""
    if not any(channel.sample_count for channel in contents.channels):
        raise UnreadableFile("It holds no samples.")
    if unit is not None and millivolts_per(unit) is None:
        raise UnreadableFile(f"{unit!r} is not a unit of voltage; use V, mV, uV or nV.")
    names = distinct_names([channel.name for channel in contents.channels])
    choice = named_leads(names, leads) if leads else recognised_leads(contents, names, fs)
    rows, warnings = choice.rows, list(choice.warnings)
    channels = [contents.channels[row] for row in rows]
    limits.require_at_most(len(rows), limits.MAX_LEADS, "ECG leads")
    _require_rate_unit_and_leads(contents, names, rows, fs, unit)

    file_rate_hz = max(channel.rate_hz or 0.0 for channel in channels)
    rate_hz = file_rate_hz if fs is None else float(fs)
    _check_rate(rate_hz)
    # Slower leads are interpolated to the fastest one's rate.
    steps = [c.rate_hz / file_rate_hz if c.rate_hz else 1.0 for c in channels]
    sample_count = max(round(c.sample_count / s) for c, s in zip(channels, steps, strict=True))
    if not sample_count:
        raise UnreadableFile("Its ECG leads hold no samples.")
    limits.require_at_most(sample_count / rate_hz / SECONDS_PER_DAY, limits.MAX_DAYS, "days")
    limits.require_at_most(sample_count * len(rows), limits.MAX_SAMPLES, "samples")

    def position(seconds: float) -> int:
        return min(round(seconds * (file_rate_hz or 1)), sample_count - 1)

    def is_inside(seconds: float) -> bool:
        return 0 <= seconds * (file_rate_hz or 1) <= sample_count

    gains = [millivolts_per(unit or channel.unit) or 1.0 for channel in channels]
    warnings += [
        *contents.rate_warnings,
        *contents.warnings,
        *(channel.warning for channel in channels),
    ]
    if file_rate_hz and not math.isclose(rate_hz, file_rate_hz, rel_tol=1e-4):
        warnings.append(f"It was read at {rate_hz:g} Hz as asked; the file gives {file_rate_hz:g}.")
    if unit and millivolts_per(channels[0].unit) not in (None, gains[0]):
        warnings.append(f"It was read in {unit} as asked; the file gives {channels[0].unit}.")
    marks = sorted(mark for mark in contents.marks if is_inside(mark[0]))
    if outside := len(contents.marks) - len(marks):
        warnings.append(f"{outside:,} of its marks lie outside the signal, and were left out.")
    if len(marks) >= limits.MAX_MARKS:
        warnings.append(f"Only its first {limits.MAX_MARKS:,} marks were kept.")
    recording = Recording(
        format=contents.format,
        sampling_rate_hz=rate_hz,
        leads=tuple(names[row] for row in rows),
        sample_count=sample_count,
        source=_millivolt_source(contents, rows, steps, gains),
        start_date=contents.start_date,
        start_time=contents.start_time,
        patient=contents.patient,
        marks=tuple(EventMark(position(s), t) for s, t in marks[: limits.MAX_MARKS]),
        pacing_samples=tuple(sorted({position(s) for s in contents.pacing_s if is_inside(s)})),
    )
    unit_warning = _unit_warning(recording)
    return replace(
        recording,
        is_calibrated=not unit_warning and all(channel.is_calibrated for channel in channels),
        warnings=tuple(dict.fromkeys(filter(None, [*warnings, unit_warning]))),
    )


def _require_rate_unit_and_leads(
    contents: Contents, names: list[str], rows: list[int], fs: float | None, unit: str | None
) -> None:
    candidates = [contents.channels[row] for row in rows] or contents.channels
    known_units = [millivolts_per(channel.unit) is not None for channel in candidates]
    problems: dict[Literal["fs", "unit", "leads"], str] = {}
    if not rows:
        problems["leads"] = f"No channel is recognised as ECG among {', '.join(names)}."
    if fs is None and any(channel.rate_hz is None for channel in candidates):
        problems["fs"] = " ".join(["It does not give its sampling rate.", *contents.rate_warnings])
    if unit is None and not (all(known_units) if rows else any(known_units)):
        stated = candidates[known_units.index(False)].unit
        problems["unit"] = (
            f"Its unit, {stated!r}, is not a voltage." if stated else "It does not give its unit."
        )
    if problems:
        shown = () if rows else range(min(len(names), MOST_PREVIEWS))
        raise MissingInformation(
            " ".join(problems.values()),
            needs=tuple(problems),
            channels=tuple(names),
            preview=_preview(contents, rows[0] if rows else 0),
            previews=tuple(_preview(contents, row) for row in shown),
        )


def _preview(contents: Contents, row: int) -> tuple[float, ...]:
    count = min(PREVIEW_SAMPLES, contents.channels[row].sample_count)
    opening = contents.source([row], 0, count)[0] if count else np.empty(0)
    return tuple(float(f"{value:.6g}") for value in opening[np.isfinite(opening)])


def _check_rate(rate_hz: float) -> None:
    if not limits.MIN_RATE_HZ <= rate_hz <= limits.MAX_RATE_HZ:
        raise MissingInformation(
            f"A sampling rate of {rate_hz:g} Hz is outside the limits for an ECG, "
            f"{limits.MIN_RATE_HZ} to {limits.MAX_RATE_HZ:,} Hz.",
            needs=("fs",),
        )


def _millivolt_source(
    contents: Contents, rows: list[int], steps: list[float], gains: list[float]
) -> WindowSource:
    gain_column = np.array(gains, dtype=np.float32)[:, None]
    all_at_full_rate = all(step == 1 for step in steps)

    def one_lead(row: int, step: float, start: int, stop: int) -> NDArray[np.floating]:
        if step == 1:
            return contents.source([row], start, stop)[0]
        positions = np.arange(start, stop) * step
        first = math.floor(positions[0])
        last = max(
            min(math.ceil(positions[-1]) + 1, contents.channels[row].sample_count), first + 1
        )
        return np.interp(positions, np.arange(first, last), contents.source([row], first, last)[0])

    def source(start: int, stop: int) -> NDArray[np.float32]:
        with np.errstate(all="ignore"):
            if all_at_full_rate:
                window = contents.source(rows, start, stop)
            else:
                leads = [
                    one_lead(r, step, start, stop) for r, step in zip(rows, steps, strict=True)
                ]
                window = np.array(leads, dtype=np.float32)
            if (gain_column != 1).any():
                window *= gain_column
        if not max(window.max(), -window.min()) <= LARGEST_VALUE_MV:
            window[np.abs(window) > LARGEST_VALUE_MV] = np.nan
        return window

    return source


def _unit_warning(recording: Recording) -> str:
    """Return a warning if sampled windows have an amplitude that no ECG has, or else ""."""
    length = round(4 * recording.sampling_rate_hz)
    count = min(5, recording.sample_count // length + 1)
    if recording.duration_s <= READ_AT_ONCE_S:
        whole_mv = recording.read_mv(0, recording.sample_count)
        recording = Recording.from_array(whole_mv, recording.sampling_rate_hz)
    swings_mv = []
    for start in np.linspace(0, max(recording.sample_count - length, 0), count).astype(int):
        window = recording.read_mv(int(start), int(start) + length)
        swings_mv.append(np.fmax.reduce(np.fmax.reduce(window, 1) - np.fmin.reduce(window, 1)))
    moving_mv = [swing for swing in swings_mv if swing > 0]
    least_mv, most_mv = PLAUSIBLE_SWING_MV
    if moving_mv and (max(moving_mv) < least_mv or np.median(moving_mv) > most_mv):
        return (
            f"The signal spans about {np.median(moving_mv):.4g} mV, which is implausible "
            "for an ECG. Check the unit."
        )
    return ""
