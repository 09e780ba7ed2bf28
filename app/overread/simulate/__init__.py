"""Simulated ECG with known truth: a script of rhythms in, a windowed Recording out.

made = simulate([Sinus(60, bpm=72), Pattern("NV", repeat=6), Vt(5, bpm=180), Pause(3.2)])
    made.recording, made.beats, made.spans, made.rhythms

QT follows the rate, and breathing sways the interval and the QRS's height. An atrial beat resets
the sinus node; a ventricular beat does not. ST changes, pre-excitation and posture are not
modelled. The truth keeps the beats under noise, and drops those where no lead has signal.
"""

from overread.simulate.artefacts import Artefact
from overread.simulate.rhythms import (
    AtrialFibrillation,
    AvBlock,
    EctopicAtrial,
    Flutter,
    Junctional,
    Paced,
    PacemakerFailure,
    Pause,
    Vf,
)
from overread.simulate.scenarios import SCENARIOS, demo, scenario
from overread.simulate.script import Mark, Pattern, Sinus, Step, Svt, Vt
from overread.simulate.simulation import Simulation, simulate

__all__ = [
    "SCENARIOS",
    "Artefact",
    "AtrialFibrillation",
    "AvBlock",
    "EctopicAtrial",
    "Flutter",
    "Junctional",
    "Mark",
    "Paced",
    "PacemakerFailure",
    "Pattern",
    "Pause",
    "Simulation",
    "Sinus",
    "Step",
    "Svt",
    "Vf",
    "Vt",
    "demo",
    "scenario",
    "simulate",
]
