"""The pacemaker's page: the share paced, its failures, and the timing of its spikes."""

from collections.abc import Iterator

import numpy as np

from overread.report.content import Report
from overread.report.pdf import blocks
from overread.report.pdf.blocks import Block, SectionData
from overread.report.pdf.drawing import BLUE, GREEN, Drawn
from overread.report.pdf.plot import Plot
from overread.review.findings.figures import percent
from overread.review.summary.pacing import (
    CHAMBER_NAMES,
    FailureCount,
    PacingSummary,
    SpikeHistogram,
)
from overread.review.summary.wording import capitalised, count, share

HISTOGRAM_MM = (90, 38)


def pacing(data: SectionData) -> Block | None:
    report, summary = data.report, data.report.pacing
    if summary is None:
        return None
    limits = report.notes.thresholds
    return blocks.section(
        "Pacemaker",
        blocks.columns(
            blocks.table(["Paced beats", "Beats", "Of all beats"], _shares(summary, report)),
            blocks.facts([*_settings(summary, report), *_failures(summary, report)]),
        ),
        blocks.columns(
            blocks.figure(_histogram("Spike to QRS, ms", summary.spike_to_qrs, 100)),
            blocks.figure(_histogram("QRS to next spike, ms", summary.qrs_to_spike, 400)),
        ),
        note=f"Times run to the beat's mark, within its QRS. Failure to capture: no QRS within"
        f" {limits.capture_ms} ms of a spike; atrial capture is not assessed where a QRS follows."
        f" To sense: a spike within {limits.refractory_ms} ms after an own beat, or at a fixed rate"
        f" despite one. To pace: no spike or beat for {limits.pacing_tolerance_percent:g}% longer"
        " than the lower rate allows. AF is sought only in unpaced stretches.",
    )


def _shares(summary: PacingSummary, report: Report) -> Iterator[list[str]]:
    if withheld := report.withheld.get("paced_beats"):
        yield ["All", withheld]
        return
    by_chamber = summary.paced.by_chamber
    rows = {capitalised(CHAMBER_NAMES[c]): n for c, n in by_chamber.items() if n or c != "unknown"}
    rows |= {"All": sum(by_chamber.values()), "Of these, fusion": summary.paced.fusion}
    for name, number in rows.items():
        yield [name, f"{number:,}", share(percent(number, summary.beat_count) or 0)]


def _settings(summary: PacingSummary, report: Report) -> Iterator[tuple[str, str]]:
    recorded_bpm, used_bpm = summary.recorded_lower_rate_bpm, summary.lower_rate_bpm
    yield "Pacing mode", report.notes.details.patient.device_mode or "not recorded"
    words = f"{recorded_bpm} bpm" if recorded_bpm else "not recorded"
    if used_bpm and used_bpm != recorded_bpm:
        words += f"; paced steadily at {used_bpm}" if recorded_bpm else f"; {used_bpm} bpm assumed"
    yield "Lower rate limit", words
    if summary.after_own_beat_bpm != used_bpm:
        yield "Allowed after an own beat", f"{summary.after_own_beat_bpm} bpm (hysteresis)"


def _failures(summary: PacingSummary, report: Report) -> Iterator[tuple[str, str]]:
    for failure in summary.failures:
        withheld = None if failure.marked_beats else report.withheld.get(failure.kind)
        yield failure.kind.spec.label, withheld or _counts(failure)


def _counts(failure: FailureCount) -> str:
    parts = {
        f"{failure.confirmed:,} confirmed": failure.confirmed,
        f"{failure.suspected:,} suspected": failure.suspected,
        f"marked on {count(failure.marked_beats, 'beat')}": failure.marked_beats,
    }
    return ", ".join(words for words, number in parts.items() if number) or "none"


def _histogram(title: str, histogram: SpikeHistogram | None, tick_ms: int) -> Drawn | None:
    if histogram is None:
        return None
    ventricular = np.array(histogram.ventricular)
    totals = ventricular + histogram.atrial
    edges = histogram.first_ms + histogram.bin_ms * np.arange(len(totals) + 1)
    plot = Plot(title, HISTOGRAM_MM, 12, edges[[0, -1]].tolist())
    plot.y_axis(totals.max(), 3)
    plot.x_axis([(ms, str(ms)) for ms in range(edges[0], edges[-1] + 1, tick_ms)])
    plot.bars(edges, ventricular, totals * (totals > ventricular), BLUE)
    plot.bars(edges, 0, ventricular, GREEN)
    plot.legend({"atrial": BLUE, "ventricular": GREEN})
    return plot.finished()
