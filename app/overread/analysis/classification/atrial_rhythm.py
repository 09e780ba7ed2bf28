"""AF and flutter spans, from each beat's chance of being in one."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from overread.analysis.classification.arrays import Floats, Mask, moving_mean, moving_sum, runs_of
from overread.core.spans import Span, SpanKind, inside, merged_ranges

SHORTEST_EPISODE_S = 30.0
SHORTEST_GAP_S = 8.0  # of sinus rhythm, to part two episodes
STRIP_S = 65.0  # an ECG this short is wholly in AF or flutter, or not at all
LARGEST_EVIDENCE = 3.0  # in log odds, for one beat
SWITCH_COST = 8.0
FLUTTER_SWITCH_COST = 25.0
EDGE_S = 0.2
FLUTTER_PRIOR = 0.5  # flutter is commoner in training than in life
LEAST_CONFIDENCE = {SpanKind.AF: 0.82, SpanKind.FLUTTER: 0.9}
KNOWN_AF_S = 600.0
PLAIN_CHANCE, PLAIN_REACH, NEAR_BEATS = 0.9, 25, 600
ODDS, KNOWN_ODDS = (1.5, 1), 12  # for AF and for flutter


def find_atrial_spans(
    chances: Floats, samples: NDArray[np.int64], rate_hz: float, sample_count: int
) -> tuple[Span, ...]:
    """`chances` has a row a beat: of any other rhythm, of AF and of flutter."""
    other, af, flutter = chances.T
    evidence = _log_odds(af + FLUTTER_PRIOR * flutter, other)
    if sample_count <= STRIP_S * rate_hz:
        kind = SpanKind.FLUTTER if _log_odds(flutter, af).mean() > 0 else SpanKind.AF
        whole = Span(kind, 0, sample_count, confidence=_confidence(other))
        return (whole,) if evidence.mean() > 0 else ()

    other, af, flutter = _favouring_the_known(chances).T
    evidence = _log_odds(af + FLUTTER_PRIOR * flutter, other)

    # A span opens just before its first beat, and closes before the pause that follows its last.
    edge = round(EDGE_S * rate_hz)
    starts = np.append(0, np.maximum(samples[1:] - edge, samples[:-1] + 1))
    stops = np.append(np.minimum(samples[:-1] + edge, starts[1:]), sample_count)
    starts_s, stops_s = starts / rate_hz, stops / rate_hz
    in_episode = likeliest_states(evidence, SWITCH_COST)
    for first, stop in runs_of(~in_episode):
        if first > 0 and stop < len(samples):
            in_episode[first:stop] = starts_s[stop] - stops_s[first - 1] < SHORTEST_GAP_S

    spans = []
    for first, stop in runs_of(in_episode):
        if stops_s[stop - 1] - starts_s[first] < SHORTEST_EPISODE_S:
            continue
        beats = slice(first, stop)
        is_flutter = _flutter_beats(_log_odds(flutter[beats], af[beats]), starts_s[beats])
        changes = first + 1 + np.flatnonzero(np.diff(is_flutter))
        for left, right in pairwise((first, *changes.tolist(), stop)):
            kind = SpanKind.FLUTTER if is_flutter[left - first] else SpanKind.AF
            end = stops[right - 1] if right == stop else starts[right]
            if (confidence := _confidence(other[left:right])) >= LEAST_CONFIDENCE[kind]:
                spans.append(Span(kind, int(starts[left]), int(end), confidence=confidence))
    return tuple(spans)


def _favouring_the_known(chances: Floats) -> Floats:
    """Where plain AF or flutter lies near, a doubtful stretch is likelier to be more of it."""
    is_plain = moving_mean(chances[:, 1:], PLAIN_REACH) > PLAIN_CHANCE
    is_near = moving_sum(is_plain.astype(np.float32), NEAR_BEATS) > 0
    favoured = np.hstack([chances[:, :1], chances[:, 1:] * np.where(is_near, KNOWN_ODDS, ODDS)])
    return favoured / favoured.sum(axis=1, keepdims=True)


def find_bursts(
    chances: Floats, samples: NDArray[np.int64], rate_hz: float, spans: tuple[Span, ...]
) -> list[tuple[int, int]]:
    """The first and stop beats of AF too short for a span, and far from any that has one."""
    reach = round(KNOWN_AF_S * rate_hz)
    widened = [Span(SpanKind.AF, s.start_sample - reach, s.stop_sample + reach) for s in spans]
    is_known = inside(samples, merged_ranges(widened, {SpanKind.AF}))
    return [
        (first, stop)
        for first, stop in runs_of(
            likeliest_states(_log_odds(chances[:, 1], chances[:, 0]), SWITCH_COST)
        )
        if samples[stop - 1] - samples[first] < SHORTEST_EPISODE_S * rate_hz and not is_known[first]
    ]


def likeliest_states(evidence: Floats, switch_cost: float) -> Mask:
    """The Viterbi path through two states, given each step's log odds for the second."""
    firsts = np.flatnonzero(np.diff(evidence > 0, prepend=not evidence[0] > 0))
    leads, lead = [], 0.0
    for total in np.add.reduceat(evidence, firsts).tolist():
        lead = min(max(lead, -switch_cost), switch_cost) + total
        leads.append(lead)
    states = [lead > 0]
    for lead in reversed(leads[:-1]):
        states.append(lead > 0 if abs(lead) > switch_cost else states[-1])
    return np.repeat(states[::-1], np.diff(firsts, append=len(evidence)))


def _log_odds(chance: Floats, against: Floats) -> Floats:
    return np.log((chance + 1e-6) / (against + 1e-6)).clip(-LARGEST_EVIDENCE, LARGEST_EVIDENCE)


def _flutter_beats(evidence: Floats, times_s: NDArray[np.float64]) -> Mask:
    """A piece too short to report would be lost to both burdens, so its neighbours take it."""
    is_flutter = likeliest_states(evidence, FLUTTER_SWITCH_COST)
    commoner = bool(is_flutter.mean() > 0.5)
    for state in (not commoner, commoner):
        for first, stop in runs_of(is_flutter == state):
            if (
                stop - first < len(times_s)
                and times_s[stop - 1] - times_s[first] < SHORTEST_EPISODE_S
            ):
                is_flutter[first:stop] = not state
    return is_flutter


def _confidence(other: Floats) -> float:
    return round(float(1 - other.mean()), 3)
