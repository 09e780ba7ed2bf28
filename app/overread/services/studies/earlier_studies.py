"""Finding the patient's earlier signed studies, to set a Holter beside them."""

from collections.abc import Sequence
from datetime import date, time
from functools import lru_cache
from pathlib import Path

from overread.report.compared import PvcMatch, StudyComparison
from overread.report.comparison import Reported, compare, shown_studies
from overread.report.content import Report
from overread.report.main_pvc import MainPvc, main_pvc, main_templates, match_pvcs
from overread.services.lab import Lab
from overread.services.studies.opening import OpenStudy
from overread.store import studies
from overread.store.file_hashes import require_unchanged
from overread.store.files import DamagedFile, StudyFiles
from overread.store.patients import studies_of_patient
from overread.store.scan_file import load_scan
from overread.store.signal_file import SignalFile
from overread.store.tables.studies import ReportRow, Stage, StudyRow

MOST_SEARCHED = 200  # the latest studies of one patient
_WITHDRAWN = (Stage.CANCELLED, Stage.NOT_DIAGNOSTIC)


def stored_report(row: StudyRow, report: ReportRow) -> Report:
    return Report.from_snapshot(
        report.snapshot,
        sampling_rate_hz=row.sampling_rate_hz,
        leads=row.leads,
        uploaded_on=row.uploaded_at.date(),
        warnings=row.warnings,
    )


def comparison_with_earlier(lab: Lab, study: OpenStudy, report: Report) -> StudyComparison | None:
    """Return None for a short ECG, or if no study recorded before this one has been signed."""
    if study.row.patient_id is None or report.is_short_ecg:
        return None
    this, earlier, folders = Reported(study_id=study.row.id, report=report), [], {}
    with lab.database.reading() as db:
        for row in studies_of_patient(db, study.row.patient_id)[-MOST_SEARCHED:]:
            is_eligible = row.stage not in _WITHDRAWN and row.simulated == study.row.simulated
            if row.id == this.study_id or not is_eligible:
                continue
            for signed in studies.reports_of(db, row.id)[-1:]:
                content = stored_report(row, signed)
                if not content.research_recording:
                    earlier.append(Reported(study_id=row.id, report=content, number=signed.number))
                    folders[row.id] = lab.folder.study(row.folder), signed.folder
    earlier = sorted((one for one in earlier if _order(one) < _order(this)), key=_order)
    if not earlier:
        return None
    return compare(this, earlier, _pvc_matches(study, report, shown_studies(earlier), folders))


def _order(one: Reported) -> tuple[date, time, int]:
    return one.recorded_on, one.report.notes.details.start_time or time.min, one.study_id


def _pvc_matches(
    study: OpenStudy,
    report: Report,
    earlier: Sequence[Reported],
    folders: dict[int, tuple[StudyFiles, str]],
) -> dict[int, PvcMatch]:
    with_pvcs = [one for one in earlier if _has_pvcs(one.report)]
    if not (with_pvcs and _has_pvcs(report)):
        return {}
    templates = main_templates(report.pvc_morphologies)
    ours = main_pvc(study.signal.recording(), study.state.findings.beats, templates)
    if ours is None:
        return {}
    matches = {}
    for one in with_pvcs:
        files, report_folder = folders[one.study_id]
        templates = main_templates(one.report.pvc_morphologies)
        try:
            theirs = _signed_main_pvc(files, files.report(report_folder).labels, templates)
        except DamagedFile:  # another study's damage must not stop this one's report
            matches[one.study_id] = PvcMatch(verdict="signal unreadable")
            continue
        if theirs:
            matches[one.study_id] = match_pvcs(ours, theirs)
    return matches


def _has_pvcs(report: Report) -> bool:
    return bool(report.figures.v_burden_percent) and "v_beats" not in report.withheld


@lru_cache(maxsize=256)  # what was signed never changes
def _signed_main_pvc(files: StudyFiles, labels: Path, templates: tuple[int, ...]) -> MainPvc | None:
    beats = load_scan(require_unchanged(files, labels)).beats
    return main_pvc(SignalFile(files.signal).recording(), beats, templates)
