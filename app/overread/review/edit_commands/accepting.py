"""Accepting every episode of a kind at once, when its worst have been seen."""

from collections.abc import Iterator

import numpy as np

from overread.review.edit_commands import edits
from overread.review.edit_commands.plan import InvalidEdit, Plan
from overread.review.episode_digests import packed_digests
from overread.review.findings.episodes import EpisodeTable
from overread.review.history.operations import SetNote
from overread.review.kinds import EpisodeKind
from overread.review.state import StudyState
from overread.review.summary.critical import critical_groups


def plan_accepting_rest(edit: edits.AcceptRest, state: StudyState) -> Plan:
    """Return the plan that accepts a whole kind; refuse until its worst episodes are accepted."""
    kind, name = edit.episode_kind, edit.episode_kind.spec.name
    if kind is EpisodeKind.NOISE:
        raise InvalidEdit("Unreadable signal may hide anything, so each stretch is seen by itself.")
    episodes = state.findings.stretches_of(kind)
    if not len(episodes):
        raise InvalidEdit(f"The study has no {name}.")
    for word, start, stop in _worst(kind, state):
        is_in_view = (start, stop) == (edit.start_sample, edit.stop_sample)
        if not is_in_view and not state.is_accepted(start, stop):
            at = state.clock.describe(start)
            raise InvalidEdit(f"First see and accept the {word} {name}, at {at}.")
    note = SetNote(field="accepted_kinds", key=kind.value, value=packed_digests(episodes))
    return Plan(f"Accepted the rest of a kind: {name}", [note])


def _worst(kind: EpisodeKind, state: StudyState) -> Iterator[tuple[str, int, int]]:
    """Yield the longest, the fastest run, and the longest of each type and each critical rule."""
    table, totals = state.findings.tables[kind], state.figures.episodes[kind]
    if not kind.spec.is_run and not kind.spec.statement:
        return  # one couplet or stretch of bigeminy is no worse than another
    if totals.longest:
        yield "longest", totals.longest.start_sample, totals.longest.stop_sample
    if totals.fastest and kind.spec.strip == "longest_and_fastest":
        yield "fastest", totals.fastest.start_sample, totals.fastest.stop_sample
    for detail, subtype in kind.spec.subtypes.items():
        if len(typed := table[table["detail"] == detail.encode()]):
            yield f"longest “{subtype.label}”", *_longest(typed)
    for group in critical_groups(state):
        if group.episode_kind is kind:
            yield "longest critical", *_longest(group.events)


def _longest(table: EpisodeTable) -> tuple[int, int]:
    row = table[np.argmax(table["stop"] - table["start"])]
    return int(row["start"]), int(row["stop"])
