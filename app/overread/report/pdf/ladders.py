"""The ladder diagram under a strip of block, a pause or a run."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from overread.report.pdf import paper
from overread.report.pdf.drawing import BLUE, GREEN, INK, MUTED, PURPLE, RULE, VERMILION, Drawing
from overread.review.display.ladder import LANES, NODE, PP_LANE, Ladder, LadderLine, ladder
from overread.review.kinds import RUN_KINDS, EpisodeKind
from overread.review.state import StudyState

KINDS = [
    *(EpisodeKind.AV_BLOCK, EpisodeKind.BLOCKED_PAC, EpisodeKind.JUNCTIONAL),
    *(EpisodeKind.PAUSE, EpisodeKind.SINUS_ARREST, *sorted(RUN_KINDS)),
]
LANE_EDGES_MM = np.cumsum([1.5, 3.5, 5, 3, 4, 4])  # below the strip
KEY_MM = 3.5
FEWEST_P_WAVES = 2  # with fewer, a ladder only repeats the beats' labels
NUMBER_MM = 7  # the room that an interval needs
DASH_MM = 0.6
KEY = "Dot: origin. Bar: not conducted. Dashed: presumed. Green: paced."
_COLOURS = {
    "sinus": INK,
    "supraventricular": BLUE,
    "ventricular": VERMILION,
    "paced": GREEN,
    "plot": PURPLE,
}


def ladder_under(state: StudyState, start_sample: int, stop_sample: int) -> Ladder | None:
    """Return a row's ladder if the row shows a pause, or another of `KINDS` with P waves."""
    episodes, _ = state.findings.index.page(KINDS, start_sample, stop_sample)
    if not episodes:
        return None
    found = ladder(state, start_sample, stop_sample)
    has_pause = any(episode.kind is EpisodeKind.PAUSE for episode in episodes)
    is_telling = has_pause and found.is_scanned  # that it has no P wave is then the finding
    return found if is_telling or len(found.p_waves) >= FEWEST_P_WAVES else None


def height_mm(found: Ladder) -> float:
    return float(LANE_EDGES_MM[len(_lanes(found))]) + KEY_MM


def _lanes(found: Ladder) -> list[str]:
    """Return the lanes' names, without the plots' if both are empty."""
    return found.lanes[:PP_LANE] if tuple(found.lanes) == LANES else found.lanes


def draw_ladder(
    drawing: Drawing, found: Ladder, start_sample: int, rate_hz: float, top_mm: float
) -> None:
    left_mm, right_mm, lanes = paper.LEAD_IN_MM, drawing.width_mm, _lanes(found)
    edges_mm = top_mm + LANE_EDGES_MM[: len(lanes) + 1]

    def x_mm(samples: ArrayLike) -> NDArray[np.float64]:
        return left_mm + (np.asarray(samples) - start_sample) * paper.MM_PER_S / rate_hz

    def y_mm(levels: ArrayLike) -> NDArray[np.float64]:
        return np.interp(np.asarray(levels), np.arange(len(edges_mm)), edges_mm)

    drawing.rules([(0, y, right_mm, y) for y in edges_mm], RULE, 0.15)
    for lane, name in enumerate(lanes):
        drawing.text(0.6, float(y_mm(lane + 0.5)), name.split()[0], colour=INK, bold=True)
    for band in found.bands:
        first_mm, last_mm = x_mm([band.start_sample, band.stop_sample]).clip(left_mm, right_mm)
        drawing.boxes([first_mm, edges_mm[0], last_mm, edges_mm[1]], MUTED, opacity=0.14)
        if last_mm - first_mm > 2 * NUMBER_MM:
            drawing.text((first_mm + last_mm) / 2, float(y_mm(0.5)), band.name, "center")
    for line in found.lines:
        _draw_line(drawing, line, x_mm(line.samples), y_mm(line.levels))
    for mark in found.marks:
        x, y = float(x_mm(mark.sample)), float(y_mm(mark.level))
        if left_mm <= x <= right_mm and mark.shape == "block":
            drawing.rules([x - 0.8, y, x + 0.8, y], _COLOURS[mark.tone], 0.3)
        elif left_mm <= x <= right_mm:
            drawing.line([x], [y], _COLOURS[mark.tone], 1.0 if mark.shape == "focus" else 0.7)
    for one in found.intervals:
        x = float(x_mm(one.sample)) + (one.lane == NODE) * 0.4 * NUMBER_MM
        has_room = one.room_samples * paper.MM_PER_S / rate_hz >= NUMBER_MM * (1 + 0.5 * one.lane)
        if has_room and left_mm < x < right_mm - NUMBER_MM / 2:
            drawing.text(x, float(y_mm(one.lane + 0.5 - 0.15 * one.lane)), str(one.ms), "center")
    ranges = (name for name in found.lanes if " " in name)
    drawing.text(0.6, edges_mm[-1] + 2, ", ".join(("Automatic ladder", *ranges)))
    drawing.text(right_mm, edges_mm[-1] + 2, KEY, "right")


def _draw_line(
    drawing: Drawing, line: LadderLine, x_mm: NDArray[np.float64], y_mm: NDArray[np.float64]
) -> None:
    """Draw what lies on the paper, in steps short enough to dash and to cut at its edges."""
    lengths_mm = np.cumsum(np.append(0, np.hypot(np.diff(x_mm), np.diff(y_mm))))
    steps_mm = np.union1d(np.arange(0, lengths_mm[-1], DASH_MM), lengths_mm)
    x, y = np.interp(steps_mm, lengths_mm, x_mm), np.interp(steps_mm, lengths_mm, y_mm)
    is_drawn = (x[:-1] >= paper.LEAD_IN_MM) & (x[1:] <= drawing.width_mm)
    if line.is_presumed:
        is_drawn[1::2] = False
    pieces = np.column_stack((x[:-1], y[:-1], x[1:], y[1:]))[is_drawn]
    drawing.rules(pieces, _COLOURS[line.tone], 0.15 if line.tone == "plot" else 0.22)
