"""From an edit as a client asks for it to the operations that the log stores."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from pydantic import BaseModel

from overread.core.beats import Attribute, Beats, Label, Origin, encode_labels, has_label
from overread.core.errors import OverreadError
from overread.core.spans import SpanKind
from overread.review import edits
from overread.review.episodes import EPISODE_NAMES, EpisodeKind
from overread.review.notes import Acceptance, Decision
from overread.review.operations import (
    DeleteBeats,
    EraseSpan,
    Operation,
    PaintSpan,
    Regroup,
    SetAttribute,
    SetLabels,
    SetNote,
)
from overread.review.replay import match_window, nearest
from overread.review.state import StudyState, range_key
from overread.review.statements import RHYTHM_KEY, Statement, current_statements


class InvalidEdit(OverreadError):
    """The edit makes no sense for the study as it now is."""


@dataclass(frozen=True, slots=True)
class Plan:
    description: str
    operations: list[Operation]
    skipped_count: int = 0  # beats that keep the label a person gave them singly


def plan_edit(edit: edits.Edit, state: StudyState) -> Plan:
    if isinstance(edit, edits.BeatEdit):
        return _plan_beats(edit, state)
    if isinstance(edit, edits.Insert | edits.Move):
        return _plan_placement(edit, state)
    if isinstance(edit, edits.RangeEdit):
        return _plan_range(edit, state)
    if isinstance(edit, edits.StatementEdit):
        return _plan_statements(edit, state)
    return _plan_note(edit, state)


def select_beats(selection: edits.Selection, state: StudyState) -> Beats:
    """Positions find any beat; the other conditions see the beats as the figures count them."""
    if selection.samples is None:
        beats = state.findings.beats
    else:
        beats = state.findings.labels.beats
        wanted = np.array(selection.samples, dtype=np.int64)
        found = nearest(beats.samples, wanted, match_window(state.scan.sampling_rate_hz))
        beats = beats[np.unique(found[found >= 0])]
    stop = state.scan.sample_count if selection.stop_sample is None else selection.stop_sample
    beats = beats.between(selection.start_sample or 0, stop)
    if selection.templates is not None:
        beats = beats[np.isin(beats.templates, selection.templates)]
    if selection.labels is not None:
        beats = beats[np.isin(beats.labels, encode_labels("".join(selection.labels)))]
    return beats


def _plan_beats(edit: edits.BeatEdit, state: StudyState) -> Plan:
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
            operation = SetLabels(samples=samples, labels=beats.labels, singly=singly)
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
    return Plan(description, [operation], skipped_count)


def _plan_placement(edit: edits.Insert | edits.Move, state: StudyState) -> Plan:
    beats, window = state.findings.labels.beats, match_window(state.scan.sampling_rate_hz)
    target = edit.sample if isinstance(edit, edits.Insert) else edit.to_sample
    _require_within(target + 1, state)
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


_SPANS_BENEATH = {
    EpisodeKind.AF: [SpanKind.AF],
    EpisodeKind.FLUTTER: [SpanKind.FLUTTER],
    EpisodeKind.VF: [SpanKind.VF],
    EpisodeKind.AV_BLOCK: [SpanKind.AV_BLOCK],
    EpisodeKind.JUNCTIONAL: [SpanKind.JUNCTIONAL],
    EpisodeKind.BLOCKED_PAC: [SpanKind.BLOCKED_PAC],
    EpisodeKind.NOISE: [SpanKind.NOISE, SpanKind.NO_SIGNAL],
}
_OF_TIMING = frozenset({EpisodeKind.PAUSE, EpisodeKind.BRADYCARDIA, EpisodeKind.TACHYCARDIA})
_ECTOPIC = (Label.SUPRAVENTRICULAR, Label.VENTRICULAR, Label.FUSION, Label.VENTRICULAR_ESCAPE)


def _plan_range(edit: edits.RangeEdit, state: StudyState) -> Plan:
    start, stop = edit.start_sample, edit.stop_sample
    _require_within(stop, state)
    bounds: dict[str, Any] = {"start_sample": start, "stop_sample": stop}
    match edit:
        case edits.AddSpan():
            old = [edit.replaces.model_dump()] if edit.replaces else []
            operations: list[Operation] = [EraseSpan(kind=edit.span_kind, **o) for o in old]
            operations.append(PaintSpan(kind=edit.span_kind, detail=edit.detail, **bounds))
            return Plan(f"{'Resized' if old else 'Marked'} {_name(edit.span_kind)}", operations)
        case edits.RemoveSpan():
            erase = EraseSpan(kind=edit.span_kind, **bounds)
            return Plan(f"Removed {_name(edit.span_kind)}", [erase])
        case edits.AcceptRange():
            acceptance = Acceptance(fingerprint=state.fingerprint(start, stop), **bounds)
            note = _set("acceptances", acceptance, range_key(start, stop))
            return Plan(f"Confirmed the finding at {state.clock.describe(start)}", [note])
    return _plan_episode(edit, state)


def _plan_episode(edit: edits.RejectEpisode | edits.RetypeEpisode, state: StudyState) -> Plan:
    kind, start, stop = edit.episode_kind, edit.start_sample, edit.stop_sample
    new_kind = edit.new_kind if isinstance(edit, edits.RetypeEpisode) else None
    if new_kind is None and kind in _OF_TIMING:
        new_kind = "noise"
    operations: list[Operation] = []
    if kind in _SPANS_BENEATH:
        # AF ends before its conversion pause, but the span beneath it may run on.
        beneath = [s for s in state.findings.labels.spans if s.kind in _SPANS_BENEATH[kind]]
        ends = [s.stop_sample for s in beneath if s.start_sample < stop < s.stop_sample]
        is_atrial = kind in (EpisodeKind.AF, EpisodeKind.FLUTTER)
        end = max([stop, *ends]) if is_atrial and _ends_in_pause(stop, state) else stop
        operations += [
            EraseSpan(kind=k, start_sample=start, stop_sample=end) for k in _SPANS_BENEATH[kind]
        ]

    beats = state.findings.labels.beats.between(start, stop)
    if kind not in _SPANS_BENEATH and kind not in _OF_TIMING:
        beats = beats[has_label(beats.labels, *_ECTOPIC)]
    elif new_kind not in ("svt", "vt"):
        beats = beats[:0]
    label = {"svt": Label.SUPRAVENTRICULAR, "vt": Label.VENTRICULAR}.get(
        new_kind or "", Label.NORMAL
    )
    if new_kind not in ("noise", "vf"):
        operations += _relabel_all(beats, label)
    if new_kind not in (None, "svt", "vt"):
        # A pause's opening beat was readable, and stays so.
        first = start + (kind is EpisodeKind.PAUSE and new_kind == "noise")
        detail = edit.detail if isinstance(edit, edits.RetypeEpisode) else ""
        operations.append(
            PaintSpan(kind=SpanKind(new_kind), start_sample=first, stop_sample=stop, detail=detail)
        )
    if not operations:
        raise InvalidEdit("There is nothing of that kind in the range.")
    what = f"the {EPISODE_NAMES[kind]} at {state.clock.describe(start)}"
    if isinstance(edit, edits.RejectEpisode):
        return Plan(f"Rejected {what}", operations)
    return Plan(f"Changed {what} to {EPISODE_NAMES[EpisodeKind(edit.new_kind)]}", operations)


def _ends_in_pause(stop_sample: int, state: StudyState) -> bool:
    return bool((state.findings.tables[EpisodeKind.PAUSE]["start"] == stop_sample - 1).any())


def _relabel_all(beats: Beats, label: Label) -> list[Operation]:
    """A verdict on an episode is about each of its beats, so it overrides single labels too."""
    labels = np.full(len(beats), label, dtype=np.uint8)
    singles = np.flatnonzero(beats.origins == Origin.SINGLE_EDIT.value)
    parts = [(slice(None), False)] if len(beats) else []
    parts += [(slice(row, row + 1), True) for row in singles]
    return [SetLabels(samples=beats.samples[p], labels=labels[p], singly=one) for p, one in parts]


def _plan_note(edit: edits.NoteEdit, state: StudyState) -> Plan:
    match edit:
        case edits.SetDetails():
            return Plan("Corrected the study's details", [_set("details", edit.details)])
        case edits.SetThresholds():
            confirmed = SetNote(field="limits_confirmed", value=True)
            return Plan("Set the limits", [_set("thresholds", edit.thresholds), confirmed])
        case edits.SetSummary():
            return Plan("Wrote the summary", [SetNote(field="summary", value=edit.text)])
        case edits.SetMarkers():
            if state.scan.median_beat is None:
                raise InvalidEdit("This scan has no median beat to put markers on.")
            verb, value = ("Moved", asdict(edit.markers)) if edit.markers else ("Reset", None)
            return Plan(f"{verb} the wave markers", [SetNote(field="markers", value=value)])
        case edits.SetDiaryEntry():
            verb = "Wrote" if edit.entry else "Removed"
            return Plan(f"{verb} a diary entry", [_set("diary", edit.entry, edit.key)])
        case edits.SetReportStrip():
            if edit.strip:
                _require_within(edit.strip.start_sample + 1, state)
            verb = "Kept" if edit.strip else "Removed"
            return Plan(f"{verb} a report strip", [_set("strips", edit.strip, edit.key)])
        case edits.RecordCall():
            what = "Dismissed a finding" if edit.call.outcome == "dismissed" else "Recorded a call"
            return Plan(what, [_set("calls", edit.call, str(state.revision + 1))])


def _plan_statements(edit: edits.StatementEdit, state: StudyState) -> Plan:
    statements = {statement.key: statement for statement in current_statements(state)}
    if isinstance(edit, edits.WriteStatement):
        return _plan_wording(edit, statements.get(edit.key), state)
    operations: list[Operation] = []
    for key in edit.keys:
        if key not in statements:
            raise InvalidEdit(f"There is no statement {key}.")
        statement, earlier = statements[key], state.notes.decisions.get(key)
        if statement.drafted is None and edit.verdict == "rejected":
            operations.append(_set("decisions", None, key))
            continue
        if statement.drafted is None:  # the physician's own words, confirmed against new evidence
            decision = _decision("added", statement.text, statement)
        elif earlier and statement.status == "reworded" and edit.verdict == "accepted":
            decision = earlier
        else:
            decision = _decision(edit.verdict, statement.drafted, statement)
        operations.append(_set("decisions", decision, key))
    what = "a statement" if len(edit.keys) == 1 else f"{len(edit.keys)} statements"
    return Plan(f"{edit.verdict.capitalize()} {what}", operations)


def _plan_wording(
    edit: edits.WriteStatement, statement: Statement | None, state: StudyState
) -> Plan:
    if edit.rhythm and edit.key != RHYTHM_KEY:
        raise InvalidEdit(f"Only the statement {RHYTHM_KEY} gives the primary rhythm.")
    if statement and (statement.drafted is not None or edit.evidence is None):
        verdict = "added" if statement.drafted is None else "reworded"
        decision = _decision(verdict, edit.text, statement, rhythm=edit.rhythm)
        return Plan("Reworded a statement", [_set("decisions", decision, edit.key)])
    evidence: dict[str, Any] = {}
    if edit.evidence:
        _require_within(edit.evidence.stop_sample, state)
        bounds = edit.evidence.model_dump()
        evidence = {**bounds, "fingerprint": state.fingerprint(**bounds)}
    decision = Decision(verdict="added", text=edit.text, **evidence)
    return Plan("Added a statement", [_set("decisions", decision, edit.key)])


def _decision(verdict: Any, text: str, statement: Statement, **more: Any) -> Decision:
    return Decision(
        verdict=verdict,
        text=text,
        drafted=statement.drafted or "",
        fingerprint=statement.fingerprint,
        start_sample=statement.start_sample,
        stop_sample=statement.stop_sample,
        **more,
    )


def _set(field: str, value: BaseModel | None, key: str | None = None) -> SetNote:
    return SetNote(field=field, key=key, value=value and value.model_dump(mode="json"))


def _name(kind: SpanKind) -> str:
    return "lost signal" if kind is SpanKind.NO_SIGNAL else EPISODE_NAMES[EpisodeKind(kind.value)]


def _require_within(stop_sample: int, state: StudyState) -> None:
    if stop_sample > state.scan.sample_count:
        raise InvalidEdit(f"The recording ends at sample {state.scan.sample_count}.")
