"""The steps of a script in which the sinus node does not lead the beats."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from itertools import count, cycle
from typing import Literal

from overread.core.beats import Attribute, Label
from overread.core.spans import SpanKind
from overread.simulate.timeline import BEAT_KINDS, REFRACTORY_S, BeatKind, Timeline
from overread.simulate.waves import QRS_ONSET_S, Wave


def _play_regular(
    timeline: Timeline, seconds: float, kind: BeatKind, interval_s: Callable[[], float]
) -> int:
    """Add beats of one kind for this long, and return the index of the first."""
    first, stop_s = len(timeline.labels), timeline.now_s + seconds
    while (at_s := timeline.after(interval_s())) < stop_s:
        timeline.add_beat(at_s, kind)
    timeline.now_s = stop_s
    return first


@dataclass(frozen=True, slots=True)
class AtrialFibrillation:
    seconds: float
    _: KW_ONLY
    bpm: float = 105
    f_wave_mv: float = 0.06
    v_share: float = 0.0

    def play(self, timeline: Timeline) -> None:
        first, stop_s = len(timeline.labels), timeline.now_s + self.seconds
        start_s, conducted = timeline.last_beat_s, BeatKind(label=Label.NORMAL)
        shortest_s = 0.58 * 60 / self.bpm  # the AV node's refractory time, then a random wait
        while True:
            wait_s = timeline.random.gammavariate(3, (60 / self.bpm - shortest_s) / 3)
            is_ventricular = timeline.random.random() < self.v_share
            rr_s = 0.75 * 60 / self.bpm if is_ventricular else shortest_s + wait_s
            if (at_s := timeline.after(max(rr_s, REFRACTORY_S))) >= stop_s:
                break
            timeline.add_beat(at_s, BEAT_KINDS["V"] if is_ventricular else conducted)
        timeline.now_s = stop_s
        timeline.oscillations.append(("fibrillatory_waves", start_s, stop_s, self.f_wave_mv))
        timeline.add_rhythm(SpanKind.AF, first)
        timeline.sinus_resumes_s = stop_s + 0.6


@dataclass(frozen=True, slots=True)
class Flutter:
    seconds: float
    _: KW_ONLY
    atrial_bpm: float = 290
    conduction: tuple[int, ...] = (4,)  # flutter waves to a beat; of several, one at random

    def play(self, timeline: Timeline) -> None:
        first, stop_s = len(timeline.labels), timeline.now_s + self.seconds
        cycle_s, conducted = 60 / self.atrial_bpm, BeatKind(label=Label.NORMAL)
        at_s = timeline.after(cycle_s * self.conduction[0])
        waves_to_go = 0
        for wave in count(-2):
            if (wave_s := at_s + wave * cycle_s) >= stop_s:
                break
            timeline.add_wave(Wave.FLUTTER, wave_s - 0.05, stretch=cycle_s / 0.2)
            if wave >= 0 and (waves_to_go := waves_to_go - 1) <= 0:
                timeline.add_beat(wave_s + timeline.random.gauss(0, 0.003), conducted)
                waves_to_go = timeline.random.choice(self.conduction)
        timeline.now_s = max(timeline.now_s, stop_s)
        timeline.add_rhythm(SpanKind.FLUTTER, first)
        timeline.sinus_resumes_s = stop_s + 0.6


@dataclass(frozen=True, slots=True)
class AvBlock:
    """Second- or third-degree block. For first degree, give Sinus a long PR."""

    seconds: float
    kind: Literal["wenckebach", "mobitz_2", "two_to_one", "high_grade", "complete"] = "wenckebach"
    _: KW_ONLY
    atrial_bpm: float = 75
    escape_bpm: float = 36  # in complete block
    wide_escape: bool = True

    def play(self, timeline: Timeline) -> None:
        # The PR of each P wave in a cycle, in seconds; 0 if it is blocked.
        pr_cycle = {
            "wenckebach": (0.17, 0.26, 0.31, 0),
            "mobitz_2": (0.17, 0.17, 0.17, 0),
            "two_to_one": (0.17, 0),
            "high_grade": (0.17, 0, 0),
            "complete": (0,),
        }[self.kind]
        first, stop_s = len(timeline.labels), timeline.now_s + self.seconds
        interval_s = timeline.steady(self.atrial_bpm, 0.012)
        p_s = timeline.after(interval_s()) - QRS_ONSET_S - 0.17
        if self.kind == "complete":
            escape = replace(BEAT_KINDS["E" if self.wide_escape else "j"], p_wave=None)
            _play_regular(timeline, self.seconds, escape, timeline.steady(self.escape_bpm))
        for pr_s in cycle(pr_cycle):
            if p_s + QRS_ONSET_S + pr_s >= stop_s:
                break
            timeline.add_wave(Wave.P, p_s)
            if pr_s:
                timeline.add_beat(p_s + QRS_ONSET_S + pr_s, BeatKind(label=Label.NORMAL))
            p_s += interval_s()
        timeline.now_s = stop_s
        timeline.add_rhythm(SpanKind.AV_BLOCK, first, self.kind)
        timeline.sinus_resumes_s = max(p_s + QRS_ONSET_S + 0.16, timeline.last_beat_s + 0.6)


@dataclass(frozen=True, slots=True)
class Junctional:
    seconds: float
    _: KW_ONLY
    bpm: float = 48

    def play(self, timeline: Timeline) -> None:
        first = _play_regular(timeline, self.seconds, BEAT_KINDS["j"], timeline.steady(self.bpm))
        timeline.add_rhythm(SpanKind.JUNCTIONAL, first)


@dataclass(frozen=True, slots=True)
class EctopicAtrial:
    """A low atrial pacemaker: inverted P waves at an ordinary rate."""

    seconds: float
    _: KW_ONLY
    bpm: float = 62

    def play(self, timeline: Timeline) -> None:
        _play_regular(timeline, self.seconds, BEAT_KINDS["e"], timeline.steady(self.bpm, 0.015))


@dataclass(frozen=True, slots=True)
class Paced:
    seconds: float
    _: KW_ONLY
    bpm: float = 70
    chambers: Literal["ventricular", "atrial", "dual"] = "ventricular"

    def play(self, timeline: Timeline) -> None:
        kind = BEAT_KINDS["/"]
        if self.chambers == "atrial":
            kind = BeatKind(label=Label.PACED)
        if self.chambers != "ventricular":
            kind = replace(
                kind,
                p_wave=Wave.P,
                pr_s=0.19,
                spikes_s=(*kind.spikes_s, QRS_ONSET_S + 0.19),
                attributes=kind.attributes | Attribute.ATRIAL_PACED,
            )
        _play_regular(timeline, self.seconds, kind, lambda: 60 / self.bpm)


@dataclass(frozen=True, slots=True)
class PacemakerFailure:
    """Cycles in which a ventricular pacemaker fails to capture, to sense or to pace."""

    to: Literal["capture", "sense", "pace"]
    _: KW_ONLY
    bpm: float = 70
    cycles: int = 1

    def play(self, timeline: Timeline) -> None:
        due_s, cycle_s = timeline.last_beat_s, 60 / self.bpm
        for _ in range(self.cycles):
            due_s += cycle_s
            if self.to == "sense":  # the spike falls in this beat's ST segment
                timeline.add_beat(due_s - 0.27, BEAT_KINDS["N"])
            if self.to != "pace":
                timeline.add_wave(Wave.SPIKE, due_s - BEAT_KINDS["/"].spikes_s[0])
        timeline.now_s = timeline.forced_s = due_s + cycle_s


@dataclass(frozen=True, slots=True)
class Pause:
    """A pause: the next beat, of whatever rhythm, comes exactly this long after the last."""

    seconds: float
    _: KW_ONLY
    p_waves: bool = False  # ventricular standstill; without them, sinus arrest

    def play(self, timeline: Timeline) -> None:
        stop_s = timeline.last_beat_s + self.seconds
        for cycles in range(1, int(self.seconds / timeline.sinus_rr_s + 0.5) * self.p_waves):
            timeline.add_sinus_p(timeline.last_beat_s + cycles * timeline.sinus_rr_s)
        timeline.now_s = timeline.forced_s = stop_s


@dataclass(frozen=True, slots=True)
class Vf:
    seconds: float
    _: KW_ONLY
    amplitude_mv: float = 0.6  # fine VF is about 0.15

    def play(self, timeline: Timeline) -> None:
        start_s = timeline.last_beat_s + 0.25 if timeline.forced_s is None else timeline.now_s
        timeline.now_s = stop_s = start_s + self.seconds
        timeline.oscillations.append(("vf", start_s, stop_s, self.amplitude_mv))
        timeline.rhythms.append((SpanKind.VF, start_s, stop_s, ""))
        timeline.forced_s = stop_s + 1.0
