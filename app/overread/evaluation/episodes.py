"""AF and VF by episode and by duration, after PhysioNet's epicmp.

Any overlap is a match, and the reference's flutter is not scored for AF. Our departures:
- Reference AF is joined across VT, ventricular bigeminy and trigeminy, and what is still under 30 s
  is not scored. AF in a scored annotation file is joined likewise, and across idioventricular
  rhythm.
- A reported VF episode is true only if half of it lies in the reference's VF or VT.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.core.ranges import Ranges, merge_ranges, overlaps
from overread.core.spans import SpanKind
from overread.evaluation.agreement import Agreement
from overread.evaluation.labelling import Labelling

SHORTEST_SCORED_AF_S = 30.0
AF_CONTINUES_THROUGH = ("(VT", "(B", "(T")  # ventricular tachycardia, bigeminy and trigeminy
VF_TRUE_SHARE = 0.5


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class EpisodeComparison:
    episodes: Agreement
    seconds: Agreement
    missed: Ranges
    false: Ranges


def compare_af(
    reference: Labelling, test: Labelling, sampling_rate_hz: float, start_sample: int
) -> EpisodeComparison:
    """Compare AF episodes. Any overlap matches; reference flutter and brief AF are unscored."""
    joined = _joined_af(reference, AF_CONTINUES_THROUGH)
    is_brief = joined[:, 1] - joined[:, 0] < SHORTEST_SCORED_AF_S * sampling_rate_hz
    unscored = _union([(0, start_sample)], joined[is_brief], reference.ranges(SpanKind.FLUTTER))
    truth = ranges_from(joined[~is_brief], start_sample)

    reported = _joined_af(test, (*AF_CONTINUES_THROUGH, "(IVR"))
    scored_samples = reported[:, 1] - reported[:, 0] - overlaps(reported, unscored)
    reported = ranges_from(reported[scored_samples > 0], start_sample)
    is_true = overlaps(reported, truth) > 0
    return _comparison(truth, reported, is_true, int(scored_samples.sum()), sampling_rate_hz)


def compare_vf(
    reference: Labelling, test: Labelling, sampling_rate_hz: float, start_sample: int
) -> EpisodeComparison:
    """Compare VF episodes. Any overlap finds one; a true one lies half in VF or VT."""
    truth = ranges_from(reference.ranges(SpanKind.VF), start_sample)
    reported = ranges_from(test.ranges(SpanKind.VF), start_sample)
    vt = [stretch[1:] for stretch in reference.rhythms if stretch.rhythm == "(VT"]
    lengths = reported[:, 1] - reported[:, 0]
    is_true = overlaps(reported, _union(truth, vt)) >= VF_TRUE_SHARE * lengths
    return _comparison(truth, reported, is_true, int(lengths.sum()), sampling_rate_hz)


def _comparison(
    truth: Ranges,
    reported: Ranges,
    is_true: NDArray[np.bool_],
    reported_samples: int,
    sampling_rate_hz: float,
) -> EpisodeComparison:
    found_samples = overlaps(truth, reported)
    shared_s = int(found_samples.sum()) / sampling_rate_hz
    return EpisodeComparison(
        episodes=Agreement(
            reference=len(truth),
            found=int(np.count_nonzero(found_samples)),
            reported=len(reported),
            true=int(is_true.sum()),
        ),
        seconds=Agreement(
            reference=int(np.diff(truth).sum()) / sampling_rate_hz,
            found=shared_s,
            reported=reported_samples / sampling_rate_hz,
            true=shared_s,
        ),
        missed=truth[found_samples == 0],
        false=reported[~is_true],
    )


def _joined_af(side: Labelling, continues_through: Sequence[str]) -> Ranges:
    """Return the AF ranges, joined across the ventricular rhythms that split a file's label."""
    bridges = []
    af_stop = None
    for rhythm, start, stop in side.rhythms:
        if rhythm == "(AFIB":
            if af_stop is not None:
                bridges.append((af_stop, start))
            af_stop = stop
        elif rhythm not in continues_through:
            af_stop = None
    return _union(side.ranges(SpanKind.AF), bridges)


def _union(*groups: Iterable[Sequence[int]] | Ranges) -> Ranges:
    return merge_ranges((start, stop) for group in groups for start, stop in group)


def ranges_from(ranges: Ranges, start_sample: int) -> Ranges:
    """Return the ranges cut to begin no earlier than `start_sample`."""
    return np.maximum(ranges[ranges[:, 1] > start_sample], start_sample)
