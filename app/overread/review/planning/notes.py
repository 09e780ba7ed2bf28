"""Edits of what people write: details, diary, strips, calls and statements."""

from dataclasses import asdict
from typing import Any

from overread.review.history.operations import (
    Operation,
    SetNote,
)
from overread.review.notes import Decision
from overread.review.planning import edits
from overread.review.planning.plan import InvalidEdit, Plan, require_within, set_note
from overread.review.state import StudyState
from overread.review.summary.calls import recorded_call
from overread.review.summary.statements import RHYTHM_KEY, Statement, current_statements


def plan_note(edit: edits.NoteEdit, state: StudyState) -> Plan:
    match edit:
        case edits.SetDetails():
            return Plan("Corrected the study's details", [set_note("details", edit.details)])
        case edits.SetThresholds():
            confirmed = SetNote(field="limits_confirmed", value=True)
            return Plan("Set the limits", [set_note("thresholds", edit.thresholds), confirmed])
        case edits.SetSummary():
            return Plan("Wrote the summary", [SetNote(field="summary", value=edit.text)])
        case edits.SetMarkers():
            if state.scan.median_beat is None:
                raise InvalidEdit("This scan has no median beat to put markers on.")
            verb, value = ("Moved", asdict(edit.markers)) if edit.markers else ("Reset", None)
            return Plan(f"{verb} the wave markers", [SetNote(field="markers", value=value)])
        case edits.SetDiaryEntry():
            verb = "Wrote" if edit.entry else "Removed"
            return Plan(f"{verb} a diary entry", [set_note("diary", edit.entry, edit.key)])
        case edits.SetReportStrip():
            if edit.strip:
                require_within(edit.strip.start_sample + 1, state)
            verb = "Kept" if edit.strip else "Removed"
            return Plan(f"{verb} a report strip", [set_note("strips", edit.strip, edit.key)])
        case edits.RecordCall():
            what = "Dismissed a finding" if edit.call.outcome == "dismissed" else "Recorded a call"
            call = recorded_call(edit.call, state)
            return Plan(what, [set_note("calls", call, str(state.revision + 1))])


def plan_statements(edit: edits.StatementEdit, state: StudyState) -> Plan:
    statements = {statement.key: statement for statement in current_statements(state)}
    if isinstance(edit, edits.WriteStatement):
        return _plan_wording(edit, statements.get(edit.key), state)
    operations: list[Operation] = []
    for key in edit.keys:
        if key not in statements:
            raise InvalidEdit(f"There is no statement {key}.")
        statement, earlier = statements[key], state.notes.decisions.get(key)
        if statement.drafted is None and edit.verdict == "rejected":
            operations.append(set_note("decisions", None, key))
            continue
        if statement.drafted is None:  # the physician's own words, confirmed against new evidence
            decision = _decision("added", statement.text, statement)
        elif earlier and statement.status == "reworded" and edit.verdict == "accepted":
            decision = earlier
        else:
            decision = _decision(edit.verdict, statement.drafted, statement)
        operations.append(set_note("decisions", decision, key))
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
        return Plan("Reworded a statement", [set_note("decisions", decision, edit.key)])
    evidence: dict[str, Any] = {}
    if edit.evidence:
        require_within(edit.evidence.stop_sample, state)
        bounds = edit.evidence.model_dump()
        evidence = {**bounds, "fingerprint": state.fingerprint(**bounds)}
    decision = Decision(verdict="added", text=edit.text, **evidence)
    return Plan("Added a statement", [set_note("decisions", decision, edit.key)])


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
