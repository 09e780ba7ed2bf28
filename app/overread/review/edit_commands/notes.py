"""Edits of what people write: details, diary, strips and calls."""

from dataclasses import asdict

from pydantic import BaseModel

from overread.review.details import StudyDetails, require_possible
from overread.review.edit_commands import edits
from overread.review.edit_commands.diary import follow_start, place_entry, plan_sleep_mark
from overread.review.edit_commands.morphologies import plan_morphology
from overread.review.edit_commands.p_waves import plan_p_wave
from overread.review.edit_commands.plan import InvalidEdit, Plan, require_within, set_note
from overread.review.history.fields import changed_fields, with_fields
from overread.review.history.operations import Operation, SetNote
from overread.review.notes import Notes, StripChoice
from overread.review.state import StudyState
from overread.review.summary.calls import recorded_call
from overread.review.thresholds import Thresholds, require_ordered
from overread.review.values import MOST_LEADS

DISMISSAL = "Dismissed a finding"  # the worklist looks for this description in the log


def plan_note(edit: edits.NoteEdit, state: StudyState) -> Plan:
    """Return the plan for an edit of the study's `Notes`."""
    notes = state.notes
    match edit:
        case edits.SetDetails():
            note = _changed_note("details", None, edit.details, edit.was, notes.details)
            details = StudyDetails.model_validate(note.value)
            require_possible(details, notes.details)
            in_diary, notices = follow_start(details, state)
            return Plan("Corrected the study's details", [note, *in_diary], notices)
        case edits.SetThresholds():
            confirmed = SetNote(field="limits_confirmed", value=True)
            note = _changed_note("thresholds", None, edit.thresholds, edit.was, notes.thresholds)
            require_ordered(Thresholds.model_validate(note.value), notes.thresholds)
            return Plan("Set the limits", [note, confirmed])
        case edits.SetSummary():
            return Plan("Wrote the summary", [SetNote(field="summary", value=edit.text)])
        case edits.SetMarkers():
            if state.scan.median_beat is None:
                raise InvalidEdit("This scan has no median beat to put markers on.")
            verb, value = ("Moved", asdict(edit.markers)) if edit.markers else ("Reset", None)
            return Plan(f"{verb} the wave markers", [SetNote(field="markers", value=value)])
        case edits.SetDiaryEntry():
            verb = "Wrote" if edit.entry else "Removed"
            entry, notices = place_entry(edit.entry, state)
            note = _changed_note("diary", edit.key, entry, edit.was, notes.diary.get(edit.key))
            return Plan(f"{verb} a diary entry", [note], notices)
        case edits.SetSleepMark():
            return plan_sleep_mark(edit, state)
        case edits.SetReportStrip():
            if edit.strip:
                require_within(edit.strip.start_sample + 1, state)
                if len(edit.strip.leads) > MOST_LEADS:
                    raise InvalidEdit(f"A strip can name {MOST_LEADS:,} leads at most.")
            verb = "Kept" if edit.strip else "Removed"
            kept = notes.strips.get(edit.key)
            note = _changed_note("strips", edit.key, edit.strip, edit.was, kept)
            return Plan(f"{verb} a report strip", [note])
        case edits.GroupPvcs():
            return plan_morphology(edit, state)
        case edits.SetPWave():
            return plan_p_wave(edit, state)
        case edits.ArrangeStrip():
            return _plan_arrangement(edit, notes)
        case edits.OrderStrips():
            return Plan(
                "Ordered the report's strips", [SetNote(field="strip_order", value=edit.ids)]
            )
        case edits.RecordCall():
            what = DISMISSAL if edit.call.outcome == "dismissed" else "Recorded a call"
            call = recorded_call(edit.call, state)
            return Plan(what, [set_note("calls", call, str(state.revision + 1))])


def _plan_arrangement(edit: edits.ArrangeStrip, notes: Notes) -> Plan:
    """Return the plan. A kept strip holds its own caption; all else is a `StripChoice`."""
    changes = edit.model_dump(include={"caption", "printed"}, exclude_none=True)
    if not changes:
        raise InvalidEdit("Give the strip a caption, or say whether it is printed.")
    operations: list[Operation] = []
    if "caption" in changes and (kept := notes.strips.get(edit.id)):
        wanted = kept.model_copy(update={"caption": changes.pop("caption")})
        operations.append(_changed_note("strips", edit.id, wanted, kept, kept))
    if changes:
        was = notes.strip_choices.get(edit.id)
        choice = (was or StripChoice()).model_copy(update=changes)
        operations.append(_changed_note("strip_choices", edit.id, choice, was, was))
    verb = {None: "Captioned", True: "Restored", False: "Removed"}[edit.printed]
    return Plan(f"{verb} a report strip", operations)


def _changed_note(
    field: str,
    key: str | None,
    wanted: BaseModel | None,
    was: BaseModel | None,
    current: BaseModel | None,
) -> SetNote:
    """Return the operation that sets a note: given `was`, only its fields that differ from that."""
    if wanted is None or was is None or current is None:
        return set_note(field, wanted, key)
    source = wanted.model_dump(mode="json")
    only = changed_fields(was.model_dump(mode="json"), source)
    merged = with_fields(current.model_dump(mode="json"), source, only)
    return SetNote(field=field, key=key, value=merged, only=only)
