"""A ladder diagram as lines, marks and numbers, which the screen and the PDF draw alike.

Across, a position is a sample. Down, it is a level: each of `LANES` is one level high.
"""

from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Label
from overread.core.scan import P_WAVES
from overread.review.display.av_sequence import Atrial, AvSequence, Focus, Ventricular, av_sequence
from overread.review.kinds import EpisodeKind
from overread.review.state import StudyState
from overread.review.values import Value

LANES = ("A", "AV", "V", "PP", "PR")
ATRIA, NODE, VENTRICLES, PP_LANE, PR_LANE = range(len(LANES))
LONGEST_S = 900
LEAST_SPREADS_MS = {PP_LANE: 300, PR_LANE: 100}  # so that jitter does not fill a plot
NODE_S = 0.12  # drawn for a passage through the AV node that was not measured
BLOCKED_AT = NODE + 0.55
HIDING_RATIO = 1.3  # of the usual PP: a longer one over an ectopic beat is not measured
LONGEST_LONE_PP_S = 1.0  # to take as the usual one, where each may hide a P wave
PLOT_MARGIN = 0.16

Intervals = list[tuple[int, int] | None]  # the onsets at its two ends; None if not measured
Tone = Literal["sinus", "supraventricular", "ventricular", "paced", "plot"]
_TONES: dict[Focus, Tone] = {
    Focus.ATRIAL: "supraventricular",
    Focus.JUNCTIONAL: "supraventricular",
    Focus.VENTRICULAR: "ventricular",
    Focus.PACED: "paced",
}
_WITHOUT_P = {
    EpisodeKind.AF: "AF",
    EpisodeKind.AF_BURST: "AF",
    EpisodeKind.FLUTTER: "Flutter",
    EpisodeKind.VF: "VF",
    EpisodeKind.NOISE: "Unreadable",
}


class LadderLine(Value):
    samples: list[int]
    levels: list[float]
    tone: Tone
    is_presumed: bool = False


class LadderMark(Value):
    sample: int
    level: float
    shape: Literal["focus", "block", "point"]
    tone: Tone


class LadderInterval(Value):
    """A PP or a PR. Its number is written at `sample`, if `room_samples` is wide enough."""

    lane: int
    sample: int
    room_samples: int
    ms: int


class LadderBand(Value):
    """A stretch of the atrial lane in which there can be no P waves."""

    start_sample: int
    stop_sample: int
    name: str


class Ladder(Value):
    lanes: list[str]
    """Their names, from the top. A plot's gives the range of its values."""
    lines: list[LadderLine]
    marks: list[LadderMark]
    intervals: list[LadderInterval]
    bands: list[LadderBand]
    p_waves: list[int]
    """The middle of each that can be removed."""
    is_scanned: bool
    """Whether the scan looked for P waves."""


def ladder(state: StudyState, start_sample: int, stop_sample: int) -> Ladder:
    """Return the ladder of a range's first `LONGEST_S`. Some of it lies beyond the range."""
    rate_hz = state.scan.sampling_rate_hz
    stop_sample = min(stop_sample, start_sample + round(LONGEST_S * rate_hz))
    sequence, sketch = av_sequence(state, start_sample, stop_sample), _Sketch(rate_hz)
    episodes, _ = state.findings.index.page(list(_WITHOUT_P), start_sample, stop_sample)
    bands = [
        LadderBand(start_sample=e.start_sample, stop_sample=e.stop_sample, name=_WITHOUT_P[e.kind])
        for e in episodes
    ]
    for wave in sequence.atria:
        sketch.add_atrial(wave)
    for beat in sequence.ventricles:
        sketch.add_ventricular(beat)

    pp, pr = _pp_intervals(sequence, bands, rate_hz), _pr_intervals(sequence)
    shown = range(start_sample, stop_sample)
    names = [sketch.plot(PP_LANE, pp, shown), sketch.plot(PR_LANE, pr, shown)]
    sketch.write_intervals(pp, pr, sequence.atria)
    return Ladder(
        lanes=[*LANES[:PP_LANE], *names],
        lines=sketch.lines,
        marks=sketch.marks,
        intervals=sketch.intervals,
        bands=bands,
        p_waves=[w.sample for w in sequence.atria if w.sample in shown and not w.is_inferred],
        is_scanned=P_WAVES in state.scan.events,
    )


def _pp_intervals(sequence: AvSequence, bands: list[LadderBand], rate_hz: float) -> Intervals:
    """Return the interval between each two P waves, unless another may lie unseen between them."""
    waves, unled = sequence.atria, [beat for beat in sequence.ventricles if not beat.led_by]
    samples = np.array([wave.sample for wave in waves])

    def holds(beats: list[Ventricular]) -> NDArray[np.bool_]:
        return np.diff(np.searchsorted([beat.sample for beat in beats], samples)) > 0

    lengths, could_hide = np.diff(samples), holds(unled)
    is_measured = ~holds([beat for beat in unled if beat.focus is Focus.ABOVE])
    # In pacing or an escape rhythm, every interval may hold a beat.
    shortest = lengths.min(initial=round(LONGEST_LONE_PP_S * rate_hz))
    usual = np.median(lengths[~could_hide]) if (~could_hide).any() else shortest
    is_measured &= ~could_hide | (lengths < HIDING_RATIO * usual)
    for band in bands:
        is_measured &= (samples[:-1] >= band.stop_sample) | (samples[1:] <= band.start_sample)
    return [
        (first.onset, then.onset) if is_whole and first.is_seen and then.is_seen else None
        for (first, then), is_whole in zip(pairwise(waves), is_measured, strict=True)
    ]


