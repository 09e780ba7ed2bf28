"""A chart's frame and axes, and the chart whose x axis is the recording."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from overread.report.pdf.drawing import INK, PAGE_WIDTH_MM, Drawing
from overread.review.state import StudyState

AXIS_MM = 19
TITLE_MM, TICKS_MM = 5, 5
TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10080, 43200)
MOST_TICKS = 13
THINNEST_MM = 0.3
LETTER_MM = 1.45  # about, in a legend

Numbers = NDArray[Any]


class Plot(Drawing):
    """A drawing with a title, and a frame in which the data's own units are used."""

    def __init__(
        self, title: str, size_mm: tuple[float, float], left_mm: float, x_range: Sequence[float]
    ) -> None:
        super().__init__(*size_mm)
        self.left_mm, self.right_mm = left_mm, self.width_mm - 3
        self.bottom_mm = self.height_mm - TICKS_MM
        self.x_range, self.y_bottom, self.y_top = x_range, 0.0, 1.0
        self.text(0, 1.8, title, colour=INK, bold=True)

    def x(self, values: Any) -> Numbers:
        """Return the horizontal positions, in millimetres, of values in the data's units."""
        return np.interp(values, self.x_range, (self.left_mm, self.right_mm))

    def y(self, values: Any) -> Numbers:
        """Return the vertical positions, in millimetres, of values in the data's units."""
        shares = (np.asarray(values) - self.y_bottom) / (self.y_top - self.y_bottom)
        return self.bottom_mm - (self.bottom_mm - TITLE_MM) * shares

    def y_axis(self, highest: float, steps: int, lowest: float = 0, divisor: int = 1) -> None:
        """Set the range to round whole numbers around the data, and draw about `steps` levels.

        Their labels are divided by `divisor`, for an axis of fractions.
        """
        rough = max(highest - lowest, steps) / steps
        power = 10 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
        self.y_bottom = math.floor(lowest / step) * step
        self.y_top = max(math.ceil(highest / step) * step, self.y_bottom + step)
        for value in range(int(self.y_bottom), int(self.y_top) + 1, step):
            y = float(self.y(value))
            self.rules([self.left_mm, y, self.right_mm, y])
            self.text(self.left_mm - 1, y, f"{value / divisor:,.10g}", "right")

    def x_axis(self, ticks: Sequence[tuple[float, str]]) -> None:
        for value, words in ticks:
            x = float(self.x(value))
            self.rules([x, TITLE_MM, x, self.bottom_mm + 0.8])
            self.text(x, self.bottom_mm + 2.5, words, "center")

    def legend(self, colours: Mapping[str, str]) -> None:
        """Name the series at the top right, each in its colour."""
        x = self.right_mm
        for name, colour in reversed(list(colours.items())):
            self.text(x, 1.8, name, "right", colour, bold=True)
            x -= LETTER_MM * len(name) + 2

    def bars(
        self, edges: Numbers, lows: Any, highs: Numbers, colour: str, opacity: float = 1
    ) -> None:
        """Draw a bar from low to high between each two edges, where the high is positive."""
        x, lows = self.x(edges), np.broadcast_to(lows, highs.shape)
        tops = np.minimum(self.y(highs), self.y(lows) - THINNEST_MM)
        corners = np.column_stack((x[:-1], tops, x[1:], self.y(lows)))
        self.boxes(corners[highs > 0], colour, opacity)


def timeline(title: str, height_mm: float, state: StudyState) -> Plot:
    """Return a page-wide plot whose x values are samples, with the time of day beneath."""
    plot = Plot(title, (PAGE_WIDTH_MM, height_mm), AXIS_MM, (0, state.scan.sample_count))
    clock, rate_hz = state.clock, state.scan.sampling_rate_hz
    total_minutes = state.figures.duration_s / 60
    step = next((n for n in TICK_MINUTES if total_minutes <= n * MOST_TICKS), TICK_MINUTES[-1])
    start = clock.at(0)
    offset = -(start.hour * 60 + start.minute + start.second / 60) % min(step, 1440)
    ticks = []
    for minute in np.arange(offset, total_minutes, step):
        sample = round(minute * 60 * rate_hz)
        just_after = sample + round(rate_hz)
        words = clock.time_of_day(just_after)[:-3]
        ticks.append((sample, (words == "00:00" and clock.day_name(just_after)) or words))
    plot.x_axis(ticks)
    return plot
