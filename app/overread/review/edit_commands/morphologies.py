"""Merging and splitting PVC morphologies."""

from overread.review.edit_commands import edits
from overread.review.edit_commands.plan import InvalidEdit, Plan
from overread.review.findings.morphologies import FIRST_SPLIT_KEY, note_key
from overread.review.history.operations import SetNote
from overread.review.state import StudyState
from overread.review.summary.wording import count


def plan_morphology(edit: edits.GroupPvcs, state: StudyState) -> Plan:
    """Return the plan that moves templates into another PVC morphology, or into a new one."""
    groups = {group.key: group for group in state.pvc_morphologies}
    now = {template: key for key, group in groups.items() for template in group.templates}
    templates = list(dict.fromkeys(edit.templates))
    if absent := [template for template in templates if template not in now]:
        raise InvalidEdit(f"Template {absent[0] + 1} holds no PVCs.")
    if edit.morphology is None:
        key, what = FIRST_SPLIT_KEY + state.revision, "Split off {} as a new PVC morphology"
        if any(g.number and set(g.templates) == set(templates) for g in groups.values()):
            raise InvalidEdit("Those templates already are a morphology of their own.")
    else:
        key = edit.morphology
        if key not in groups:
            raise InvalidEdit("That PVC morphology no longer exists.")
        what = f"Merged {{}} into PVC morphology {groups[key].number}"
        templates = [template for template in templates if now[template] != key]
        if not templates:
            raise InvalidEdit("Those templates already are in that morphology.")
    notes = [
        SetNote(field="pvc_morphologies", key=note_key(state.scan_number, template), value=key)
        for template in templates
    ]
    return Plan(what.format(count(len(templates), "template")), [*notes])
