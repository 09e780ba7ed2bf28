"""Run-by-run comparison, after EC57 and PhysioNet's rxr.

A reference run is found if the method has, within it, a run of the same size class or a longer one;
a reported run is true on the converse test. Fusion beats count as V, VF is a long V run, and
unreadable signal ends a run. Unlike rxr, we do not count AF as an S run.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.core.ranges import inside, overlaps
from overread.core.spans import UNREADABLE_KINDS, SpanKind
from overread.evaluation.agreement import Agreement
from overread.evaluation.episodes import ranges_from
from overread.evaluation.labelling import CLASS_SYMBOLS, Labelling

LONG_RUN_BEATS = 6
# The fewest and most beats in each size of run; longer runs are counted as LONG_RUN_BEATS.
RUN_SIZES = {"couplets": (2, 2), "short_runs": (3, 5), "long_runs": (6, LONG_RUN_BEATS)}
_RUN_SYMBOLS = {"S": CLASS_SYMBOLS["S"], "V": CLASS_SYMBOLS["V"] + CLASS_SYMBOLS["F"]}


@dataclass(frozen=True, slots=True, eq=False)
class _Streaks:
    samples: NDArray[np.int64]
    lengths: NDArray[np.int64]  # ectopic beats in a row, up to and including this one
    vf: NDArray[np.int64]  # the ranges that count as long runs


def run_agreements(
    reference: Labelling,
    test: Labelling,
    beat_class: str,
    *,
    window_samples: int,
    start_sample: int,
) -> dict[str, Agreement]:
    """Return the counts for each size of run.

    A run is matched if the other side has, within it, a run of the same size or a greater.
    """
    reference_streaks, test_streaks = (
        _streaks(side, beat_class, start_sample) for side in (reference, test)
    )
    in_reference, seen_by_test = _runs(reference_streaks, test_streaks, window_samples)
    in_test, seen_by_reference = _runs(test_streaks, reference_streaks, window_samples)

    agreements = {}
    for size, (fewest, most) in RUN_SIZES.items():
        to_find = seen_by_test[(in_reference >= fewest) & (in_reference <= most)]
        to_confirm = seen_by_reference[(in_test >= fewest) & (in_test <= most)]
        agreements[size] = Agreement(
            reference=len(to_find),
            found=int(np.sum(to_find >= fewest)),
            reported=len(to_confirm),
            true=int(np.sum(to_confirm >= fewest)),
        )
    return agreements


def _streaks(side: Labelling, beat_class: str, start_sample: int) -> _Streaks:
    vf = ranges_from(side.ranges(SpanKind.VF, SpanKind.VT), start_sample)
    outside_vf = ~inside(side.samples, vf)
    # Stand-in beats make VF or VT a long V run that joins its neighbours, and noise end a run.
    vf_marks = np.linspace(vf[:, 0], vf[:, 1] - 1, LONG_RUN_BEATS, dtype=np.int64).ravel()
    noise_marks = side.ranges(*UNREADABLE_KINDS)[:, 0]
    samples = np.concatenate((side.samples[outside_vf], vf_marks, noise_marks))
    ectopic = np.concatenate(
        (
            side.has_symbol(_RUN_SYMBOLS[beat_class])[outside_vf],
            np.full(len(vf_marks), beat_class == "V"),
            np.full(len(noise_marks), False),
        )
    )
    order = np.argsort(samples, kind="stable")
    order = order[samples[order] >= start_sample]
    positions = np.arange(len(order))
    lengths = positions - np.maximum.accumulate(np.where(ectopic[order], -1, positions))
    return _Streaks(samples[order], lengths, vf if beat_class == "V" else vf[:0])


def _runs(
    own: _Streaks, other: _Streaks, window_samples: int
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the length of each of one side's runs, and of the other side's longest during it."""
    lasts = np.flatnonzero((own.lengths >= 2) & (np.append(own.lengths[1:], 0) == 0))
    firsts = lasts - own.lengths[lasts] + 1
    windows = np.column_stack(
        (own.samples[firsts] - window_samples, own.samples[lasts] + window_samples + 1)
    )
    longest = np.array(
        [
            np.minimum(other.lengths[first:stop], np.arange(1, stop - first + 1)).max(initial=0)
            for first, stop in np.searchsorted(other.samples, windows)
        ],
        dtype=np.int64,
    )
    longest[overlaps(windows, other.vf) > 0] = LONG_RUN_BEATS
    return np.minimum(own.lengths[lasts], LONG_RUN_BEATS), longest
