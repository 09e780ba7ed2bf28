"""The report's strips, drawn at true scale."""

import math
from collections.abc import Iterator
from textwrap import shorten
from typing import Any

import numpy as np

from overread.core.recording import Recording
from overread.report.content import RATE_KEYS
from overread.report.evidence import Strip
from overread.report.pdf import ladders, paper
from overread.report.pdf.drawing import (
    BLUE,
    GREEN,
    INK,
    PAGE_WIDTH_MM,
    TOKEN_COLOURS,
    Drawing,
    Drawn,
)
from overread.review.display.ladder import Ladder
from overread.review.kinds import EpisodeKind, Source
from overread.review.notes import Calipers
from overread.review.state import StudyState
from overread.review.summary.diary import diary_rows
from overread.review.summary.drafting import DIARY_PREFIX
from overread.review.summary.wording import duration

ROW_S = (PAGE_WIDTH_MM - paper.LEAD_IN_MM) / paper.MM_PER_S
CONTEXT_S = 0.3  # either side of an event
MOST_ROWS = 3  # a longer episode is shown by its onset and its end
MOST_ROWS_OF_A_WHOLE = 18  # for a pause, or what a person chose
LEAD_HEIGHTS_MM = (15, 75)
LONGEST_MAIN_CAPTION = 160
CALIPERS_MM = 6  # the height of the band under a strip that holds their reading

# No beat label shows where a span begins and ends.
_BAR_COLOURS = {
    kind.value: TOKEN_COLOURS.get(kind.spec.colour, INK)
    for kind in EpisodeKind
    if kind.spec.spans or kind.spec.source is Source.SPAN
}


def drawn(strips: list[Strip], state: StudyState, recording: Recording) -> list[dict[str, Any]]:
    return [{"caption": s.caption, "rows": list(rows_of(s, state, recording))} for s in strips]


