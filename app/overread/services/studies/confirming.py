"""Everything that the physician's screen shows, from one revision."""

from overread.core.scan import Rhythm
from overread.report.check import ReportProblem, check_report
from overread.report.evidence import Strip, kept_strips, sheet_of
from overread.report.notes import CallRecord, amendment_reason, call_records, return_note
from overread.report.pdf.sheets import short_ecg
from overread.report.summary import FigureGroup, Row, cautions, details_in_words, figures_in_words
from overread.review.details import Patient
from overread.review.guidance.checklist import needs_limits_confirmed
from overread.review.summary.calls import awaiting_call
from overread.review.summary.critical import critical_groups
from overread.review.summary.statements import Statement
from overread.review.summary.wording import RHYTHM_NAMES
from overread.review.values import Value
from overread.services.lab import Lab
from overread.services.studies.opening import open_study
from overread.services.studies.signing import current_report
from overread.store.tables.studies import Stage

SCREEN_ROW_S = 10  # a screen is wider than a page


class Sheet(Value):
    """A short ECG as the report prints it. Lengths are in millimetres."""

    width: float
    height: float
    svg: str
    texts: list[tuple[float, float, str, str, str, bool]]
    """Each as x, y, words, alignment, colour and whether it is bold."""
    note: str


class Confirmation(Value):
    revision: int
    patient: Patient
    indication: str
    summary: str
    """The technician's."""
    return_note: str
    """Why a physician last sent the study back, if that was since it was last signed."""
    amendment_reason: str
    calls: list[CallRecord]
    awaiting_call: list[str]
    """The titles of the call-now findings that nobody has passed on or dismissed."""
    kept_strips: list[Strip]
    problems: list[ReportProblem]
    """What the check before signing found. Empty once the study is signed."""
    statements: list[Statement]
    rhythm: Rhythm
    rhythm_names: dict[Rhythm, str]
    details: list[Row]
    figures: list[FigureGroup]
    not_assessed: list[str]
    cautions: list[str]
    needs_limits_confirmed: bool
    sheet: Sheet | None


def confirmation(lab: Lab, study_id: int) -> Confirmation:
    study = open_study(lab, study_id)
    state, report = study.state, current_report(lab, study)
    # Release 0.1.0 stored no sheet with a signed report.
    shown = report.sheet or sheet_of(state, report.statements)
    sheet = shown and short_ecg(shown, state, study.signal.recording(), SCREEN_ROW_S)
    return Confirmation(
        revision=state.revision,
        patient=report.notes.details.patient,
        indication=report.notes.details.indication,
        summary=report.notes.summary,
        return_note=return_note(state),
        amendment_reason=amendment_reason(state),
        calls=call_records(state),
        awaiting_call=[group.title for group in awaiting_call(critical_groups(state), state)],
        kept_strips=kept_strips(report.notes),
        problems=[] if study.row.stage == Stage.SIGNED else check_report(report),
        statements=report.statements,
        rhythm=report.rhythm,
        rhythm_names=RHYTHM_NAMES,
        details=list(details_in_words(report)),
        figures=figures_in_words(report),
        not_assessed=report.unassessed_words,
        cautions=cautions(report),
        needs_limits_confirmed=needs_limits_confirmed(state),
        sheet=Sheet(**sheet["drawing"], note=sheet["note"]) if sheet else None,
    )
