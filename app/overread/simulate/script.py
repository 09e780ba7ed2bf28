"""A script's steps, each carrying on from the last beat: sinus rhythm, its ectopy and runs."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import Protocol

from overread.simulate.timeline import BEAT_KINDS, REFRACTORY_S, BeatKind, Timeline
from overread.simulate.waves import Wave

BLOCKED_ATRIAL_BEAT = "x"
# A premature beat's interval, and an escape beat's, as a share of the sinus interval.
_COUPLING = {"S": 0.66, "a": 0.58, "V": 0.60, "W": 0.68, "F": 0.96, "e": 1.4, "j": 1.5, "E": 1.8}
_PREMATURE = "SaVW"
_FAST_BPM = 100


class Step(Protocol):
    """One part of a script, which adds its beats and waves to a timeline."""

    def play(self, timeline: Timeline) -> None: ...


def _play_symbol(timeline: Timeline, symbol: str, sinus_s: float, kind: BeatKind) -> None:
    """Add one beat to a sinus rhythm whose next beat was due at `sinus_s`."""
    rr_s, last_s = timeline.sinus_rr_s, timeline.last_beat_s
    if symbol == BLOCKED_ATRIAL_BEAT:
        timeline.add_wave(Wave.P_ECTOPIC, last_s + 0.3 * rr_s)
        timeline.sinus_resumes_s = last_s + 1.55 * rr_s
        return
    jitter = 1 + timeline.random.gauss(0, 0.025 if symbol in "Sa" else 0.01)
    coupled_s = timeline.after(max(_COUPLING.get(symbol, 1) * rr_s * jitter, REFRACTORY_S))
    at_s = coupled_s if symbol in _COUPLING else sinus_s
    timeline.add_beat(at_s, kind)
    if symbol in "Sa":  # the sinus node is reset
        timeline.sinus_resumes_s = at_s + 1.1 * rr_s
    elif symbol in "VW":  # it is not, and its P waves go unanswered
        while sinus_s < at_s + 0.75 * rr_s:
            timeline.add_sinus_p(sinus_s)
            sinus_s += rr_s
        timeline.sinus_resumes_s = sinus_s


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
            draw = timeline.random.random()
            if symbol in _PREMATURE or draw >= self.s_share + self.v_share:
                symbol = "N"
            elif draw < self.s_share:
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
        interval_s = timeline.steady(self.bpm, 0.012)
        for beat in range(self.beats):
            timeline.add_beat(timeline.after(interval_s() * (1.15 if beat == 0 else 1)), kind)
        timeline.sinus_resumes_s = timeline.last_beat_s + 1.25 * timeline.sinus_rr_s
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
        interval_s = timeline.steady(self.bpm, 0.05 if self.polymorphic else 0.012)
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
        timeline.sinus_resumes_s = sinus_s
        timeline.add_rhythm("vt" if self.bpm > _FAST_BPM else "ivr", first)


@dataclass(frozen=True, slots=True)
class Mark:
    """A press of the patient's button."""

    text: str = "Patient button"

    def play(self, timeline: Timeline) -> None:
        timeline.marks.append((timeline.now_s, self.text))
