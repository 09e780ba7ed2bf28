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
    matrices = np.stack([_lstm_matrix(weights, name, way) for way in ("l0", "l0_reverse")])
    # Each step is one product with a column of its inputs, the last outputs, and a one.
    columns = np.empty((steps + 1, 2, width + size + 1, passages), np.float32)
    columns[:-1, 0, :width] = inputs.transpose(0, 2, 1)
    columns[:-1, 1, :width] = columns[-2::-1, 0, :width]
    outputs = columns[:, :, width:-1]
    outputs[0], columns[:, :, -1] = 0, 1

    gates = np.empty((2, 4 * size, passages), np.float32)
    sigmoids, (entry, keep, exit_, candidate) = gates[:, : 3 * size], np.split(gates, 4, axis=1)
    cell = np.zeros((2, size, passages), np.float32)
    for step in range(steps):
        np.tanh(np.matmul(matrices, columns[step], out=gates), out=gates)
        sigmoids += 1
        sigmoids *= 0.5
        cell *= keep
        cell += np.multiply(entry, candidate, out=candidate)
        np.multiply(exit_, np.tanh(cell, out=candidate), out=outputs[step + 1])
    return np.concatenate([outputs[1:, 0], outputs[:0:-1, 1]], axis=1).transpose(0, 2, 1)


def _lstm_matrix(weights: Weights, name: str, way: str) -> Floats:
    """A sigmoid is a scaled tanh of half its input, so one call can serve all four gates."""
    bias = weights[f"{name}.bias_ih_{way}"] + weights[f"{name}.bias_hh_{way}"]
    parts = [weights[f"{name}.weight_ih_{way}"], weights[f"{name}.weight_hh_{way}"], bias[:, None]]
    entry, keep, candidate, exit_ = np.split(np.hstack(parts), 4)
    return np.vstack([entry / 2, keep / 2, exit_ / 2, candidate])
