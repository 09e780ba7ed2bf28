"""What the spans mean for the beats: where they count, and where the atria fibrillate."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Beats, Label
from overread.core.ranges import (
    Ranges,
    complement,
    covered_between,
    inside,
    merge_ranges,
    reaching,
    sorted_inside,
    without,
)
from overread.core.spans import UNREADABLE_KINDS, Span, merged_ranges
from overread.review.details import LONGEST_SHORT_ECG_S
from overread.review.findings.episodes import EpisodeTable, episode_table
from overread.review.kinds import (
    BEATLESS_SPANS,
    NON_SINUS_SPANS,
    SPAN_RULES,
    EpisodeKind,
    SpanRules,
)
from overread.review.labels import Labels
from overread.review.thresholds import Thresholds

EDGE_SLACK_S = 2.0  # a rhythm span that stops this near to noise was cut by it
WHOLE_STRIP_SHARE = 0.7  # of a short ECG, for a rhythm to count as filling it
SHORTEST_CUT_AF_S = 10  # in a short ECG, for AF that runs past an end to be an episode


def shortest_episode_s(usual_s: float, analysable_s: float) -> float:
    """Return the least length of an episode: the usual one, or most of a shorter recording."""
    return min(usual_s, WHOLE_STRIP_SHARE * analysable_s)


@dataclass(frozen=True, kw_only=True, eq=False)
class SpanMasks:
    """The ranges, taken from the spans, that decide which beats and intervals count."""

    unreadable: Ranges
    beatless: Ranges  # beats here are not counted, and no interval crosses
    tables: Mapping[EpisodeKind, EpisodeTable]  # of the spans, their beats not yet counted
    af_or_flutter: Ranges  # bursts included
    not_sinus: Ranges
    blocked_pacs: Ranges  # one sample in the middle of each
    analysable_s: float

    @classmethod
    def of(cls, labels: Labels, thresholds: Thresholds) -> Self:
        """Return the masks of these labels' spans, with AF split into episodes and bursts."""
        spans = labels.spans
        unreadable = merged_ranges(spans, UNREADABLE_KINDS)
        readable_samples = np.diff(complement(unreadable, labels.sample_count)).sum()
        analysable_s = float(readable_samples / labels.sampling_rate_hz)
        tables = {
            kind: _bridged_table(labels, rules, unreadable, thresholds)
            if rules.bridges_noise
            else joined_table(spans, rules)
            for kind, rules in SPAN_RULES.items()
        }
        af = tables[EpisodeKind.AF]
        is_episode = _is_af_episode(af, labels, unreadable, thresholds, analysable_s)
        vt = tables[EpisodeKind.VT]  # whether it was sustained may lie under the noise
        vt["at_least"] = inside(vt["start"] - 1, unreadable) | inside(vt["stop"], unreadable)
        blocked = tables[EpisodeKind.BLOCKED_PAC]
        middles = np.unique((blocked["start"] + blocked["stop"]) // 2)
        return cls(
            unreadable=unreadable,
            beatless=merged_ranges(spans, BEATLESS_SPANS),
            tables=tables | {EpisodeKind.AF: af[is_episode], EpisodeKind.AF_BURST: af[~is_episode]},
            af_or_flutter=ranges_of(af, tables[EpisodeKind.FLUTTER]),
            not_sinus=merged_ranges(spans, NON_SINUS_SPANS),
            blocked_pacs=np.column_stack((middles, middles + 1)),
            analysable_s=analysable_s,
        )

    def counted(self, beats: Beats) -> Beats:
        """Return the beats that count: none where a span hides them, and no S in AF or flutter."""
        hidden = sorted_inside(beats.samples, self.beatless)
        if hidden.any():
            beats = beats[~hidden]
        premature = np.flatnonzero(beats.labels == Label.SUPRAVENTRICULAR.value)
        conducted = premature[inside(beats.samples[premature], self.af_or_flutter)]
        if not len(conducted):
            return beats
        labels = beats.labels.copy()
        labels[conducted] = Label.NORMAL
        return replace(beats, labels=labels)

    def is_sinus(self, beats: Beats) -> NDArray[np.bool_]:
        """Return which of these consecutive beats bound sinus cycles.

        The beat after a blocked PAC does not: its interval is no measure of the sinus node.
        """
        is_sinus = beats.labels == Label.NORMAL.value
        is_sinus &= ~sorted_inside(beats.samples, self.not_sinus)
        is_sinus[self.after_blocked_pacs(beats.samples)] = False
        return np.asarray(is_sinus)

    def after_blocked_pacs(self, samples: NDArray[np.int64]) -> NDArray[np.intp]:
        """Return the rows of the beats whose interval holds a blocked PAC."""
        rows = samples.searchsorted(self.blocked_pacs[:, 0])
        return rows[(rows > 0) & (rows < len(samples))]

    def intervals_s(self, samples: NDArray[np.int64], rate_hz: float) -> NDArray[np.float64]:
        """Return the RR interval ending at each counted beat; NaN for the first and over gaps."""
        rr_s = np.full(len(samples), np.nan)
        np.subtract(samples[1:], samples[:-1], out=rr_s[1:])
        rr_s /= rate_hz
        rr_s[np.searchsorted(samples, reaching(self.beatless, samples)[:, 0])] = np.nan
        return rr_s


def ranges_of(*tables: EpisodeTable) -> Ranges:
    """Return the union of the episodes' ranges."""
    return merge_ranges(bounds for table in tables for bounds in table[["start", "stop"]].tolist())


def joined_table(spans: Iterable[Span], rules: SpanRules) -> EpisodeTable:
    """Return the spans of one kind as episodes, those of one subtype joined where they touch."""
    drawn = next(iter(rules.kinds))
    by_subtype: dict[str, list[tuple[int, int]]] = {}
    for span in spans:
        if span.kind in rules.kinds:
            subtype = span.detail or ("" if span.kind is drawn else span.kind.value)
            by_subtype.setdefault(subtype, []).append((span.start_sample, span.stop_sample))
    rows = sorted(
        (start, stop, subtype)
        for subtype, ranges in by_subtype.items()
        for start, stop in (ranges if rules.is_event else merge_ranges(ranges).tolist())
    )
    starts, stops, subtypes = ([row[column] for row in rows] for column in range(3))
    return episode_table(starts, stops, detail=subtypes)


def _bridged_table(
    labels: Labels, rules: SpanRules, unreadable: Ranges, thresholds: Thresholds
) -> EpisodeTable:
    """Return the readable pieces of a rhythm as episodes, joined across noise."""
    pieces = without(merged_ranges(labels.spans, rules.kinds), unreadable)
    if not len(pieces):
        return episode_table()
    rate_hz = labels.sampling_rate_hz
    slack = round(EDGE_SLACK_S * rate_hz)
    gap_starts, gap_stops = pieces[:-1, 1], pieces[1:, 0]
    noise = covered_between(gap_starts, gap_stops, unreadable)
    bridged = (noise > 0) & (noise <= thresholds.af_bridge_s * rate_hz)
    bridged &= gap_stops - gap_starts - noise <= 2 * slack
    starts = pieces[np.concatenate(([True], ~bridged)), 0]
    stops = pieces[np.concatenate((~bridged, [True])), 1]

    cut = (starts <= slack) | (stops >= labels.sample_count - slack)
    cut |= inside(starts - slack, unreadable) | inside(stops + slack, unreadable)
    cut |= inside(starts - 1, unreadable) | inside(stops, unreadable)
    return episode_table(starts, stops, at_least=cut)


def _is_af_episode(
    af: EpisodeTable,
    labels: Labels,
    unreadable: Ranges,
    thresholds: Thresholds,
    analysable_s: float,
) -> NDArray[np.bool_]:
    """Return which stretches of AF are episodes. The others are bursts."""
    starts, stops, rate_hz = af["start"], af["stop"], labels.sampling_rate_hz
    readable_s = (stops - starts - covered_between(starts, stops, unreadable)) / rate_hz
    long_enough = readable_s >= shortest_episode_s(thresholds.af_episode_s, analysable_s)
    if labels.sample_count > LONGEST_SHORT_ECG_S * rate_hz:
        return long_enough
    slack = round(EDGE_SLACK_S * rate_hz)
    at_an_end = (starts <= slack) | (stops >= labels.sample_count - slack)
    return long_enough | (at_an_end & (readable_s >= SHORTEST_CUT_AF_S))
