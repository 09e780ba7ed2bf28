"""Putting beats that were found again in place of a range's own."""

import numpy as np

from overread.core.beats import Beats, Origin, encode_labels
from overread.core.matching import match_window_samples
from overread.core.spans import SpanKind
from overread.review.edit_commands import edits
from overread.review.edit_commands.plan import InvalidEdit, Plan, require_within
from overread.review.edit_commands.ranges import is_filled_with, span_kinds_in
from overread.review.history.operations import DeleteBeats, EraseSpan, InsertBeats, Operation
from overread.review.history.replay import nearest
from overread.review.state import StudyState
from overread.review.summary.wording import count


def plan_replacement(edit: edits.ReplaceBeats, state: StudyState) -> Plan:
    """Return the plan that adds the newly found beats of a range and deletes those not found."""
    start, stop = edit.start_sample, edit.stop_sample
    require_within(stop, state)
    window, present = match_window_samples(state.scan.sampling_rate_hz), state.findings.labels.beats
    found = _checked_beats(edit, window)
    added = found[nearest(present.samples, found.samples, window) < 0]
    own = present.between(start, stop)
    is_unfound = nearest(found.samples, own.samples, window) < 0
    deleted = own[is_unfound & (own.origins != Origin.SINGLE_EDIT.value)]

    operations: list[Operation] = []
    if len(deleted):
        operations.append(DeleteBeats(samples=deleted.samples, singly=False))
    if len(added):
        operations.append(InsertBeats(samples=added.samples, labels=added.labels))
    outcome = f"{count(len(added), 'beat')} added, {len(deleted):,} deleted"
    # Uncovering a stretch with a gap in it would report a pause, which nobody has said.
    is_noisy = SpanKind.NOISE in span_kinds_in(start, stop, state)
    if is_noisy and is_filled_with(found, start, stop, state):
        operations.append(EraseSpan(kind=SpanKind.NOISE, start_sample=start, stop_sample=stop))
        outcome += ", noise removed"
    if not operations:
        raise InvalidEdit("The same beats were found. Try another lead or sensitivity.")
    return Plan(f"Found the beats again from {state.clock.describe(start)}: {outcome}", operations)


def _checked_beats(edit: edits.ReplaceBeats, window: int) -> Beats:
    samples = edit.samples
    if len(samples) != len(edit.labels):
        raise InvalidEdit("Give one label for each beat.")
    if (np.diff(samples) <= window).any():
        raise InvalidEdit("The beats must be in order, and over 150 ms apart.")
    if samples and not edit.start_sample <= samples[0] <= samples[-1] < edit.stop_sample:
        raise InvalidEdit("The beats must lie inside the range.")
    return Beats.create(samples, encode_labels("".join(edit.labels)))
