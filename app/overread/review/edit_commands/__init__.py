"""Translation of a client's edit into the operations that the log stores."""

from overread.review.edit_commands import edits
from overread.review.edit_commands.accepting import plan_accepting_rest
from overread.review.edit_commands.af_edges import plan_af_edge
from overread.review.edit_commands.beats import plan_beats, plan_placement
from overread.review.edit_commands.found_beats import plan_replacement
from overread.review.edit_commands.markers import plan_markers
from overread.review.edit_commands.notes import plan_note
from overread.review.edit_commands.plan import InvalidEdit, Plan
from overread.review.edit_commands.ranges import plan_range
from overread.review.edit_commands.statements import plan_statements
from overread.review.state import StudyState

__all__ = ["InvalidEdit", "Plan", "plan_edit"]


def plan_edit(edit: edits.Edit, state: StudyState) -> Plan:
    """Return the operations and the description for an edit, or raise `InvalidEdit`."""
    if isinstance(edit, edits.BeatEdit):
        return plan_beats(edit, state)
    if isinstance(edit, edits.Insert | edits.Move):
        return plan_placement(edit, state)
    if isinstance(edit, edits.RangeEdit):
        return plan_range(edit, state)
    if isinstance(edit, edits.ReplaceBeats):
        return plan_replacement(edit, state)
    if isinstance(edit, edits.MoveAfEdge):
        return plan_af_edge(edit, state)
    if isinstance(edit, edits.AcceptRest):
        return plan_accepting_rest(edit, state)
    if isinstance(edit, edits.StatementEdit):
        return plan_statements(edit, state)
    if isinstance(edit, edits.MoveStretchMarkers):
        return plan_markers(edit, state)
    return plan_note(edit, state)
