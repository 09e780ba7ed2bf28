"""The heart's waves as a moving dipole, and what each lead sees of it.

A wave is a sum of Gaussian lobes, each with a direction: x to the left, y down, z backwards.
"""

from collections.abc import Sequence
from enum import IntEnum, auto

import numpy as np
from numpy.typing import NDArray

from overread.core.errors import OverreadError

TABLE_RATE_HZ = 4000
QRS_ONSET_S = 0.04  # before the main peak, where a beat is marked

# Dower's lead vectors; the other limb leads follow from I and II.
_I, _II = np.array([0.632, -0.235, 0.059]), np.array([0.235, 1.066, -0.132])
LEAD_VECTORS = {
    "I": _I,
    "II": _II,
    "III": _II - _I,
    "aVR": -(_I + _II) / 2,
    "aVL": _I - _II / 2,
    "aVF": _II - _I / 2,
    "V1": np.array([-0.515, 0.157, -0.917]),
    "V2": np.array([0.044, 0.164, -1.387]),
    "V3": np.array([0.882, 0.098, -1.277]),
    "V4": np.array([1.213, 0.127, -0.601]),
    "V5": np.array([1.125, 0.127, -0.086]),
    "V6": np.array([0.831, 0.076, 0.230]),
}


class Wave(IntEnum):
    P = 0
    P_ECTOPIC = auto()
    P_LOW_ATRIAL = auto()
    P_RETROGRADE = auto()
    FLUTTER = auto()
    SPIKE = auto()
    QRS = auto()
    QRS_ABERRANT = auto()
    QRS_OUTFLOW = auto()
    QRS_LEFT_VENTRICLE = auto()
    QRS_PACED = auto()
    T = auto()
    T_ABERRANT = auto()
    T_OUTFLOW = auto()
    T_LEFT_VENTRICLE = auto()
    T_PACED = auto()


T_WAVE_OF = {
    Wave.QRS: Wave.T,
    Wave.QRS_ABERRANT: Wave.T_ABERRANT,
    Wave.QRS_OUTFLOW: Wave.T_OUTFLOW,
    Wave.QRS_LEFT_VENTRICLE: Wave.T_LEFT_VENTRICLE,
    Wave.QRS_PACED: Wave.T_PACED,
}

