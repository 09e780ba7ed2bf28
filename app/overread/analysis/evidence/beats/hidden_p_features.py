"""P-sized bumps on the T waves before and after each QRS, wherever on them they lie.

An early P wave tells an aberrant beat from a ventricular one, and a blocked one explains a pause.
"""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from overread.analysis.signal.arrays import TINY, Floats, dot

BIN_SAMPLES = 8
P_REACH = 7  # samples either side of a P wave's centre
BEND_REACH = 6
CLEAR_OF_QRS = 14  # samples before the next beat's middle


def hidden_p_features(
    usual_zone: Floats, zones: Floats, st_t: Floats, st_t_changes: Floats, rooms: Floats
) -> Floats:
    """Return, by beat, lead and bin, the curvature's energy and its best fit to the usual P wave.

    `usual_zone` is each lead's usual P zone. `zones` have lost the preceding T wave, and
    `st_t_changes` their own. `rooms` count the samples from the start of `st_t` to the next QRS.
    """
    is_clear = (np.arange(st_t.shape[2]) < rooms[:, None] - CLEAR_OF_QRS)[:, None]
    before = np.pad(_bends(zones), [(0, 0), (0, 0), (-zones.shape[2] % BIN_SAMPLES, 0)])
    parts = before, _bends(st_t_changes) * is_clear, _bends(st_t) * is_clear
    energies = np.concatenate([dot(bins, bins) for bins in map(_binned, parts)], axis=2)
    energies /= BIN_SAMPLES

    p_wave = _usual_p(usual_zone)
    p_energy = dot(p_wave, p_wave) / p_wave.shape[1] + TINY
    noise = np.median(energies[..., before.shape[2] // BIN_SAMPLES + 1], axis=0) + 1e-7
    scale = p_energy + noise
    template = p_wave / (p_wave.shape[1] * np.sqrt(p_energy * scale))[:, None]
    fits = np.concatenate([_best_fits(part, template) for part in parts], axis=2)
    clarity = np.broadcast_to(np.log(p_energy / noise + 0.1)[:, None], (*fits.shape[:2], 1))
    columns = np.log(energies / scale[:, None] + 0.05) / 2 + 0.7, np.arcsinh(2 * fits), clarity / 2
    return np.concatenate(columns, axis=2, dtype=np.float32)


def _binned(values: Floats) -> Floats:
    return values.reshape(*values.shape[:2], -1, BIN_SAMPLES)


def _bends(windows: Floats) -> Floats:
    """Return the curvature, in which a P wave stands out from the slower T wave beneath."""
    length = windows.shape[-1]
    return (windows.reshape(-1, length) @ _bend_matrix(length)).reshape(windows.shape)


@cache
def _bend_matrix(length: int) -> Floats:
    def smoothing(reach: int) -> Floats:
        padded = np.pad(np.eye(length), [(0, 0), (reach, reach)], "reflect", reflect_type="odd")
        return sliding_window_view(padded, 2 * reach + 1, axis=1).mean(axis=2)

    return (smoothing(1) - smoothing(BEND_REACH)).astype(np.float32)


def _usual_p(usual_zone: Floats) -> Floats:
    """Return each lead's curvature about the middle of the usual P wave."""
    bends = _bends(usual_zone)
    windows = sliding_window_view(np.pad(bends, [(0, 0), (0, 2)]), 2 * P_REACH + 1, axis=1)
    return windows[:, (windows**2 @ np.hanning(2 * P_REACH + 1)).sum(axis=0).argmax()]


def _best_fits(bends: Floats, template: Floats) -> Floats:
    """Return the greatest product with each lead's template, among its places in each bin."""
    length = bends.shape[2]
    slid = sliding_window_view(np.pad(template, [(0, 0), (length, length)]), length, axis=1)
    matrices = slid[:, length + P_REACH : P_REACH : -1]
    products = np.ascontiguousarray(matrices) @ bends.transpose(1, 2, 0)
    return (
        products.reshape(len(template), -1, BIN_SAMPLES, len(bends)).max(axis=2).transpose(2, 0, 1)
    )
