"""The shapes of the beats: the main templates, and the QRS's width and size."""

from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import NO_TEMPLATE, Label
from overread.core.recording import Recording
from overread.report.pdf import paper
from overread.report.pdf.drawing import INK, LABEL_COLOURS, Drawing, Drawn
from overread.review.state import StudyState
from overread.review.summary.wording import count

BEFORE_S, AFTER_S = 0.3, 0.5
MOST_LEADS = 2
TEMPLATE_EXAMPLES = 15
TEMPLATE_WIDTH_MM = 20  # BEFORE_S + AFTER_S at true scale
TALLEST_LEAD_MM = 56
MOST_TEMPLATES = 8
LEAST_SHARE, FEWEST_BEATS = 0.01, 5  # of a class other than V: a rarer template is mostly noise
QRS_REACH_S = 0.14
SLOPE_SPAN_S = 0.008
SMOOTHING_S = 0.016
ACTIVE_SHARE = 0.07  # of the steepest slope; set on the LUDB records that the test leaves out
LONGEST_LULL_S = 0.02

Windows = NDArray[np.float32]  # millivolts shaped (beats, leads, samples)


class Examples:
    """A reader of the signal around a few evenly spread beats."""

    def __init__(self, state: StudyState, recording: Recording) -> None:
        self.beats, self.recording = state.findings.beats, recording
        self.leads = paper.rhythm_rows(recording, MOST_LEADS)
        self.rate_hz = recording.sampling_rate_hz
        self.before, self.after = round(BEFORE_S * self.rate_hz), round(AFTER_S * self.rate_hz)

    def windows(self, chosen: NDArray[np.bool_], most: int) -> Windows:
        """Return the signal around up to `most` of the chosen beats, each less its median.

        A lead with missing samples in a window is left flat there.
        """
        samples = self.beats.samples[chosen]
        picked = samples[np.linspace(0, len(samples) - 1, min(most, len(samples))).astype(int)]
        read = [self.recording.read_mv(s - self.before, s + self.after)[self.leads] for s in picked]
        windows = np.reshape(read, (len(picked), len(self.leads), self.before + self.after))
        return np.nan_to_num(windows - np.median(windows, axis=2, keepdims=True))

    def qrs_features(self, label: Label, most: int) -> tuple[NDArray[Any], NDArray[Any]]:
        """Return a class's QRS widths in ms, and peak-to-peak sizes in mV in the larger lead."""
        windows = self.windows(self.beats.labels == label.value, most)
        windows = windows[windows.any(axis=(1, 2))]
        reach = round(QRS_REACH_S * self.rate_hz)
        qrs = slice(self.before - reach, self.before + reach)
        sizes_mv = np.ptp(windows[:, :, qrs], axis=2).max(axis=1)
        return np.array([qrs_width_ms(w, qrs, self.rate_hz) for w in windows]), sizes_mv


def qrs_width_ms(window_mv: NDArray[np.float32], qrs: slice, rate_hz: float) -> float:
    """Return a rough QRS width: the time around the steepest slope in which slopes stay steep."""
    span, smoothing = (max(round(s * rate_hz), 1) for s in (SLOPE_SPAN_S, SMOOTHING_S))
    slope = np.abs(window_mv[:, span:] - window_mv[:, :-span]).sum(axis=0)
    slope = np.convolve(slope, np.ones(smoothing), "same")
    slope = np.maximum(slope - np.percentile(slope, 25), 0)[qrs]
    active = np.flatnonzero(slope >= ACTIVE_SHARE * slope.max())
    runs = np.split(active, np.flatnonzero(np.diff(active) > LONGEST_LULL_S * rate_hz) + 1)
    run = next(run for run in runs if run[-1] >= slope.argmax())
    return float(1000 * (run[-1] - run[0] + 1) / rate_hz)


def templates(state: StudyState, examples: Examples) -> list[dict[str, Any]]:
    """Return cards for each class's commonest template, then the next commonest, favouring V."""
    beats, groups = state.findings.beats, []
    for place, label in enumerate(Label):
        numbers, counts = np.unique(
            beats.templates[beats.labels == label.value], return_counts=True
        )
        for rank, row in enumerate(np.argsort(-counts, kind="stable")[:MOST_TEMPLATES].tolist()):
            turn = rank / 3 if label is Label.VENTRICULAR else rank
            is_stray = rank and counts[row] < max(LEAST_SHARE * counts.sum(), FEWEST_BEATS)
            if label is Label.VENTRICULAR or not is_stray:
                groups.append((turn, place, label, int(numbers[row]), int(counts[row])))
    shown = [group[2:] for group in sorted(sorted(groups)[:MOST_TEMPLATES], key=itemgetter(1))]
    members = [(beats.labels == label.value) & (beats.templates == n) for label, n, _ in shown]
    drawings = overlays(
        [examples.windows(chosen, TEMPLATE_EXAMPLES) for chosen in members], examples
    )
    return [
        {
            "title": paper.letter(label)
            + (", ungrouped" if n == NO_TEMPLATE else f", template {n + 1}"),
            "colour": LABEL_COLOURS[label],
            "count": count(beat_count, "beat"),
            "drawing": drawing,
        }
        for (label, n, beat_count), drawing in zip(shown, drawings, strict=True)
    ]


def overlays(groups: list[Windows], examples: Examples) -> list[Drawn]:
    """Return each group's median over its beats, at true scale and tall enough for the largest."""
    medians_mv = [np.median(windows, axis=0) for windows in groups]
    swings_mm = paper.MM_PER_MV * np.ptp(medians_mv, axis=2).max(axis=0) if groups else []
    heights_mm = np.ceil((np.minimum(swings_mm, TALLEST_LEAD_MM) + 4) / paper.SQUARE_MM)
    heights_mm *= paper.SQUARE_MM
    middles_mm, drawings = heights_mm.cumsum() - heights_mm / 2, []
    for windows, median_mv in zip(groups, medians_mv, strict=True):
        drawing = Drawing(TEMPLATE_WIDTH_MM, float(heights_mm.sum()))
        paper.draw_grid(drawing, 0, drawing.height_mm)
        x = np.arange(windows.shape[2]) * paper.MM_PER_S / examples.rate_hz
        for lead, middle_mm in enumerate(middles_mm):
            zero_mm = middle_mm + paper.MM_PER_MV * paper.midrange_mv(median_mv[lead])
            for window_mv in windows[:, lead]:
                drawing.line(x, zero_mm - paper.MM_PER_MV * window_mv, "#aab1bb", 0.07)
            drawing.line(x, zero_mm - paper.MM_PER_MV * median_mv[lead], INK, 0.22)
        drawings.append(drawing.finished())
    return drawings
