"""Which of the stretches that the detector takes for VF are VT. In any doubt they stay VF."""

import numpy as np
from numpy.typing import NDArray

from overread.analysis.decode.parameters import QrsParameters
from overread.analysis.evidence.qrs.candidates import QrsEvidence
from overread.analysis.evidence.qrs.cycles import WINDOW_S
from overread.core.ranges import (
    NO_RANGES,
    Ranges,
    counts_inside,
    lengths,
    overlaps,
    true_ranges,
    union,
)
from overread.core.spans import Span, SpanKind


def vt_spans(
    suspects: Ranges,
    beats: NDArray[np.int64],
    evidence: QrsEvidence,
    rate_hz: float,
    limits: QrsParameters,
) -> list[Span]:
    """Return the suspects whose cycles repeat, which end in beats, and which have no VF near.

    Each takes in the beats that carry on at its rate, so that a sustained VT is one episode.
    """
    measured = [_cycles(suspect, evidence, rate_hz, limits) for suspect in suspects]
    cycle_s, likeness = np.array(measured).reshape(-1, 2).T
    after = suspects[:, 1:] + np.array([0, round(limits.vf_fringe_s * rate_hz)])
    is_vt = (cycle_s >= limits.shortest_vt_cycle_s) & (overlaps(after, evidence.absent) == 0)
    is_vt &= (counts_inside(beats, after) >= limits.fewest_beats) | (overlaps(after, suspects) > 0)
    around = suspects + np.array([-1, 1]) * round(limits.surroundings_s * rate_hz)
    while (is_near_vf := is_vt & (overlaps(around, suspects[~is_vt]) > 0)).any():
        is_vt &= ~is_near_vf

    whole = NO_RANGES
    for suspect, own_s in zip(suspects[is_vt], cycle_s[is_vt], strict=True):
        longest = limits.same_cycle_ratio * own_s * rate_hz
        whole = union(whole, _with_its_beats(suspect, suspects[is_vt], beats, longest))
    is_changing = overlaps(whole, suspects[is_vt & (likeness < limits.monomorphic_likeness)]) > 0
    return [
        Span(SpanKind.VT, start, stop, "polymorphic" if changes else "monomorphic")
        for (start, stop), changes in zip(whole.tolist(), is_changing.tolist(), strict=True)
    ]


def _cycles(
    suspect: NDArray[np.int64], evidence: QrsEvidence, rate_hz: float, limits: QrsParameters
) -> tuple[float, float]:
    """Return the median cycle and likeness, or zeros unless the cycles repeat throughout."""
    inner = suspect + np.array([1, -1]) * WINDOW_S / 2 * rate_hz
    frames = slice(*np.rint(inner / evidence.frame_samples).astype(np.intp))
    likeness = evidence.states.cycle_likeness[frames].astype(np.float32)
    repeats = (likeness >= limits.vt_likeness).sum() > limits.mostly * len(likeness)
    chaotic = lengths(true_ranges(likeness < limits.vf_likeness)) * evidence.frame_samples
    if not repeats or (chaotic >= WINDOW_S * rate_hz).any():
        return 0, 0
    return float(np.median(evidence.states.cycle_s[frames])), float(np.median(likeness))


def _with_its_beats(
    suspect: NDArray[np.int64], others: Ranges, beats: NDArray[np.int64], longest_interval: float
) -> Ranges:
    """Return the range, with all that follows or precedes it without a longer interval."""
    chains = union(others, np.column_stack((beats, beats + 1)), widest_gap=longest_interval)
    return chains[overlaps(chains, suspect[None]) > 0]
