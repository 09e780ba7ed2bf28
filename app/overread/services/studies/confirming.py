"""Everything that the physician's screen shows, from one revision."""

from overread.core.scan import Rhythm
from overread.report.check import ReportProblem, check_report
from overread.report.evidence import Strip, choose_strips, kept_strips, sheet_of
from overread.report.impression import draft_impression
from overread.report.notes import CallRecord, amendment_reason, call_records, return_note
from overread.report.pdf.sheets import short_ecg
from overread.report.summary import FigureGroup, Row, cautions, details_in_words, figures_in_words
from overread.review.details import Patient
from overread.review.guidance.checklist import needs_limits_confirmed
from overread.review.summary.calls import awaiting_call
from overread.review.summary.critical import critical_groups
from overread.review.summary.statements import Statement, current_statements
from overread.review.summary.wording import RHYTHM_NAMES
from overread.review.values import Value
from overread.services.lab import Lab
from overread.services.studies.opening import OpenStudy, open_study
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
    impression: str
    drafted_impression: str
    is_impression_outdated: bool
    """The findings have changed since it was written."""
    return_note: str
    """Why a physician last sent the study back, if that was since it was last signed."""
    amendment_reason: str
    calls: list[CallRecord]
    awaiting_call: list[str]
    """The titles of the call-now findings that nobody has passed on or dismissed."""
    kept_strips: list[Strip]
    """The printed strips that a person kept or captioned."""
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


def listed_strips(lab: Lab, study: OpenStudy) -> list[Strip]:
    """Return the strips of a signed report, or else the whole list that a person can arrange."""
    if study.row.stage == Stage.SIGNED:
        return current_report(lab, study).strips
    statements = current_statements(study.state)
    return choose_strips(study.state, statements, sheet_of(study.state, statements))


def confirmation(lab: Lab, study_id: int) -> Confirmation:
    study = open_study(lab, study_id)
    state, report = study.state, current_report(lab, study)
    # Release 0.1.0 stored no sheet with a signed report.
    shown = report.sheet or sheet_of(state, report.statements)
    sheet = shown and short_ecg(shown, state, study.signal.recording(), SCREEN_ROW_S)
    is_signed, strips = (
        study.row.stage == Stage.SIGNED,
        report.strips if report.notes.strip_choices else kept_strips(report.notes),
    )
    return Confirmation(
        revision=state.revision,
        patient=report.notes.details.patient,
        indication=report.notes.details.indication,
        summary=report.notes.summary,
        impression=report.impression,
        drafted_impression="" if is_signed else draft_impression(report, state),
        is_impression_outdated=report.is_impression_outdated and not is_signed,
        return_note=return_note(state),
        amendment_reason=amendment_reason(state),
        calls=call_records(state),
        awaiting_call=[group.title for group in awaiting_call(critical_groups(state), state)],
        kept_strips=[s for s in strips if s.source == "kept" or s.is_recaptioned],
        problems=[] if is_signed else check_report(report),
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
