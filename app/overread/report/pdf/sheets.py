"""The ECG of a one-page report: the twelve-lead sheet, or the whole of a strip."""

from typing import Any

import numpy as np

from overread.core.median_beat import LIMB_WEIGHTS
from overread.core.recording import Recording
from overread.report.evidence import RESTING_S, Strip, has_twelve_leads
from overread.report.pdf import paper
from overread.report.pdf.drawing import INK, PAGE_WIDTH_MM, Drawing
from overread.report.pdf.strips import ROW_S
from overread.review.state import StudyState

TWELVE_LEADS = (("I", "aVR", "V1", "V4"), ("II", "aVL", "V2", "V5"), ("III", "aVF", "V3", "V6"))
RESTING_ROW_MM = 25
STRIP_SHEET_MM = 180
STRIP_ROWS_MM = (10, 35)


def short_ecg(
    sheet: Strip, state: StudyState, recording: Recording, row_s: float = ROW_S
) -> dict[str, Any]:
    """Return a short ECG's drawing, with its note and the page's orientation."""
    if has_twelve_leads(recording.leads):
        return _twelve_leads(sheet, state, recording)
    return _strip(state, recording, row_s)


def _twelve_leads(sheet: Strip, state: StudyState, recording: Recording) -> dict[str, Any]:
    rate_hz = recording.sampling_rate_hz
    start, length = sheet.start_sample, sheet.stop_sample - sheet.start_sample
    names = [lead.casefold() for lead in recording.leads]
    leads = dict(zip(names, recording.read_mv(start, start + length), strict=True))
    derived = {
        name.casefold(): of_i * leads["i"] + of_ii * leads["ii"]
        for name, (of_i, of_ii) in LIMB_WEIGHTS.items()
        if name.casefold() not in leads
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
            zero_mm = base_mm + paper.MM_PER_MV * paper.median_mv(signal_mv)
            paper.draw_trace(drawing, signal_mv, rate_hz, left_mm, zero_mm)
            drawing.rules([left_mm, base_mm - 4, left_mm, base_mm + 4], INK, 0.25)
            drawing.text(left_mm + 1, base_mm - 12, name, colour=INK, bold=True)
    notes = [paper.SCALE, "Intervals in ms"]
    if derived:
        notes.append("The limb leads that were not recorded are computed from I and II")
    if length < recording.sample_count:
        notes.append(f"{RESTING_S} s from {state.clock.describe(start)} are shown")
    return {"landscape": True, "drawing": drawing.finished(), "note": ". ".join(notes) + "."}


def _strip(state: StudyState, recording: Recording, row_s: float) -> dict[str, Any]:
    rate_hz = recording.sampling_rate_hz
    length = round(row_s * rate_hz)
    # A last fraction of a second is not worth a row.
    starts = range(0, max(recording.sample_count - round(0.2 * rate_hz), 1), length)
    least_mm, most_mm = STRIP_ROWS_MM
    leads = paper.rhythm_rows(recording, max(STRIP_SHEET_MM // (25 * len(starts)), 1))
    signals_mv = recording.read_mv(0, recording.sample_count)[leads]
    room_mm = STRIP_SHEET_MM / (len(starts) * len(leads))
    row_mm = max(min(room_mm, most_mm) // paper.SQUARE_MM * paper.SQUARE_MM, least_mm)
    drawing = Drawing(
        PAGE_WIDTH_MM + (row_s - ROW_S) * paper.MM_PER_S,
        row_mm * len(starts) * len(leads) + paper.SQUARE_MM,
    )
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
            if len(leads) > 1:
                name = recording.leads[leads[place]]
                drawing.text(paper.LEAD_IN_MM, middle_mm - 6.5, name, colour=INK, bold=True)
            if row_mm > least_mm or number == len(starts) - 1:
                paper.draw_pulse(drawing, middle_mm + 6.5)
    shown = ", ".join(recording.leads[lead] for lead in leads)
    note = f"Lead{'s' * (len(leads) > 1)} {shown}. {paper.SCALE}. Intervals in ms."
    return {"landscape": False, "drawing": drawing.finished(), "note": note}
