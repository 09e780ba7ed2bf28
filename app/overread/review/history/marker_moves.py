"""The stretches' markers as people have moved them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from overread.core.median_beat import Markers
from overread.core.stretches import MARKERS, Stretches, marker_column_ms
from overread.review.history.operations import NO_WAVE_MS, MoveMarkers, Operation, SetNote


def marker_operations(operations: Iterable[Operation]) -> tuple[MoveMarkers | SetNote, ...]:
    """Return those that move markers. A short ECG's are a note."""
    return tuple(
        op
        for op in operations
        if op.op == "move_markers" or (op.op == "set_note" and op.field == "markers")
    )


def with_markers_moved(
    stretches: Stretches, operations: Sequence[MoveMarkers | SetNote], scanned: Stretches
) -> Stretches:
    """Return the stretches with these moves. A position finds the stretch that holds it."""
    if not operations:
        return stretches
    markers_ms, numbers = stretches.markers_ms.copy(), scanned.samples // scanned.length
    for op in operations:
        if isinstance(op, MoveMarkers):
            wanted = op.samples // scanned.length
            rows = numbers.searchsorted(wanted).clip(max=len(numbers) - 1)
            found = numbers[rows] == wanted
            for marker, times_ms in op.times_ms.items():
                new_ms = np.where(times_ms == NO_WAVE_MS, np.nan, times_ms)
                markers_ms[MARKERS.index(marker), rows[found]] = new_ms[found]
        elif scanned.is_short_ecg:
            markers_ms[:] = (
                marker_column_ms(Markers(**op.value)) if op.value else scanned.markers_ms
            )
    return replace(scanned, markers_ms=markers_ms)
