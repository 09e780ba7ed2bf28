"""The times of the beats and waves, recorded as a script plays."""

import math
import random
from array import array
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from overread.core.beats import Attribute, Label
from overread.simulate.waves import QRS_ONSET_S, T_WAVE_OF, Wave

FIRST_BEAT_S = 0.5
REFRACTORY_S = 0.26
BREATH_HZ = 0.25
PRESSURE_WAVE_HZ = 0.1

Oscillation = Literal["fibrillatory_waves", "vf"]


@dataclass(frozen=True, slots=True, kw_only=True)
class BeatKind:
    label: Label
    p_wave: Wave | None = None
    pr_s: float = 0.16  # from the P wave's onset to the QRS's; negative if it follows
    complexes: tuple[tuple[Wave, float], ...] = ((Wave.QRS, 1.0),)  # each with its share
    spikes_s: tuple[float, ...] = ()  # before the main peak
    attributes: int = 0


_OUTFLOW, _LEFT_VENTRICLE = ((Wave.QRS_OUTFLOW, 1.0),), ((Wave.QRS_LEFT_VENTRICLE, 1.0),)
_ABERRANT = ((Wave.QRS_ABERRANT, 1.0),)

BEAT_KINDS = {
    "N": BeatKind(label=Label.NORMAL, p_wave=Wave.P),
    "B": BeatKind(
        label=Label.NORMAL,
        p_wave=Wave.P,
        complexes=_ABERRANT,
        attributes=Attribute.BUNDLE_BRANCH_BLOCK,
    ),
    "S": BeatKind(label=Label.SUPRAVENTRICULAR, p_wave=Wave.P_ECTOPIC, pr_s=0.14),
    "a": BeatKind(
        label=Label.SUPRAVENTRICULAR,
        p_wave=Wave.P_ECTOPIC,
        pr_s=0.15,
        complexes=_ABERRANT,
        attributes=Attribute.ABERRANT,
    ),
    "V": BeatKind(label=Label.VENTRICULAR, complexes=_OUTFLOW),
    "W": BeatKind(label=Label.VENTRICULAR, complexes=_LEFT_VENTRICLE),
    "F": BeatKind(
        label=Label.FUSION,
        p_wave=Wave.P,
        pr_s=0.14,
        complexes=((Wave.QRS, 0.55), (Wave.QRS_OUTFLOW, 0.45)),
    ),
    "e": BeatKind(label=Label.ATRIAL_ESCAPE, p_wave=Wave.P_LOW_ATRIAL, pr_s=0.13),
    "j": BeatKind(label=Label.JUNCTIONAL_ESCAPE, p_wave=Wave.P_RETROGRADE, pr_s=-0.085),
    "E": BeatKind(label=Label.VENTRICULAR_ESCAPE, complexes=_LEFT_VENTRICLE),
    "/": BeatKind(
        label=Label.PACED,
        complexes=((Wave.QRS_PACED, 1.0),),
        spikes_s=(0.065,),
        attributes=Attribute.VENTRICULAR_PACED,
    ),
}


class Timeline:
    """The beats and waves so far, in seconds. They are packed: a fortnight has millions."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.now_s = 0.0  # where the script has got to
        self.beat_times_s, self.labels, self.attributes = array("d"), array("B"), array("H")
        self.waves = {wave: array("d") for wave in Wave}  # time, size and stretch, in turn
        self.oscillations: list[tuple[Oscillation, float, float, float]] = []  # start, stop, mV
        self.rhythms: list[tuple[str, float, float, str]] = []  # kind, start, stop, detail
        self.marks: list[tuple[float, str]] = []
        self.forced_s: float | None = FIRST_BEAT_S  # the next beat's time, whatever its rhythm
        self.sinus_resumes_s: float | None = None  # when sinus rhythm resumes after ectopy
        self.sinus_rr_s = 60 / 70
        self._remembered_rr_s: float | None = None
        self._drift = 0.0

    @property
    def last_beat_s(self) -> float:
        return self.beat_times_s[-1] if self.beat_times_s else 0.0

    def after(self, rr_s: float) -> float:
        """Return when a beat with this interval would fall."""
        return self.last_beat_s + rr_s if self.forced_s is None else self.forced_s

    def steady(self, bpm: float, jitter: float = 0.008) -> Callable[[], float]:
        """Return a function that gives each next interval of a nearly regular rhythm."""
        return lambda: 60 / bpm * (1 + self.random.gauss(0, jitter))

    def next_sinus_s(self, bpm: float, variability: float) -> float:
        """Return the next sinus beat's time, varied by breathing, Mayer waves and drift."""
        self._drift = 0.95 * self._drift + self.random.gauss(0, 0.31)
        angle = 2 * math.pi * self.last_beat_s
        sway = math.sin(BREATH_HZ * angle) + 0.6 * math.sin(PRESSURE_WAVE_HZ * angle) + self._drift
        calm = min((70 / bpm) ** 2, 1.5)  # a fast heart varies less
        self.sinus_rr_s = 60 / bpm * max(1 + 0.77 * variability * calm * sway, 0.5)
        if self.forced_s is None and self.sinus_resumes_s is not None:
            return self.sinus_resumes_s
        return self.after(self.sinus_rr_s)

    def add_wave(self, wave: Wave, at_s: float, size: float = 1.0, stretch: float = 1.0) -> None:
        self.waves[wave].extend((at_s, size, stretch))

    def add_beat(self, at_s: float, kind: BeatKind) -> None:
        rr_s = min(at_s - self.last_beat_s, 1.4) if self.beat_times_s else self.sinus_rr_s
        # Repolarisation follows the rate partly at once, and partly over many beats.
        self._remembered_rr_s = 0.9 * (self._remembered_rr_s or rr_s) + 0.1 * rr_s
        qt_stretch = ((self._remembered_rr_s + rr_s) / 2) ** 0.5
        size = 1 + 0.05 * math.sin(2 * math.pi * BREATH_HZ * at_s) + self.random.gauss(0, 0.012)
        for wave, share in kind.complexes:
            self.add_wave(wave, at_s, share * size)
            self.add_wave(T_WAVE_OF[wave], at_s, share, qt_stretch)
        if kind.p_wave is not None:
            self.add_wave(kind.p_wave, at_s - QRS_ONSET_S - kind.pr_s)
        for lead_s in kind.spikes_s:
            self.add_wave(Wave.SPIKE, at_s - lead_s)
        self.beat_times_s.append(at_s)
        self.labels.append(kind.label)
        self.attributes.append(kind.attributes)
        self.now_s = max(self.now_s, at_s)
        self.forced_s = self.sinus_resumes_s = None

    def add_sinus_p(self, qrs_due_s: float) -> None:
        """Add a sinus P wave that is not conducted."""
        self.add_wave(Wave.P, qrs_due_s - QRS_ONSET_S - BEAT_KINDS["N"].pr_s)

    def add_rhythm(self, kind: str, first_beat: int, detail: str = "") -> None:
        """Record the beats from this index on as one episode, with 0.1 s on either side."""
        if first_beat < len(self.beat_times_s):
            start_s, stop_s = self.beat_times_s[first_beat] - 0.1, self.last_beat_s + 0.1
            self.rhythms.append((kind, start_s if first_beat else 0.0, stop_s, detail))
