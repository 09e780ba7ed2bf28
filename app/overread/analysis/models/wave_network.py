"""The wave network: dilated convolutions along each lead, then along all leads together."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from overread.analysis.models.runtime import Floats, Weights, dense, dilated_blocks, sigmoid
from overread.analysis.signal.wave_input import network_inputs

INPUTS = ("height", "slope")  # of each lead, as `network_inputs` gives them
FRAME = 4  # samples to a step of the network
PATCH = 16  # samples that a step is made from
LEAD_DILATIONS = (1, 2, 4, 8)
JOINT_DILATIONS = (1, 3, 9, 27, 2)
MOST_LEADS = 3  # that it was trained to weigh together
WAVES = ("p", "qrs", "st_t")
RHYTHMS = ("other", "af", "flutter", "noise")


class WaveOutputs(NamedTuple):
    waves: Floats  # (leads, samples, WAVES): the probability of each, from that lead alone
    p_wave: Floats  # (samples,): the probability of a P wave, from all leads
    rhythm_steps: Floats  # (steps, RHYTHMS): logits, which mean little until averaged


@dataclass(frozen=True, slots=True, eq=False)
class WaveNetwork:
    weights: Weights

    def run(self, signal: Floats) -> WaveOutputs:
        """Return the outputs for (leads, samples), each lead in units of its QRS."""
        weights, (leads, length) = self.weights, signal.shape
        by_lead = self._lead_steps(signal)
        groups = -(-leads // MOST_LEADS)
        pooled = (by_lead[first::groups].max(axis=0) for first in range(groups))
        joint, *others = (
            dilated_blocks(weights, "joint_blocks", JOINT_DILATIONS, steps) for steps in pooled
        )
        if others:
            joint = np.mean([joint, *others], axis=0)
        return WaveOutputs(
            self._waves(by_lead)[:, :length],
            sigmoid(dense(weights, "p_wave", joint).ravel()[:length]),
            dense(weights, "rhythm", joint),
        )

    def lead_waves(self, signal: Floats) -> Floats:
        """Return only `WaveOutputs.waves`, which spares the layers that join the leads."""
        return self._waves(self._lead_steps(signal))[:, : signal.shape[1]]

    def _lead_steps(self, signal: Floats) -> Floats:
        weights, margin = self.weights, (PATCH - FRAME) // 2
        padding = (0, 0), (margin, margin + -signal.shape[1] % FRAME), (0, 0)
        patches = sliding_window_view(np.pad(network_inputs(signal), padding), PATCH, axis=1)
        stems = (
            dense(weights, "stem", lead.reshape(len(lead), -1)) for lead in patches[:, ::FRAME]
        )
        return np.stack([dilated_blocks(weights, "lead_blocks", LEAD_DILATIONS, s) for s in stems])

    def _waves(self, by_lead: Floats) -> Floats:
        return sigmoid(dense(self.weights, "waves", by_lead).reshape(len(by_lead), -1, len(WAVES)))
