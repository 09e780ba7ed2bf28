"""AF and flutter spans, from each beat's chance of being in one."""

import numpy as np
from numpy.typing import NDArray

from overread.analysis.classification.arrays import Floats, Mask, runs_of
from overread.core.spans import Span, SpanKind

SHORTEST_EPISODE_S = 30.0
SHORTEST_GAP_S = 8.0  # of sinus rhythm, to part two episodes
STRIP_S = 65.0  # an ECG this short is wholly in AF or flutter, or not at all
LARGEST_EVIDENCE = 3.0  # in log odds, for one beat
SWITCH_COST = 8.0
FLUTTER_SWITCH_COST = 25.0
EDGE_S = 0.2


def find_atrial_spans(
    chances: Floats, samples: NDArray[np.int64], rate_hz: float, sample_count: int
) -> tuple[Span, ...]:
    """`chances` has a row a beat: of any other rhythm, of AF and of flutter."""
    other, af, flutter = chances.T
    evidence = _log_odds(af + flutter, other)
    edge = round(EDGE_S * rate_hz)
    # A span opens just before its first beat, and closes before the pause that follows its last.
    starts = np.append(0, np.maximum(samples[1:] - edge, samples[:-1] + 1))
    stops = np.append(np.minimum(samples[:-1] + edge, starts[1:]), sample_count)

    if sample_count <= STRIP_S * rate_hz:
        episodes = [(0, len(samples))] if evidence.mean() > 0 else []
    else:
        in_episode = likeliest_states(evidence, SWITCH_COST)
        for first, stop in runs_of(~in_episode):
            if first > 0 and stop < len(samples):
                in_episode[first:stop] = starts[stop] - stops[first - 1] < SHORTEST_GAP_S * rate_hz
        episodes = runs_of(in_episode)

    shortest = min(SHORTEST_EPISODE_S * rate_hz, sample_count)
    spans = []
    for first, stop in episodes:
        if stops[stop - 1] - starts[first] < shortest:
            continue
        is_flutter = likeliest_states(
            _log_odds(flutter[first:stop], af[first:stop]), FLUTTER_SWITCH_COST
        )
        # A piece too short to report alone would be lost to both burdens, so the commoner takes it.
        commoner = bool(is_flutter.mean() > 0.5)
        for state in (not commoner, commoner):
            for left, right in runs_of(is_flutter == state):
                if stops[first + right - 1] - starts[first + left] < shortest:
                    is_flutter[left:right] = not state
        for kind, beats in ((SpanKind.AF, ~is_flutter), (SpanKind.FLUTTER, is_flutter)):
            for left, right in np.array(runs_of(beats), int).reshape(-1, 2) + first:
                end = stops[right - 1] if right == stop else starts[right]
                confidence = round(float(1 - other[left:right].mean()), 3)
                spans.append(Span(kind, int(starts[left]), int(end), confidence=confidence))
    return tuple(sorted(spans, key=lambda span: span.start_sample))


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
