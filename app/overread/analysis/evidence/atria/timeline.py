"""Every P wave of a recording, conducted or not, and the atrial activity before each beat."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.analysis.evidence.atria.p_shapes import BEND_REACH, PShapes
from overread.analysis.evidence.atria.residual import spectrum_of, without_qrs
from overread.analysis.evidence.atria.waves import P_WINDOW_S, Waves, find_waves
from overread.analysis.models.beat_network import N
from overread.analysis.models.wave_network import FRAME, RHYTHMS, WAVES, WaveNetwork
from overread.analysis.signal.arrays import Floats, joined, rows_of
from overread.analysis.signal.blocks import map_blocks
from overread.analysis.signal.wave_input import Times, conditioned, read_bridged_mv, smoothed
from overread.core.recording import Recording
from overread.core.scan import Progress

BLOCK_S = 1200
MARGIN_S = 32
LEAST_WEIGHT = 0.02  # of an ectopic beat's P wave in the usual one, for where there are no others
CLEAR_OF_QRS_S = (0.25, 0.15)  # after one beat, and before the next
BASELINE_S = (-0.26, -0.09)  # about a beat
SPECTRUM_S = 15


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class PWaves:
    """One value a P wave, in time order."""

    times_s: Times
    probability: Floats
    likeness: Floats  # see `PShapes`
    shortfall: Floats


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class AtrialActivity:
    """One value a beat, about the interval that it closes."""

    p_probability: Floats  # the highest, where its P wave would usually lie
    # The wave network's log odds against any other rhythm.
    af_log_odds: Floats
    flutter_log_odds: Floats
    noise_log_odds: Floats
    flutter_share: Floats  # of the power nearby; measured only where the network leans to flutter
    baseline_noise: Floats  # against the QRS, in the quietest lead
    missed_qrs_probability: Floats
    # See `PShapes.t_wave_notches`.
    pause_cycles: Floats
    notch_contrast: Floats
    notch_size: Floats
    notch_probability: Floats


@dataclass(frozen=True, slots=True, eq=False)
class AtrialEvidence:
    p_waves: PWaves
    activity: AtrialActivity


def measure_atria(
    recording: Recording,
    samples: NDArray[np.int64],
    class_probabilities: Floats,
    network: WaveNetwork,
    progress: Progress,
) -> AtrialEvidence:
    """Measure a recording of any length. The beat network's classes pick the usual P waves."""
    rate_hz, length = recording.sampling_rate_hz, recording.sample_count
    step, margin = round(BLOCK_S * rate_hz), round(MARGIN_S * rate_hz)
    starts = np.unique(samples // step * step).tolist()
    blocks = [range(max(s - margin, 0), min(s + step + margin, length)) for s in starts]

    def read(number: int) -> NDArray[np.float32]:
        return read_bridged_mv(recording, blocks[number].start, blocks[number].stop)

    def analyse(number: int, signal_mv: NDArray[np.float32]) -> tuple[PWaves, AtrialActivity]:
        block, start = blocks[number], starts[number]
        waves = find_waves(conditioned(signal_mv, rate_hz, block.start), network)
        beats = slice(*np.searchsorted(samples, (block.start, block.stop)))
        found = atrial_evidence(waves, samples[beats] / rate_hz, class_probabilities[beats])
        own_p = np.searchsorted(found.p_waves.times_s * rate_hz, (start, start + step))
        own_beats = np.searchsorted(samples[beats], (start, start + step))
        return rows_of(found.p_waves, slice(*own_p)), rows_of(found.activity, slice(*own_beats))

    p_waves, activity = zip(*map_blocks(range(len(blocks)), read, analyse, progress), strict=True)
    return AtrialEvidence(joined(p_waves), joined(activity))


def atrial_evidence(waves: Waves, beats_s: Times, class_probabilities: Floats) -> AtrialEvidence:
    """Measure one stretch, which holds a beat or more."""
    shapes = PShapes(waves, beats_s, class_probabilities[:, N].clip(LEAST_WEIGHT))
    p_waves = PWaves(
        times_s=waves.p_centres_s,
        probability=_small(waves.p_probabilities),
        likeness=_small(shapes.likeness()),
        shortfall=_small(shapes.shortfall()),
    )
    log_odds = _rhythm_log_odds(waves, beats_s)
    pause_cycles, notch_contrast, notch_size, notch_probability = _small(shapes.t_wave_notches())
    p_wave = waves.outputs.p_wave.take(_places(waves, beats_s, P_WINDOW_S), mode="clip")
    activity = AtrialActivity(
        p_probability=_small(p_wave.max(axis=1)),
        af_log_odds=_small(log_odds["af"]),
        flutter_log_odds=_small(log_odds["flutter"]),
        noise_log_odds=_small(log_odds["noise"]),
        flutter_share=_small(_flutter_shares(waves, beats_s, log_odds["flutter"])),
        baseline_noise=_small(_baseline_noise(waves, beats_s)),
        missed_qrs_probability=_small(_missed_qrs_probability(waves, beats_s)),
        pause_cycles=pause_cycles,
        notch_contrast=notch_contrast,
        notch_size=notch_size,
        notch_probability=notch_probability,
    )
    return AtrialEvidence(p_waves, activity)


def _small(values: Floats) -> NDArray[np.float16]:
    """Return the values in half precision, which is small enough to keep for a fortnight."""
    return values.clip(-1e3, 1e3).astype(np.float16)


def _places(waves: Waves, beats_s: Times, reach_s: tuple[float, float]) -> NDArray[np.int64]:
    offsets = np.arange(*(round(seconds * waves.trace.rate_hz) for seconds in reach_s))
    return waves.trace.indices(beats_s)[:, None] + offsets


def _rhythm_log_odds(waves: Waves, beats_s: Times) -> dict[str, Floats]:
    """Return each rhythm's mean log odds over the interval before each beat."""
    steps = waves.outputs.rhythm_steps
    totals = np.cumsum(steps - steps[:, :1], axis=0, dtype=np.float64)
    stops = (waves.trace.indices(beats_s) // FRAME).clip(0, len(steps) - 1)
    starts = np.append(0, stops[:-1])
    means = (totals[stops] - totals[starts]) / np.maximum(stops - starts, 1)[:, None]
    return dict(zip(RHYTHMS, means.T, strict=True))


def _flutter_shares(waves: Waves, beats_s: Times, flutter_log_odds: Floats) -> Floats:
    trace, shares = waves.trace, np.zeros(len(beats_s), np.float32)
    length = round(SPECTRUM_S * trace.rate_hz)
    parts = trace.indices(beats_s).clip(0) // length
    if len(suspects := np.flatnonzero(np.bincount(parts, flutter_log_odds) > 0)):
        atrial_mv = without_qrs(waves)
        for part in suspects.tolist():
            start = max(min(part * length, atrial_mv.shape[1] - length), 0)
            spectrum = spectrum_of(atrial_mv[:, start : start + length], trace.rate_hz)
            shares[parts == part] = spectrum.flutter_share
    return shares


def _baseline_noise(waves: Waves, beats_s: Times) -> Floats:
    signal_mv = waves.trace.signal_mv
    ripple = (signal_mv - smoothed(signal_mv, BEND_REACH)) / waves.qrs_sizes_mv
    return ripple.take(_places(waves, beats_s, BASELINE_S), 1, mode="clip").std(axis=2).min(axis=0)


def _missed_qrs_probability(waves: Waves, beats_s: Times) -> Floats:
    qrs = waves.outputs.waves[..., WAVES.index("qrs")].mean(axis=0)
    starts_s = np.append(beats_s[0], beats_s[:-1]) + CLEAR_OF_QRS_S[0]
    bounds = waves.trace.indices(np.column_stack((starts_s, beats_s - CLEAR_OF_QRS_S[1])))
    bounds = bounds.clip(0, len(qrs) - 1)
    return np.maximum.reduceat(qrs, bounds.ravel())[::2] * (bounds[:, 0] < bounds[:, 1])
