"""Which subjects could not be assessed, and why, for statements, figures, tables and exports."""

from collections.abc import Collection, Mapping
from typing import Literal

import numpy as np

from overread.core.beats import Label
from overread.core.scan import Rhythm, Subject
from overread.review.findings.derivation import Findings
from overread.review.findings.figures import Figures
from overread.review.findings.st_episodes import st_obstacle
from overread.review.state import StudyState

Obstacle = Literal[
    "method", "unreadable", "pacing", "af", "spikes", "flutter", "left_block", "gain", "noise"
]
"""The method does not look for it, nothing is readable, or something hides it or is lacking."""

THROUGHOUT_PERCENT = 99
LEAST_SPIKE_SHARE = 0.5  # of the paced beats, for a pacemaker's function to be assessed

_HIDDEN_BY_PACING = (Subject.AF, Subject.FLUTTER, Subject.AV_BLOCK, Subject.JUNCTIONAL)
_HIDDEN_BY_AF = (Subject.S_BEATS, Subject.AV_BLOCK)
_SUBJECT_NAMES = {
    Subject.RATES: "heart rate",
    Subject.PAUSES: "pauses",
    Subject.S_BEATS: "supraventricular ectopy",
    Subject.V_BEATS: "ventricular ectopy",
    Subject.PACED_BEATS: "paced beats",
    Subject.AF: "atrial fibrillation",
    Subject.FLUTTER: "atrial flutter",
    Subject.VF: "ventricular fibrillation",
    Subject.AV_BLOCK: "AV block",
    Subject.JUNCTIONAL: "junctional rhythm",
    Subject.INTERVALS: "PR and QT intervals",
    Subject.PACEMAKER: "pacemaker function",
    Subject.LOWER_RATE: "failure to pace",
    Subject.BUNDLE_BRANCH_BLOCK: "bundle-branch block",
    Subject.ST: "ST segments",
}
_OBSTACLE_WORDS: dict[Obstacle, str] = {
    "pacing": " under pacing",
    "af": " during AF or flutter",
    "spikes": " (spikes not seen)",
    "flutter": " during flutter",
    "left_block": " in left bundle-branch block",
    "gain": " with an unknown gain",
    "noise": " for lack of clean beats",
}


def unassessed(state: StudyState) -> dict[Subject, Obstacle]:
    """Return each subject that cannot be ruled out, with the reason. A user may still mark it."""
    found = _pacemaker_obstacles(state) | unassessed_given(state.figures, state.not_assessed)
    if state.figures.analysable_s > 0:
        found |= _median_beat_obstacles(state.findings)
    return {subject: found[subject] for subject in Subject if subject in found}


def has_device(state: StudyState) -> bool:
    """Return whether a pacemaker or an ICD is recorded, or some beat is paced."""
    return state.notes.details.patient.is_paced_by_device or bool(state.figures.paced_percent)


def _pacemaker_obstacles(state: StudyState) -> dict[Subject, Obstacle]:
    pacemaker, paced_count = state.findings.pacemaker, state.figures.beats[Label.PACED.symbol]
    if not has_device(state) and not pacemaker.spike_count:
        return {}
    if pacemaker.spike_count <= LEAST_SPIKE_SHARE * paced_count:
        return dict.fromkeys((Subject.PACEMAKER, Subject.LOWER_RATE), "spikes")
    return {} if pacemaker.lower_rate else {Subject.LOWER_RATE: "method"}


def _median_beat_obstacles(findings: Findings) -> dict[Subject, Obstacle]:
    if findings.measured is None:  # though imported labels may hold some episodes
        return dict.fromkeys(
            (Subject.FIRST_DEGREE_BLOCK, Subject.BUNDLE_BRANCH_BLOCK, Subject.ST), "method"
        )
    intervals = findings.measured.intervals
    found: dict[Subject, Obstacle] = {}
    if np.isnan(intervals.qrs_ms).all() and not intervals.stretches.is_short_ecg:
        found[Subject.INTERVALS] = "noise"
    if np.isnan(intervals.pr_ms).all():
        found[Subject.FIRST_DEGREE_BLOCK] = "af" if intervals.is_in_af.any() else "noise"
    if not intervals.is_conducted.any():
        found[Subject.BUNDLE_BRANCH_BLOCK] = "pacing" if intervals.is_paced.any() else "noise"
    if obstacle := st_obstacle(findings):
        found[Subject.ST] = obstacle
    return found


def unassessed_given(figures: Figures, not_sought: Collection[Subject]) -> dict[Subject, Obstacle]:
    """Return the part of `unassessed` that follows from the figures and the scan method alone."""
    if figures.analysable_s == 0:
        return dict.fromkeys(Subject, "unreadable")
    found: dict[Subject, Obstacle] = {}
    atrial_percent = (figures.af_burden_percent or 0) + (figures.flutter_burden_percent or 0)
    if atrial_percent >= THROUGHOUT_PERCENT:
        found |= dict.fromkeys(_HIDDEN_BY_AF, "af")
    if figures.rhythm is Rhythm.PACED:
        found |= dict.fromkeys(_HIDDEN_BY_PACING, "pacing")
    found |= dict.fromkeys(not_sought, "method")
    if Subject.AF in not_sought:  # whatever cannot see AF cannot rule out flutter
        found[Subject.FLUTTER] = "method"
    return {subject: found[subject] for subject in Subject if subject in found}


def unassessed_in_words(subjects: Mapping[Subject, Obstacle]) -> list[str]:
    """Return the phrases of a report's "Not assessed" line."""
    # The statement of intervals says that the PR was not measured, or this line names the PR.
    subjects = {s: why for s, why in subjects.items() if s is not Subject.FIRST_DEGREE_BLOCK}
    if Subject.PACEMAKER in subjects:  # its name covers the lower rate too
        subjects = {s: why for s, why in subjects.items() if s is not Subject.LOWER_RATE}
    phrases = [_SUBJECT_NAMES[s] for s, why in subjects.items() if why not in _OBSTACLE_WORDS]
    for obstacle, words in _OBSTACLE_WORDS.items():
        if names := [_SUBJECT_NAMES[s] for s, why in subjects.items() if why == obstacle]:
            listed = " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
            phrases.append(listed + words)
    return phrases
