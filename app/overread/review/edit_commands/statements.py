"""Edits of statements: the physician's verdicts, rewordings and additions."""

from typing import Any

from overread.core.scan import Rhythm
from overread.review.edit_commands import edits
from overread.review.edit_commands.plan import InvalidEdit, Plan, require_within, set_note
from overread.review.history.operations import Operation, SetNote
from overread.review.notes import Correlation, Decision, Verdict
from overread.review.state import StudyState
from overread.review.summary.statements import (
    RHYTHM_KEY,
    Statement,
    current_statements,
    findings_fingerprint,
)


def plan_statements(edit: edits.StatementEdit, state: StudyState) -> Plan:
    """Return the plan that decides, rewords or adds statements, or sets the impression."""
    statements = {statement.key: statement for statement in current_statements(state)}
    if isinstance(edit, edits.SetImpression):
        basis = findings_fingerprint(statements.values())
        notes = [
            SetNote(field="impression", value=edit.text),
            SetNote(field="impression_basis", value=basis),
        ]
        return Plan(f"{'Wrote' if edit.text else 'Removed'} the impression", [*notes])
    if isinstance(edit, edits.WriteStatement):
        return _plan_wording(edit, statements.get(edit.key), state)
    operations: list[Operation] = []
    for key in edit.keys:
        if key not in statements:
            raise InvalidEdit(f"There is no statement {key}.")
        decision = _verdict_on(statements[key], edit.verdict, state.notes.decisions.get(key))
        decision = _correlated(decision, statements[key], edit.correlations.get(key))
        operations.append(set_note("decisions", decision, key))
    what = "a statement" if len(edit.keys) == 1 else f"{len(edit.keys)} statements"
    return Plan(f"{edit.verdict.capitalize()} {what}", operations)


def _correlated(
    decision: Decision | None, statement: Statement, correlation: Correlation | None
) -> Decision | None:
    """Return the decision with a symptom's correlation: this one, or the one that it has."""
    if correlation and statement.suggested_correlation is None:
        raise InvalidEdit(f"The statement {statement.key} is not about a symptom.")
    if decision is None or decision.verdict == "rejected":
        return decision
    return decision.model_copy(update={"correlation": correlation or statement.correlation})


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
        verdict: Verdict = "added" if statement.drafted is None else "reworded"
        rhythm, verb = edit.rhythm, "Reworded"
        if edit.text == statement.drafted and rhythm in (None, state.figures.rhythm):
            verdict, rhythm, verb = "accepted", None, "Accepted"
        worded = _decision(verdict, edit.text, statement, rhythm)
        note = set_note("decisions", _correlated(worded, statement, edit.correlation), edit.key)
        return Plan(f"{verb} a statement", [note])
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
