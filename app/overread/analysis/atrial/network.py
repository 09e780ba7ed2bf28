"""The wave network, run in NumPy: dilated convolutions along each lead, then along all together."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from overread.analysis.atrial.conditioning import Floats, network_inputs, qrs_sizes_mv

FRAME = 4  # samples to a step of the network
PATCH = 16  # samples that a step is made from
LEAD_DILATIONS = (1, 2, 4, 8)
JOINT_DILATIONS = (1, 3, 9, 27, 2)
MOST_LEADS = 3  # that it was trained to weigh together
WAVES = ("p", "qrs", "st_t")
RHYTHMS = ("other", "af", "flutter", "noise")
WEIGHTS_PATH = Path(__file__).with_name("waves.npz")


class Opinion(NamedTuple):
    waves: Floats  # (leads, samples, WAVES): the chance of each, from that lead alone
    p_wave: Floats  # (samples,): the chance of a P wave, from all leads
    rhythm_steps: Floats  # (steps, RHYTHMS): logits, which mean little until averaged

    @property
    def rhythm_logits(self) -> Floats:
        return self.rhythm_steps.mean(axis=0)


@dataclass(frozen=True, slots=True, eq=False)
class Network:
    weights: Mapping[str, Floats]
    version: str

    @classmethod
    def load(cls, path: Path) -> Self:
        with np.load(path, allow_pickle=False) as stored:
            weights = {name: stored[name].astype(np.float32) for name in stored.files}
        return cls(weights, hashlib.sha256(path.read_bytes()).hexdigest()[:12])

    def run(self, signal_mv: Floats) -> Opinion:
        leads, length = signal_mv.shape
        inputs = network_inputs(signal_mv / qrs_sizes_mv(signal_mv))
        margin = (PATCH - FRAME) // 2
        inputs = np.pad(inputs, ((0, 0), (margin, margin + -length % FRAME), (0, 0)))
        patches = sliding_window_view(inputs, PATCH, axis=1)[:, ::FRAME]
        by_lead = self._dense("stem", patches.reshape(leads, patches.shape[1], -1))
        by_lead = self._blocks("lead_blocks", LEAD_DILATIONS, by_lead)
        waves = self._dense("waves", by_lead).reshape(leads, -1, len(WAVES))

        groups = -(-leads // MOST_LEADS)
        joint = np.stack([by_lead[first::groups].max(axis=0) for first in range(groups)])
        joint = self._blocks("joint_blocks", JOINT_DILATIONS, joint).mean(axis=0)
        return Opinion(
            _sigmoid(waves[:, :length]),
            _sigmoid(self._dense("p_wave", joint).ravel()[:length]),
            self._dense("rhythm", joint),
        )

    def _dense(self, name: str, inputs: Floats) -> Floats:
        weight = self.weights[f"{name}.weight"]
        outputs = inputs.reshape(-1, weight.shape[1]) @ weight.T + self.weights[f"{name}.bias"]
        return outputs.reshape(*inputs.shape[:-1], -1)

    def _blocks(self, name: str, dilations: tuple[int, ...], steps: Floats) -> Floats:
        width = steps.shape[2]
        for depth, dilation in enumerate(dilations):
            taps = np.zeros((*steps.shape[:2], 3 * width), np.float32)
            active = np.maximum(steps, 0, out=taps[..., width : 2 * width])
            taps[:, dilation:, :width] = active[:, :-dilation]
            taps[:, :-dilation, 2 * width :] = active[:, dilation:]
            steps = steps + self._dense(f"{name}.{depth}", taps)
        return np.maximum(steps, 0)


def _sigmoid(logits: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(0.5 * logits)


@cache
def shipped_network() -> Network:
    return Network.load(WEIGHTS_PATH)
