"""How far one study's signed result lies from its scan, and the effort that it took.

Change is net: it compares results, so an edit that was undone or reversed counts for nothing.
Effort comes from the log, where every action counts.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from overread.core.matching import match_beats, match_window_samples
from overread.core.scan import Rhythm, Subject
from overread.review.details import StudyKind
from overread.review.findings.derivation import derive
from overread.review.findings.episodes import without_overlap
from overread.review.history.log import REDO, UNDO, Entry, Step, in_force
from overread.review.history.placements import operations_in_force
from overread.review.history.replay import replay
from overread.review.kinds import EpisodeKind
from overread.review.state import StudyState, apply_notes
from overread.review.summary.statements import RHYTHM_KEY, confirmed_rhythm, current_statements
from overread.review.values import Value

NO_BEAT = "-"
TECHNICIAN, PHYSICIAN = "technician", "physician"
BREAK_S = 300  # a longer gap between a person's actions is not working time
# Noise is no finding, and every short SVT is also an SVT.
COMPARED_KINDS = tuple(
    k for k in EpisodeKind if k not in (EpisodeKind.NOISE, EpisodeKind.SHORT_SVT)
)


class Change(Value):
    """The net difference between two readings of a study."""

    beats: int
    beats_changed: int
    statements: int
    statements_changed: int
    episodes_added: int
    episodes_rejected: int


class Effort(Value):
    person: str
    role: str
    actions: int
    active_s: float
    change: Change | None = None
    """What their role's result would lack without their edits. Release 0.1.0 did not store it."""


class EditMeasures(Value):
    """Stored as JSON with each signed report, and read back by `lab_columns`: only add to it."""

    kind: StudyKind
    method: str
    version: str
    not_assessed: tuple[Subject, ...]
    scan_rhythm: Rhythm
    confirmed_rhythm: Rhythm
    beat_table: dict[str, int]
    """Counts by the scan's symbol and the signed one, such as "NV"; "-" is no beat."""
    episodes: dict[str, tuple[int, int, int, int]]
    """By kind: how many were scanned, rejected, signed and added."""
    overall: Change
    """From the scan to the signed report."""
    by_technician: Change
    """From the scan to the scan with the technicians' edits alone."""
    by_physician: Change
    """From there to the signed report."""
    efforts: tuple[Effort, ...]
    handed_over_at: datetime | None


def measure_edits(state: StudyState) -> EditMeasures:
    """Return how the study differs from its scan, overall and by role, and each person's effort."""
    entries = in_force(state.log)
    scanned = as_scanned(state)
    edited = _with_edits_of(state, [entry for entry in entries if entry.role != PHYSICIAN])
    by_role = {TECHNICIAN: _change(scanned, edited), PHYSICIAN: _change(edited, state)}
    efforts = _efforts(state.log)

    def own_change(effort: Effort) -> Change:
        if sum(other.role == effort.role for other in efforts) == 1:
            return by_role[effort.role]
        others = [e for e in entries if (e.author, e.role) != (effort.person, effort.role)]
        if effort.role == TECHNICIAN:
            return _change(
                _with_edits_of(state, [e for e in others if e.role != PHYSICIAN]), edited
            )
        return _change(_with_edits_of(state, others, with_decisions=True), state)

    hand_overs = [entry.at for entry in state.log if entry.action == Step.HAND_OVER]
    return EditMeasures(
        kind=state.notes.details.kind,
        method=state.scan.method,
        version=state.scan.version,
        not_assessed=tuple(state.not_assessed),
        scan_rhythm=scanned.figures.rhythm,
        confirmed_rhythm=confirmed_rhythm(state),
        beat_table=_beat_table(scanned, state),
        episodes=_episode_counts(scanned, state),
        overall=_change(scanned, state),
        by_technician=by_role[TECHNICIAN],
        by_physician=by_role[PHYSICIAN],
        efforts=tuple(e.model_copy(update={"change": own_change(e)}) for e in efforts),
        handed_over_at=min(hand_overs, default=None),
    )


