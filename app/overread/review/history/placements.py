"""Undoing an insert or a move of a beat that later edits have touched.

A single label that finds no beat becomes one, so those later edits would put the beat back.
The undo therefore carries a `Redirect`, which sends them where the beat has gone.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from overread.review.history.log import Entry, in_force
from overread.review.history.operations import BeatOperation, Operation, Redirect, SetLabels

INSERT, MOVE = "insert", "move"


def operations_in_force(entries: Sequence[Entry]) -> dict[int, list[Operation]]:
    """Return the operations of entries in force by revision, with every redirect carried out."""
    by_revision: dict[int, list[Operation]] = {}
    for entry in entries:
        for redirect in (op for op in entry.operations if isinstance(op, Redirect)):
            for revision, earlier in by_revision.items():
                if revision > redirect.after_revision:
                    earlier[:] = _redirected(earlier, redirect)
        by_revision[entry.revision] = [
            op for op in entry.operations if not isinstance(op, Redirect)
        ]
    return by_revision


def redirects_for_undo(log: Sequence[Entry], undone: Entry) -> list[Redirect]:
    """Return the redirects that undoing this entry needs; none unless it placed a beat."""
    if undone.action not in (INSERT, MOVE):
        return []
    by_revision = operations_in_force(in_force(log))
    own = by_revision[undone.revision]
    if not own:
        return []
    sample, placed_in = _placed_at(own), undone.revision
    came_from = _single_sample(own[0]) if undone.action == MOVE else None
    redirects: list[Redirect] = []
    for revision, operations in by_revision.items():
        if revision <= undone.revision or sample not in map(_single_sample, operations):
            continue
        redirect = Redirect(sample=sample, to_sample=came_from, after_revision=placed_in)
        redirects += [redirect] * (redirect not in redirects)
        if log[revision - 1].action == MOVE and came_from is None:
            # The inserted beat was moved on, and must go from there as well.
            sample, placed_in = _placed_at(operations), revision - 1
            redirects.append(Redirect(sample=sample, to_sample=None, after_revision=placed_in))
    return redirects


def _placed_at(operations: Sequence[Operation]) -> int:
    return next(int(op.samples[0]) for op in operations if isinstance(op, SetLabels))


def _single_sample(op: Operation) -> int | None:
    return int(op.samples[0]) if isinstance(op, BeatOperation) and len(op.samples) == 1 else None


def _redirected(operations: Sequence[Operation], redirect: Redirect) -> Iterator[Operation]:
    for op in operations:
        if _single_sample(op) != redirect.sample:
            yield op
        elif redirect.to_sample is not None:
            yield op.model_copy(update={"samples": np.array([redirect.to_sample])})
