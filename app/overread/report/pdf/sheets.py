"""Whole pages of ECG: the twelve-lead sheet, a handheld strip, and full disclosure."""

import math
from typing import Any

import numpy as np

from overread.core.beats import Label, has_label
from overread.core.errors import OverreadError
from overread.core.recording import Recording
from overread.report.pdf import paper
from overread.report.pdf.drawing import INK, LABEL_COLOURS, MUTED, PAGE_WIDTH_MM, Drawing, Drawn
from overread.report.pdf.strips import ROW_S
from overread.review.hours import day_starts
from overread.review.state import StudyState
from overread.review.statements import Statement
from overread.review.wording import count

TWELVE_LEADS = (("I", "aVR", "V1", "V4"), ("II", "aVL", "V2", "V5"), ("III", "aVF", "V3", "V6"))
# The weights of I and II: Einthoven's and Goldberger's relations.
_LIMB_LEADS = {"iii": (-1, 1), "avr": (-0.5, -0.5), "avl": (1, -0.5), "avf": (-0.5, 1)}
RESTING_S = 10
RESTING_ROW_MM = 25
STRIP_SHEET_MM = 180
STRIP_ROWS_MM = (10, 35)

LINE_S = 60
LINES_PER_PAGE = 30
LINE_MM = 7.7
TIME_COLUMN_MM = 21
POINTS_PER_S = 25
DISCLOSURE_MM_PER_MV = (10, 5, 2.5, 1.25)


def short_ecg(
    state: StudyState, recording: Recording, statements: list[Statement]
) -> dict[str, Any]:
    names = {lead.casefold() for lead in recording.leads}
    if {"i", "ii", "v1", "v2", "v3", "v4", "v5", "v6"} <= names:
        return _twelve_leads(state, recording, statements)
    return _strip(state, recording)


