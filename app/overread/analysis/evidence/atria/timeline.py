"""Every P wave of a recording, conducted or not, and the atrial activity before each beat.

The wave network reads all but long stretches of plain beats. Such a stretch is presumed to be
sinus rhythm if the network finds one P wave for each beat at both its ends.
"""

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from overread.analysis.evidence.atria.p_shapes import BEND_REACH, PShapes
from overread.analysis.evidence.atria.plain_beats import plain_beats
from overread.analysis.evidence.atria.residual import spectrum_of, without_qrs
from overread.analysis.evidence.atria.waves import (
    LEAD_S,
    P_WINDOW_S,
    Waves,
    find_waves,
    p_to_qrs_s,
    p_waves_before,
)
from overread.analysis.evidence.beats.measures import BeatEvidence
from overread.analysis.models.beat_network import N
from overread.analysis.models.wave_network import FRAME, RHYTHMS, WAVES, WaveNetwork
from overread.analysis.signal.arrays import Floats, Mask, joined, moving_sum, rows_of, shifted
from overread.analysis.signal.blocks import map_blocks
from overread.analysis.signal.wave_input import Times, Trace, conditioned, read_bridged_mv, smoothed
from overread.core.ranges import lengths, members, true_ranges
from overread.core.recording import Recording
from overread.core.scan import Progress

