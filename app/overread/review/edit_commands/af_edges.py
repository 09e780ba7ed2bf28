"""Moving the start or the end of AF or flutter to a beat."""

import numpy as np

from overread.core.spans import SpanKind
from overread.review.edit_commands import edits
from overread.review.edit_commands.plan import InvalidEdit, Plan, require_within
from overread.review.edit_commands.ranges import paint
from overread.review.history.operations import EraseSpan, Operation
from overread.review.history.replay import nearest
from overread.review.kinds import KIND_OF_SPAN, EpisodeKind
from overread.review.state import StudyState
from overread.review.summary.wording import duration

REACH_S = 60  # any further off is another episode, and must not be joined on
SNAP_S = 2
_SPAN_OF = {
    EpisodeKind.AF: SpanKind.AF,
    EpisodeKind.AF_BURST: SpanKind.AF,
    EpisodeKind.FLUTTER: SpanKind.FLUTTER,
}


def plan_af_edge(edit: edits.MoveAfEdge, state: StudyState) -> Plan:
    """Return the plan that moves an episode's start or end to the beat nearest a position."""
    require_within(edit.sample + 1, state)
    rate_hz, samples, is_start = (
        state.scan.sampling_rate_hz,
        state.findings.beats.samples,
        edit.edge == "start",
    )
    (row,) = nearest(samples, np.array([edit.sample]), round(SNAP_S * rate_hz))
    beat = int(samples[row]) if row >= 0 else edit.sample
    kind, start, stop = _episode_to_move(beat, is_start, state)
    old, new = (start, beat) if is_start else (stop, beat + 1)  # the beat is its first or its last
    name, at = KIND_OF_SPAN[kind].spec.name, state.clock.describe(beat)
    if old == new:
        raise InvalidEdit(f"The {name} already {edit.edge}s on that beat.")
    first, last = sorted((old, new))
    operations: list[Operation] = [EraseSpan(kind=kind, start_sample=first, stop_sample=last)]
    if not start <= beat < stop:
        operations = paint(kind, first, last, "", state)
    moved = f"{duration((last - first) / rate_hz)} {'earlier' if new < old else 'later'}"
    return Plan(f"Moved the {edit.edge} of {name} to {at}, {moved}", operations)


def _episode_to_move(beat: int, is_start: bool, state: StudyState) -> tuple[SpanKind, int, int]:
    """Return the span kind and range of the episode at a beat, or else of the nearest in reach."""
    reach = round(REACH_S * state.scan.sampling_rate_hz)
    low, high = (beat, beat + reach) if is_start else (beat - reach, beat)
    near = [
        (span_kind, start, stop)
        for kind, span_kind in _SPAN_OF.items()
        for start, stop in state.findings.masks.tables[kind][["start", "stop"]].tolist()
        if start <= high and stop > low
    ]
    if not near:
        side = "after" if is_start else "before"
        raise InvalidEdit(f"There is no AF or flutter here, or in the minute {side}.")
    return (min if is_start else max)(near, key=lambda episode: episode[1])
