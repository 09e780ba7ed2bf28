"""One pass over the signal: possible beats, and the chance of noise and of VF at each moment."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from overread.analysis.blocks import map_blocks
from overread.analysis.detection.conditioning import (
    CELL,
    SCALE_REACH_CELLS,
    SLOPE_SPAN,
    Filtered,
    UsualLeads,
    WorkingSignal,
    normalise,
)
from overread.analysis.detection.network import FRAME, REACH, STATE_FRAME, Network, Outputs
from overread.analysis.detection.ranges import Ranges, union
from overread.analysis.detection.survey import survey
from overread.core.recording import Recording
from overread.core.scan import Progress

BLOCK_CELLS = 960  # 32 minutes
_SCALE_MARGIN = (SCALE_REACH_CELLS + 2) * CELL
_MARGIN = REACH + _SCALE_MARGIN + CELL

LEAST_PROBABILITY = 0.1
_RIVAL_FRAMES = 2
_CENTRING_OFFSETS = np.arange(-12, 13)
_CENTRING_WIDTH = 4.0  # working samples; merges R and S, and leaves P and T out
_CENTRING_ROUNDS = 3


@dataclass(frozen=True, slots=True, kw_only=True)
class Evidence:
    samples: NDArray[np.int64]  # of each possible beat
    probability: NDArray[np.float32]
    # One value for each state frame.
    noise: NDArray[np.float32]
    vf: NDArray[np.float32]
    swing: NDArray[np.float32]  # of the leads in use, against their QRS
    drift: NDArray[np.float32]  # the steadiest baseline's movement in half a second, likewise
    state_samples: float  # the recording's samples in a state frame
    absent: Ranges
    stuck: Ranges


def gather_evidence(recording: Recording, network: Network, progress: Progress) -> Evidence:
    signal = WorkingSignal(recording)
    usual = survey(signal, network)

    def read(block: range) -> NDArray[np.float32]:
        return signal.read_mv(block.start - _MARGIN, block.stop + _MARGIN)

    def analyse(block: range, recorded_mv: NDArray[np.float32]) -> Evidence:
        filtered = signal.filter(recorded_mv, block.start - _MARGIN, block.stop + _MARGIN)
        settled = slice(_SCALE_MARGIN, -_SCALE_MARGIN)
        leads = normalise(filtered, usual)[:, settled]
        # One more cell at each end lets a beat on the block's edge meet its rivals.
        outputs = network.run(leads, filtered.present[:, settled])
        leads = leads[:, REACH:-REACH]
        frames = _peak_frames(outputs.beat)
        positions = _centre(leads, outputs, frames) + block.start - CELL
        own = slice(CELL // STATE_FRAME, -CELL // STATE_FRAME)
        bounds = [
            min(round(at * signal.step), recording.sample_count) for at in (block.start, block.stop)
        ]
        return Evidence(
            samples=np.rint(positions * signal.step).astype(np.int64),
            probability=outputs.beat[frames],
            noise=outputs.noise[own],
            vf=outputs.vf[own],
            swing=_swing(leads, outputs)[own],
            drift=_drift(filtered, usual)[_MARGIN // STATE_FRAME : -_MARGIN // STATE_FRAME],
            state_samples=STATE_FRAME * signal.step,
            absent=filtered.absent.clip(*bounds),
            stuck=filtered.stuck.clip(*bounds),
        )

    blocks = [
        range(first * CELL, min(first + BLOCK_CELLS, signal.cell_count) * CELL)
        for first in range(0, signal.cell_count, BLOCK_CELLS)
    ]
    return _join(list(map_blocks(blocks, read, analyse, progress)), recording.sample_count)


def _peak_frames(beat: NDArray[np.float32]) -> NDArray[np.intp]:
    frames = np.flatnonzero(beat[CELL // FRAME : -CELL // FRAME] >= LEAST_PROBABILITY)
    frames += CELL // FRAME
    for distance in range(1, _RIVAL_FRAMES + 1):
        here = beat[frames]
        frames = frames[(here > beat[frames - distance]) & (here >= beat[frames + distance])]
    return frames


def _centre(
    leads: NDArray[np.float32], outputs: Outputs, frames: NDArray[np.intp]
) -> NDArray[np.float64]:
    """Slide each mark to the middle of its complex's energy, which no change of sign can move."""
    marks = (frames + outputs.offset[frames].clip(-1.5, 1.5)) * FRAME + (FRAME - 1) / 2
    near = np.rint(marks).astype(np.intp)[:, None] + _CENTRING_OFFSETS
    slopes = leads[:, near + 1] - leads[:, near - 1]
    energy = np.einsum("lb,lbs->bs", outputs.lead_weights[:, frames], slopes**2) + 1e-9
    for _ in range(_CENTRING_ROUNDS):
        pull = energy * np.exp(-0.5 * ((near - marks[:, None]) / _CENTRING_WIDTH) ** 2)
        marks = (pull * near).sum(axis=1) / pull.sum(axis=1)
    return marks


def _swing(leads: NDArray[np.float32], outputs: Outputs) -> NDArray[np.float32]:
    coarse = leads[:, :: SLOPE_SPAN // 2]
    swings = np.abs(coarse - np.roll(coarse, 2, axis=1))
    steps = STATE_FRAME // (SLOPE_SPAN // 2)
    peaks = reduce(np.maximum, (swings[:, step::steps] for step in range(steps)))
    return (peaks * outputs.lead_weights[:, :: STATE_FRAME // FRAME]).sum(axis=0)


def _drift(filtered: Filtered, usual: UsualLeads) -> NDArray[np.float32]:
    baseline_mv = filtered.baseline_mv[:, STATE_FRAME // 2 :: STATE_FRAME]
    moved_mv = np.abs(np.roll(baseline_mv, -1, axis=1) - np.roll(baseline_mv, 1, axis=1))
    present = filtered.present[:, STATE_FRAME // 2 :: STATE_FRAME] & (usual.size_mv[:, None] > 0)
    drift = np.full_like(moved_mv, np.inf)
    return np.divide(moved_mv, usual.size_mv[:, None], out=drift, where=present).min(axis=0)


def _join(parts: list[Evidence], sample_count: int) -> Evidence:
    samples = np.concatenate([part.samples for part in parts])
    order = np.argsort(samples, kind="stable")
    order = order[(samples[order] >= 0) & (samples[order] < sample_count)]
    return Evidence(
        samples=samples[order],
        probability=np.concatenate([part.probability for part in parts])[order],
        noise=np.concatenate([part.noise for part in parts]),
        vf=np.concatenate([part.vf for part in parts]),
        swing=np.concatenate([part.swing for part in parts]),
        drift=np.concatenate([part.drift for part in parts]),
        state_samples=parts[0].state_samples,
        absent=union(*(part.absent for part in parts)),
        stuck=union(*(part.stuck for part in parts)),
    )
