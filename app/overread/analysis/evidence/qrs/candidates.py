"""One pass over the signal: possible beats, and how likely noise and VF are at each moment."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from overread.analysis.evidence.qrs.cycles import measure_cycles
from overread.analysis.evidence.qrs.lead_gain import usual_leads
from overread.analysis.evidence.qrs.p_wave_rejection import (
    SECTION,
    SmallWaves,
    collect_small_waves,
    reject_p_waves,
)
from overread.analysis.models.detector import FRAME, REACH, STATE_FRAME, Detector, DetectorOutputs
from overread.analysis.signal.arrays import joined
from overread.analysis.signal.blocks import map_blocks
from overread.analysis.signal.detector_input import (
    CELL,
    SCALE_REACH_CELLS,
    SLOPE_SPAN,
    Filtered,
    UsualLeads,
    WorkingSignal,
    normalise,
)
from overread.core.ranges import Ranges, union
from overread.core.recording import Recording
from overread.core.scan import Progress

BLOCK_CELLS = 960  # 32 minutes
_SCALE_MARGIN = (SCALE_REACH_CELLS + 2) * CELL
_MARGIN = REACH + _SCALE_MARGIN + CELL

LEAST_PROBABILITY = 0.1  # of a beat, or of VF, that is worth measuring
_RIVAL_FRAMES = 2
_CENTRING_OFFSETS = np.arange(-12, 13)
_CENTRING_WIDTH = 4.0  # working samples; merges R and S, and leaves P and T out
_CENTRING_ROUNDS = 3


@dataclass(frozen=True, slots=True, kw_only=True)
class FrameStates:
    """The probabilities of noise and VF, and the signal's movement, in each state frame."""

    noise: NDArray[np.float32]
    vf: NDArray[np.float32]
    swing: NDArray[np.float32]  # of the leads in use, against their QRS
    lead_swings: NDArray[np.float16]  # (frames, leads)
    drift: NDArray[np.float32]  # the steadiest baseline's movement in half a second, likewise
    # See `Cycles`. Both are 0 where VF is improbable.
    cycle_s: NDArray[np.float16]
    cycle_likeness: NDArray[np.float16]


@dataclass(frozen=True, slots=True, kw_only=True)
class QrsEvidence:
    samples: NDArray[np.int64]  # of each possible beat, in order
    probability: NDArray[np.float32]
    is_ripple: NDArray[np.bool_]
    states: FrameStates
    frame_samples: float  # the recording's samples in a state frame
    absent: Ranges
    stuck: Ranges

    @property
    def frames(self) -> NDArray[np.intp]:
        """Return the state frame of each possible beat."""
        return (self.samples / self.frame_samples).astype(np.intp)


@dataclass(frozen=True, slots=True, kw_only=True)
class _Marks:
    """What a block holds, in the recording's samples."""

    samples: NDArray[np.int64]
    probability: NDArray[np.float32]
    absent: Ranges
    stuck: Ranges


