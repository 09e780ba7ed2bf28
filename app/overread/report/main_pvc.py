"""Comparison of the main PVC's shape between two recordings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.analysis.decode.morphologies import LEAST_LIKENESS, V_EXAMPLES, group_templates
from overread.analysis.evidence.beats.typical_beats import likeness, typical_beat
from overread.analysis.signal.arrays import Floats
from overread.core.beats import NO_TEMPLATE, Beats, Label, has_label
from overread.core.recording import Recording
from overread.core.scan import NO_MORPHOLOGY
from overread.report.compared import PvcMatch
from overread.review.findings.morphologies import PvcMorphology

FEWEST_PVCS = 5
# A lead's name does not say where its electrodes were, but its conducted beats do.
LEAST_CONDUCTED_LIKENESS = 0.9


@dataclass(frozen=True, slots=True, eq=False)
class MainPvc:
    """A recording's typical main PVC and typical conducted beat, in each lead."""

    leads: tuple[str, ...]
    pvc_mv: Floats
    conducted_mv: Floats


def main_templates(morphologies: Sequence[PvcMorphology]) -> tuple[int, ...]:
    """Return the templates of the commonest PVC morphology."""
    return tuple(t for group in morphologies if group.number == 1 for t in group.templates)


def main_pvc(recording: Recording, beats: Beats, templates: Sequence[int]) -> MainPvc | None:
    """Return the typical PVC of the main morphology's templates, or None if there are too few.

    Where none are given, as for a report of 0.1.0, the templates are grouped here.
    """
    pvcs = beats[beats.labels == Label.VENTRICULAR.value]
    conducted = beats.samples[has_label(beats.labels, Label.NORMAL, Label.PACED)]
    if templates:
        samples = pvcs.samples[np.isin(pvcs.templates, templates)]
    else:
        samples = _commonest(recording, pvcs[pvcs.templates != NO_TEMPLATE])
    if len(samples) < FEWEST_PVCS or not len(conducted):
        return None
    pvc, usual = (typical_beat(recording, some, V_EXAMPLES) for some in (samples, conducted))
    return MainPvc(recording.leads, pvc.signal_mv, usual.signal_mv)


def match_pvcs(this: MainPvc, earlier: MainPvc) -> PvcMatch:
    """Return how alike two main PVCs are, in the shared leads whose conducted beats agree."""
    rows = {lead.casefold(): row for row, lead in enumerate(earlier.leads)}
    names = enumerate(lead.casefold() for lead in this.leads)
    shared = [(row, rows[name]) for row, name in names if name in rows]
    pairs = [
        (ours, theirs)
        for ours, theirs in shared
        if _correlation(this.conducted_mv[[ours]], earlier.conducted_mv[[theirs]])
        >= LEAST_CONDUCTED_LIKENESS
    ]
    if not pairs:
        return PvcMatch(verdict="leads differ")
    ours, theirs = np.transpose(pairs)
    correlation = _correlation(this.pvc_mv[ours], earlier.pvc_mv[theirs])
    return PvcMatch(
        verdict=("same shape" if len(pairs) > 1 else "alike in one lead")
        if correlation >= LEAST_LIKENESS
        else "different shape",
        leads=[this.leads[row] for row in ours],
        correlation=round(correlation, 2),
    )


def _commonest(recording: Recording, pvcs: Beats) -> NDArray[np.int64]:
    if not len(pvcs):
        return pvcs.samples
    groups = group_templates(recording, pvcs).columns
    sizes = np.bincount(groups["morphology"] - NO_MORPHOLOGY, groups["beat_count"], minlength=2)
    is_main = groups["morphology"] == sizes[1:].argmax()
    return pvcs.samples[np.isin(pvcs.templates, groups["template"][is_main])]


def _correlation(one_mv: Floats, other_mv: Floats) -> float:
    return float(likeness(np.stack((one_mv, other_mv)))[0, 1])
