"""Suspected failure to capture, sense and pace, from the scan's spikes and the current beats.

A suspicion is derived, so it follows edits. A person's verdict on one is a span of its kind.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Beats, Label, has_label
from overread.core.ranges import Ranges, covered_between
from overread.core.scan import Events
from overread.review.details import LONGEST_SHORT_ECG_S
from overread.review.findings.episodes import (
    EpisodeTable,
    episode_table,
    merged_tables,
    without_overlap,
)
from overread.review.findings.lower_rate import LowerRate
from overread.review.findings.span_masks import SpanMasks
from overread.review.kinds import EpisodeKind
from overread.review.kinds.table import CONFIRMED, DISMISSED, SUSPECTED
from overread.review.labels import Labels
from overread.review.thresholds import Thresholds

FAILURE_KINDS = (
    EpisodeKind.FAILURE_TO_CAPTURE,
    EpisodeKind.FAILURE_TO_SENSE,
    EpisodeKind.FAILURE_TO_PACE,
)

IN_QRS_S = 0.1  # a spike this soon after a beat's mark came before the device could sense it
ONSET_TO_MARK_S = 0.04
LONGEST_AV_S = 0.45  # from an atrial spike to the QRS's mark, or to the ventricular spike
DEVICE_REFRACTORY_S = 0.3  # a device ignores own beats this soon after its spike
FIXED_SPREAD = 0.02
LONGEST_FIXED_S = 1.55
OTHER_PHASE_S = 0.06
CLEAR_S = 0.5  # of readable signal on either side of a spike that is judged
SHOWN_S = (0.1, 0.3)  # an episode's reach before and after a spike
JOINED_S = 3.0

Positions = NDArray[np.int64]
Mask = NDArray[np.bool_]
Tables = Mapping[EpisodeKind, EpisodeTable]


class Suspects(NamedTuple):
    """The possible failures in one block of the derivation."""

    not_captured: Positions  # of spikes
    not_sensed: Positions
    long_intervals: Ranges  # from beat to beat, and perhaps with spikes inside


NO_SUSPECTS = Suspects(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, 2), np.int64))


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Pacemaker:
    """What the rules know of the device. No edit of the labels changes it."""

    spikes: Events | None  # None if the scan could not look for any
    recorded_bpm: int | None
    lower_rate: LowerRate | None

    @classmethod
    def of(cls, spikes: Events | None, recorded_bpm: int | None, thresholds: Thresholds) -> Self:
        lower_rate = LowerRate.of(spikes, recorded_bpm, thresholds) if spikes else None
        return cls(spikes=spikes, recorded_bpm=recorded_bpm, lower_rate=lower_rate)

    @property
    def spike_count(self) -> int:
        return len(self.spikes.samples) if self.spikes else 0


def find_suspects(
    pacemaker: Pacemaker,
    beats: Beats,
    rr_s: NDArray[np.float64],
    bounds: tuple[int, int],
    labels: Labels,
    masks: SpanMasks,
    thresholds: Thresholds,
) -> Suspects:
    """Return the suspects within `bounds`. The counted `beats` reach beyond them."""
    rate_hz, (start, stop), found = labels.sampling_rate_hz, bounds, NO_SUSPECTS
    if lower_rate := pacemaker.lower_rate:
        closing = np.flatnonzero(rr_s > longest_interval_s(lower_rate.bpm, thresholds))
        closing = closing[(beats.samples[closing] >= start) & (beats.samples[closing] < stop)]
        intervals = np.column_stack((beats.samples[closing - 1], beats.samples[closing]))
        found = found._replace(long_intervals=intervals)
    if not pacemaker.spikes or not pacemaker.spike_count:
        return found

    reach, clear = round(3 * LONGEST_FIXED_S * rate_hz), round(CLEAR_S * rate_hz)
    near = slice(*np.searchsorted(pacemaker.spikes.samples, (start - reach, stop + reach)))
    spikes, is_atrial = pacemaker.spikes.samples[near], pacemaker.spikes.columns["is_atrial"][near]
    is_judged = (spikes >= max(start, clear)) & (spikes < min(stop, labels.sample_count - clear))
    is_judged &= covered_between(spikes - clear, spikes + clear, masks.beatless) == 0
    not_captured, not_sensed = _classify_spikes(
        spikes / rate_hz, is_atrial, beats, rate_hz, thresholds
    )
    return found._replace(
        not_captured=spikes[is_judged & not_captured], not_sensed=spikes[is_judged & not_sensed]
    )


def _classify_spikes(
    spikes_s: NDArray[np.float64], is_atrial: Mask, beats: Beats, rate_hz: float, limits: Thresholds
) -> tuple[Mask, Mask]:
    """Return the spikes that did not capture, and those that an own beat should have stopped."""
    beats_s = np.concatenate(([-np.inf], beats.samples / rate_hz, [np.inf]))
    following = np.searchsorted(beats_s, spikes_s - IN_QRS_S)
    to_beat_s, since_beat_s = beats_s[following] - spikes_s, spikes_s - beats_s[following - 1]
    last_label = np.append(np.uint8(Label.UNKNOWN), beats.labels)[following - 1]
    is_after_own = ~has_label(last_label, Label.PACED, Label.UNKNOWN)
    # An atrial lead cannot sense a ventricular beat.
    is_after_own &= ~(
        is_atrial & has_label(last_label, Label.VENTRICULAR, Label.VENTRICULAR_ESCAPE)
    )
    opens_pair = np.zeros(len(spikes_s), np.bool_)
    opens_pair[:-1] = is_atrial[:-1] & ~is_atrial[1:] & (np.diff(spikes_s) <= LONGEST_AV_S)

    capture_s = limits.capture_ms / 1000 + ONSET_TO_MARK_S
    is_answered = opens_pair | (to_beat_s <= np.where(is_atrial, LONGEST_AV_S, capture_s))
    is_refractory = since_beat_s < limits.refractory_ms / 1000
    # A QRS just after an atrial spike is blanked by design, and the ventricular spike follows.
    is_after_own &= ~np.roll(opens_pair, 1)
    not_sensed = is_after_own & is_refractory
    for chamber in (is_atrial, ~is_atrial):
        since_own_s = np.where(is_after_own, since_beat_s, np.inf)[chamber]
        not_sensed[chamber] |= _ignores_own_beats(spikes_s[chamber], since_own_s)
    return ~is_answered & ~is_refractory, not_sensed


def _ignores_own_beats(spikes_s: NDArray[np.float64], since_own_s: NDArray[np.float64]) -> Mask:
    """Return one chamber's spikes that keep their neighbour's interval despite an own beat."""
    intervals_s = np.diff(spikes_s, prepend=-2 * LONGEST_FIXED_S)
    waits_s = np.minimum(since_own_s, intervals_s)
    is_fixed = np.abs(np.diff(intervals_s)) <= FIXED_SPREAD * intervals_s[1:]
    # In bigeminy the intervals are equal too, but so are the waits after the own beats.
    is_fixed &= np.abs(np.diff(waits_s)) > OTHER_PHASE_S
    keeps_interval = np.zeros(len(spikes_s), np.bool_)
    keeps_interval[1:] = is_fixed
    keeps_interval[:-1] |= is_fixed
    was_sensible = waits_s < intervals_s - DEVICE_REFRACTORY_S
    return keeps_interval & was_sensible & (intervals_s <= LONGEST_FIXED_S)


def find_suspected_failures(
    pacemaker: Pacemaker,
    blocks: Sequence[Suspects],
    pauses: EpisodeTable,
    labels: Labels,
    thresholds: Thresholds,
) -> Tables:
    """Return each kind's single suspected failures, those with a verdict included."""
    if not pacemaker.spike_count and not pacemaker.lower_rate:
        return dict.fromkeys(FAILURE_KINDS, episode_table())
    not_captured, not_sensed, intervals = map(np.concatenate, zip(*blocks, strict=True))
    before, after = (round(seconds * labels.sampling_rate_hz) for seconds in SHOWN_S)
    open_ended = pauses[pauses["at_least"]]
    intervals = np.vstack((intervals, np.column_stack((open_ended["start"], open_ended["stop"]))))
    return {
        EpisodeKind.FAILURE_TO_CAPTURE: episode_table(not_captured - before, not_captured + after),
        EpisodeKind.FAILURE_TO_SENSE: episode_table(not_sensed - before, not_sensed + after),
        EpisodeKind.FAILURE_TO_PACE: _gaps_without_spikes(pacemaker, intervals, labels, thresholds),
    }


