"""A recording with its scan: one figure, or a page with an example of each finding."""

import math
from html import escape
from typing import TYPE_CHECKING

from overread.core.errors import OverreadError
from overread.core.recording import Recording
from overread.core.scan import Scan, Subject
from overread.plotting.figure import BeatRow, Figure, strip_figure
from overread.plotting.page import elapsed, figure_html, page_html
from overread.review.kinds import EpisodeKind

if TYPE_CHECKING:
    import plotly.graph_objects

    from overread.review.findings.derivation import Findings

STRIP_S = 10.0
CONTEXT_S = 120.0  # of the tachogram under a strip that shows one finding
_MOST_LEADS = 3
_RHYTHM_LEADS = ("ii", "v1")  # where a resting ECG shows its rhythm best
_LEAD_IN_S, _LONGEST_EXAMPLE_S = 2.0, 30.0


def plot(
    recording: Recording, scan: Scan, *, start_s: float = 0.0, end_s: float | None = None
) -> "plotly.graph_objects.Figure":
    """Return a Plotly figure: the scanned leads with their labels, over a tachogram of every beat.

    The strip runs from `start_s` to `end_s`, or for ten seconds, within the recording.
    """
    # Imported here, so that `import overread` stays quick.
    import plotly.graph_objects

    from overread.review.findings.derivation import derive
    from overread.review.labels import Labels

    rate_hz = recording.sampling_rate_hz
    if (scan.sample_count, scan.sampling_rate_hz) != (recording.sample_count, rate_hz):
        raise OverreadError("The scan is of another recording: its length or its rate differs.")
    stop_s = min(start_s + STRIP_S if end_s is None else end_s, recording.duration_s)
    if not 0 <= start_s < stop_s:
        raise OverreadError(
            f"There is nothing to draw from {start_s:g} to {stop_s if end_s is None else end_s:g} "
            f"s: the recording runs from 0 to {recording.duration_s:g} s."
        )
    window = math.floor(start_s * rate_hz), math.ceil(stop_s * rate_hz)
    scanned = recording.with_leads(scan.leads)
    figure = _figure(scanned, derive(Labels.of_scan(scan)), window, (0, scan.sample_count))
    return plotly.graph_objects.Figure(figure)


def scan_page(title: str, recording: Recording, scan: Scan, findings: "Findings") -> str:
    """Return the opening strip over every beat, then the longest episode of each kind."""
    rate_hz, scanned = scan.sampling_rate_hz, recording.with_leads(scan.leads)
    unassessed = ", ".join(s.value.replace("_", " ") for s in Subject if s not in scan.assessed)
    notes = [
        f"{elapsed(recording.duration_s)} at {rate_hz:g} Hz, with {len(findings.beats):,} beats. "
        f"The labels are those of the method {scan.method}; nobody has reviewed them.",
        *(f"Warning: {warning}" for warning in scan.warnings),
        *[f"Not assessed: {unassessed}."] * bool(unassessed),
    ]
    opening = _figure(scanned, findings, around(recording, 0, STRIP_S), (0, scan.sample_count))
    parts = [f"<p>{escape(note)}</p>" for note in notes]
    parts.append(figure_html(opening, "The start, over the whole recording's RR intervals"))
    for kind in EpisodeKind:
        if episodes := findings.episodes(kind):
            longest = max(episodes, key=lambda episode: episode.duration_s)
            # A pause is shown whole, and a long rhythm from its onset.
            shown_s = longest.duration_s if longest.duration_s < _LONGEST_EXAMPLE_S else 0
            length_s = max(STRIP_S, shown_s + 2 * _LEAD_IN_S)
            middle = longest.start_sample + round(shown_s / 2 * rate_hz)
            window, context = (around(recording, middle, s) for s in (length_s, CONTEXT_S))
            caption = (
                f"The longest: {longest.duration_s:,.1f} s, "
                f"at {elapsed(longest.start_sample / rate_hz)}"
            )
            parts.append(f"<h2>{escape(kind.spec.label)} ({len(episodes):,})</h2>")
            parts.append(
                figure_html(_figure(rhythm_leads(scanned), findings, window, context), caption)
            )
    return page_html(title, "\n".join(parts))


def around(recording: Recording, sample: int, length_s: float) -> tuple[int, int]:
    """Return a range of this length about a position, moved or cut to lie in the recording."""
    length = min(round(length_s * recording.sampling_rate_hz), recording.sample_count)
    start = max(min(sample - length // 2, recording.sample_count - length), 0)
    return start, start + length


def rhythm_leads(recording: Recording) -> Recording:
    """Return the recording with at most three leads."""
    if len(recording.leads) <= _MOST_LEADS:
        return recording
    preferred = [lead for lead in recording.leads if lead.casefold() in _RHYTHM_LEADS]
    return recording.with_leads(preferred or recording.leads[:_MOST_LEADS])


def _figure(
    recording: Recording, findings: "Findings", window: tuple[int, int], context: tuple[int, int]
) -> Figure:
    beats = findings.beats
    row = BeatRow(
        name="Beats", samples=beats.samples, symbols=beats.labels, rr_ms=1000 * findings.rr_s
    )
    return strip_figure(recording, window, [row], context=context, spans=findings.spans)
