"""The trained network, run in NumPy: an encoder for each lead, then LSTMs along the beats."""

from collections.abc import Mapping

import numpy as np

from overread.analysis.classification.arrays import Floats, Indices
from overread.analysis.classification.features import Features

BEAT_CLASSES = "NSVFjeQ"  # Q: not a beat at all
N, S, V, F, JUNCTIONAL_ESCAPE, ATRIAL_ESCAPE, Q = range(len(BEAT_CLASSES))
RHYTHM_CLASSES = ("other", "af", "flutter")
GATES = 4
LARGEST_GATE = 8.0
LSTM_LAYERS = 2

PASSAGE_BEATS = 160  # the LSTMs run along many passages at once, each with a run-up on both sides
RUN_UP_BEATS = 40

Weights = Mapping[str, Floats]


def timing_inputs(features: Features, plateau_depths: Floats) -> Floats:
    both = plateau_depths.min(axis=1, keepdims=True)
    return np.hstack([features.timing, 3 * plateau_depths, 3 * both])


def run_network(
    weights: Weights, by_lead: Floats, lead_weights: Floats, timing: Floats, wanted: Indices
) -> Floats:
    """Logits for each wanted beat: its classes, then its rhythms."""

    def layer(name: str, inputs: Floats, floor: float = 0) -> Floats:
        outputs = inputs @ weights[f"{name}.weight"].T
        outputs += weights[f"{name}.bias"]
        return np.maximum(outputs, floor, out=outputs)

    length = min(len(timing), PASSAGE_BEATS + 2 * RUN_UP_BEATS)
    passages, passage_of = np.unique(wanted // PASSAGE_BEATS, return_inverse=True)
    starts = (passages * PASSAGE_BEATS - RUN_UP_BEATS).clip(0, len(timing) - length)
    beats, rows = np.unique(np.arange(length)[:, None] + starts, return_inverse=True)

    by_beat = (len(beats), by_lead.shape[1], GATES, -1)
    hidden = layer("lead_in", by_lead[beats].reshape(-1, by_lead.shape[2]))
    gates = np.exp(layer("gate", hidden, -LARGEST_GATE).clip(max=LARGEST_GATE)).reshape(by_beat)
    gates *= np.sqrt(lead_weights[beats])[..., None, None]
    gates /= gates.sum(axis=1, keepdims=True) + 1e-9
    pooled = np.einsum("blgc,blg->bgc", layer("lead_out", hidden).reshape(by_beat), gates[..., 0])
    own = layer("merge", np.hstack([pooled.reshape(len(beats), -1), timing[beats]]))

    context = own[rows.reshape(length, -1)]
    for depth in range(LSTM_LAYERS):
        context += _both_ways(weights, f"lstms.{depth}", context)
    both = [own[np.searchsorted(beats, wanted)], context[wanted - starts[passage_of], passage_of]]
    return layer("out", layer("head", np.hstack(both)), -np.inf)


def softmax(logits: Floats) -> Floats:
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    return odds / odds.sum(axis=1, keepdims=True)


def _both_ways(weights: Weights, name: str, inputs: Floats) -> Floats:
    """A bidirectional LSTM as PyTorch defines it, over (steps, passages, inputs)."""
    steps, passages, width = inputs.shape
    size = width // 2
    # A sigmoid is a scaled tanh, so one call serves all four gates.
    halve = np.repeat(np.array([0.5, 0.5, 1, 0.5], np.float32), size)
    drives, recurrent = [], []
    for way, ordered in (("l0", inputs), ("l0_reverse", inputs[::-1])):
        bias = weights[f"{name}.bias_ih_{way}"] + weights[f"{name}.bias_hh_{way}"]
        drive = ordered.reshape(-1, width) @ (weights[f"{name}.weight_ih_{way}"].T * halve)
        drive += bias * halve
        drives.append(drive.reshape(steps, passages, -1))
        recurrent.append(weights[f"{name}.weight_hh_{way}"].T * halve)
    driven, feedback = np.stack(drives, axis=1), np.stack(recurrent)
    outputs = np.zeros((steps + 1, 2, passages, size), np.float32)
    cell = np.zeros((2, passages, size), np.float32)
    offset = 1 - halve
    for step in range(steps):
        gates = np.tanh(driven[step] + outputs[step] @ feedback) * halve + offset
        cell *= gates[..., size : 2 * size]
        cell += gates[..., :size] * gates[..., 2 * size : 3 * size]
        np.multiply(gates[..., 3 * size :], np.tanh(cell), out=outputs[step + 1])
    return np.concatenate([outputs[1:, 0], outputs[:0:-1, 1]], axis=2)