def as_scanned(state: StudyState) -> StudyState:
    """Return the study without any label edit or verdict."""
    return _with_edits_of(state, [])


def _with_edits_of(
    state: StudyState, entries: Sequence[Entry], *, with_decisions: bool = False
) -> StudyState:
    """Return the study with only these entries' label edits, and their decisions if asked for.

    It keeps the final details, diary and limits: changing those does not correct the scan.
    """
    operations = [op for ops in operations_in_force(entries).values() for op in ops]
    replayed = replay(state.scan, state.scan_number, operations, previous=state.replayed)
    decisions = apply_notes(state.uploaded, operations).decisions if with_decisions else {}
    return replace(
        state,
        notes=state.notes.model_copy(update={"decisions": decisions}),
        replayed=replayed,
        findings=derive(
            replayed.labels,
            state.notes.thresholds,
            lower_rate_bpm=state.findings.pacemaker.recorded_bpm,
            previous=state.findings,
        ),
    )


def _change(before: StudyState, after: StudyState) -> Change:
    table, episodes = _beat_table(before, after), _episode_counts(before, after).values()
    old, new = _wording(before), _wording(after)
    keys = old.keys() | new.keys()
    return Change(
        beats=sum(table.values()),
        beats_changed=sum(count for pair, count in table.items() if pair[0] != pair[1]),
        statements=len(keys),
        statements_changed=sum(old.get(key) != new.get(key) for key in keys),
        episodes_added=sum(added for *_, added in episodes),
        episodes_rejected=sum(rejected for _, rejected, *_ in episodes),
    )


def _wording(state: StudyState) -> dict[str, str]:
    wording = {s.key: s.text for s in current_statements(state) if s.status != "rejected"}
    if RHYTHM_KEY in wording:  # a corrected rhythm is a change even where the words were kept
        wording[RHYTHM_KEY] += confirmed_rhythm(state)
    return wording


def _beat_table(before: StudyState, after: StudyState) -> dict[str, int]:
    old, new = before.findings.beats, after.findings.beats
    pairs = match_beats(new.samples, old.samples, match_window_samples(after.scan.sampling_rate_hz))
    old_codes, new_codes = old.labels.astype(np.intp) * 256, new.labels.astype(np.intp)
    cells = np.concatenate(
        (
            old_codes[pairs.test] + new_codes[pairs.reference],
            old_codes[pairs.extra] + ord(NO_BEAT),
            ord(NO_BEAT) * 256 + new_codes[pairs.missed],
        )
    )
    counts = np.bincount(cells)
    return {chr(c // 256) + chr(c % 256): int(counts[c]) for c in np.flatnonzero(counts).tolist()}


def _episode_counts(before: StudyState, after: StudyState) -> dict[str, tuple[int, int, int, int]]:
    counts = {}
    for kind in COMPARED_KINDS:
        old, new = before.findings.tables[kind], after.findings.tables[kind]
        if len(old) or len(new):
            rejected, added = without_overlap(old, new), without_overlap(new, old)
            counts[kind.value] = (len(old), len(rejected), len(new), len(added))
    return counts


def _efforts(log: Sequence[Entry]) -> tuple[Effort, ...]:
    worked: dict[tuple[str, str], list[Entry]] = defaultdict(list)
    first_scan = next(entry for entry in log if entry.action == Step.ADOPT_SCAN)
    for entry in log:
        if entry is not first_scan and entry.role in (TECHNICIAN, PHYSICIAN):
            worked[entry.author, entry.role].append(entry)
    efforts = []
    for (person, role), entries in worked.items():
        gaps_s = np.diff([entry.at.timestamp() for entry in entries])
        efforts.append(
            Effort(
                person=person,
                role=role,
                actions=sum(
                    e.is_edit or e.action in (UNDO, REDO, Step.ADOPT_SCAN) for e in entries
                ),
                active_s=round(float(gaps_s[(gaps_s > 0) & (gaps_s <= BREAK_S)].sum()), 1),
            )
        )
    return tuple(efforts)
