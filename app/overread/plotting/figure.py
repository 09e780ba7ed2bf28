"""The strip figure as plain Plotly data, which is quick to make by the thousand."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
from numpy.typing import NDArray

from overread.core.recording import Recording
from overread.core.spans import Span
from overread.review.kinds import KIND_OF_SPAN, SPAN_RULES

Figure = dict[str, Any]

_MOST_POINTS = 20_000  # of a lead; a longer window is drawn by its lows and highs
_READ_SAMPLES = 1 << 18
_MOST_LABELS = 150
_LONGEST_GRID_S = 30
_TACHOGRAM_CELLS = (900, 90)  # across and up; of beats that share one, only the first is drawn
_LEAD_PX, _LABEL_PX, _AXIS_PX, _TACHOGRAM_PX = 130, 20, 50, 110
_MARGIN_PX = {"l": 80, "r": 16, "t": 28, "b": 42}
# The light theme's colours, by their names in frontend/src/ui/tokens.css.
_COLOURS = {
    "ink": "#14181d",
    "muted": "#566270",
    "paper": "#fffdfc",
    "line": "#d9dee4",
    "grid-minor": "#f9eae7",
    "grid-major": "#edc5bf",
    "highlight": "#e0a100",
    "class-n": "#5d6875",
    "class-s": "#0069c2",
    "class-v": "#c24a00",
    "class-f": "#a8408a",
    "class-paced": "#007a5a",
    "class-q": "#7d6b00",
    "danger": "#b3202c",
    "span-atrial": "#6b4fc4",
    "span-other": "#007a5a",
    "span-conduction": "#7a5c00",
    "span-st": "#b3264b",
    "span-noise": "#66717e",
}
# Each class's name, colour and WFDB symbols.
_CLASSES = (
    ("Normal", "class-n", "NLRB"),
    ("Supraventricular", "class-s", "SAaJjen"),
    ("Ventricular", "class-v", "VrE"),
    ("Fusion", "class-f", "F"),
    ("Paced", "class-paced", "/f"),
    ("Unknown", "class-q", "Q?"),
)
_COLOUR_OF_SYMBOL = {s: _COLOURS[colour] for _, colour, symbols in _CLASSES for s in symbols}


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class BeatRow:
    """One line of labels above the strip."""

    name: str
    samples: NDArray[np.int64]
    symbols: NDArray[np.uint8]
    rr_ms: NDArray[np.float64]  # that ends at each beat; NaN where there is none
    is_stressed: NDArray[np.bool_] | None = None


def strip_figure(
    recording: Recording,
    window: tuple[int, int],
    rows: Sequence[BeatRow],
    *,
    context: tuple[int, int],
    spans: Sequence[Span] = (),
    marked_sample: int | None = None,
) -> Figure:
    """Return the samples in `window` over a tachogram of the first row's beats in `context`."""
    rate_hz, lead_count = recording.sampling_rate_hz, len(recording.leads)
    window_s = [edge / rate_hz for edge in window]
    heights_px = [_LABEL_PX * (len(rows) + 1), *[_LEAD_PX] * lead_count, _AXIS_PX, _TACHOGRAM_PX]
    edges = (1 - np.cumsum([0, *heights_px]) / sum(heights_px)).clip(0, 1).tolist()
    labels_domain, *lead_domains, _, tachogram_domain = map(
        list, zip(edges[1:], edges, strict=False)
    )
    has_grid = window_s[1] - window_s[0] <= _LONGEST_GRID_S
    tachogram_axis = lead_count + 2
    layout: Figure = {
        "template": {},
        "height": sum(heights_px) + _MARGIN_PX["t"] + _MARGIN_PX["b"],
        "margin": _MARGIN_PX,
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": _COLOURS["muted"]},
        "plot_bgcolor": _COLOURS["paper"],
        "legend": {"orientation": "h", "x": 1, "xanchor": "right", "yanchor": "bottom"}
        | {"y": tachogram_domain[1], "itemsizing": "constant"},
        "xaxis": {"range": window_s, "anchor": f"y{lead_count + 1}", "zeroline": False}
        | {"ticksuffix": " s", "tickformat": "~f", "hoverformat": ".3f"}
        | (_grid(1, 0.2) if has_grid else {}),
        "xaxis2": {"range": [edge / rate_hz for edge in context], "anchor": f"y{tachogram_axis}"}
        | {"title": {"text": "Seconds from the start"}, "tickformat": "~f", "zeroline": False},
        "yaxis": {"domain": labels_domain, "range": [len(rows) + 0.5, -0.5], "fixedrange": True}
        | {"tickvals": [*range(len(rows) + 1)], "ticktext": [*(r.name for r in rows), "RR, ms"]}
        | {"showgrid": False, "zeroline": False},
        f"yaxis{tachogram_axis}": {"domain": tachogram_domain, "anchor": "x2"}
        | {"title": {"text": "RR, ms"}, "rangemode": "tozero", "gridcolor": _COLOURS["line"]},
    }
    data = []
    step, signal_mv = _drawn_samples(recording, *window)
    ranges_mv = _ranges_mv(signal_mv)
    for axis, (name, lead_mv) in enumerate(zip(recording.leads, signal_mv, strict=True), start=2):
        # Plotly reads a few tags in its texts, and a lead's name comes from the file.
        layout[f"yaxis{axis}"] = (
            {"domain": lead_domains[axis - 2], "range": ranges_mv[axis - 2], "zeroline": False}
            | {"title": {"text": f"{escape(name)}, mV"}}
            | (_grid(1, 0.5) if has_grid and np.ptp(ranges_mv[0]) < 10 else {})
        )
        data.append(
            {"type": "scatter", "mode": "lines", "name": escape(name), "yaxis": f"y{axis}"}
            | {"x0": window_s[0], "dx": step / rate_hz, "y": lead_mv, "showlegend": False}
            | {"line": {"color": _COLOURS["ink"], "width": 1.2}}
        )
    data += _labels(rows, window, rate_hz)
    data += _tachogram(rows[0], context, rate_hz, f"y{tachogram_axis}")

    strip_domain = [lead_domains[-1][0], 1]
    shapes = [_band("x2", window_s, tachogram_domain, "highlight", 0.2, outline_px=2)]
    if marked_sample is not None:
        around_s = [marked_sample / rate_hz + side_s for side_s in (-0.16, 0.16)]
        shapes.append(_band("x", around_s, strip_domain, "highlight", 0.25))
    shapes += _span_bands(spans, "x", window, rate_hz, [strip_domain[0], labels_domain[0]])
    shapes += _span_bands(spans, "x2", context, rate_hz, tachogram_domain)
    return {"data": data, "layout": layout | {"shapes": shapes}}