def _twelve_leads(
    state: StudyState, recording: Recording, statements: list[Statement]
) -> dict[str, Any]:
    rate_hz = recording.sampling_rate_hz
    length = min(round(RESTING_S * rate_hz), recording.sample_count)
    urgent = [s.start_sample or 0 for s in statements if s.urgency != "routine"]
    start = min(max(urgent[0] - length // 4, 0), recording.sample_count - length) if urgent else 0
    names = [lead.casefold() for lead in recording.leads]
    leads = dict(zip(names, recording.read_mv(start, start + length), strict=True))
    derived = {
        name: of_i * leads["i"] + of_ii * leads["ii"]
        for name, (of_i, of_ii) in _LIMB_LEADS.items()
        if name not in leads
    }
    leads |= derived

    rows, width_mm = (*TWELVE_LEADS, ("II",)), RESTING_S * paper.MM_PER_S
    top_mm, height_mm = paper.LABELS_MM, len(rows) * RESTING_ROW_MM + paper.SQUARE_MM
    drawing = Drawing(paper.LEAD_IN_MM + width_mm, top_mm + height_mm)
    paper.draw_grid(drawing, top_mm, height_mm)
    paper.shade_unreadable(drawing, state, start, start + length, top_mm, drawing.height_mm)
    paper.draw_beat_labels(drawing, state, start, start + length, top_mm / 2)
    for number, row in enumerate(rows):
        base_mm = top_mm + number * RESTING_ROW_MM + 20
        paper.draw_pulse(drawing, base_mm)
        edges = np.rint(np.linspace(0, RESTING_S * rate_hz, len(row) + 1)).astype(int)
        for name, first, last in zip(row, edges[:-1], edges[1:], strict=True):
            signal_mv = leads[name.casefold()][first:last]
            left_mm = paper.LEAD_IN_MM + first * paper.MM_PER_S / rate_hz
            zero_mm = base_mm + paper.MM_PER_MV * _median_mv(signal_mv)
            paper.draw_trace(drawing, signal_mv, rate_hz, left_mm, zero_mm)
            drawing.rules([left_mm, base_mm - 4, left_mm, base_mm + 4], INK, 0.25)
            drawing.text(left_mm + 1, base_mm - 12, name, colour=INK, bold=True)
    notes = [paper.SCALE, "Intervals in ms"]
    if derived:
        notes.append("The limb leads that were not recorded are computed from I and II")
    if length < recording.sample_count:
        notes.append(f"{RESTING_S} s from {state.clock.describe(start)} are shown")
    return {"landscape": True, "drawing": drawing.finished(), "note": ". ".join(notes) + "."}


def _strip(state: StudyState, recording: Recording) -> dict[str, Any]:
    rate_hz = recording.sampling_rate_hz
    length = round(ROW_S * rate_hz)
    # A last fraction of a second is not worth a row.
    starts = range(0, max(recording.sample_count - round(0.2 * rate_hz), 1), length)
    least_mm, most_mm = STRIP_ROWS_MM
    leads = paper.rhythm_rows(recording, max(STRIP_SHEET_MM // (25 * len(starts)), 1))
    signals_mv = recording.read_mv(0, recording.sample_count)[leads]
    room_mm = STRIP_SHEET_MM / (len(starts) * len(leads))
    row_mm = max(min(room_mm, most_mm) // paper.SQUARE_MM * paper.SQUARE_MM, least_mm)
    drawing = Drawing(PAGE_WIDTH_MM, row_mm * len(starts) * len(leads) + paper.SQUARE_MM)
    paper.draw_grid(drawing, 0, drawing.height_mm)
    for number, start in enumerate(starts):
        top_mm = number * row_mm * len(leads)
        bottom_mm = top_mm + row_mm * len(leads)
        paper.shade_unreadable(drawing, state, start, start + length, top_mm, bottom_mm)
        paper.draw_beat_labels(drawing, state, start, start + length, top_mm + 2)
        drawing.text(0.6, top_mm + 2, f"{start / rate_hz:.0f} s")
        for place, signal_mv in enumerate(signals_mv[:, start : start + length]):
            middle_mm = top_mm + (place + 0.5) * row_mm + 2
            zero_mm = middle_mm + paper.MM_PER_MV * paper.midrange_mv(signal_mv)
            paper.draw_trace(drawing, signal_mv, rate_hz, paper.LEAD_IN_MM, zero_mm)
            if row_mm > least_mm or number == len(starts) - 1:
                paper.draw_pulse(drawing, middle_mm + 6.5)
    shown = ", ".join(recording.leads[lead] for lead in leads)
    note = f"Lead{'s' * (len(leads) > 1)} {shown}. {paper.SCALE}. Intervals in ms."
    return {"landscape": False, "drawing": drawing.finished(), "note": note}


def full_disclosure(state: StudyState, recording: Recording, day: int) -> dict[str, Any]:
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
    fitting = [gain for gain in DISCLOSURE_MM_PER_MV if gain * usual_swing_mv <= 1.3 * LINE_MM]
    gain = fitting[0] if fitting else DISCLOSURE_MM_PER_MV[-1]
    pages = [
        _disclosure_page(
            state, starts[n : n + LINES_PER_PAGE], lines_mv[n : n + LINES_PER_PAGE], gain
        )
        for n in range(0, len(starts), LINES_PER_PAGE)
    ]
    note = (
        f"Day {day} of {len(edges) - 1}, lead {recording.leads[lead]}, one minute a line,"
        f" {gain:g} mm/mV. Ticks mark S (blue) and V (orange) beats; grey is unreadable."
    )
    return {"note": note, "pages": pages}


def _disclosure_page(
    state: StudyState, starts: list[int], lines_mv: list[paper.Signal], mm_per_mv: float
) -> Drawn:
    drawing = Drawing(PAGE_WIDTH_MM, (len(starts) + 0.5) * LINE_MM)
    width_mm, length = PAGE_WIDTH_MM - TIME_COLUMN_MM, LINE_S * state.scan.sampling_rate_hz
    for number, (start, line_mv) in enumerate(zip(starts, lines_mv, strict=True)):
        base_mm, stop = (number + 0.8) * LINE_MM, round(start + length)
        unreadable = np.clip(state.findings.terrain.unreadable, start, stop) - start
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
        drawing.text(0, base_mm, state.clock.describe(start))
    return drawing.finished()


def _condensed(signal_mv: paper.Signal) -> paper.Signal:
    """The lowest and the highest value of each short piece, in their order, so no QRS is lost."""
    pieces = LINE_S * POINTS_PER_S // 2
    size = math.ceil(len(signal_mv) / pieces) + 1
    firsts = np.arange(pieces) * len(signal_mv) // pieces
    windows = signal_mv[np.minimum(firsts[:, None] + np.arange(size), len(signal_mv) - 1)]
    filled = np.nan_to_num(windows, nan=_median_mv(signal_mv))
    order = np.sort(np.column_stack((filled.argmin(axis=1), filled.argmax(axis=1))))
    points_mv = np.take_along_axis(windows, order, axis=1).ravel()
    return points_mv - _median_mv(points_mv)


def _median_mv(signal_mv: paper.Signal) -> float:
    present = signal_mv[np.isfinite(signal_mv)]
    return float(np.median(present)) if len(present) else 0
