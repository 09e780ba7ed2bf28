"""Spans of AV block by type, of junctional rhythm and of blocked premature atrial beats."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from overread.analysis.atrial.conditioning import Mask
from overread.analysis.atrial.conduction import Finding
from overread.analysis.atrial.search import Conduction
from overread.analysis.atrial.waves import runs
from overread.core.spans import Span, SpanKind

LONGEST_CYCLE_BEATS = 7  # conducted between two dropped ones of one episode
WENCKEBACH_STEP_S = 0.035  # by which the PR shortens after the dropped beat
TWO_TO_ONE_SHARE = 0.7  # of an episode's dropped beats that follow another
FEWEST_JUNCTIONAL_BEATS = 3
NEW_RATE = 0.07  # as a logarithm of the ratio of two intervals
NEIGHBOURS = 7  # beats on each side
LASTING_BEATS = 12
USUAL_SHARE = 0.45  # of all beats: then there may be no sinus rhythm to compare with
LONGEST_LAPSE_BEATS = 4  # in which a sustained finding may go unseen


def conduction_spans(
    found: Conduction, samples: NDArray[np.int64], follows: Mask, sample_count: int
) -> list[Span]:
    findings = found.findings
    is_taken = np.zeros(len(findings), np.bool_)

    def stretches(finding: Finding, longest_gap: int) -> Iterator[tuple[int, int]]:
        """The graver findings are asked for first, and keep their beats."""
        is_found, is_free = (findings == finding) & ~is_taken, follows & ~is_taken
        for first, stop in runs(is_found, longest_gap).tolist():
            cuts = first + np.flatnonzero(~is_free[first + 1 : stop]) + 1
            for part in np.split(np.arange(first, stop), cuts):
                if len(kept := part[is_found[part] & ~is_taken[part]]):
                    is_taken[kept[0] : kept[-1] + 1] = True
                    yield int(kept[0]), int(kept[-1]) + 1

    def span(kind: SpanKind, first: int, stop: int, detail: str = "") -> Span:
        """It reaches an end of the recording that is too near to show the rhythm stopping."""
        is_block = kind is SpanKind.AV_BLOCK
        near = LONGEST_CYCLE_BEATS if detail in ("wenckebach", "mobitz_2") else 2
        # A block starts just after the beat that opens its first interval, so that neighbours abut.
        start = samples[first - 1] + 1 if is_block and follows[first] else samples[first]
        end = samples[stop - 1] + 1
        if first <= near and follows[1 : first + 1].all() and not is_taken[:first].any():
            start, is_taken[:first] = 0, True
        if len(samples) - stop <= near and follows[stop:].all() and not is_taken[stop:].any():
            end, is_taken[stop:] = sample_count, True
        return Span(kind, int(start), int(end), detail)

    block, spans = SpanKind.AV_BLOCK, []
    for first, stop in stretches(Finding.DISSOCIATED, LONGEST_LAPSE_BEATS):
        spans.append(span(block, first, stop, "complete"))
    for first, stop in stretches(Finding.DROPPED_SEVERAL, 2):
        spans.append(span(block, first, stop, "high_grade"))
    for first, stop in stretches(Finding.DROPPED, LONGEST_CYCLE_BEATS):
        spans.append(span(block, first, stop, _second_degree_type(found, first, stop)))
    for first, stop in stretches(Finding.NO_P, LONGEST_LAPSE_BEATS):
        if stop - first >= FEWEST_JUNCTIONAL_BEATS and _lost_its_p(found, samples, first, stop):
            spans.append(span(SpanKind.JUNCTIONAL, first, stop))
    for beat in np.flatnonzero((findings == Finding.BLOCKED_PAC) & ~is_taken).tolist():
        spans.append(Span(SpanKind.BLOCKED_PAC, int(samples[beat - 1]), int(samples[beat])))
    return spans


def _lost_its_p(found: Conduction, samples: NDArray[np.int64], first: int, stop: int) -> bool:
    """P waves that come and go at one rate are likelier too small to see than absent."""
    own = np.median(np.diff(samples[first:stop]))
    sides = slice(max(first - NEIGHBOURS, 0), first), slice(stop, stop + NEIGHBOURS)
    steps = [np.log(np.median(np.diff(samples[s])) / own) for s in sides if len(samples[s]) > 2]
    is_usual = (found.findings == Finding.NO_P).mean() > USUAL_SHARE
    if is_usual or np.abs(steps).max(initial=0) > NEW_RATE:
        return True
    were_plain = any(np.isfinite(found.delays_s[side]).sum() >= NEIGHBOURS - 3 for side in sides)
    return were_plain and (found.findings[first:stop] == Finding.NO_P).sum() >= LASTING_BEATS


def _second_degree_type(found: Conduction, first: int, stop: int) -> str:
    """Only where two beats in a row were conducted can the PR tell Wenckebach from Mobitz II."""
    drops = first + np.flatnonzero(found.findings[first:stop] == Finding.DROPPED)
    after_two = drops[(drops > 1) & (found.findings[drops - 1] == Finding.NOTHING)]
    if len(drops) > 1 and (np.diff(drops) == 1).mean() >= TWO_TO_ONE_SHARE:
        return "two_to_one"
    steps_s = found.delays_s[after_two - 1] - found.delays_s[after_two]
    if not np.isfinite(steps_s).any():
        return ""
    return "wenckebach" if np.nanmedian(steps_s) > WENCKEBACH_STEP_S else "mobitz_2"