def measure_qrs(recording: Recording, network: Detector, progress: Progress) -> QrsEvidence:
    """Run the detector over a recording, and return its possible beats and its noise and VF."""
    signal = WorkingSignal(recording)
    usual = usual_leads(signal, network)

    def read(block: range) -> NDArray[np.float32]:
        return signal.read_mv(block.start - _MARGIN, block.stop + _MARGIN)

    def analyse(
        block: range, recorded_mv: NDArray[np.float32]
    ) -> tuple[_Marks, FrameStates, SmallWaves]:
        filtered = signal.filter(recorded_mv, block.start - _MARGIN, block.stop + _MARGIN)
        settled = slice(_SCALE_MARGIN, -_SCALE_MARGIN)
        leads = normalise(filtered, usual)[:, settled]
        # One more cell at each end lets a beat on the block's edge meet its rivals.
        outputs = network.run(leads, filtered.present[:, settled])
        leads, origin = leads[:, REACH:-REACH], block.start - CELL
        frames = _peak_frames(outputs.beat)
        centres = _centre(leads, outputs, frames)
        bounds = np.rint(np.array([block.start, block.stop]) * signal.step).astype(np.int64)
        bounds = bounds.clip(max=recording.sample_count)
        marks = _Marks(
            samples=np.rint((origin + centres) * signal.step).astype(np.int64),
            probability=outputs.beat[frames],
            absent=filtered.absent.clip(*bounds),
            stuck=filtered.stuck.clip(*bounds),
        )
        own = slice(CELL // STATE_FRAME, -CELL // STATE_FRAME)
        swings, weights = _swings(leads), outputs.lead_weights[:, :: STATE_FRAME // FRAME]
        fast = np.flatnonzero(outputs.vf >= LEAST_PROBABILITY)
        middles, rate_hz = fast * STATE_FRAME + STATE_FRAME // 2, recording.sampling_rate_hz
        cycles = np.zeros((2, len(outputs.vf)), np.float16)
        cycles[:, fast] = measure_cycles(leads, weights[:, fast], middles, rate_hz / signal.step)
        states = FrameStates(
            noise=outputs.noise[own],
            vf=outputs.vf[own],
            swing=(swings * weights).sum(axis=0)[own],
            lead_swings=swings.T[own].clip(max=1e3).astype(np.float16),
            drift=_drift(filtered, usual)[_MARGIN // STATE_FRAME : -_MARGIN // STATE_FRAME],
            cycle_s=cycles[0, own],
            cycle_likeness=cycles[1, own],
        )
        small = collect_small_waves(
            leads,
            np.rint(centres).astype(np.intp),
            (origin + frames * FRAME) // SECTION,
            marks.probability,
            outputs.lead_weights[:, frames],
        )
        return marks, states, small

    blocks = [
        range(first * CELL, min(first + BLOCK_CELLS, signal.cell_count) * CELL)
        for first in range(0, signal.cell_count, BLOCK_CELLS)
    ]
    all_marks, all_states, all_small = zip(
        *map_blocks(blocks, read, analyse, progress), strict=True
    )
    marks = joined(all_marks)
    probability, is_ripple = reject_p_waves(joined(all_small), marks.probability)
    order = np.argsort(marks.samples, kind="stable")
    order = order[(marks.samples[order] >= 0) & (marks.samples[order] < recording.sample_count)]
    return QrsEvidence(
        samples=marks.samples[order],
        probability=probability[order],
        is_ripple=is_ripple[order],
        states=joined(all_states),
        frame_samples=STATE_FRAME * signal.step,
        absent=union(marks.absent),
        stuck=union(marks.stuck),
    )


def _peak_frames(beat: NDArray[np.float32]) -> NDArray[np.intp]:
    frames = np.flatnonzero(beat[CELL // FRAME : -CELL // FRAME] >= LEAST_PROBABILITY)
    frames += CELL // FRAME
    for distance in range(1, _RIVAL_FRAMES + 1):
        here = beat[frames]
        frames = frames[(here > beat[frames - distance]) & (here >= beat[frames + distance])]
    return frames


def _centre(
    leads: NDArray[np.float32], outputs: DetectorOutputs, frames: NDArray[np.intp]
) -> NDArray[np.float64]:
    """Return each mark moved to the middle of its complex's energy, which ignores polarity."""
    marks = (frames + outputs.offset[frames].clip(-1.5, 1.5)) * FRAME + (FRAME - 1) / 2
    near = np.rint(marks).astype(np.intp)[:, None] + _CENTRING_OFFSETS
    slopes = leads[:, near + 1] - leads[:, near - 1]
    energy = np.einsum("lb,lbs->bs", outputs.lead_weights[:, frames], slopes**2) + 1e-9
    for _ in range(_CENTRING_ROUNDS):
        pull = energy * np.exp(-0.5 * ((near - marks[:, None]) / _CENTRING_WIDTH) ** 2)
        marks = (pull * near).sum(axis=1) / pull.sum(axis=1)
    return marks


def _swings(leads: NDArray[np.float32]) -> NDArray[np.float32]:
    coarse = leads[:, :: SLOPE_SPAN // 2]
    swings = np.abs(coarse - np.roll(coarse, 2, axis=1))
    steps = STATE_FRAME // (SLOPE_SPAN // 2)
    return reduce(np.maximum, (swings[:, step::steps] for step in range(steps)))


def _drift(filtered: Filtered, usual: UsualLeads) -> NDArray[np.float32]:
    baseline_mv = filtered.baseline_mv[:, STATE_FRAME // 2 :: STATE_FRAME]
    moved_mv = np.abs(np.roll(baseline_mv, -1, axis=1) - np.roll(baseline_mv, 1, axis=1))
    present = filtered.present[:, STATE_FRAME // 2 :: STATE_FRAME] & (usual.size_mv[:, None] > 0)
    drift = np.full_like(moved_mv, np.inf)
    return np.divide(moved_mv, usual.size_mv[:, None], out=drift, where=present).min(axis=0)
