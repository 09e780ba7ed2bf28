"""An ECG strip as SVG, with the reference's labels above it and the scored ones below."""

from datetime import timedelta
from html import escape

import numpy as np
from numpy.typing import NDArray

from overread.core.recording import Recording
from overread.evaluation.beats import NO_BEAT, BeatPairs

STRIP_S = 10.0
MOST_LEADS = 3
PREFERRED_LEADS = ("ii", "v1")  # where a resting ECG shows its rhythm best
# Drawing units are tenths of a millimetre, at 25 mm/s and 10 mm/mV.
UNITS_PER_S = 250
UNITS_PER_MV = 100
LEAD_HEIGHT = 250
LABEL_ROW = 55
LEFT_MARGIN = 200
MARK_WIDTH = 80

GRID_PATTERN = (
    '<svg width="0" height="0" aria-hidden="true"><defs>'
    '<pattern id="grid" width="50" height="50" patternUnits="userSpaceOnUse">'
    '<path class="fine" d="M10 0v50M20 0v50M30 0v50M40 0v50M0 10h50M0 20h50M0 30h50M0 40h50"/>'
    '<path class="bold" d="M0 0v50M0 0h50"/></pattern></defs></svg>'
)


def draw_strip(recording: Recording, pairs: BeatPairs, sample: int, *, marked: bool) -> str:
    """The strip around a position, which a band points out if `marked`."""
    rate_hz = recording.sampling_rate_hz
    length = round(STRIP_S * rate_hz)
    start = max(min(sample - length // 2, recording.sample_count - length), 0)
    rows = _rows_to_draw(recording.leads)
    width, height = round(STRIP_S * UNITS_PER_S), LEAD_HEIGHT * len(rows)
    scale = UNITS_PER_S / rate_hz

    parts = [f'<rect width="{width}" height="{height}" fill="url(#grid)"/>']
    if marked:
        parts.append(
            f'<rect class="mark" x="{(sample - start) * scale - MARK_WIDTH / 2:.0f}" '
            f'y="{-LABEL_ROW}" width="{MARK_WIDTH}" height="{height + 2 * LABEL_ROW}"/>'
        )
    signal_mv = recording.read_mv(start, start + length)
    for place, row in enumerate(rows):
        middle = round(LEAD_HEIGHT * (place + 0.5))
        parts.append(_text(-20, middle, recording.leads[row], "side"))
        parts.append(f'<path class="trace" d="{_trace(signal_mv[row], scale, middle)}"/>')

    above, below = -15, height + LABEL_ROW - 15
    parts += [_text(-20, above, "Reference", "side"), _text(-20, below, "Scored", "side")]
    first, last = np.searchsorted(pairs.samples, (start, start + length))
    parts += _beat_labels(pairs[first:last], start, rate_hz, above, below)
    elapsed = timedelta(seconds=round(sample / rate_hz))
    return (
        f"<figure><figcaption>{elapsed}, sample {sample}</figcaption>"
        f'<svg role="img" aria-label="ECG at {elapsed}" viewBox="{-LEFT_MARGIN} {-LABEL_ROW} '
        f'{width + LEFT_MARGIN + 20} {height + 2 * LABEL_ROW}">{"".join(parts)}</svg></figure>'
    )


def _rows_to_draw(leads: tuple[str, ...]) -> list[int]:
    rows = list(range(len(leads)))
    preferred = [row for row in rows if leads[row].casefold() in PREFERRED_LEADS]
    return rows if len(rows) <= MOST_LEADS else preferred or rows[:MOST_LEADS]


def _beat_labels(pairs: BeatPairs, start: int, rate_hz: float, above: int, below: int) -> list[str]:
    parts = []
    has_reference = (pairs.reference != ord(NO_BEAT)).any()
    places = (pairs.samples - start) * UNITS_PER_S / rate_hz
    differs = (pairs.reference_classes != pairs.test_classes) & has_reference
    for x, reference, test, wrong in zip(places, pairs.reference, pairs.test, differs, strict=True):
        style = "beat wrong" if wrong else "beat"
        parts.append(_text(x, below, chr(test), style))
        if has_reference:
            parts.append(_text(x, above, chr(reference), style))
    beats = places[pairs.reference != ord(NO_BEAT)] if has_reference else places
    for x, rr_ms in zip(
        beats[:-1] + np.diff(beats) / 2, np.diff(beats) / UNITS_PER_S * 1000, strict=True
    ):
        parts.append(_text(x, above, f"{rr_ms:.0f}", "interval"))
    return parts


def _trace(signal_mv: NDArray[np.float32], scale: float, middle: int) -> str:
    """Path data that lifts the pen over missing samples."""
    present = np.flatnonzero(np.isfinite(signal_mv))
    if not len(present):
        return ""
    heights = middle - UNITS_PER_MV * (signal_mv[present] - np.median(signal_mv[present]))
    points = np.rint(np.column_stack((present * scale, heights))).astype(np.int64)
    pieces = []
    for piece in np.split(points, np.flatnonzero(np.diff(present) > 1) + 1):
        steps = np.diff(piece, axis=0, prepend=piece[:1]).ravel().tolist()
        pieces.append(f"M{piece[0, 0]} {piece[0, 1]}l{' '.join(map(str, steps))}")
    return "".join(pieces)


def _text(x: float, y: int, text: str, style: str) -> str:
    return f'<text class="{style}" x="{x:.0f}" y="{y}">{escape(text)}</text>'
