"""How premature beats were grouped: singly, in threes, or in longer runs."""

import numpy as np

from overread.core.beats import Label
from overread.core.ranges import inside
from overread.core.scan import Subject
from overread.review.findings.episode_rules import RUN_BEATS
from overread.review.findings.episodes import merged_tables
from overread.review.findings.span_masks import ranges_of
from overread.review.kinds import EpisodeKind
from overread.review.state import StudyState
from overread.review.summary.burdens import beats_labelled
from overread.review.summary.rhythm_context import is_rejected
from overread.review.values import Value

_CLASSES = {
    Subject.V_BEATS: (Label.VENTRICULAR, EpisodeKind.V_COUPLET, (EpisodeKind.VT, EpisodeKind.IVR)),
    Subject.S_BEATS: (
        Label.SUPRAVENTRICULAR,
        EpisodeKind.S_COUPLET,
        (EpisodeKind.SVT, EpisodeKind.S_RUN),
    ),
}


class Grouping(Value):
    """Runs at any rate are counted, but not those of a rejected kind, nor escape rhythms."""

    singles: int
    triplets: int
    longer_runs: int


def is_mostly_in_runs(subject: Subject, state: StudyState) -> bool:
    """Return whether over half the PVCs or PACs lie in runs, which a burden alone would hide."""
    label, _, run_kinds = _CLASSES[subject]
    runs = ranges_of(*(state.findings.tables[kind] for kind in run_kinds))
    samples = beats_labelled(state, label).samples
    return bool(2 * inside(samples, runs).sum() > len(samples))


def ectopy_groupings(state: StudyState) -> dict[Subject, Grouping]:
    """Return the grouping of the PVCs and of the PACs, where there are any."""
    tables, groupings = state.findings.tables, {}
    for subject, (label, couplet, run_kinds) in _CLASSES.items():
        samples = beats_labelled(state, label).samples
        if not len(samples):
            continue
        grouped = ranges_of(*(tables[kind] for kind in (couplet, *run_kinds)))
        standing = [tables[kind] for kind in run_kinds if not is_rejected(kind, state)]
        runs = merged_tables(tables[couplet][:0], *standing)
        is_premature = samples.searchsorted(runs["stop"]) > samples.searchsorted(runs["start"])
        lengths = runs["beat_count"][is_premature]
        spans_count = np.count_nonzero(runs["beat_count"] == 0)  # too fast to mark their beats
        groupings[subject] = Grouping(
            singles=int(np.count_nonzero(~inside(samples, grouped))),
            triplets=int(np.count_nonzero(lengths == RUN_BEATS)),
            longer_runs=int(np.count_nonzero(lengths > RUN_BEATS) + spans_count),
        )
    return groupings
