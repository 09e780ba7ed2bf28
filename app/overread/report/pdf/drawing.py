"""Vector drawings measured in millimetres from the top left: lines as SVG, and text beside it."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from overread.core.beats import Label

UNITS_PER_MM = 50  # whole numbers keep paths short, and this is finer than any printer
PAGE_WIDTH_MM = 185  # between the margins, on A4 and on Letter

INK, MUTED, RULE, WASH = "#15181c", "#5b6470", "#c9ced6", "#e9ecf0"
# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, PURPLE, ORANGE = "#0072b2", "#d55e00", "#009e73", "#a8518a", "#e69f00"
LABEL_COLOURS = {
    Label.NORMAL: MUTED,
    Label.SUPRAVENTRICULAR: BLUE,
    Label.ATRIAL_ESCAPE: BLUE,
    Label.JUNCTIONAL_ESCAPE: BLUE,
    Label.VENTRICULAR: VERMILION,
    Label.VENTRICULAR_ESCAPE: VERMILION,
    Label.FUSION: PURPLE,
    Label.PACED: GREEN,
    Label.UNKNOWN: MUTED,
}
# By the colour token of a kind's spec.
TOKEN_COLOURS = {
    "danger": VERMILION,
    "class-v": VERMILION,
    "class-s": BLUE,
    "class-f": PURPLE,
    "class-paced": GREEN,
    "span-atrial": PURPLE,
    "span-other": ORANGE,
    "span-conduction": GREEN,
    "span-st": VERMILION,
    "span-noise": MUTED,
}

Align = Literal["left", "center", "right"]
Drawn = dict[str, Any]


class Drawing:
    """A canvas that collects SVG shapes, and text for Typst to set over them."""

    def __init__(self, width_mm: float, height_mm: float) -> None:
        self.width_mm, self.height_mm = width_mm, height_mm
        self._shapes: list[str] = []
        self._texts: list[list[Any]] = []

    def line(self, x: ArrayLike, y: ArrayLike, colour: str = INK, width_mm: float = 0.2) -> None:
        """Draw a line through these points, broken wherever `y` is NaN."""
        xs, ys = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
        present = np.flatnonzero(np.isfinite(ys))
        if not len(present):
            return
        points = _units(np.column_stack((xs[present], ys[present])))
        pieces = np.split(points, np.flatnonzero(np.diff(present) > 1) + 1)
        self._stroke("".join(map(_path_through, pieces)), colour, width_mm)

    def rules(self, ends: ArrayLike, colour: str = RULE, width_mm: float = 0.1) -> None:
        """Draw separate straight lines, given as rows of (x, y, to x, to y)."""
        rows = _units(ends).reshape(-1, 4).tolist()
        self._stroke("".join("M{} {}L{} {}".format(*row) for row in rows), colour, width_mm)

    def boxes(self, corners: ArrayLike, colour: str, opacity: float = 1) -> None:
        """Draw filled rectangles, given as rows of (left, top, right, bottom)."""
        rows = _units(corners).reshape(-1, 4).tolist()
        path = "".join("M{0} {1}H{2}V{3}H{0}Z".format(*row) for row in rows)
        if path:
            self._shapes.append(f'<path d="{path}" fill="{colour}" fill-opacity="{opacity}"/>')

    def text(
        self,
        x: float,
        y: float,
        words: str,
        align: Align = "left",
        colour: str = MUTED,
        *,
        bold: bool = False,
    ) -> None:
        """Add a line of text, vertically centred on `y`."""
        self._texts.append([round(float(x), 2), round(float(y), 2), words, align, colour, bold])

    def finished(self) -> Drawn:
        """Return the size, the SVG and the texts, as the template takes them."""
        width, height = _units((self.width_mm, self.height_mm)).tolist()
        svg = (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" fill="none"'
            f' stroke-linejoin="round" stroke-linecap="round">{"".join(self._shapes)}</svg>'
        )
        return {"width": self.width_mm, "height": self.height_mm, "svg": svg, "texts": self._texts}

    def _stroke(self, path: str, colour: str, width_mm: float) -> None:
        if path:
            width = width_mm * UNITS_PER_MM
            self._shapes.append(f'<path d="{path}" stroke="{colour}" stroke-width="{width:g}"/>')


def _units(millimetres: ArrayLike) -> NDArray[np.int64]:
    return np.rint(np.asarray(millimetres, dtype=float) * UNITS_PER_MM).astype(np.int64)


def _path_through(points: NDArray[np.int64]) -> str:
    # A lone point becomes a dot. Some PDF readers draw nothing for a line of no length.
    steps = np.diff(points, axis=0).ravel().tolist() or [1, 0]
    return f"M{points[0, 0]} {points[0, 1]}l{' '.join(map(str, steps))}"
