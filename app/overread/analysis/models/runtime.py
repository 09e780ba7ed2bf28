"""The layers that all the models share, in NumPy. Arrays are shaped (..., time, channels)."""

from collections.abc import Mapping
from math import gcd
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Weights = Mapping[str, Floats]

# NumPy is several times quicker along long rows, and against an array than against a number.
_BIAS_ROWS = 64
_ZEROS = np.zeros(1 << 18, np.float32)
_STEPS_AT_ONCE = 2048  # keeps a product's operands in the processor's cache


def load_weights(path: Path) -> Weights:
    with np.load(path, allow_pickle=False) as stored:
        return {name: stored[name].astype(np.float32) for name in stored.files}


def relu(values: Floats) -> Floats:
    """Return `values`, with its negative entries set to zero in place."""
    zeros = _ZEROS[: values.size].reshape(values.shape) if values.size <= _ZEROS.size else 0
    return np.maximum(values, zeros, out=values)


def sigmoid(logits: Floats) -> Floats:
    return (np.tanh(logits / 2) + 1) / np.float32(2)


def softmax(logits: NDArray[np.floating]) -> Floats:
    odds = np.exp(logits - logits.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)


def dense(weights: Weights, name: str, inputs: Floats) -> Floats:
    """Apply a linear layer that is stored as PyTorch stores it."""
    matrix = weights[f"{name}.weight"]
    outputs = _add_bias(inputs.reshape(-1, matrix.shape[1]) @ matrix.T, weights[f"{name}.bias"])
    return outputs.reshape(*inputs.shape[:-1], len(matrix))


def convolve(weights: Weights, name: str, signal: Floats, stride: int) -> Floats:
    """Apply a kernel shaped (taps, inputs, outputs) to (time, inputs), padded with zeros."""
    kernel = weights[name]
    taps, channels, _ = kernel.shape
    if taps > 1:
        edge = np.zeros(((taps - stride) // 2, channels), dtype=np.float32)
        padded = np.concatenate((edge, signal, edge))
        shape = (len(signal) // stride, taps * channels)
        strides = (stride * padded.strides[0], padded.itemsize)
        signal = np.ndarray(shape, np.float32, padded, strides=strides).copy()
    return _add_bias(signal @ kernel.reshape(taps * channels, -1), weights[f"{name}_bias"])


def dilated_blocks(
    weights: Weights, name: str, dilations: tuple[int, ...], steps: Floats
) -> Floats:
    """Apply residual blocks of ReLU and three dilated taps, then ReLU, to (time, channels)."""
    matrices = [
        np.column_stack((weights[f"{name}.{depth}.weight"], weights[f"{name}.{depth}.bias"]))
        for depth in range(len(dilations))
    ]
    length, width = steps.shape
    reach, result = sum(dilations), np.empty_like(steps)
    for first in range(0, length, _STEPS_AT_ONCE):
        start = max(first - reach, 0)
        # With time along the rows, each tap is a shifted copy of whole rows.
        part = steps[start : first + _STEPS_AT_ONCE + reach].T.copy()
        taps = np.ones((3 * width + 1, part.shape[1]), np.float32)
        before, active, after = taps[:width], taps[width : 2 * width], taps[2 * width : -1]
        zeros = _ZEROS[: part.size].reshape(part.shape)
        for matrix, dilation in zip(matrices, dilations, strict=True):
            np.maximum(part, zeros, out=active)
            before[:, :dilation], before[:, dilation:] = 0, active[:, :-dilation]
            after[:, -dilation:], after[:, :-dilation] = 0, active[:, dilation:]
            part += matrix @ taps
        result[first : first + _STEPS_AT_ONCE] = relu(part).T[first - start :][:_STEPS_AT_ONCE]
    return result


def bidirectional_lstm(weights: Weights, name: str, inputs: Floats) -> Floats:
    """Apply an LSTM both ways, as PyTorch defines it, to (steps, passages, inputs)."""
    steps, passages, width = inputs.shape
    size = width // 2
    matrices = np.stack([_lstm_matrix(weights, name, way) for way in ("l0", "l0_reverse")])
    # Each step is one product with a column of its inputs, the last outputs, and a one.
    # The two ways lie side by side, so that each gate is one unbroken array.
    columns = np.empty((steps + 1, width + size + 1, 2, passages), np.float32)
    columns[:-1, :width, 0] = inputs.transpose(0, 2, 1)
    columns[:-1, :width, 1] = columns[-2::-1, :width, 0]
    outputs = columns[:, width:-1]
    outputs[0], columns[:, -1] = 0, 1

    gates = np.empty((4 * size, 2, passages), np.float32)
    by_way, ones = gates.swapaxes(0, 1), np.ones_like(gates)
    entry, keep, exit_, candidate = np.split(gates, 4)
    cell, one, two = np.zeros_like(keep), ones[:size], 2 * ones[:size]
    with np.errstate(over="ignore"):
        for column, output in zip(columns[:-1].swapaxes(1, 2), outputs[1:], strict=True):
            np.matmul(matrices, column, out=by_way)
            np.exp(gates, out=gates)
            gates += ones  # now the reciprocal of each sigmoid
            np.divide(two, candidate, out=candidate)
            candidate -= one
            candidate /= entry
            cell /= keep
            cell += candidate
            np.divide(np.tanh(cell, out=candidate), exit_, out=output)
    return np.concatenate([outputs[1:, :, 0], outputs[:0:-1, :, 1]], axis=1).transpose(0, 2, 1)


def _lstm_matrix(weights: Weights, name: str, way: str) -> Floats:
    """Return all four gates in one matrix, scaled for `exp`: tanh(x) is 2 sigmoid(2x) - 1."""
    bias = weights[f"{name}.bias_ih_{way}"] + weights[f"{name}.bias_hh_{way}"]
    parts = [weights[f"{name}.weight_ih_{way}"], weights[f"{name}.weight_hh_{way}"], bias[:, None]]
    entry, keep, candidate, exit_ = np.split(np.hstack(parts), 4)
    return -np.vstack([entry, keep, exit_, 2 * candidate])


def _add_bias(outputs: Floats, bias: Floats) -> Floats:
    repeats = gcd(len(outputs), _BIAS_ROWS)
    rows = outputs.reshape(-1, repeats * len(bias))
    rows += bias[None].repeat(repeats, axis=0).ravel()
    return outputs