def _gaps_without_spikes(
    pacemaker: Pacemaker, intervals: Ranges, labels: Labels, thresholds: Thresholds
) -> EpisodeTable:
    """Return the parts of these intervals in which no spike came for too long."""
    spikes, lower_rate, beats = pacemaker.spikes, pacemaker.lower_rate, labels.beats
    if not (spikes and lower_rate and len(intervals)):
        return episode_table()
    intervals = intervals[np.argsort(intervals[:, 0])]
    firsts, afters = np.searchsorted(spikes.samples, intervals).T
    counts = afters - firsts
    within = spikes.samples[np.repeat(afters - counts.cumsum(), counts) + np.arange(counts.sum())]
    starts, stops = (np.sort(np.append(ends, within)) for ends in intervals.T)

    is_after_own, timed_from = np.zeros(len(starts), np.bool_), starts.copy()
    if len(beats):
        rows = np.searchsorted(beats.samples, starts).clip(max=len(beats) - 1)
        is_beat, is_paced = beats.samples[rows] == starts, beats.labels[rows] == Label.PACED.value
        is_after_own = is_beat & ~is_paced
        # After a paced beat, the timer runs from its spike.
        reach = round(LONGEST_AV_S * labels.sampling_rate_hz)
        first, after = np.searchsorted(spikes.samples, (starts - reach, starts))
        has_spike = is_beat & is_paced & (first < after)
        timed_from[has_spike] = spikes.samples[after[has_spike] - 1]
    rates_bpm = np.where(is_after_own, lower_rate.after_own_beat_bpm, lower_rate.bpm)
    is_long = (
        stops - timed_from > longest_interval_s(rates_bpm, thresholds) * labels.sampling_rate_hz
    )
    # One sample in, so that confirming a pause of the same extent does not confirm this too.
    return episode_table(starts[is_long] + 1, stops[is_long])


