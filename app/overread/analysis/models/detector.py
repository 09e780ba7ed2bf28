"""A small convolutional network that reads any number of leads together.

Each lead is described alone and given a weight, frame by frame. The weighted mean goes through a
U-Net that sees about seven seconds either side. `training/detector/` makes the weights.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from overread.analysis.models import runtime

INPUTS = ("signal",)  # of each lead, as `signal.detector_input.normalise` gives it
FRAME = 8  # working samples for each beat output
STATE_FRAME = 32  # and for each noise and VF output
REACH = 1280  # no output depends on a sample further away than this
BEAT, SURE_BEAT, CERTAIN_BEAT = 0.5, 0.9, 0.995  # probabilities
_CHUNK = 24 * REACH  # small enough to stay in the processor's cache
_ABSENT_LOGIT = -1e4

# (name, input shaped (..., time, channels), stride) -> output. Training passes PyTorch's.
Convolve = Callable[[str, Any, int], Any]


@dataclass(frozen=True, slots=True)
class DetectorOutputs:
    beat: NDArray[np.float32]  # for each frame, the probability that a QRS lies there
    offset: NDArray[np.float32]  # and how many frames from the frame's centre
    lead_weights: NDArray[np.float32]  # (leads, frames), summing to 1
    noise: NDArray[np.float32]  # for each state frame, the probability that noise could hide a beat
    vf: NDArray[np.float32]


def describe_leads(signal: Any, convolve: Convolve, relu: Callable[[Any], Any]) -> Any:
    """Encode each lead alone, from (..., samples, 1) to (..., frames, channels)."""
    compressed = signal / (abs(signal) + 0.25) ** 0.5
    detail = relu(convolve("lead_1", relu(convolve("lead_0", compressed, 4)), 2))
    wave = context = relu(convolve("lead_2", detail, 2))
    for name, stride in (("lead_3", 2), ("lead_4", 2), ("lead_5", 1)):
        context = relu(convolve(name, context, stride))
    joint = convolve("lead_6", detail, 1)
    joint += convolve("lead_wave", wave, 1).reshape(joint.shape)
    joint += convolve("lead_context", context, 1).reshape(joint.shape)
    return relu(joint)


def read_rhythm(fused: Any, convolve: Convolve, relu: Callable[[Any], Any]) -> tuple[Any, Any]:
    """Return each frame's beat logit and offset, and each state frame's noise and VF logits."""
    levels = [fused]
    for depth in range(4):
        levels.append(relu(convolve(f"down_{depth}", levels[-1], 2)))
    levels[4] = levels[4] + relu(convolve("middle", levels[4], 1))
    for depth in (3, 2, 1, 0):
        merged = convolve(f"up_{depth}", levels[depth + 1], 1).reshape(levels[depth].shape)
        merged += levels[depth]
        levels[depth] = relu(convolve(f"merge_{depth}", merged, 1))
    return convolve("beat", levels[0], 1), convolve("state", levels[2], 1)


@dataclass(frozen=True, slots=True, eq=False)
class Detector:
    weights: runtime.Weights

    def run(self, signal: NDArray[np.float32], present: NDArray[np.bool_]) -> DetectorOutputs:
        """Return the outputs for normalised (leads, samples), but for the `REACH` at either end."""
        chunks = [
            self._run_chunk(signal[:, part], present[:, part])
            for start in range(0, signal.shape[1] - 2 * REACH, _CHUNK)
            for part in [slice(start, start + _CHUNK + 2 * REACH)]
        ]
        beat, weights, state = (
            np.concatenate(parts, axis=1) for parts in zip(*chunks, strict=True)
        )
        return DetectorOutputs(
            runtime.sigmoid(beat[0]),
            beat[1],
            weights,
            runtime.sigmoid(state[0]),
            runtime.sigmoid(state[1]),
        )

    def _run_chunk(
        self, signal: NDArray[np.float32], present: NDArray[np.bool_]
    ) -> tuple[NDArray[np.float32], ...]:
        convolve = partial(runtime.convolve, self.weights)
        leads = [describe_leads(lead[:, None], convolve, runtime.relu) for lead in signal]
        logits = np.stack([convolve("lead_weight", lead, 1)[:, 0] for lead in leads])
        logits[~present[:, FRAME // 2 :: FRAME]] = _ABSENT_LOGIT
        weights = np.exp(logits - logits.max(axis=0))
        weights /= weights.sum(axis=0)
        fused = leads[0]
        for lead, weight in zip(leads, weights, strict=True):
            lead *= weight[:, None]
            if lead is not fused:
                fused += lead
        beat, state = read_rhythm(fused, convolve, runtime.relu)
        frames = slice(REACH // FRAME, -REACH // FRAME)
        state_frames = slice(REACH // STATE_FRAME, -REACH // STATE_FRAME)
        return beat[frames].T, weights[:, frames], state[state_frames].T