BLOCK_S = 1200
MARGIN_S = 32
LEAST_WEIGHT = 0.02  # of an ectopic beat's P wave in the usual one, for where there are no others
CLEAR_OF_QRS_S = (0.25, 0.15)  # after one beat, and before the next
BASELINE_S = (-0.26, -0.09)  # about a beat
SPECTRUM_S = 15
PROBE_EVERY_BEATS = 200  # so that no longer stretch is presumed
EXAMINED_REACH = 3  # beats either side of one that is not plain
MOST_EXAMINED = 0.7  # beyond this share, one pass over it all is quicker
CONTEXT_BEATS = 2  # read beyond those
CUT_S = 0.45  # from a beat to where the signal is cut
SURE_P = 0.75
SINUS_LOG_ODDS = -6.0  # what the wave network usually gives any other rhythm in sinus rhythm


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class PWaves:
    """A recording's P waves, conducted or not: one value for each, in time order."""

    times_s: Times
    probability: Floats
    likeness: Floats  # see `PShapes`
    shortfall: Floats
    is_presumed: Mask  # placed before a plain beat, at the PR of those that were examined


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class AtrialActivity:
    """The atrial activity in the interval that each beat closes."""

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
    beats: BeatEvidence,
    network: WaveNetwork,
    progress: Progress,
) -> AtrialEvidence:
    """Return the P waves and each beat's atrial activity, for a recording of any length."""
    rate_hz, length = recording.sampling_rate_hz, recording.sample_count
    step, margin = round(BLOCK_S * rate_hz), round(MARGIN_S * rate_hz)
    starts = np.unique(samples // step * step).tolist()
    blocks = [range(max(s - margin, 0), min(s + step + margin, length)) for s in starts]

    def read(number: int) -> NDArray[np.float32]:
        return read_bridged_mv(recording, blocks[number].start, blocks[number].stop)

    def analyse(number: int, signal_mv: NDArray[np.float32]) -> tuple[PWaves, AtrialActivity]:
        block, start = blocks[number], starts[number]
        rows = slice(*np.searchsorted(samples, (block.start, block.stop)))
        trace, classes = conditioned(signal_mv, rate_hz, block.start), beats.network.classes[rows]
        found = _sparingly(
            trace, samples[rows] / rate_hz, classes, plain_beats(beats, rows), network
        )
        own_p = np.searchsorted(found.p_waves.times_s * rate_hz, (start, start + step))
        own_beats = np.searchsorted(samples[rows], (start, start + step))
        return rows_of(found.p_waves, slice(*own_p)), rows_of(found.activity, slice(*own_beats))

    p_waves, activity = zip(*map_blocks(range(len(blocks)), read, analyse, progress), strict=True)
    return AtrialEvidence(joined(p_waves), joined(activity))


def _sparingly(
    trace: Trace, beats_s: Times, classes: Floats, is_plain: Mask, network: WaveNetwork
) -> AtrialEvidence:
    is_probe = np.arange(len(beats_s)) % PROBE_EVERY_BEATS == 0
    is_probe[-1] = True
    examined = _widened(~is_plain | is_probe, EXAMINED_REACH)
    examined |= examined.mean() > MOST_EXAMINED
    activity = _sinus_activity(len(beats_s))
    p_waves = [_examine(trace, beats_s, classes, examined, network, activity)]

    p_s, is_normal = p_waves[0].times_s, classes[:, N] > 0.5
    delays_s = p_to_qrs_s(p_s, beats_s)
    is_sinus = np.isfinite(delays_s) & (activity.p_probability > SURE_P) & is_normal & examined
    # After a V beat, the P wave that it blocked is a second one.
    is_sinus &= np.diff(p_waves_before(p_s, beats_s), prepend=0) <= 2 - shifted(is_normal, -1)
    doubted = np.zeros(len(beats_s), np.bool_)
    for first, stop in true_ranges(~examined).tolist():
        ends = slice(first - EXAMINED_REACH, first), slice(stop, stop + EXAMINED_REACH)
        doubted[first:stop] = any(2 * is_sinus[end].sum() <= is_normal[end].sum() for end in ends)
    if doubted.any():
        p_waves.append(_examine(trace, beats_s, classes, doubted, network, activity))

    unread = ~examined & ~doubted
    activity.p_probability[unread & ~is_normal] = 0
    if len(presumed_s := beats_s[unread & is_normal]):
        presumed_s = presumed_s - np.interp(presumed_s, beats_s[is_sinus], delays_s[is_sinus])
        ones = np.ones(len(presumed_s), np.float16)
        p_waves.append(
            PWaves(
                times_s=presumed_s,
                probability=ones,
                likeness=ones,
                shortfall=0 * ones,
                is_presumed=ones > 0,
            )
        )
    every = joined(p_waves)
    return AtrialEvidence(rows_of(every, np.argsort(every.times_s, kind="stable")), activity)


def _examine(
    trace: Trace,
    beats_s: Times,
    classes: Floats,
    wanted: Mask,
    network: WaveNetwork,
    activity: AtrialActivity,
) -> PWaves:
    """Fill in the wanted beats' activity, and return the P waves in the intervals they close."""
    is_read = _widened(wanted, CONTEXT_BEATS)
    stretches, length = true_ranges(is_read), trace.signal_mv.shape[1]
    bounds = trace.indices(beats_s[stretches - np.arange(2)] + (-CUT_S, CUT_S)).clip(0, length)
    bounds[stretches == (0, -1)], bounds[stretches == (-1, len(beats_s))] = 0, length
    # The stretches are read end to end, so each is moved back by what was left out before it.
    left_out = bounds[:, 1] - np.cumsum(lengths(bounds))
    shifts_s = np.repeat(left_out / trace.rate_hz, lengths(stretches))
    moved_s, own = beats_s[is_read] - shifts_s, wanted[is_read]
    pieces = replace(trace, signal_mv=trace.signal_mv.take(members(bounds), axis=1))
    found = atrial_evidence(find_waves(pieces, network), moved_s, classes[is_read])
    for field in fields(activity):
        getattr(activity, field.name)[wanted] = getattr(found.activity, field.name)[own]
    closing = np.searchsorted(moved_s, found.p_waves.times_s + LEAD_S[0]).clip(max=len(own) - 1)
    p_waves = replace(found.p_waves, times_s=found.p_waves.times_s + shifts_s[closing])
    return rows_of(p_waves, own[closing])


def _widened(beats: Mask, reach: int) -> Mask:
    return moving_sum(beats.astype(np.float32), reach) > 0


def _sinus_activity(count: int) -> AtrialActivity:
    activity = AtrialActivity(
        **{f.name: np.zeros(count, np.float16) for f in fields(AtrialActivity)}
    )
    activity.p_probability[:] = 1
    for log_odds in (activity.af_log_odds, activity.flutter_log_odds, activity.noise_log_odds):
        log_odds[:] = SINUS_LOG_ODDS
    return activity


def atrial_evidence(waves: Waves, beats_s: Times, class_probabilities: Floats) -> AtrialEvidence:
    """Measure one stretch, which holds a beat or more."""
    shapes = PShapes(waves, beats_s, class_probabilities[:, N].clip(LEAST_WEIGHT))
    p_waves = PWaves(
        times_s=waves.p_centres_s,
        probability=_small(waves.p_probabilities),
        likeness=_small(shapes.likeness()),
        shortfall=_small(shapes.shortfall()),
        is_presumed=np.zeros(len(waves.p_centres_s), np.bool_),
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
