"""Moving the markers of a Holter's median beat, for its own stretch or for all like it."""

import numpy as np
from numpy.typing import NDArray

from overread.core.median_beat import FIRST_MS, LAST_MS
from overread.core.stretches import CURVE_TIMES_MS, MARKERS, ST_AFTER_J_MS, Floats, Stretches
from overread.review.edit_commands import edits
from overread.review.edit_commands.plan import InvalidEdit, Plan
from overread.review.history.operations import NO_WAVE_MS, MoveMarkers
from overread.review.state import StudyState
from overread.review.summary.wording import duration

LIKE_CORRELATION = 0.9
LIKE_MS = (-80, 120)  # the QRS
MOST_LEADS_COMPARED = 3
_ST_RANGE_MS = (int(CURVE_TIMES_MS[0]), int(CURVE_TIMES_MS[-1]) - ST_AFTER_J_MS)


def plan_markers(edit: edits.MoveStretchMarkers, state: StudyState) -> Plan:
    """Return the plan that moves or resets a median beat's markers, and those of similar ones."""
    stretches, scanned = state.findings.labels.stretches, state.scan.stretches
    if stretches is None or scanned is None or stretches.is_short_ecg:
        raise InvalidEdit("This scan has no median beats through the recording.")
    row = stretches.row_at(edit.sample)
    if row is None:
        raise InvalidEdit("There is no median beat at that time.")
    is_chosen = stretches.pools == stretches.pools[row]
    if edit.scope == "alike":
        is_chosen |= _is_alike(stretches, row)
    rows = np.flatnonzero(is_chosen)
    own, old_ms = int(rows.searchsorted(row)), stretches.markers_ms[:, rows]
    new_ms = scanned.markers_ms[:, rows] if edit.markers is None else old_ms.copy()
    for marker, time_ms in (edit.markers or {}).items():
        # Like beats keep their differences, since PR and QT change with the rate.
        was_ms, wanted_ms = old_ms[MARKERS.index(marker)], np.nan if time_ms is None else time_ms
        if np.isfinite(was_ms[own]):
            new_ms[MARKERS.index(marker)] = was_ms + wanted_ms - was_ms[own]
        else:  # a wave is added only where it is missing
            new_ms[MARKERS.index(marker), np.isnan(was_ms)] = wanted_ms

    problems = _problems(new_ms)
    for problem, has_it in problems.items():
        if has_it[own]:
            raise InvalidEdit(problem)
    is_sound = ~np.any(list(problems.values()), axis=0)
    changed = {
        marker: np.nan_to_num(new[is_sound], nan=NO_WAVE_MS).astype(np.int16)
        for marker, old, new in zip(MARKERS, old_ms, new_ms, strict=True)
        if not np.array_equal(old, new, equal_nan=True)
    }
    if not changed:
        raise InvalidEdit("The markers are already there.")

    def time_of(chosen: NDArray[np.intp]) -> str:
        length = (stretches.stops[chosen] - stretches.starts[chosen]).sum()
        return duration(length / state.scan.sampling_rate_hz)

    what = (
        f"{'Moved' if edit.markers else 'Reset'} the markers at {state.clock.describe(edit.sample)}"
    )
    if edit.scope == "alike":
        what += f" and in like beats, {time_of(rows[is_sound])} in all"
    notices = []
    if not is_sound.all():
        notices = [f"Not moved in {time_of(rows[~is_sound])}, where they would be out of order."]
    operation = MoveMarkers(samples=stretches.samples[rows[is_sound]], times_ms=changed)
    return Plan(what, [operation], notices)


def _is_alike(stretches: Stretches, row: int) -> NDArray[np.bool_]:
    """Return the stretches whose QRS has this one's shape, in the leads where that is largest."""
    curves_uv = stretches.curves_uv[..., slice(*CURVE_TIMES_MS.searchsorted(LIKE_MS))]
    leads = np.argsort(-curves_uv[:, row].std(axis=1))[:MOST_LEADS_COMPARED]
    products, squares = np.zeros((2, len(stretches)), np.float32)
    for lead in leads:
        shapes = curves_uv[lead].astype(np.float32)
        products += shapes @ (shapes[row] - shapes[row].mean())
        sums = shapes @ np.ones(shapes.shape[1], np.float32)
        squares += np.einsum("ij,ij->i", shapes, shapes) - sums**2 / shapes.shape[1]
    return products > LIKE_CORRELATION * np.sqrt(squares.clip(0) * squares[row])


def _problems(markers_ms: Floats) -> dict[str, NDArray[np.bool_]]:
    """Return each thing that can be wrong with markers, and the rows that have it."""
    p_onset, p_offset, onset, offset, t_offset, isoelectric, j_point = markers_ms
    return {
        "Give both ends of the P wave, or neither.": np.isnan(p_onset) != np.isnan(p_offset),
        "Only the P and T markers can be removed.": np.isnan(
            onset + offset + isoelectric + j_point
        ),
        "The markers must keep the order P, QRS, T.": (p_offset <= p_onset)
        | (onset <= p_offset)
        | (offset <= onset)
        | (t_offset <= offset),
        f"The markers must lie from {FIRST_MS} to {LAST_MS} ms.": (p_onset < FIRST_MS)
        | (onset < FIRST_MS)
        | (np.fmax(offset, t_offset) > LAST_MS),
        "The isoelectric point must come before the J point, and both lie from"
        f" {_ST_RANGE_MS[0]} to {_ST_RANGE_MS[1]} ms.": (isoelectric >= j_point)
        | (isoelectric < _ST_RANGE_MS[0])
        | (j_point > _ST_RANGE_MS[1]),
    }
