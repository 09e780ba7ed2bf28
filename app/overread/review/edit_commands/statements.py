"""Edits of statements: the physician's verdicts, rewordings and additions."""

from typing import Any

from overread.core.scan import Rhythm
from overread.review.edit_commands import edits
from overread.review.edit_commands.plan import InvalidEdit, Plan, require_within, set_note
from overread.review.history.operations import (
    Operation,
)
from overread.review.notes import Decision, Verdict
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
        decision = _verdict_on(statements[key], edit.verdict, state.notes.decisions.get(key))
        operations.append(set_note("decisions", decision, key))
    what = "a statement" if len(edit.keys) == 1 else f"{len(edit.keys)} statements"
    return Plan(f"{edit.verdict.capitalize()} {what}", operations)


def _verdict_on(
    statement: Statement, verdict: Verdict, earlier: Decision | None
) -> Decision | None:
    """Return the decision on a statement as it reads, or None to remove the physician's own."""
    if statement.drafted is None:
        return None if verdict == "rejected" else _decision("added", statement.text, statement)
    is_reworded = statement.status == "reworded" or statement.text != statement.drafted
    if earlier and is_reworded and verdict == "accepted":
        return _decision("reworded", statement.text, statement, earlier.rhythm)
    return _decision(verdict, statement.drafted, statement)


def _plan_wording(
    edit: edits.WriteStatement, statement: Statement | None, state: StudyState
) -> Plan:
    if edit.rhythm and edit.key != RHYTHM_KEY:
        raise InvalidEdit(f"Only the statement {RHYTHM_KEY} gives the primary rhythm.")
    if statement and (statement.drafted is not None or edit.evidence is None):
        if edit.text == statement.drafted and edit.rhythm in (None, state.figures.rhythm):
            decision = _decision("accepted", edit.text, statement)
            return Plan("Accepted a statement", [set_note("decisions", decision, edit.key)])
        verdict: Verdict = "added" if statement.drafted is None else "reworded"
        decision = _decision(verdict, edit.text, statement, edit.rhythm)
        return Plan("Reworded a statement", [set_note("decisions", decision, edit.key)])
    evidence: dict[str, Any] = {}
    if edit.evidence:
        require_within(edit.evidence.stop_sample, state)
        bounds = edit.evidence.model_dump()
        evidence = {**bounds, "fingerprint": state.fingerprint(**bounds)}
    decision = Decision(verdict="added", text=edit.text, **evidence)
    return Plan("Added a statement", [set_note("decisions", decision, edit.key)])


def _decision(
    verdict: Verdict, text: str, statement: Statement, rhythm: Rhythm | None = None
) -> Decision:
    return Decision(
        verdict=verdict,
        text=text,
        drafted=statement.drafted or "",
        fingerprint=statement.fingerprint,
        start_sample=statement.start_sample,
        stop_sample=statement.stop_sample,
        rhythm=rhythm,
    )
