"""Spans of AV block by type, of junctional rhythm and of blocked premature atrial beats."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from overread.analysis.decode.conduction import Conduction, Finding
from overread.analysis.decode.parameters import ConductionParameters
from overread.core.ranges import true_ranges
from overread.core.spans import Span, SpanKind

FEWEST_JUNCTIONAL_BEATS = 3


def conduction_spans(
    found: Conduction, samples: NDArray[np.int64], sample_count: int, limits: ConductionParameters
) -> list[Span]:
    """Return the spans of the beats' findings. Where two overlap, the graver takes the beats."""
    findings, follows = found.findings, found.follows
    is_taken = np.zeros(len(findings), np.bool_)

    def stretches(finding: Finding, longest_gap: int) -> Iterator[tuple[int, int]]:
        """Yield a finding's stretches among the beats that no graver finding has taken."""
        is_found, is_free = (findings == finding) & ~is_taken, follows & ~is_taken
        for first, stop in true_ranges(is_found, longest_gap).tolist():
            cuts = first + np.flatnonzero(~is_free[first + 1 : stop]) + 1
            for part in np.split(np.arange(first, stop), cuts):
                if len(kept := part[is_found[part] & ~is_taken[part]]):
                    is_taken[kept[0] : kept[-1] + 1] = True
                    yield int(kept[0]), int(kept[-1]) + 1

    def span(kind: SpanKind, first: int, stop: int, detail: str = "") -> Span:
        """Return a span, which reaches an end of the recording too near to show it stopping."""
        is_block = kind is SpanKind.AV_BLOCK
        near = limits.neighbours if detail in ("wenckebach", "mobitz_2") else 2
        # A block starts just after the beat that opens its first interval, so that neighbours abut.
        start = samples[first - 1] + 1 if is_block and follows[first] else samples[first]
        end = samples[stop - 1] + 1
        if first <= near and follows[1 : first + 1].all() and not is_taken[:first].any():
            start, is_taken[:first] = 0, True
        if len(samples) - stop <= near and follows[stop:].all() and not is_taken[stop:].any():
            end, is_taken[stop:] = sample_count, True
        return Span(kind, int(start), int(end), detail)

    block, spans = SpanKind.AV_BLOCK, []
    for first, stop in stretches(Finding.DISSOCIATED, limits.longest_lapse_beats):
        spans.append(span(block, first, stop, "complete"))
    for first, stop in stretches(Finding.DROPPED_SEVERAL, 2):
        spans.append(span(block, first, stop, "high_grade"))
    for first, stop in stretches(Finding.DROPPED, limits.neighbours):
        spans.append(span(block, first, stop, _second_degree_type(found, first, stop, limits)))
    for first, stop in stretches(Finding.NO_P, limits.longest_lapse_beats):
        if _is_junctional_rhythm(samples, first, stop, limits):
            spans.append(span(SpanKind.JUNCTIONAL, first, stop))
    for beat in np.flatnonzero((findings == Finding.BLOCKED_PAC) & ~is_taken).tolist():
        spans.append(Span(SpanKind.BLOCKED_PAC, int(samples[beat - 1]), int(samples[beat])))
    return spans


def _is_junctional_rhythm(
    samples: NDArray[np.int64], first: int, stop: int, limits: ConductionParameters
) -> bool:
    """Return whether the beats last or set a new rate. Otherwise their P waves have only faded."""
    if stop - first < FEWEST_JUNCTIONAL_BEATS:
        return False
    before = samples[max(first - limits.neighbours, 0) : first]
    if len(before) < FEWEST_JUNCTIONAL_BEATS or stop - first >= limits.lasting_beats:
        return True
    step = np.log(np.median(np.diff(samples[first:stop])) / np.median(np.diff(before)))
    return bool(abs(step) > limits.new_rate)


def _second_degree_type(
    found: Conduction, first: int, stop: int, limits: ConductionParameters
) -> str:
    """Return the type. Only two conducted beats in a row can tell Wenckebach from Mobitz II."""
    drops = first + np.flatnonzero(found.findings[first:stop] == Finding.DROPPED)
    after_two = drops[(drops > 1) & (found.findings[drops - 1] == Finding.NOTHING)]
    if len(drops) > 1 and (np.diff(drops) == 1).mean() >= limits.two_to_one_share:
        return "two_to_one"
    steps_s = found.delays_s[after_two - 1] - found.delays_s[after_two]
    if not np.isfinite(steps_s).any():
        return ""
    return "wenckebach" if np.nanmedian(steps_s) > limits.wenckebach_step_s else "mobitz_2"
