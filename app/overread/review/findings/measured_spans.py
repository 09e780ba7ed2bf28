"""Conduction and ST spans, measured on the median beats, less those that a user overruled."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from overread.core.ranges import Ranges, merge_ranges, without
from overread.core.spans import Span, SpanKind
from overread.review.findings.conduction import bundle_branch_spans, first_degree_spans
from overread.review.findings.episodes import EpisodeTable
from overread.review.findings.intervals import Intervals
from overread.review.findings.span_masks import SpanMasks, joined_table, ranges_of
from overread.review.findings.st_segments import StDeviations
from overread.review.kinds import MEASURED_SPANS, SPAN_RULES, EpisodeKind
from overread.review.kinds.table import LEFT_BLOCK
from overread.review.labels import Labels
from overread.review.thresholds import Thresholds

SHORTEST_REMAINDER_S = 5  # what an edit leaves of a measured span is no episode if it is briefer


@dataclass(frozen=True, kw_only=True, eq=False)
class Measured:
    """The intervals, ST deviations and spans that are measured on the median beats."""

    intervals: Intervals
    st: StDeviations | None
    spans: tuple[Span, ...]  # those that people drew are among the labels, and not here
    tables: Mapping[EpisodeKind, EpisodeTable]  # of both, their beats not yet counted
    left_block: Ranges  # drawn or measured
    # What else they were derived from.
    drawn: list[Span]
    overruled: tuple[Span, ...]
    flutter: Ranges

    @classmethod
    def of(
        cls, labels: Labels, masks: SpanMasks, limits: Thresholds, previous: Self | None
    ) -> Self | None:
        """Return the measurements, or None without median beats.

        `previous` must have had the same limits. It is itself returned if nothing has changed.
        """
        intervals = Intervals.of(labels, masks, previous.intervals if previous else None)
        if intervals is None:
            return None
        if previous and previous.intervals is intervals and previous.overruled == labels.overruled:
            return previous
        drawn = [span for span in labels.spans if span.kind in MEASURED_SPANS]
        flutter = ranges_of(masks.tables[EpisodeKind.FLUTTER])  # its waves pass through the ST
        if (
            previous
            and (previous.drawn, previous.overruled) == (drawn, labels.overruled)
            and intervals.counts_the_same_as(previous.intervals)
            and np.array_equal(previous.flutter, flutter)
        ):
            return replace(previous, intervals=intervals)
        spans = [*first_degree_spans(intervals, limits), *bundle_branch_spans(intervals, limits)]
        spans = _not_overruled(spans, labels)
        left_block = merge_ranges(
            (span.start_sample, span.stop_sample)
            for span in (*spans, *drawn)
            if span.kind is SpanKind.BUNDLE_BRANCH_BLOCK and span.detail == LEFT_BLOCK
        )
        st = StDeviations.of(intervals, merge_ranges([*left_block.tolist(), *flutter.tolist()]))
        spans += _not_overruled(st.spans(limits), labels) if st else []
        return cls(
            intervals=intervals,
            st=st,
            spans=tuple(spans),
            tables={
                kind: joined_table([*spans, *drawn], rules)
                for kind, rules in SPAN_RULES.items()
                if rules.is_measured
            },
            left_block=left_block,
            drawn=drawn,
            overruled=labels.overruled,
            flutter=flutter,
        )


def _not_overruled(spans: Iterable[Span], labels: Labels) -> list[Span]:
    """Return the parts of these spans where nobody has drawn or erased one of their kind."""
    holes = {
        kind: merge_ranges(
            (span.start_sample, span.stop_sample) for span in labels.overruled if span.kind is kind
        )
        for kind in {span.kind for span in labels.overruled}
    }
    shortest, left = SHORTEST_REMAINDER_S * labels.sampling_rate_hz, []
    for span in spans:
        bounds = span.start_sample, span.stop_sample
        edges = (
            holes[span.kind].ravel().searchsorted(bounds, "right") if span.kind in holes else (0, 0)
        )
        if edges[0] == edges[1] and edges[0] % 2 == 0:
            left.append(span)
            continue
        left += [
            replace(span, start_sample=start, stop_sample=stop)
            for start, stop in without(np.array([bounds]), holes[span.kind]).tolist()
            if stop - start >= shortest
        ]
    return left
