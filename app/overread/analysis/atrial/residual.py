"""What is left of a stretch once the ventricles' part is taken away, for a reader to see."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.analysis.atrial.conditioning import Floats, Times, moving_mean
from overread.analysis.atrial.network import WAVES
from overread.analysis.atrial.waves import Waves
from overread.core.beats import Label, has_label

BEFORE_S, AFTER_S = 0.1, 0.6  # the reach of a QRST from its beat
FEWEST_ALIKE = 3
FLUTTER_BPM = (220, 400)
SPECTRUM_BPM = (120, 720)
SPECTRUM_POINTS = 4096


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Spectrum:
    rates_bpm: NDArray[np.float64]
    power: NDArray[np.float64]  # as a share of its peak


def atrial_residual(waves: Waves, lead: int, beats_s: Times, labels: NDArray[np.uint8]) -> Floats:
    """One lead of the trace, less the median ST-T of like beats, with a line across each QRS."""
    trace = waves.trace
    residual_mv, chances = trace.signal_mv[lead].copy(), waves.opinion.waves.mean(axis=0)
    offsets = np.arange(-round(BEFORE_S * trace.rate_hz), round(AFTER_S * trace.rate_hz))
    places = trace.indices(beats_s)[:, None] + offsets
    is_wide = has_label(labels, Label.VENTRICULAR, Label.VENTRICULAR_ESCAPE, Label.PACED)
    is_bridged = np.zeros(len(residual_mv), np.bool_)
    for alike in (places[is_wide], places[~is_wide]):
        if not len(alike):
            continue
        typical = np.median(chances.take(alike, axis=0, mode="clip"), axis=0)
        in_qrs = (moving_mean(typical[:, WAVES.index("qrs")], 2) > 0.1) & (
            offsets < len(offsets) / 3
        )
        in_qrs |= np.abs(offsets) < 4
        first = int(in_qrs.argmax())
        length = int(
            np.append(in_qrs | (typical[:, WAVES.index("st_t")] > 0.3), 0)[first:].argmin()
        )
        wave = alike[:, first : first + length]
        wave_mv = np.median(trace.signal_mv[lead].take(wave, mode="clip"), axis=0)
        wave_mv -= np.linspace(wave_mv[0], wave_mv[-1], length)
        is_inside = (wave >= 0) & (wave < len(residual_mv))
        np.subtract.at(
            residual_mv, wave[is_inside], np.broadcast_to(wave_mv, wave.shape)[is_inside]
        )
        hidden = alike[:, in_qrs] if len(alike) >= FEWEST_ALIKE else wave
        is_bridged[hidden.clip(0, len(residual_mv) - 1)] = True
    kept = np.flatnonzero(~is_bridged)
    if not len(kept):
        return np.zeros_like(residual_mv)
    bridged_mv = np.interp(np.arange(len(residual_mv)), kept, residual_mv[kept])
    return moving_mean(bridged_mv.astype(np.float32), 1)


def atrial_spectrum(residual_mv: Floats, rate_hz: float) -> Spectrum:
    points = max(SPECTRUM_POINTS, len(residual_mv))
    tapered_mv = (residual_mv - residual_mv.mean()) * np.hanning(len(residual_mv))
    rates_bpm = 60 * np.fft.rfftfreq(points, 1 / rate_hz)
    shown = (rates_bpm >= SPECTRUM_BPM[0]) & (rates_bpm <= SPECTRUM_BPM[1])
    power = np.abs(np.fft.rfft(tapered_mv, points))[shown] ** 2
    return Spectrum(rates_bpm=rates_bpm[shown], power=power / max(power.max(), 1e-12))
