"""How large each lead's QRS usually is, and which way up, from windows across the recording."""

import numpy as np
from numpy.typing import NDArray

from overread.analysis.models.detector import FRAME, REACH, SURE_BEAT, Detector
from overread.analysis.signal.detector_input import (
    CELL,
    UsualLeads,
    WorkingSignal,
    cell_sizes_mv,
    quantile,
)

WINDOWS = 48
WINDOW_CELLS = 4
USUAL_QUANTILE = 0.75
_FEWEST_CELLS = 2


def usual_leads(signal: WorkingSignal, network: Detector | None = None) -> UsualLeads:
    """Return each lead's usual QRS size and polarity.

    With a network, the size is that of the beats even if most of the recording has none.
    """
    windows = [(0, -(-signal.cell_count // WINDOW_CELLS) * WINDOW_CELLS)]
    if signal.cell_count > WINDOWS * WINDOW_CELLS:
        firsts = np.linspace(0, signal.cell_count - WINDOW_CELLS, WINDOWS).astype(int).tolist()
        windows = [(first, first + WINDOW_CELLS) for first in firsts]
    parts = [signal.filtered(first * CELL, last * CELL) for first, last in windows]
    signal_mv = np.concatenate([part.signal_mv for part in parts], axis=1)
    present = np.concatenate([part.present for part in parts], axis=1)

    cells_mv = signal_mv.reshape(len(signal_mv), -1, CELL)
    heights_mv = cells_mv.max(axis=2) + cells_mv.min(axis=2)
    votes = np.sign(heights_mv).sum(axis=1) + np.sign(heights_mv.sum(axis=1)) / 2
    polarity = np.where(votes < 0, -1, 1).astype(np.float32)
    sizes_mv = cell_sizes_mv(signal_mv, present)
    size_mv = quantile(sizes_mv, USUAL_QUANTILE)
    if network:
        beating = _beating_cells(signal_mv * polarity[:, None], present, sizes_mv, network)
        size_mv = np.fmax(size_mv, quantile(np.where(beating, sizes_mv, np.nan), USUAL_QUANTILE))
    return UsualLeads(size_mv=np.nan_to_num(size_mv), polarity=polarity)


def _beating_cells(
    signal_mv: NDArray[np.float32],
    present: NDArray[np.bool_],
    sizes_mv: NDArray[np.float32],
    network: Detector,
) -> NDArray[np.bool_]:
    """Return the cells in which each lead helps to show a sure beat, scaling each window alone."""
    leads = len(signal_mv)
    scales_mv = quantile(sizes_mv.reshape(leads, -1, WINDOW_CELLS), USUAL_QUANTILE)
    scaled = signal_mv / np.where(scales_mv > 0, scales_mv, np.inf).repeat(WINDOW_CELLS * CELL, 1)
    margins = ((0, 0), (REACH, REACH))
    outputs = network.run(np.pad(scaled, margins), np.pad(present, margins))
    shown = (outputs.beat >= SURE_BEAT) & (outputs.lead_weights >= 0.5 / leads)
    beating = shown.reshape(leads, -1, CELL // FRAME).any(axis=2)
    return beating & (beating.sum(axis=1, keepdims=True) >= _FEWEST_CELLS)