# Each lobe is (centre ms, width ms, x, y, z mV). Atrial waves count from their onset, the rest
# from the QRS's main peak, at 60 beats a minute.
_LOBES: dict[Wave, list[tuple[float, ...]]] = {
    Wave.P: [(36, 16, 0.025, 0.095, -0.06), (68, 17, 0.06, 0.06, 0.04)],
    Wave.P_ECTOPIC: [(28, 12, 0.06, -0.06, -0.09), (58, 15, 0.03, 0.05, -0.05)],
    Wave.P_LOW_ATRIAL: [(32, 15, 0.02, -0.10, -0.02), (62, 16, 0.02, -0.07, -0.03)],
    Wave.P_RETROGRADE: [(35, 15, -0.01, -0.11, -0.06)],
    Wave.FLUTTER: [
        (20, 32, 0.0, -0.03, 0.0),
        (80, 28, -0.01, -0.13, -0.07),
        (160, 26, 0.01, 0.09, 0.03),
        (205, 30, 0.0, 0.06, 0.03),
    ],
    Wave.SPIKE: [(0, 2, 0.3, -1.2, 0.7)],
    Wave.QRS: [
        (-24, 7, -0.14, -0.06, -0.20),
        (0, 10, 1.15, 0.78, 0.12),
        (17, 11, -0.05, 0.0, 0.80),
        (30, 8, -0.20, -0.16, 0.12),
    ],
    Wave.QRS_ABERRANT: [  # right bundle-branch block
        (-24, 7, -0.12, -0.05, -0.22),
        (0, 10, 1.00, 0.66, 0.10),
        (18, 9, 0.0, 0.0, 0.35),
        (56, 18, -0.42, -0.20, -0.62),
    ],
    Wave.QRS_OUTFLOW: [  # from the right ventricle's outflow tract
        (-42, 17, 0.16, 0.36, 0.10),
        (0, 20, 0.70, 1.45, 1.05),
        (38, 18, 0.42, 0.62, 0.70),
    ],
    Wave.QRS_LEFT_VENTRICLE: [
        (-44, 15, 0.22, 0.14, -0.30),
        (0, 21, -0.70, -1.10, -0.85),
        (44, 19, -0.32, -0.42, -0.42),
    ],
    Wave.QRS_PACED: [
        (-36, 15, 0.05, -0.30, 0.30),
        (0, 22, 0.12, -1.05, 0.95),
        (48, 21, 0.30, -0.58, 0.52),
    ],
    Wave.T: [
        (205, 58, 0.11, 0.09, -0.11),
        (268, 33, 0.20, 0.15, -0.15),
        (440, 35, 0.012, 0.008, -0.015),
    ],
    Wave.T_ABERRANT: [(215, 58, 0.11, 0.08, 0.04), (278, 35, 0.18, 0.13, 0.08)],
    Wave.T_OUTFLOW: [(190, 65, -0.12, -0.22, -0.20), (285, 44, -0.20, -0.36, -0.30)],
    Wave.T_LEFT_VENTRICLE: [(195, 65, 0.12, 0.19, 0.13), (290, 44, 0.20, 0.31, 0.22)],
    Wave.T_PACED: [(205, 68, -0.04, 0.17, -0.17), (305, 45, -0.08, 0.27, -0.26)],
}
_REACH_WIDTHS = 3.5


def standard_leads(leads: Sequence[str]) -> tuple[str, ...]:
    """Return the leads in their standard spelling; raise if one is not of the twelve."""
    names = {name.casefold(): name for name in LEAD_VECTORS}
    if not leads or any(lead.casefold() not in names for lead in leads):
        raise OverreadError(f"The simulator's leads are {', '.join(LEAD_VECTORS)}.")
    return tuple(dict.fromkeys(names[lead.casefold()] for lead in leads))


class Body:
    """One person's heart and electrodes: each seed turns, scales and reshapes the waves."""

    def __init__(self, leads: Sequence[str], rng: np.random.Generator) -> None:
        self.leads = standard_leads(leads)
        turn = rng.normal(0, 0.09, (3, 3))
        rotation = np.eye(3) + turn - turn.T
        size = rng.uniform(0.85, 1.15)
        self.projection = np.array([LEAD_VECTORS[lead] for lead in self.leads]) @ rotation * size
        self._tables = {wave: self._tabulate(np.array(_LOBES[wave]), rng) for wave in Wave}

    def table(self, wave: Wave) -> tuple[float, NDArray[np.float32]]:
        """Return the time of a wave's first column, and its millivolts as (leads, columns)."""
        return self._tables[wave]

    def _tabulate(
        self, lobes: NDArray[np.float64], rng: np.random.Generator
    ) -> tuple[float, NDArray[np.float32]]:
        centres_s, widths_s = lobes[:, :1] / 1000, lobes[:, 1:2] / 1000 * rng.uniform(0.93, 1.07)
        vectors_mv = lobes[:, 2:] * rng.uniform(0.88, 1.12, (len(lobes), 3))
        first_s = float((centres_s - _REACH_WIDTHS * widths_s).min())
        last_s = float((centres_s + _REACH_WIDTHS * widths_s).max())
        times_s = np.arange(first_s, last_s, 1 / TABLE_RATE_HZ)
        lobe_shapes = np.exp(-0.5 * ((times_s - centres_s) / widths_s) ** 2)
        table = (self.projection @ vectors_mv.T @ lobe_shapes).astype(np.float32)
        table[:, [0, -1]] = 0  # what a look-up beyond either end gets
        return first_s, table
