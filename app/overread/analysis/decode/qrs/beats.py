"""Which of the network's marks could be beats. A false one in asystole would hide a pause."""

import numpy as np
from numpy.typing import NDArray

from overread.analysis.decode.parameters import QrsParameters
from overread.analysis.evidence.qrs.candidates import QrsEvidence
from overread.analysis.models.detector import BEAT, CERTAIN_BEAT, SURE_BEAT
from overread.core.ranges import between, counts_inside, inside, lengths

Marks = NDArray[np.intp]  # indices into the evidence


def possible_beats(
    evidence: QrsEvidence, rate_hz: float, sample_count: int, limits: QrsParameters
) -> Marks:
    """Return the indices of the candidates left once rivals, lone waves and ripples are dropped."""
    marks = _without_rivals(evidence, limits.refractory_s * rate_hz)
    marks = marks[~np.isin(marks, _lone_waves_of_one_lead(evidence, marks, rate_hz, limits))]
    return marks[~_are_ripples_in_asystole(evidence, marks, rate_hz, sample_count, limits)]


def _without_rivals(evidence: QrsEvidence, refractory_samples: float) -> Marks:
    """Return the candidates, keeping the likelier of any two within the refractory period."""
    kept = np.arange(len(evidence.samples))
    while len(close := np.flatnonzero(np.diff(evidence.samples[kept]) < refractory_samples)):
        probability = evidence.probability[kept]
        kept = np.delete(kept, close + (probability[close] >= probability[close + 1]))
    return kept


def _lone_waves_of_one_lead(
    evidence: QrsEvidence, marks: Marks, rate_hz: float, limits: QrsParameters
) -> Marks:
    """Return the unsure waves amid a silence that are flat in a lead which shows the beats."""
    beats = marks[evidence.probability[marks] >= BEAT]
    is_long = np.diff(evidence.samples[beats]) >= limits.long_interval_s * rate_hz
    is_unsure = evidence.probability[beats[1:-1]] < CERTAIN_BEAT
    lone = 1 + np.flatnonzero(is_long[:-1] & is_long[1:] & is_unsure)

    def swings(chosen: Marks) -> NDArray[np.float16]:
        frames = evidence.frames[chosen, None] + np.arange(-1, 2)
        return evidence.states.lead_swings.take(frames, axis=0, mode="clip").max(axis=1)

    showed_beats = np.minimum(swings(beats[lone - 1]), swings(beats[lone + 1])) > limits.beat_swing
    return beats[lone[(showed_beats & (swings(beats[lone]) < limits.flat_swing)).any(axis=1)]]


def _are_ripples_in_asystole(
    evidence: QrsEvidence, marks: Marks, rate_hz: float, sample_count: int, limits: QrsParameters
) -> NDArray[np.bool_]:
    samples, reach = evidence.samples, round(limits.asystole_s * rate_hz)
    firm = marks[~evidence.is_ripple[marks] & (evidence.probability[marks] >= BEAT)]
    strays = firm[_are_strays(evidence, firm, reach, sample_count, limits)]
    gaps = between(samples[firm[~np.isin(firm, strays)]], sample_count)
    is_slight = evidence.is_ripple[marks] | np.isin(marks, strays)
    return is_slight & inside(samples[marks], gaps[lengths(gaps) >= reach])


def _are_strays(
    evidence: QrsEvidence, beats: Marks, reach: int, sample_count: int, limits: QrsParameters
) -> NDArray[np.bool_]:
    """Return which beats have asystole on both sides and too low a probability.

    A higher probability is needed where there are many ripples nearby.
    """
    samples = evidence.samples[beats]
    is_long = lengths(between(samples, sample_count)) >= reach
    ripples = evidence.samples[evidence.is_ripple]
    nearby = counts_inside(ripples, samples[:, None] + np.array([-reach, reach]))
    needed = np.where(nearby >= limits.many_ripples, CERTAIN_BEAT, SURE_BEAT)
    return is_long[:-1] & is_long[1:] & (evidence.probability[beats] < needed)
