"""The steps of a script. Each carries on from the last beat of the one before."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from itertools import count, cycle
from typing import Literal, Protocol

from overread.core.beats import Attribute, Label
from overread.core.spans import SpanKind
from overread.simulate.timeline import BEAT_KINDS, BeatKind, Timeline
from overread.simulate.waves import QRS_ONSET_S, Wave

BLOCKED_ATRIAL_BEAT = "x"
# A premature beat's interval, and an escape beat's, as a share of the sinus interval.
_COUPLING = {"S": 0.66, "a": 0.58, "V": 0.60, "W": 0.68, "F": 0.96, "e": 1.4, "j": 1.5, "E": 1.8}
_PREMATURE = "SaVW"
_REFRACTORY_S = 0.26
_FAST_BPM = 100


class Step(Protocol):
    def play(self, timeline: Timeline) -> None: ...


def _play_symbol(timeline: Timeline, symbol: str, sinus_s: float, kind: BeatKind) -> None:
    """One beat of a sinus rhythm whose next beat was due at `sinus_s`."""
    rr_s, last_s = timeline.sinus_rr_s, timeline.last_beat_s
    if symbol == BLOCKED_ATRIAL_BEAT:
        timeline.add_wave(Wave.P_ECTOPIC, last_s + 0.3 * rr_s)
        timeline.owed_s = last_s + 1.55 * rr_s
        return
    jitter = 1 + timeline.random.gauss(0, 0.025 if symbol in "Sa" else 0.01)
    coupled_s = timeline.after(max(_COUPLING.get(symbol, 1) * rr_s * jitter, _REFRACTORY_S))
    at_s = coupled_s if symbol in _COUPLING else sinus_s
    timeline.add_beat(at_s, kind)
    if symbol in "Sa":  # the sinus node is reset
        timeline.owed_s = at_s + 1.1 * rr_s
    elif symbol in "VW":  # it is not, and its P waves go unanswered
        while sinus_s < at_s + 0.75 * rr_s:
            timeline.add_sinus_p(sinus_s)
            sinus_s += rr_s
        timeline.owed_s = sinus_s


def _play_regular(
    timeline: Timeline, seconds: float, kind: BeatKind, interval_s: Callable[[], float]
) -> int:
    """Gives the index of its first beat."""
    first, stop_s = len(timeline.labels), timeline.now_s + seconds
    while (at_s := timeline.after(interval_s())) < stop_s:
        timeline.add_beat(at_s, kind)
    timeline.now_s = stop_s
    return first


def _steady(timeline: Timeline, bpm: float, jitter: float = 0.008) -> Callable[[], float]:
    return lambda: 60 / bpm * (1 + timeline.random.gauss(0, jitter))


@dataclass(frozen=True, slots=True)
class Sinus:
    """Sinus rhythm, with scattered single premature beats if their shares are given."""

    seconds: float
    _: KW_ONLY
    bpm: float = 70
    end_bpm: float | None = None  # the rate climbs or falls to this, as in exercise
    variability: float = 0.03  # the intervals' standard deviation over their mean, at rest
    pr_ms: float = 160  # at rest
    s_share: float = 0.0
    v_share: float = 0.0
    bundle_branch_block: bool = False

    def play(self, timeline: Timeline) -> None:
        start_s, stop_s = timeline.now_s, timeline.now_s + self.seconds
        normal = BEAT_KINDS["B" if self.bundle_branch_block else "N"]
        kinds: dict[tuple[str, int], BeatKind] = {}
        symbol = "S"  # so that a step never opens with ectopy
        while True:
            done = (timeline.now_s - start_s) / self.seconds if self.seconds else 0
            bpm = self.bpm + ((self.end_bpm or self.bpm) - self.bpm) * done
            if (sinus_s := timeline.next_sinus_s(bpm, self.variability)) >= stop_s:
                break
            chance = timeline.random.random()
            if symbol in _PREMATURE or chance >= self.s_share + self.v_share:
                symbol = "N"
            elif chance < self.s_share:
                symbol = "S"
            else:
                symbol = "V" if timeline.random.random() < 0.8 else "W"
            pr_ms = round(self.pr_ms - 0.35 * max(bpm - 80, 0))
            if (symbol, pr_ms) not in kinds:
                kinds[symbol, pr_ms] = {
                    "N": replace(normal, pr_s=pr_ms / 1000),
                    "S": replace(BEAT_KINDS["S"], complexes=normal.complexes),
                }.get(symbol, BEAT_KINDS[symbol])
            _play_symbol(timeline, symbol, sinus_s, kinds[symbol, pr_ms])
        timeline.now_s = stop_s


@dataclass(frozen=True, slots=True)
class Pattern:
    """Exactly these beats in sinus rhythm: "NVVN" is a couplet, and "NV" repeated is bigeminy.

    N normal, B with bundle-branch block, S atrial premature, a the same but aberrant, x the same
    but blocked (no beat), V and W ventricular from two foci, F fusion, e j E atrial, junctional
    and ventricular escape, / paced.
    """

    symbols: str
    _: KW_ONLY
    repeat: int = 1
    bpm: float = 70
    variability: float = 0.01

    def __post_init__(self) -> None:
        if unknown := set(self.symbols) - {*BEAT_KINDS, BLOCKED_ATRIAL_BEAT}:
            raise ValueError(f"no beat is written {', '.join(sorted(unknown))}")

    def play(self, timeline: Timeline) -> None:
        for symbol in self.symbols * self.repeat:
            sinus_s = timeline.next_sinus_s(self.bpm, self.variability)
            _play_symbol(timeline, symbol, sinus_s, BEAT_KINDS.get(symbol, BEAT_KINDS["S"]))


@dataclass(frozen=True, slots=True)
class Svt:
    """A run of S beats that starts and stops abruptly."""

    beats: int
    _: KW_ONLY
    bpm: float = 160
    aberrant: bool = False
    p_waves: bool = True  # atrial tachycardia; without them, re-entry in the AV node

    def play(self, timeline: Timeline) -> None:
        kind, first = BEAT_KINDS["a" if self.aberrant else "S"], len(timeline.labels)
        if not self.p_waves:
            kind = replace(kind, p_wave=Wave.P_RETROGRADE, pr_s=-0.06)
        interval_s = _steady(timeline, self.bpm, 0.012)
        for beat in range(self.beats):
            timeline.add_beat(timeline.after(interval_s() * (1.15 if beat == 0 else 1)), kind)
        timeline.owed_s = timeline.last_beat_s + 1.25 * timeline.sinus_rr_s
        timeline.add_rhythm("svt" if self.bpm > _FAST_BPM else "s_run", first)


@dataclass(frozen=True, slots=True)
class Vt:
    """A run of V beats: idioventricular rhythm if it is slow."""

    beats: int
    _: KW_ONLY
    bpm: float = 170
    polymorphic: bool = False  # the axis twists, as in torsades de pointes

    def play(self, timeline: Timeline) -> None:
        kind, first = BEAT_KINDS["V"], len(timeline.labels)
        interval_s = _steady(timeline, self.bpm, 0.05 if self.polymorphic else 0.012)
        sinus_s = timeline.last_beat_s + timeline.sinus_rr_s
        for beat in range(self.beats):
            if self.polymorphic:
                angle = 2 * math.pi * beat / 18
                shares = (math.cos(angle) + 0.4 * math.sin(angle), 0.9 * math.sin(angle))
                waves = (Wave.QRS_OUTFLOW, Wave.QRS_PACED)
                kind = replace(kind, complexes=tuple(zip(waves, shares, strict=True)))
            timeline.add_beat(timeline.after(interval_s() * (1.2 if beat == 0 else 1)), kind)
        while sinus_s < timeline.last_beat_s + 0.75 * timeline.sinus_rr_s:
            timeline.add_sinus_p(sinus_s)
            sinus_s += timeline.sinus_rr_s
        timeline.owed_s = sinus_s
        timeline.add_rhythm("vt" if self.bpm > _FAST_BPM else "ivr", first)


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
            if (at_s := timeline.after(max(rr_s, _REFRACTORY_S))) >= stop_s:
                break
            timeline.add_beat(at_s, BEAT_KINDS["V"] if is_ventricular else conducted)
        timeline.now_s = stop_s
        timeline.oscillations.append(("fibrillatory_waves", start_s, stop_s, self.f_wave_mv))
        timeline.add_rhythm(SpanKind.AF, first)
        timeline.owed_s = stop_s + 0.6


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
        timeline.owed_s = stop_s + 0.6


@dataclass(frozen=True, slots=True)
class AvBlock:
    """Second- or third-degree block. For first degree, give Sinus a long PR."""

    seconds: float
    kind: Literal["mobitz_1", "mobitz_2", "two_to_one", "high_grade", "complete"] = "mobitz_1"
    _: KW_ONLY
    atrial_bpm: float = 75
    escape_bpm: float = 36  # in complete block
    wide_escape: bool = True

    def play(self, timeline: Timeline) -> None:
        # The PR of each P wave in a cycle, in seconds; 0 if it is blocked.
        pr_cycle = {
            "mobitz_1": (0.17, 0.26, 0.31, 0),
            "mobitz_2": (0.17, 0.17, 0.17, 0),
            "two_to_one": (0.17, 0),
            "high_grade": (0.17, 0, 0),
            "complete": (0,),
        }[self.kind]
        first, stop_s = len(timeline.labels), timeline.now_s + self.seconds
        interval_s = _steady(timeline, self.atrial_bpm, 0.012)
        p_s = timeline.after(interval_s()) - QRS_ONSET_S - 0.17
        if self.kind == "complete":
            escape = replace(BEAT_KINDS["E" if self.wide_escape else "j"], p_wave=None)
            _play_regular(timeline, self.seconds, escape, _steady(timeline, self.escape_bpm))
        for pr_s in cycle(pr_cycle):
            if p_s + QRS_ONSET_S + pr_s >= stop_s:
                break
            timeline.add_wave(Wave.P, p_s)
            if pr_s:
                timeline.add_beat(p_s + QRS_ONSET_S + pr_s, BeatKind(label=Label.NORMAL))
            p_s += interval_s()
        timeline.now_s = stop_s
        timeline.add_rhythm(SpanKind.AV_BLOCK, first, self.kind)
        timeline.owed_s = max(p_s + QRS_ONSET_S + 0.16, timeline.last_beat_s + 0.6)


@dataclass(frozen=True, slots=True)
class Junctional:
    seconds: float
    _: KW_ONLY
    bpm: float = 48

    def play(self, timeline: Timeline) -> None:
        first = _play_regular(timeline, self.seconds, BEAT_KINDS["j"], _steady(timeline, self.bpm))
        timeline.add_rhythm(SpanKind.JUNCTIONAL, first)


@dataclass(frozen=True, slots=True)
class EctopicAtrial:
    """A low atrial pacemaker: inverted P waves at an ordinary rate."""

    seconds: float
    _: KW_ONLY
    bpm: float = 62

    def play(self, timeline: Timeline) -> None:
        _play_regular(timeline, self.seconds, BEAT_KINDS["e"], _steady(timeline, self.bpm, 0.015))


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
class Pause:
    """The next beat, of whatever rhythm, comes exactly this long after the last."""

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


@dataclass(frozen=True, slots=True)
class Mark:
    """The patient presses the button."""

    text: str = "Patient button"

    def play(self, timeline: Timeline) -> None:
        timeline.marks.append((timeline.now_s, self.text))
