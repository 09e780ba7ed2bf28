"""Everything that the physician's screen shows, from one revision."""

from datetime import datetime

from overread.core.scan import Rhythm
from overread.report.summary import FigureGroup, Row, cautions, details_in_words, figures_in_words
from overread.review.checklist import needs_limits_confirmed
from overread.review.critical import awaiting_call, critical_groups
from overread.review.hours import day_starts
from overread.review.notes import Call
from overread.review.statements import Statement, confirmed_rhythm, current_statements
from overread.review.values import Value
from overread.review.wording import RHYTHM_NAMES, not_assessed
from overread.services.lab import Lab
from overread.services.signing import open_report
from overread.services.studies import open_study
from overread.store.tables import Stage


class RecordedCall(Value):
    by: str
    at: datetime
    call: Call


class Confirmation(Value):
    revision: int
    statements: list[Statement]
    rhythm: Rhythm
    rhythm_names: dict[Rhythm, str]
    details: list[Row]
    figures: list[FigureGroup]
    not_assessed: list[str]
    cautions: list[str]
    needs_limits_confirmed: bool
    awaiting_call: list[str]
    """The keys of the statements."""
    calls: list[RecordedCall]
    day_count: int


def confirmation(lab: Lab, study_id: int) -> Confirmation:
    study = open_study(lab, study_id)
    state = study.state
    if study.row.stage == Stage.SIGNED:  # a later Overread may word its drafts differently
        statements = open_report(lab, study_id)[1].statements
    else:
        statements = current_statements(state)
    unreported = awaiting_call(critical_groups(state), state)
    return Confirmation(
        revision=state.revision,
        statements=statements,
        rhythm=confirmed_rhythm(state),
        rhythm_names=RHYTHM_NAMES,
        details=list(details_in_words(state, study.signal.recording())),
        figures=figures_in_words(state),
        not_assessed=not_assessed(state),
        cautions=cautions(state, statements, study.warnings),
        needs_limits_confirmed=needs_limits_confirmed(state),
        awaiting_call=list(dict.fromkeys(group.statement_key for group in unreported)),
        calls=[
            RecordedCall(by=entry.author, at=call.called_at or entry.at, call=call)
            for revision, call in state.notes.calls.items()
            for entry in [state.log[int(revision) - 1]]
        ],
        day_count=len(day_starts(state)),
    )