def main_strip(
    strips: list[Strip], state: StudyState, recording: Recording, most_leads: int
) -> dict[str, Any] | None:
    """Return one row of the first strip, for the first page: all of it, or else its onset."""
    if not strips:
        return None
    strip, row = strips[0], round(ROW_S * recording.sampling_rate_hz)
    length = strip.stop_sample - strip.start_sample
    is_whole = length + 2 * CONTEXT_S * recording.sampling_rate_hz <= row
    # A symptom's moment is in the middle of its strip.
    is_centred = is_whole or strip.is_example or strip.key.startswith(DIARY_PREFIX)
    start = strip.start_sample - ((row - length) // 2 if is_centred else row // 4)
    start = max(min(start, recording.sample_count - row), 0)
    leads = paper.rhythm_rows(recording, most_leads, strip.leads[:most_leads])
    drawing = draw_row(state, recording, start, start + row, leads, strip)
    return {
        "caption": shorten(strip.caption, LONGEST_MAIN_CAPTION, placeholder="…"),
        "time": state.clock.stamp(start)
        + "; strip 1 shows more" * (not (is_whole or strip.is_example)),
        "drawing": drawing,
    }


def rows_of(strip: Strip, state: StudyState, recording: Recording) -> Iterator[dict[str, Any]]:
    """Yield each row's time and drawing: all of a strip, or its onset and end if it is long."""
    rate_hz = recording.sampling_rate_hz
    row, length = round(ROW_S * rate_hz), strip.stop_sample - strip.start_sample
    context = 0 if strip.source == "kept" else 2 * CONTEXT_S * rate_hz  # it has its own margins
    count = max(math.ceil((length + context) / row), 1)
    if strip.is_example or (strip.key in RATE_KEYS and length <= row):  # a rate has no onset
        count = 1
    if count <= (MOST_ROWS_OF_A_WHOLE if strip.whole else MOST_ROWS):
        first = strip.start_sample - (count * row - length) // 2
        first = max(min(first, recording.sample_count - count * row), 0)
        starts = [(first + number * row, "") for number in range(count)]
    else:
        is_cut_off = strip.stop_sample + row // 7 > recording.sample_count
        ending = "end of the recording" if is_cut_off else "end"
        starts = [
            (max(strip.start_sample - row // 3, 0), "onset" * (strip.start_sample > row // 7)),
            (
                min(strip.stop_sample - 2 * row // 3, recording.sample_count - row),
                f"{ending}, {duration(length / rate_hz)} later",
            ),
        ]
    most_leads = 2 if len(starts) <= MOST_ROWS else 1
    leads = paper.rhythm_rows(recording, most_leads, strip.leads)
    for start, note in starts:
        ladder = ladders.ladder_under(state, start, start + row)
        yield {
            "time": ", ".join(filter(None, (state.clock.stamp(start), note))),
            "drawing": draw_row(state, recording, start, start + row, leads, strip, ladder),
            "has_ladder": ladder is not None,
        }


def draw_row(
    state: StudyState,
    recording: Recording,
    start: int,
    stop: int,
    leads: list[int],
    strip: Strip | None = None,
    ladder: Ladder | None = None,
) -> Drawn:
    """Return one row. Each lead gets the height that its swing needs: none is ever rescaled."""
    signals_mv = recording.read_mv(start, stop)[leads]
    waves_mv = [paper.without_spikes(s, recording.sampling_rate_hz) for s in signals_mv]
    least_mm, most_mm = LEAD_HEIGHTS_MM
    most_mm = min(most_mm, max(200 // len(leads), least_mm))  # so that twelve leads fit a page
    heights_mm = [
        math.ceil(min(max(paper.swing_mm(s) + 2, least_mm), most_mm) / paper.SQUARE_MM)
        * paper.SQUARE_MM
        for s in waves_mv
    ]
    top_mm = paper.LABELS_MM
    bottom_mm = top_mm + sum(heights_mm)
    calipers = strip.calipers if strip else None
    if calipers and not (calipers.start_sample < stop and start < calipers.stop_sample):
        calipers = None
    ladder_mm = bottom_mm + CALIPERS_MM * bool(calipers)
    drawing = Drawing(PAGE_WIDTH_MM, ladder_mm + (ladders.height_mm(ladder) if ladder else 0))
    paper.draw_grid(drawing, top_mm, sum(heights_mm))
    paper.shade_unreadable(drawing, state, start, stop, top_mm, bottom_mm)
    if strip and strip.key in _BAR_COLOURS and strip.source == "evidence":
        _draw_extent(drawing, strip, start, stop, recording.sampling_rate_hz)
    paper.draw_beat_labels(drawing, state, start, stop, top_mm / 2)
    for lead, signal_mv, wave_mv, height_mm in zip(
        leads, signals_mv, waves_mv, heights_mm, strict=True
    ):
        zero_mm = top_mm + height_mm / 2 + paper.MM_PER_MV * paper.midrange_mv(wave_mv)
        on_grid_mv = (zero_mm - np.array([bottom_mm, paper.LABELS_MM])) / paper.MM_PER_MV
        shown_mv = signal_mv.clip(*on_grid_mv)
        paper.draw_trace(drawing, shown_mv, recording.sampling_rate_hz, paper.LEAD_IN_MM, zero_mm)
        paper.draw_pulse(drawing, top_mm + height_mm - 1)
        drawing.text(0.6, top_mm + 2, recording.leads[lead][:16], colour=INK, bold=True)
        top_mm += height_mm
    if strip and strip.key.startswith(DIARY_PREFIX):
        _draw_symptom(drawing, strip, state, range(start, stop), bottom_mm)
    if calipers:
        _draw_calipers(drawing, calipers, start, recording.sampling_rate_hz, bottom_mm)
    if ladder:
        ladders.draw_ladder(drawing, ladder, start, recording.sampling_rate_hz, ladder_mm)
    return drawing.finished()


def _draw_extent(drawing: Drawing, strip: Strip, start: int, stop: int, rate_hz: float) -> None:
    """Draw a bar along the top of the grid, over the episode that the strip is evidence of."""
    left_mm, right_mm = (
        paper.LEAD_IN_MM + (sample - start) * paper.MM_PER_S / rate_hz
        for sample in (max(strip.start_sample, start), min(strip.stop_sample, stop))
    )
    if left_mm < right_mm:
        corners = [left_mm, paper.LABELS_MM - 0.8, right_mm, paper.LABELS_MM]
        drawing.boxes(corners, _BAR_COLOURS[strip.key], opacity=0.7)


def _draw_symptom(
    drawing: Drawing, strip: Strip, state: StudyState, shown: range, bottom_mm: float
) -> None:
    """Mark the moment of the strip's symptom, if it lies in this row."""
    for row in diary_rows(state):
        if DIARY_PREFIX + row.key == strip.key and row.sample in shown:
            seconds = (row.sample - shown.start) / state.scan.sampling_rate_hz
            x_mm = paper.LEAD_IN_MM + seconds * paper.MM_PER_S
            drawing.rules([x_mm, paper.LABELS_MM, x_mm, bottom_mm], GREEN, 0.35)
            drawing.text(x_mm - 1, bottom_mm - 1.8, "Symptom", "right", GREEN, bold=True)


def _draw_calipers(
    drawing: Drawing, calipers: Calipers, start: int, rate_hz: float, bottom_mm: float
) -> None:
    """Draw the legs that lie in this row, and under it the bar and the whole interval."""
    legs_mm = [
        paper.LEAD_IN_MM + (sample - start) * paper.MM_PER_S / rate_hz
        for sample in (calipers.start_sample, calipers.stop_sample)
    ]
    left_mm, right_mm = max(legs_mm[0], paper.LEAD_IN_MM), min(legs_mm[1], drawing.width_mm)
    bar_mm = bottom_mm + 1.5
    legs = [(x, paper.LABELS_MM, x, bar_mm) for x in legs_mm if left_mm <= x <= right_mm]
    drawing.rules([*legs, (left_mm, bar_mm, right_mm, bar_mm)], BLUE, 0.25)
    interval_ms = 1000 * (calipers.stop_sample - calipers.start_sample) / rate_hz
    middle_mm = min((left_mm + right_mm) / 2, drawing.width_mm - 12)
    words = f"Calipers: {interval_ms:,.0f} ms"
    drawing.text(middle_mm, bar_mm + 2.2, words, "center", BLUE, bold=True)