def longest_interval_s(
    rate_bpm: float | NDArray[np.float64], limits: Thresholds
) -> NDArray[np.float64]:
    """Return the longest interval that a pacemaker with this lower rate may allow."""
    return np.divide(60 * (1 + limits.pacing_tolerance_percent / 100), rate_bpm)


def failure_episodes(suspected: Tables, labels: Labels, masks: SpanMasks) -> Tables:
    """Return the confirmed failures, and the suspicions that have no verdict, joined."""
    is_short_ecg = labels.sample_count <= LONGEST_SHORT_ECG_S * labels.sampling_rate_hz
    widest_gap = labels.sample_count if is_short_ecg else JOINED_S * labels.sampling_rate_hz
    tables = {}
    for kind in FAILURE_KINDS:
        spans = masks.tables[kind]
        if not len(spans) and not len(suspected[kind]):
            tables[kind] = spans
            continue
        is_live = spans["detail"] == SUSPECTED.encode()  # the monitor keeps its own as spans
        answered = spans[~is_live]
        still_open = without_overlap(merged_tables(suspected[kind], spans[is_live]), answered)
        confirmed = answered[answered["detail"] != DISMISSED.encode()]
        confirmed["detail"] = CONFIRMED
        tables[kind] = merged_tables(confirmed, _joined(still_open, widest_gap))
    return tables


def _joined(table: EpisodeTable, widest_gap: float) -> EpisodeTable:
    if not len(table):
        return table
    reached = np.maximum.accumulate(table["stop"])
    is_apart = table["start"][1:] - reached[:-1] > widest_gap
    starts, stops = table["start"][np.append(True, is_apart)], reached[np.append(is_apart, True)]
    return episode_table(starts, stops, detail=SUSPECTED)
