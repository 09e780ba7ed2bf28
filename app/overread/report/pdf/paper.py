"""ECG paper at true scale: the grid, the calibration pulse, traces and beat labels."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from overread.core.beats import Label
from overread.core.recording import Recording
from overread.report.pdf.drawing import GREEN, INK, LABEL_COLOURS, MUTED, Drawing
from overread.review.state import StudyState

MM_PER_S = 25
MM_PER_MV = 10
SCALE = f"{MM_PER_S} mm/s, {MM_PER_MV} mm/mV"
LEAD_IN_MM = 10  # holds the calibration pulse
LABELS_MM = 5  # the height of the row of beat labels
SQUARE_MM = 5
LEAST_LABEL_GAP_MM = 8.5  # for an interval to fit between two beats' labels
SPIKE_S, SPIKE_MV = 0.01, 1.0  # no wave of the heart is this narrow and yet so tall
FINE_GRID, BOLD_GRID = "#f7dcd9", "#e9a9a2"
RHYTHM_LEADS = ("ii", "mlii", "v1", "v5")  # where the rhythm shows best, in order

Signal = NDArray[np.float32]


def rhythm_rows(recording: Recording, most: int, wanted: Sequence[str] = ()) -> list[int]:
    """Return the rows of the wanted leads that exist, or else of the best `most` for rhythm."""
    names = [lead.casefold() for lead in recording.leads]
    chosen = [names.index(name.casefold()) for name in wanted if name.casefold() in names]
    if chosen or len(names) <= most:
        return chosen or list(range(len(names)))
    preferred = [names.index(name) for name in RHYTHM_LEADS if name in names]
    return list(dict.fromkeys([*preferred, *range(len(names))]))[:most]


def draw_grid(drawing: Drawing, top_mm: float, height_mm: float) -> None:
    right, bottom = drawing.width_mm, top_mm + height_mm
    for step, colour, width_mm in ((1, FINE_GRID, 0.08), (SQUARE_MM, BOLD_GRID, 0.14)):
        uprights = [(x, top_mm, x, bottom) for x in np.arange(0, right + 0.01, step)]
        levels = [(0, y, right, y) for y in np.arange(top_mm, bottom + 0.01, step)]
        drawing.rules(uprights + levels, colour, width_mm)


def draw_pulse(drawing: Drawing, base_mm: float) -> None:
    """Draw the calibration pulse: one millivolt for 200 ms."""
    top_mm = base_mm - MM_PER_MV
    heights = [base_mm, base_mm, top_mm, top_mm, base_mm, base_mm]
    drawing.line([0.5, 2, 2, 2 + 0.2 * MM_PER_S, 2 + 0.2 * MM_PER_S, 8.5], heights)


def without_spikes(signal_mv: Signal, rate_hz: float) -> Signal:
    """Return the signal with its tall pacing spikes cut down, so that they take no room."""
    window = 2 * max(round(SPIKE_S * rate_hz), 1) + 1
    waves_mv = median_filter(np.nan_to_num(signal_mv, nan=median_mv(signal_mv)), window)
    return np.asarray(signal_mv.clip(waves_mv - SPIKE_MV, waves_mv + SPIKE_MV))


def swing_mm(signal_mv: Signal) -> float:
    """Return the signal's peak-to-peak height on the paper."""
    present = signal_mv[np.isfinite(signal_mv)]
    return float(np.ptp(present)) * MM_PER_MV if len(present) else 0


def draw_trace(
    drawing: Drawing, signal_mv: Signal, rate_hz: float, left_mm: float, zero_mm: float
) -> None:
    """Draw a signal at true scale, with 0 mV at the height `zero_mm`."""
    x = left_mm + np.arange(len(signal_mv)) * MM_PER_S / rate_hz
    drawing.line(x, np.clip(zero_mm - MM_PER_MV * signal_mv, -1, drawing.height_mm + 1))


def median_mv(signal_mv: Signal) -> float:
    present = signal_mv[np.isfinite(signal_mv)]
    return float(np.median(present)) if len(present) else 0


def midrange_mv(signal_mv: Signal) -> float:
    """Return the level to centre in a row: the middle of the range, ignoring huge artifacts."""
    present = signal_mv[np.isfinite(signal_mv)]
    if not len(present):
        return 0
    level_mv = np.median(present)
    return float(np.clip([present.min(), present.max()], level_mv - 4.5, level_mv + 4.5).mean())


def letter(label: Label) -> str:
    """Return a label's letter as the screen shows it: P, and not WFDB's slash, for a paced beat."""
    return "P" if label is Label.PACED else label.symbol


def draw_beat_labels(
    drawing: Drawing, state: StudyState, start_sample: int, stop_sample: int, y_mm: float
) -> None:
    """Draw each beat's letter, the intervals between them in ms, and the pacing spikes."""
    findings, rate_hz = state.findings, state.scan.sampling_rate_hz
    _draw_spike_marks(drawing, state, start_sample, stop_sample, y_mm + LABELS_MM / 2)
    first, last = np.searchsorted(findings.beats.samples, (start_sample, stop_sample))
    places = LEAD_IN_MM + (findings.beats.samples[first:last] - start_sample) * MM_PER_S / rate_hz
    labels, intervals_s = findings.beats.labels[first:last], findings.rr_s[first:last]
    for x, code, rr_s in zip(places, labels.tolist(), intervals_s, strict=True):
        label = Label(code)
        is_normal = label is Label.NORMAL
        colour = INK if is_normal else LABEL_COLOURS[label]
        drawing.text(x, y_mm, letter(label), "center", colour, bold=not is_normal)
        gap_mm = min(rr_s * MM_PER_S, x - LEAD_IN_MM)
        if gap_mm >= LEAST_LABEL_GAP_MM:
            drawing.text(x - gap_mm / 2, y_mm, f"{1000 * rr_s:.0f}", "center")


def _draw_spike_marks(
    drawing: Drawing, state: StudyState, start_sample: int, stop_sample: int, top_mm: float
) -> None:
    """Draw a tick down from the top of the grid at each pacing spike, with its chamber's letter."""
    if spikes := state.findings.pacemaker.spikes:
        for row in range(*spikes.samples.searchsorted((start_sample, stop_sample))):
            seconds = (spikes.samples[row] - start_sample) / state.scan.sampling_rate_hz
            x, letter = LEAD_IN_MM + seconds * MM_PER_S, "VA"[int(spikes.columns["is_atrial"][row])]
            drawing.rules([x, top_mm, x, top_mm + 2.5], GREEN, 0.3)
            drawing.text(x + 0.5, top_mm + 1.5, letter, colour=GREEN)


def shade_unreadable(
    drawing: Drawing,
    state: StudyState,
    start_sample: int,
    stop_sample: int,
    top_mm: float,
    bottom_mm: float,
) -> None:
    ranges = np.clip(state.findings.masks.unreadable, start_sample, stop_sample)
    ranges = ranges[ranges[:, 0] < ranges[:, 1]]
    edges = LEAD_IN_MM + (ranges - start_sample) * MM_PER_S / state.scan.sampling_rate_hz
    for left, right in edges:
        drawing.boxes([left, top_mm, right, bottom_mm], MUTED, opacity=0.14)
        if right - left > 15:
            drawing.text(left + 1, bottom_mm - 2, "unreadable")
