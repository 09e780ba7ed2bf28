"""A strip chart over a tachogram, as a Plotly figure for a notebook or a self-contained page."""

from overread.plotting.scans import plot

__all__ = ["plot"]
