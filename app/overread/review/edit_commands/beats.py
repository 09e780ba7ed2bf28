"""Edits of beats."""

import numpy as np

from overread.core.beats import Attribute, Beats, Origin, encode_labels
from overread.core.matching import match_window_samples
from overread.review.edit_commands import edits
from overread.review.edit_commands.plan import InvalidEdit, Plan, require_within
from overread.review.history.operations import (
    DeleteBeats,
    Operation,
    Regroup,
    SetAttribute,
    SetLabels,
)
from overread.review.history.replay import nearest
from overread.review.state import StudyState


def select_beats(selection: edits.Selection, state: StudyState) -> Beats:
    """Return the beats that a selection matches.

    Explicit positions can find any beat. Without them, only the beats that the figures count are
    matched, with the labels that they are counted under.
    """
    if selection.samples is None:
        beats = state.findings.beats
    else:
        beats = state.findings.labels.beats
        wanted = np.array(selection.samples, dtype=np.int64)
        found = nearest(beats.samples, wanted, match_window_samples(state.scan.sampling_rate_hz))
        beats = beats[np.unique(found[found >= 0])]
    stop = state.scan.sample_count if selection.stop_sample is None else selection.stop_sample
    beats = beats.between(selection.start_sample or 0, stop)
    if selection.templates is not None:
        beats = beats[np.isin(beats.templates, selection.templates)]
    if selection.labels is not None:
        beats = beats[np.isin(beats.labels, encode_labels("".join(selection.labels)))]
    return beats


def plan_beats(edit: edits.BeatEdit, state: StudyState) -> Plan:
    """Return the plan that relabels, accepts, deletes, marks or regroups the selected beats."""
    beats = select_beats(edit.beats, state)
    if not len(beats):
        raise InvalidEdit("No beat matches the selection.")
    singly = edit.beats.samples is not None and len(edit.beats.samples) == 1
    skipped_count = 0
    if not singly and isinstance(edit, edits.Relabel | edits.Delete):
        kept = beats.origins == Origin.SINGLE_EDIT.value
        if isinstance(edit, edits.Relabel):
            skipped_count = int((kept & (beats.labels != ord(edit.label))).sum())
        else:
            skipped_count = int(kept.sum())
    samples, changed = beats.samples, len(beats) - skipped_count
    what = "1 beat" if changed == 1 else f"{changed:,} beats"
    operation: Operation
    match edit:
        case edits.Relabel():
            labels = np.full(len(beats), ord(edit.label), dtype=np.uint8)
            operation = SetLabels(samples=samples, labels=labels, singly=singly)
            description = f"Relabelled {what} as {edit.label}"
        case edits.AcceptBeats():
            # An S that AF hides is accepted as it is, and comes back if the AF is rejected.
            stored = state.findings.labels.beats
            labels = stored.labels[stored.samples.searchsorted(samples)]
            operation = SetLabels(samples=samples, labels=labels, singly=singly)
            description = f"Accepted {what}"
        case edits.Delete():
            operation, description = DeleteBeats(samples=samples, singly=singly), f"Deleted {what}"
        case edits.MarkBeats():
            attribute = Attribute[edit.attribute.upper()].value
            operation = SetAttribute(samples=samples, attribute=attribute, present=edit.present)
            name = ("" if edit.present else "not ") + edit.attribute.replace("_", " ")
            description = f"Marked {what} as {name}"
        case edits.GroupBeats():
            unused = int(state.findings.labels.beats.templates.max()) + 1
            template = unused if edit.template is None else edit.template
            operation = Regroup(samples=samples, template=template, scan_number=state.scan_number)
            description = f"{'Split off' if edit.template is None else 'Merged'} {what}"
    kept_notice = f"Kept the labels that people gave singly, on {skipped_count:,} of the beats."
    return Plan(description, [operation], [kept_notice] if skipped_count else [])


def plan_placement(edit: edits.Insert | edits.Move, state: StudyState) -> Plan:
    """Return the plan that inserts or moves one beat; refuse if within 150 ms of another."""
    beats, window = state.findings.labels.beats, match_window_samples(state.scan.sampling_rate_hz)
    target = edit.sample if isinstance(edit, edits.Insert) else edit.to_sample
    require_within(target + 1, state)
    neighbours = set(beats.between(target - window, target + window + 1).samples.tolist())
    position = np.array([target])
    if isinstance(edit, edits.Insert):
        labels = encode_labels(edit.label)
        plan = Plan(
            f"Inserted a beat as {edit.label}",
            [SetLabels(samples=position, labels=labels, singly=True)],
        )
    else:
        moved = select_beats(edits.Selection(samples=[edit.sample]), state)
        if not len(moved):
            raise InvalidEdit("There is no beat there to move.")
        neighbours.discard(int(moved.samples[0]))
        operations: list[Operation] = [
            DeleteBeats(samples=moved.samples, singly=True),
            SetLabels(samples=position, labels=moved.labels, singly=True),
            Regroup(samples=position, template=moved.templates[0], scan_number=state.scan_number),
            SetAttribute(samples=position, attribute=moved.attributes[0], present=True),
        ]
        plan = Plan("Moved a beat", operations)
    if neighbours:
        raise InvalidEdit("There is already a beat within 150 ms of that position.")
    return plan
