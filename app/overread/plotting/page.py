"""One self-contained HTML page of figures, which loads nothing from anywhere."""

import base64
import hashlib
import json
from datetime import timedelta
from html import escape
from importlib.resources import files
from typing import Any

import numpy as np

from overread.plotting.figure import Figure


def elapsed(seconds: float) -> str:
    """Return seconds as H:MM:SS."""
    return str(timedelta(seconds=round(seconds)))


def figure_html(figure: Figure, caption: str) -> str:
    """Return an element that holds the figure's data. The page draws it when it comes into view."""
    data = json.dumps(figure, default=_typed_array, allow_nan=False, separators=(",", ":"))
    data = data.replace("<", "\\u003c")  # so that no text can close the script
    return (
        f"<figure><figcaption>{escape(caption)}</figcaption>"
        f'<div class="plot" style="height: {figure["layout"]["height"]}px"></div>'
        f'<script type="application/json">{data}</script></figure>'
    )


def page_html(title: str, body: str) -> str:
    """Return a whole page with Plotly inlined. Any user's text in `body` must be escaped."""
    from plotly.offline import get_plotlyjs

    style, drawing = (
        files(__package__).joinpath(f"page.{e}").read_text("utf-8") for e in ("css", "js")
    )
    script = f"{get_plotlyjs()}\n;{drawing}"
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = (
        "default-src 'none'; style-src 'unsafe-inline'; img-src data: blob:; "
        f"script-src 'sha256-{digest}'"
    )
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<title>{escape(title)}</title>
<style>{style}</style></head>
<body><h1>{escape(title)}</h1>
{body}
<script>{script}</script></body></html>
"""


def _typed_array(values: np.ndarray[Any, Any]) -> dict[str, str]:
    """Return Plotly's compact form of an array of floats, which can also hold NaN."""
    kind = f"f{values.dtype.itemsize}"
    return {"dtype": kind, "bdata": base64.b64encode(values.astype(f"<{kind}").tobytes()).decode()}
