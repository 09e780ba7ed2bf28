"""Everything that the physician's screen shows, from one revision."""

from overread.core.scan import Rhythm
from overread.report.summary import FigureGroup, Row, cautions, details_in_words, figures_in_words
from overread.review.checklist import needs_limits_confirmed
from overread.review.statements import Statement, confirmed_rhythm, current_statements
from overread.review.values import Value
from overread.review.wording import RHYTHM_NAMES, not_assessed
from overread.services.lab import Lab
from overread.services.signing import open_report
from overread.services.studies import open_study
from overread.store.tables import Stage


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


def confirmation(lab: Lab, study_id: int) -> Confirmation:
    study = open_study(lab, study_id)
    state = study.state
    if study.row.stage == Stage.SIGNED:  # a later Overread may word its drafts differently
        statements = open_report(lab, study_id)[1].statements
    else:
        statements = current_statements(state)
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
    )
