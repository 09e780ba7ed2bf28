"""Simulated ECG with known truth: a script of rhythms in, a windowed Recording out."""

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
