"""Full disclosure: every beat, a minute to the line."""

import math
from typing import Any

import numpy as np

from overread.core.beats import Label, has_label
from overread.core.errors import OverreadError
from overread.core.recording import Recording
from overread.report.pdf import paper
from overread.report.pdf.drawing import LABEL_COLOURS, MUTED, PAGE_WIDTH_MM, Drawing, Drawn
from overread.review.state import StudyState
from overread.review.summary.hours import day_starts
from overread.review.summary.wording import count

LINE_S = 60
LINES_PER_PAGE = 30
LINE_MM = 7.7
TIME_COLUMN_MM = 21
POINTS_PER_S = 25
GAINS_MM_PER_MV = (10, 5, 2.5, 1.25)


def pages(state: StudyState, recording: Recording, day: int) -> dict[str, Any]:
    """Return the drawn pages of one day, counted from 1, with the note that explains them."""
    edges = [*day_starts(state), recording.sample_count]
    if not 1 <= day < len(edges):
        raise OverreadError(
            f"There is no day {day}: the recording has {count(len(edges) - 1, 'day')}."
        )
    lead = paper.rhythm_rows(recording, 1)[0]
    minute_edges = state.findings.labels.minute_edges
    starts = minute_edges[(minute_edges >= edges[day - 1]) & (minute_edges < edges[day])].tolist()
    length = round(LINE_S * recording.sampling_rate_hz)
    lines_mv = [_condensed(recording.read_mv(s, s + length)[lead]) for s in starts]
    usual_swing_mv = np.median([paper.swing_mm(line) for line in lines_mv]) / paper.MM_PER_MV
    fitting = [gain for gain in GAINS_MM_PER_MV if gain * usual_swing_mv <= 1.3 * LINE_MM]
    gain = fitting[0] if fitting else GAINS_MM_PER_MV[-1]
    drawn = [
        _page(state, starts[n : n + LINES_PER_PAGE], lines_mv[n : n + LINES_PER_PAGE], gain)
        for n in range(0, len(starts), LINES_PER_PAGE)
    ]
    note = (
        f"Day {day} of {len(edges) - 1}, lead {recording.leads[lead]}, one minute a line,"
        f" {gain:g} mm/mV. Ticks mark S (blue) and V (orange) beats; grey is unreadable."
    )
    return {"note": note, "pages": drawn}


def _page(
    state: StudyState, starts: list[int], lines_mv: list[paper.Signal], mm_per_mv: float
) -> Drawn:
    drawing = Drawing(PAGE_WIDTH_MM, (len(starts) + 0.5) * LINE_MM)
    width_mm, length = PAGE_WIDTH_MM - TIME_COLUMN_MM, LINE_S * state.scan.sampling_rate_hz
    for number, (start, line_mv) in enumerate(zip(starts, lines_mv, strict=True)):
        base_mm, stop = (number + 0.8) * LINE_MM, round(start + length)
        unreadable = np.clip(state.findings.masks.unreadable, start, stop) - start
        edges = TIME_COLUMN_MM + unreadable[unreadable[:, 0] < unreadable[:, 1]] * width_mm / length
        drawing.boxes([(a, base_mm - 4, b, base_mm + 2) for a, b in edges], MUTED, opacity=0.14)
        beats = state.findings.beats.between(start, stop)
        for label in (Label.SUPRAVENTRICULAR, Label.VENTRICULAR):
            samples = beats.samples[has_label(beats.labels, label)]
            places = TIME_COLUMN_MM + (samples - start) * width_mm / length
            ticks = [(x, base_mm + 1.6, x, base_mm + 2.4) for x in places]
            drawing.rules(ticks, LABEL_COLOURS[label], 0.35)
        x = np.linspace(TIME_COLUMN_MM, PAGE_WIDTH_MM, len(line_mv))
        drawing.line(x, base_mm - np.clip(mm_per_mv * line_mv, -LINE_MM, LINE_MM), width_mm=0.1)
        drawing.text(0, base_mm, state.clock.stamp(start))
    return drawing.finished()


def _condensed(signal_mv: paper.Signal) -> paper.Signal:
    """Return each short piece's lowest and highest value, in their order, so no QRS is lost."""
    pieces = LINE_S * POINTS_PER_S // 2
    size = math.ceil(len(signal_mv) / pieces) + 1
    firsts = np.arange(pieces) * len(signal_mv) // pieces
    windows = signal_mv[np.minimum(firsts[:, None] + np.arange(size), len(signal_mv) - 1)]
    filled = np.nan_to_num(windows, nan=paper.median_mv(signal_mv))
    order = np.sort(np.column_stack((filled.argmin(axis=1), filled.argmax(axis=1))))
    points_mv = np.take_along_axis(windows, order, axis=1).ravel()
    return points_mv - paper.median_mv(points_mv)
