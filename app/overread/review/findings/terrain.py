"""What the spans mean for the beats: where they count, and where the atria fibrillate."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Beats, Label
from overread.core.spans import (
    UNREADABLE_KINDS,
    Span,
    SpanKind,
    covered_before,
    inside,
    merge_ranges,
    merged_ranges,
)
from overread.review.findings.episodes import EpisodeTable, episode_table
from overread.review.labels import Labels
from overread.review.thresholds import Thresholds

Ranges = NDArray[np.int64]

EDGE_SLACK_S = 2.0  # a rhythm span that stops this near to noise was cut by it
WHOLE_STRIP_SHARE = 0.7  # of a short ECG, for a rhythm to count as filling it


def complement(ranges: Ranges, sample_count: int) -> Ranges:
    rest = np.concatenate(([0], np.clip(ranges.ravel(), 0, sample_count), [sample_count]))
    pairs = rest.reshape(-1, 2)
    return pairs[pairs[:, 0] < pairs[:, 1]]


def subtract(ranges: Ranges, holes: Ranges) -> Ranges:
    cuts = np.unique(np.concatenate((ranges.ravel(), holes.ravel())))
    pieces = np.column_stack((cuts[:-1], cuts[1:]))
    return pieces[inside(pieces[:, 0], ranges) & ~inside(pieces[:, 0], holes)]


def covered_between(
    starts: NDArray[np.int64], stops: NDArray[np.int64], ranges: Ranges
) -> NDArray[np.int64]:
    return covered_before(stops, ranges) - covered_before(starts, ranges)


def sorted_inside(samples: NDArray[np.int64], ranges: Ranges) -> NDArray[np.bool_]:
    """As `inside`, for positions in order: it looks up the ranges, of which there are fewer."""
    turns = np.searchsorted(samples, _within(ranges, samples).ravel())
    lengths = np.diff(np.concatenate(([0], turns, [len(samples)])))
    return np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)


def _within(ranges: Ranges, samples: NDArray[np.int64]) -> Ranges:
    """The ranges that reach between the first position and the last."""
    if not len(samples):
        return ranges[:0]
    first, stop = np.searchsorted(ranges.ravel(), samples[[0, -1]], side="right")
    return ranges[first // 2 : (stop + 1) // 2]


def shortest_episode_s(usual_s: float, analysable_s: float) -> float:
    """A strip wholly in one rhythm is an episode of it, however short."""
    return min(usual_s, WHOLE_STRIP_SHARE * analysable_s)


@dataclass(frozen=True, kw_only=True, eq=False)
class Terrain:
    unreadable: Ranges
    beatless: Ranges  # unreadable or VF: beats here are not counted, and no interval crosses
    af: EpisodeTable
    flutter: EpisodeTable
    vf: EpisodeTable
    av_block: EpisodeTable
    junctional: EpisodeTable
    blocked_pac: EpisodeTable
    noise: EpisodeTable
    af_or_flutter: Ranges
    not_sinus: Ranges
    analysable_s: float

    @classmethod
    def of(cls, labels: Labels, thresholds: Thresholds) -> Self:
        spans = labels.spans
        unreadable = merged_ranges(spans, UNREADABLE_KINDS)
        readable_samples = np.diff(complement(unreadable, labels.sample_count)).sum()
        analysable_s = float(readable_samples / labels.sampling_rate_hz)
        af, flutter = (
            _atrial_episodes(labels, kind, unreadable, thresholds, analysable_s)
            for kind in (SpanKind.AF, SpanKind.FLUTTER)
        )
        other_rhythms = {SpanKind.AF, SpanKind.FLUTTER, SpanKind.JUNCTIONAL, SpanKind.AV_BLOCK}
        return cls(
            unreadable=unreadable,
            beatless=merged_ranges(spans, UNREADABLE_KINDS | {SpanKind.VF}),
            af=af,
            flutter=flutter,
            vf=_span_table(spans, SpanKind.VF),
            av_block=_span_table(spans, SpanKind.AV_BLOCK),
            junctional=_span_table(spans, SpanKind.JUNCTIONAL),
            blocked_pac=_span_table(spans, SpanKind.BLOCKED_PAC),
            noise=_span_table(spans, *UNREADABLE_KINDS),
            af_or_flutter=merge_ranges(_bounds(af) + _bounds(flutter)),
            not_sinus=merged_ranges(spans, other_rhythms),
            analysable_s=analysable_s,
        )

    def counted(self, beats: Beats) -> Beats:
        """The beats as every figure sees them: none in noise or VF, and no S in AF or flutter."""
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

    def intervals_s(self, samples: NDArray[np.int64], rate_hz: float) -> NDArray[np.float64]:
        """The RR interval that ends at each counted beat; NaN for the first and across a gap."""
        rr_s = np.full(len(samples), np.nan)
        rr_s[1:] = np.diff(samples) / rate_hz
        rr_s[np.searchsorted(samples, _within(self.beatless, samples)[:, 0])] = np.nan
        return rr_s


def _span_table(spans: tuple[Span, ...], *kinds: SpanKind) -> EpisodeTable:
    chosen = sorted((s for s in spans if s.kind in kinds), key=lambda s: s.start_sample)
    return episode_table(
        [span.start_sample for span in chosen],
        [span.stop_sample for span in chosen],
        detail=[s.detail or (s.kind.value if s.kind is SpanKind.NO_SIGNAL else "") for s in chosen],
    )


def _bounds(table: EpisodeTable) -> list[tuple[int, int]]:
    return table[["start", "stop"]].tolist()


def _atrial_episodes(
    labels: Labels, kind: SpanKind, unreadable: Ranges, thresholds: Thresholds, analysable_s: float
) -> EpisodeTable:
    """Readable pieces of the rhythm, bridged across noise, that are long enough to report."""
    pieces = subtract(merged_ranges(labels.spans, {kind}), unreadable)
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
    readable_s = (stops - starts - covered_between(starts, stops, unreadable)) / rate_hz
    long_enough = readable_s >= shortest_episode_s(thresholds.af_episode_s, analysable_s)
    return episode_table(starts, stops, at_least=cut)[long_enough]
