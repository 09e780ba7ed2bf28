"""The calls that a study still needs, and those that have been made."""

from overread.report.notes import CallRecord, call_records
from overread.review.summary.calls import awaiting_call
from overread.review.summary.critical import critical_groups
from overread.review.summary.statements import RHYTHM_KEY, current_statements
from overread.review.values import Value
from overread.services.lab import Lab
from overread.services.studies.opening import open_study


class DueCall(Value):
    statement_key: str
    """To be named among a call's findings."""
    title: str
    text: str
    """The statement that reports it; empty if there is none."""


class Calls(Value):
    revision: int
    due: list[DueCall]
    """Never empty while the worklist flags the study, so that the flag can always be settled."""
    made: list[CallRecord]


def read_calls(lab: Lab, study_id: int) -> Calls:
    study = open_study(lab, study_id)
    state = study.state
    titles: dict[str, list[str]] = {}
    for group in awaiting_call(critical_groups(state), state):
        titles.setdefault(group.statement_key, []).append(group.title)
    texts = {s.key: s.text for s in current_statements(state)} if titles else {}
    due = [
        DueCall(statement_key=key, title="; ".join(named), text=texts.get(key, ""))
        for key, named in titles.items()
    ]
    if study.row.awaiting_call and not due:  # flagged under an earlier release's rules
        title = f"{'; '.join(study.row.critical_titles)} (no longer among the findings)"
        due = [DueCall(statement_key=RHYTHM_KEY, title=title, text="")]
    return Calls(revision=state.revision, due=due, made=call_records(state))
