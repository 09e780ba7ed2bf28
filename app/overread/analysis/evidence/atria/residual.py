"""What is left of a stretch once the ventricles' part is taken away, and its spectrum."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.analysis.evidence.atria.waves import Waves
from overread.analysis.models.wave_network import WAVES
from overread.analysis.signal.wave_input import Floats, Mask, Times, smoothed
from overread.core.beats import Label, has_label
from overread.core.ranges import true_ranges

BEFORE_S, AFTER_S = 0.1, 0.6  # the reach of a QRST from its beat
LATEST_QRS_END_S = 0.14
FEWEST_ALIKE = 3
FLUTTER_BPM = (220, 400)
SPECTRUM_BPM = (72, 1200)
PEAK_REACH_BPM = 12  # either side of the flutter rate; each harmonic's is wider by half of it
HARMONICS = 3
SPECTRUM_POINTS = 4096
PLAIN_FLUTTER_SHARE = 0.6


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Spectrum:
    rates_bpm: NDArray[np.float64]
    power: NDArray[np.float64]  # (leads, rates); each lead's sums to 1

    def flutter_peak(self, lead: int) -> tuple[float, float]:
        """Return the highest flutter peak's rate in bpm, and its share of power with harmonics."""
        rates_bpm, power = self.rates_bpm, self.power[lead]
        in_band = (rates_bpm >= FLUTTER_BPM[0]) & (rates_bpm <= FLUTTER_BPM[1])
        peak_bpm = float(rates_bpm[(power * in_band).argmax()])
        multiple = np.rint(rates_bpm / peak_bpm).clip(1, HARMONICS)
        in_peak = np.abs(rates_bpm - multiple * peak_bpm) < PEAK_REACH_BPM * (multiple + 1) / 2
        return peak_bpm, float(power[in_peak].sum())

    @property
    def flutter_share(self) -> float:
        """Return the greatest of the leads' shares of power in a flutter peak."""
        return max(self.flutter_peak(lead)[1] for lead in range(len(self.power)))


def without_qrs(waves: Waves) -> Floats:
    """Return every lead of the trace, with a straight line across each QRS."""
    probabilities = waves.outputs.waves[..., WAVES.index("qrs")].mean(axis=0)
    return _bridged(waves.trace.signal_mv, probabilities > 0.4)


def flutter_share(waves: Waves) -> float:
    """Return the share of the power outside the QRS that is in flutter waves, in the best lead."""
    return spectrum_of(without_qrs(waves), waves.trace.rate_hz).flutter_share


def atrial_residual(waves: Waves, lead: int, beats_s: Times, labels: NDArray[np.uint8]) -> Floats:
    """Return one lead without its QRS complexes, and less the median ST-T of like beats."""
    trace, smooth_mv = waves.trace, without_qrs(waves)[lead]
    # Flutter waves that keep step with the beats would be taken away with the T wave.
    if spectrum_of(smooth_mv[None], trace.rate_hz).flutter_peak(0)[1] > PLAIN_FLUTTER_SHARE:
        return smoothed(smooth_mv, 1)
    offsets = np.arange(-round(BEFORE_S * trace.rate_hz), round(AFTER_S * trace.rate_hz))
    places = trace.indices(beats_s)[:, None] + offsets
    is_wide = has_label(labels, Label.VENTRICULAR, Label.VENTRICULAR_ESCAPE, Label.PACED)
    probabilities = waves.outputs.waves[..., WAVES.index("qrs") :].sum(axis=2).mean(axis=0)
    ventricular_mv, is_lone = np.zeros_like(smooth_mv), np.zeros(len(smooth_mv), np.bool_)
    for alike in filter(len, (places[is_wide], places[~is_wide])):
        in_qrst = np.median(probabilities.take(alike, mode="clip"), axis=0) > 0.3
        in_qrst |= (offsets >= 0) & (offsets < LATEST_QRS_END_S * trace.rate_hz)
        qrst = alike[:, slice(*max(true_ranges(in_qrst).tolist(), key=lambda run: run[1] - run[0]))]
        wave_mv = np.median(smooth_mv.take(qrst, mode="clip"), axis=0)
        wave_mv -= np.linspace(wave_mv[0], wave_mv[-1], len(wave_mv))
        is_inside = (qrst >= 0) & (qrst < len(smooth_mv))
        ventricular_mv[qrst[is_inside]] = np.broadcast_to(wave_mv, qrst.shape)[is_inside]
        is_lone[qrst[is_inside]] = len(alike) < FEWEST_ALIKE
    return smoothed(_bridged((smooth_mv - ventricular_mv)[None], is_lone)[0], 1)


def spectrum_of(signal_mv: Floats, rate_hz: float) -> Spectrum:
    """Return each lead's power spectrum within `SPECTRUM_BPM`, scaled to sum to 1."""
    points = max(SPECTRUM_POINTS, signal_mv.shape[1])
    rates_bpm = 60 * np.fft.rfftfreq(points, 1 / rate_hz)
    kept = (rates_bpm >= SPECTRUM_BPM[0]) & (rates_bpm <= SPECTRUM_BPM[1])
    taper = np.sqrt(np.hanning(signal_mv.shape[1]))
    power = np.abs(np.fft.rfft(signal_mv * taper, points)[:, kept]) ** 2
    total = power.sum(axis=1, keepdims=True) + np.finfo(np.float32).tiny
    return Spectrum(rates_bpm=rates_bpm[kept], power=power / total)


def _bridged(signal_mv: Floats, is_hidden: Mask) -> Floats:
    places, kept = np.arange(len(is_hidden)), np.flatnonzero(~is_hidden)
    if not len(kept):
        return np.zeros_like(signal_mv)
    return np.array([np.interp(places, kept, lead[kept]) for lead in signal_mv], np.float32)
