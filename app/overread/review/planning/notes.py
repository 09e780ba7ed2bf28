"""Edits of what people write: details, diary, strips and calls."""

from dataclasses import asdict

from overread.review.history.operations import (
    SetNote,
)
from overread.review.planning import edits
from overread.review.planning.plan import InvalidEdit, Plan, require_within, set_note
from overread.review.state import StudyState
from overread.review.summary.calls import recorded_call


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
