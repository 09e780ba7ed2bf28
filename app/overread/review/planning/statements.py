"""Edits of statements: the physician's verdicts, rewordings and additions."""

from typing import Any

from overread.review.history.operations import (
    Operation,
)
from overread.review.notes import Decision
from overread.review.planning import edits
from overread.review.planning.plan import InvalidEdit, Plan, require_within, set_note
from overread.review.state import StudyState
from overread.review.summary.statements import RHYTHM_KEY, Statement, current_statements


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