def _grid(major: float, minor: float) -> Figure:
    return {
        "dtick": major,
        "gridcolor": _COLOURS["grid-major"],
        "minor": {"dtick": minor, "showgrid": True, "gridcolor": _COLOURS["grid-minor"]},
    }


def _drawn_samples(
    recording: Recording, start: int, stop: int
) -> tuple[float, NDArray[np.float32]]:
    """Return the samples from one drawn point to the next, and each lead's points."""
    if stop - start <= _MOST_POINTS:
        return 1, recording.read_mv(start, stop)
    size = math.ceil(2 * (stop - start) / _MOST_POINTS)
    stride, parts = size * max(_READ_SAMPLES // size, 1), []
    for first in range(start, stop, stride):
        window = recording.read_mv(first, min(first + stride, stop))
        firsts = np.arange(0, window.shape[1], size)
        extremes = [pick.reduceat(window, firsts, axis=1) for pick in (np.fmin, np.fmax)]
        parts.append(np.stack(extremes, axis=2).reshape(len(window), -1))
    return size / 2, np.hstack(parts)


def _ranges_mv(signal_mv: NDArray[np.float32]) -> list[list[float]]:
    """Return a range that holds each lead. All have one scale, at which noise looks small."""
    lows, highs = (np.nan_to_num(pick.reduce(signal_mv, axis=1)) for pick in (np.fmin, np.fmax))
    half_mv = max(0.55 * float((highs - lows).max()), 1.1)
    return [[middle - half_mv, middle + half_mv] for middle in ((lows + highs) / 2).tolist()]


def _labels(rows: Sequence[BeatRow], window: tuple[int, int], rate_hz: float) -> Iterator[Figure]:
    text = {"type": "scatter", "mode": "text", "showlegend": False, "hoverinfo": "x"}
    for place, row in enumerate(rows):
        shown = slice(*np.searchsorted(row.samples, window))
        times_s, symbols = row.samples[shown] / rate_hz, row.symbols[shown].tobytes().decode()
        if len(symbols) > _MOST_LABELS:
            return
        stresses = [False] * len(symbols) if row.is_stressed is None else row.is_stressed[shown]
        yield text | {
            "name": row.name,
            "x": times_s.tolist(),
            "y": [place] * len(symbols),
            "text": [f"<b>{s}</b>" if on else s for s, on in zip(symbols, stresses, strict=True)],
            "textfont": {
                "size": [17 if on else 13 for on in stresses],
                "color": [_COLOUR_OF_SYMBOL.get(s, _COLOURS["danger"]) for s in symbols],
            },
        }
        if place == 0 and len(symbols) <= _MOST_LABELS / 4:
            rr_ms = row.rr_ms[shown]
            is_known = np.isfinite(rr_ms)
            yield text | {
                "name": "RR",
                "x": (times_s - rr_ms / 2000)[is_known].tolist(),
                "y": [len(rows)] * int(is_known.sum()),
                "text": [f"{interval_ms:.0f}" for interval_ms in rr_ms[is_known]],
                "textfont": {"size": 11},
            }


def _tachogram(
    row: BeatRow, context: tuple[int, int], rate_hz: float, axis: str
) -> Iterator[Figure]:
    shown = slice(*np.searchsorted(row.samples, context))
    is_known = np.isfinite(row.rr_ms[shown])
    samples, symbols, rr_ms = (c[shown][is_known] for c in (row.samples, row.symbols, row.rr_ms))
    across, up = _TACHOGRAM_CELLS
    columns = (samples - context[0]) * across // (context[1] - context[0])
    cells = np.round(rr_ms * up / 2000).astype(np.int64) * across + columns
    for name, colour, own_symbols in _CLASSES:
        own = np.flatnonzero(np.isin(symbols, list(own_symbols.encode())))
        drawn = np.sort(own[np.unique(cells[own], return_index=True)[1]])
        if len(drawn):
            yield (
                {"type": "scatter", "mode": "markers", "name": name, "xaxis": "x2", "yaxis": axis}
                | {"x": samples[drawn] / rate_hz, "y": rr_ms[drawn].astype(np.float32)}
                | {"marker": {"color": _COLOURS[colour], "size": 5 if len(samples) < 500 else 3}}
                | {"hovertemplate": "%{y:.0f} ms at %{x:.1f} s"}
            )


def _span_bands(
    spans: Sequence[Span], axis: str, shown: tuple[int, int], rate_hz: float, domain: list[float]
) -> Iterator[Figure]:
    """Yield a band for each span that is wide enough to see, named where there is room."""
    for span in spans:
        start, stop = max(span.start_sample, shown[0]), min(span.stop_sample, shown[1])
        share, kind = (stop - start) / (shown[1] - shown[0]), KIND_OF_SPAN[span.kind]
        if share > 1 / _TACHOGRAM_CELLS[0]:
            band = _band(axis, [start / rate_hz, stop / rate_hz], domain, kind.spec.colour, 0.1)
            name = SPAN_RULES[kind].kinds[span.kind] if share > 0.06 else ""
            yield band | {"label": {"text": name, "textposition": "top left"}}


def _band(
    axis: str,
    times_s: Sequence[float],
    domain: Sequence[float],
    colour: str,
    opacity: float,
    outline_px: int = 0,
) -> Figure:
    red, green, blue = bytes.fromhex(_COLOURS.get(colour, _COLOURS["muted"])[1:])
    tint = f"rgba({red}, {green}, {blue}, {opacity})"
    return (
        {"type": "rect", "xref": axis, "x0": times_s[0], "x1": times_s[1]}
        | {"yref": "paper", "y0": domain[0], "y1": domain[1]}
        | {"fillcolor": tint, "line": {"color": tint, "width": outline_px}}
    )
