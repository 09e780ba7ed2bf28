"""The pacing spikes, their chambers, and the beats that they paced."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.analysis.decode.pacing.parameters import PacingParameters
from overread.analysis.decode.pacing.shapes import Shapes, fused_beats, wide_and_metronomic
from overread.analysis.decode.pacing.spikes import SpikeFinder, Times, latencies_s
from overread.analysis.evidence.beats.measures import BeatEvidence
from overread.analysis.evidence.recording import Detection, PacingEvidence
from overread.analysis.signal.arrays import Indices, Mask, moving_mean
from overread.core.beats import Attribute
from overread.core.ranges import covered_before, inside
from overread.core.scan import Events
from overread.core.spans import UNREADABLE_KINDS, merged_ranges

SAME_SPIKE_S = 0.03  # a recorder's flag and a deflection this near are one spike


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Pacing:
    spikes: Events
    attributes: NDArray[np.uint16]  # of each beat; none if it is not paced
    confidence: NDArray[np.float64]  # that it is paced, if it is called so

    @property
    def is_paced(self) -> Mask:
        return self.attributes != 0


def decode_pacing(
    evidence: PacingEvidence,
    detection: Detection,
    beats: BeatEvidence | None,
    rate_hz: float,
    limits: PacingParameters,
) -> Pacing:
    """Return the spikes and the paced beats. `beats` is None if there were too few to measure."""
    beats_s, unreadable = (
        detection.beat_samples / rate_hz,
        merged_ranges(detection.spans, UNREADABLE_KINDS),
    )
    finder = SpikeFinder(
        evidence.deflections, rate_hz, beats_s, limits, has_few_cycles=evidence.has_few_cycles
    )
    is_spike = finder.resembling(_proved(finder, evidence, beats, limits))
    # A spike that stands far above the noise is seldom lost in it.
    is_plain = evidence.deflections.isolation[is_spike] >= limits.lone_isolation
    are_plain = 2 * is_plain.sum() > len(is_plain)
    seen = evidence.deflections.samples[is_spike]
    samples = _with_flags(seen[~inside(seen, unreadable)], evidence.flags, SAME_SPIKE_S * rate_hz)

    times_s = samples / rate_hz
    led, latency_s = latencies_s(times_s, beats_s, limits)
    is_atrial = _are_atrial(times_s, latency_s, limits)
    in_atrium = _beats_of(led[is_atrial & (latency_s <= limits.atrial_s)], len(beats_s))
    has_spike = _beats_of(led[~is_atrial & (latency_s <= limits.ventricular_s)], len(beats_s))
    in_ventricle, is_fused = has_spike, np.zeros(len(beats_s), np.bool_)
    if beats:
        suggests_pacing = has_spike
        if evidence.has_device and not are_plain:
            suggests_pacing = has_spike | wide_and_metronomic(beats, rate_hz, limits)
        if suggests_pacing.any():
            shapes = Shapes(beats, suggests_pacing, limits)
            share = limits.plain_paced_share if are_plain else limits.paced_share
            in_ventricle = has_spike | shapes.mostly(suggests_pacing, share)
            is_fused = fused_beats(beats, in_ventricle, limits)
            in_ventricle[0] |= _is_cut_from_its_spike(beats_s, in_ventricle, limits)

    attributes = in_atrium * Attribute.ATRIAL_PACED + in_ventricle * Attribute.VENTRICULAR_PACED
    attributes += is_fused * Attribute.PACED_FUSION
    own = detection.beat_samples[attributes == 0]
    return Pacing(
        spikes=spike_events(samples, is_atrial, own, unreadable, rate_hz),
        attributes=attributes.astype(np.uint16),
        confidence=np.where(has_spike | in_atrium, limits.confidence, limits.faint_confidence),
    )


def _proved(
    finder: SpikeFinder,
    evidence: PacingEvidence,
    beats: BeatEvidence | None,
    limits: PacingParameters,
) -> Mask:
    """Return the deflections that are spikes on their own evidence."""
    proved = finder.in_trains()
    if beats is None:
        return proved
    proved |= finder.sharp_leading(is_one_enough=evidence.has_device or evidence.has_few_cycles)
    narrow = finder.atrial()
    blunt = finder.blunt_leading(has_device=evidence.has_device)
    if finder.is_coarse and not evidence.has_device:
        # A small R wave can pass for a spike, and no pacemaker may be assumed at the rate of SVT.
        blunt &= np.append(beats.rr_s, 0)[finder.beats] > limits.fastest_assumed_rr_s
    # In hours of coarse signal, some PVC's first wave would pass for a spike.
    if blunt.any() and (evidence.has_device or evidence.has_few_cycles or not finder.is_coarse):
        # One shape's first wave can pass for a blunt spike now and then, but not mostly.
        is_led = _beats_of(finder.beats[blunt], len(beats.rr_s))
        is_paced = Shapes(beats, is_led, limits).mostly(is_led, limits.proving_share, locally=True)
        narrow |= blunt & np.append(is_paced, False)[finder.beats]
    is_enough = proved.any() or evidence.has_device or narrow.sum() >= limits.fewest_blunt
    return proved | (narrow & (finder.is_sharp | is_enough))


def _is_cut_from_its_spike(beats_s: Times, is_paced: Mask, limits: PacingParameters) -> bool:
    """Return whether the first beat is too near the start for a spike, and in paced beats' time."""
    first_s, second_s = np.diff(beats_s[:3])
    is_on_time = abs(first_s - second_s) <= limits.ventricular_s
    return bool(beats_s[0] <= limits.ventricular_s and is_on_time and is_paced[1:3].all())