def _pr_intervals(sequence: AvSequence) -> Intervals:
    """Return each P wave's PR, so that one that is not conducted breaks the plot."""
    qrs_onsets = {beat.led_by: beat.onset for beat in sequence.ventricles}
    return [
        (wave.onset, qrs_onsets[wave]) if wave.is_seen and wave in qrs_onsets else None
        for wave in sequence.atria
    ]


class _Sketch:
    def __init__(self, rate_hz: float) -> None:
        self.lines: list[LadderLine] = []
        self.marks: list[LadderMark] = []
        self.intervals: list[LadderInterval] = []
        self._rate_hz, self._node = rate_hz, round(NODE_S * rate_hz)

    def add_atrial(self, wave: Atrial) -> None:
        if wave.focus is Focus.RETROGRADE:
            return  # drawn with its beat
        at, tone = wave.onset, _TONES.get(wave.focus, "sinus")
        self._line(tone, (at, ATRIA), (at, NODE), is_presumed=not wave.is_seen)
        self._mark("focus", tone, at, ATRIA + 0.5 * (wave.focus is not Focus.SINUS))
        if not (wave.is_linked or wave.is_cut_off):
            self._blocked(tone, at, NODE, BLOCKED_AT, is_presumed=not wave.is_seen)

    def add_ventricular(self, beat: Ventricular) -> None:
        at, tone, bottom = beat.onset, _TONES.get(beat.focus, "sinus"), VENTRICLES + 1
        if beat.label in (Label.SUPRAVENTRICULAR, Label.ATRIAL_ESCAPE):
            tone = "supraventricular"
        if wave := beat.led_by:
            if beat.focus is Focus.PACED:
                self._mark("focus", tone, at, bottom)
            self._line(tone, (wave.onset, NODE), (at, VENTRICLES), is_presumed=not wave.is_seen)
        elif beat.focus is Focus.ABOVE:
            self._line(tone, (at - self._node // 2, NODE + 0.5), (at, VENTRICLES), is_presumed=True)
        elif beat.focus is Focus.JUNCTIONAL:
            self._line(tone, (at - self._node // 3, NODE + 0.7), (at, VENTRICLES))
            self._mark("focus", tone, at - self._node // 3, NODE + 0.7)
        elif beat.focus is not Focus.UNKNOWN:
            self._mark("focus", tone, at, bottom)
            if not beat.leads_back_to:
                self._blocked(tone, at, VENTRICLES, NODE + 0.75)
        self._line(tone, (at, VENTRICLES), (at, bottom), is_presumed=beat.focus is Focus.UNKNOWN)
        if beat.label is Label.FUSION:
            self._line("ventricular", (at, VENTRICLES + 0.5), (at, bottom))
            self._mark("focus", "ventricular", at, bottom)
        if back := beat.leads_back_to:
            is_nodal = beat.focus is Focus.JUNCTIONAL
            source = (at - self._node // 3, NODE + 0.7) if is_nodal else (at, VENTRICLES)
            path = source, (back.onset, NODE), (back.onset, ATRIA)
            self._line(tone, *path, is_presumed=not back.is_seen)

    def plot(self, lane: int, intervals: Intervals, shown: range) -> str:
        """Plot each interval where it ends, and return the lane's name with their range."""
        points = [
            (one[1], self._ms(*one)) if one and one[1] in shown else None for one in intervals
        ]
        if not (values := [point[1] for point in points if point]):
            return LANES[lane]
        least, most = min(values), max(values)
        scale = (1 - 2 * PLOT_MARGIN) / max(most - least, LEAST_SPREADS_MS[lane])
        placed = [p and (p[0], lane + 0.5 - scale * (p[1] - (least + most) / 2)) for p in points]
        for point in filter(None, placed):
            self._mark("point", "plot", *point)
        for first, then in pairwise(placed):
            if first and then:
                self._line("plot", first, then)
        return f"{LANES[lane]} {least}–{most} ms" if least < most else f"{LANES[lane]} {most} ms"

    def write_intervals(self, pp: Intervals, pr: Intervals, atria: list[Atrial]) -> None:
        """Write each PP between its P waves, and each PR after its line through the node."""
        onsets = np.array([wave.onset for wave in atria])
        for first, then in filter(None, pp):
            self._write(ATRIA, (first + then) // 2, then - first, self._ms(first, then))
        for first, then in filter(None, pr):
            following = onsets[onsets > first].min(initial=first + round(self._rate_hz))
            self._write(NODE, then, int(following) - first, self._ms(first, then))

    def _ms(self, first: int, then: int) -> int:
        """Return the interval to the nearest 10 ms, which is all that a P wave's place bears."""
        return 10 * round(100 * (then - first) / self._rate_hz)

    def _write(self, lane: int, sample: int, room: int, ms: int) -> None:
        self.intervals.append(LadderInterval(lane=lane, sample=sample, room_samples=room, ms=ms))

    def _blocked(
        self, tone: Tone, at: int, level: float, to_level: float, *, is_presumed: bool = False
    ) -> None:
        end = at + round(self._node * abs(to_level - level))
        self._line(tone, (at, level), (end, to_level), is_presumed=is_presumed)
        self._mark("block", tone, end, to_level)

    def _line(self, tone: Tone, *points: tuple[int, float], is_presumed: bool = False) -> None:
        samples, levels = [point[0] for point in points], [point[1] for point in points]
        self.lines.append(
            LadderLine(samples=samples, levels=levels, tone=tone, is_presumed=is_presumed)
        )

    def _mark(
        self, shape: Literal["focus", "block", "point"], tone: Tone, sample: int, level: float
    ) -> None:
        self.marks.append(LadderMark(sample=sample, level=level, shape=shape, tone=tone))