def _beats_of(rows: Indices, beat_count: int) -> Mask:
    return np.bincount(rows, minlength=beat_count)[:beat_count] > 0


def _with_flags(
    seen: NDArray[np.int64], flags: NDArray[np.int64], reach: float
) -> NDArray[np.int64]:
    """Return the recorder's flags, and the spikes seen where it has none."""
    is_flagged = np.searchsorted(flags, seen + reach) > np.searchsorted(flags, seen - reach)
    return np.union1d(seen[~is_flagged], flags)


def _are_atrial(times_s: Times, latency_s: Times, limits: PacingParameters) -> Mask:
    """Return the spikes that open a pair, or lead a QRS by a PR interval as their neighbours do.

    A lone spike that leads nothing is of the chamber that the lone spikes around it pace.
    """
    if not len(times_s):
        return np.zeros(0, np.bool_)
    to_next_s = np.diff(times_s, append=np.inf)
    opens_pair = (to_next_s >= limits.shortest_av_s) & (to_next_s <= limits.atrial_s - 0.07)
    opens_pair &= (latency_s > 0.1) & ~np.roll(opens_pair, 1)
    is_single = ~opens_pair & ~np.roll(opens_pair, 1)
    is_ahead = is_single & (latency_s > limits.ventricular_s) & (latency_s <= limits.atrial_s)
    leads_qrs = latency_s <= limits.ventricular_s

    # A ventricular spike that fails can lie ahead of an own beat by chance, but not steadily.
    is_steady = np.zeros(len(times_s), np.bool_)
    ahead = np.flatnonzero(is_ahead)
    is_same = np.abs(np.diff(latency_s[ahead])) <= 1.5 * limits.same_latency_s
    is_same &= np.diff(ahead) <= 2
    is_steady[ahead[1:][is_same]] = is_steady[ahead[:-1][is_same]] = True
    votes = (is_steady | opens_pair).astype(np.float32) - (is_single & leads_qrs)
    paces_atrium = moving_mean(votes, 2 * limits.neighbours) > 0
    return opens_pair | is_steady | (is_single & ~leads_qrs & paces_atrium)


def spike_events(
    samples: NDArray[np.int64],
    is_atrial: Mask,
    own_beats: NDArray[np.int64],
    unreadable: NDArray[np.int64],
    rate_hz: float,
) -> Events:
    """Return the spikes as a scan stores them: see `PACING_SPIKES`."""
    last_own = np.append(-1, own_beats)[np.searchsorted(own_beats, samples)]
    last_alike = np.full(len(samples), -1)
    for chamber in (np.flatnonzero(is_atrial), np.flatnonzero(~is_atrial)):
        last_alike[chamber[1:]] = samples[chamber[:-1]]
    follows_own_beat = last_own > np.append(-1, samples)[:-1]
    since = np.where(follows_own_beat, last_own, last_alike)
    is_known = (since >= np.maximum(last_own, 0)) & (
        covered_before(samples, unreadable) == covered_before(since, unreadable)
    )
    interval_s = np.where(is_known, (samples - since) / rate_hz, np.nan).astype(np.float32)
    columns = {
        "is_atrial": is_atrial,
        "follows_own_beat": follows_own_beat,
        "interval_s": interval_s,
    }
    return Events(samples, columns)
