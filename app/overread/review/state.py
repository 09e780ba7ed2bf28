"""A study at one revision: its log, and everything that follows from it."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from operator import is_
from typing import Any

import numpy as np
import xxhash
from numpy.typing import NDArray

from overread.core.scan import Scan, Subject
from overread.review.clock import Clock
from overread.review.details import ADULT_YEARS
from overread.review.episode_digests import episode_digest, unpacked_digests
from overread.review.findings.derivation import Findings, derive
from overread.review.findings.episodes import EpisodeTable
from overread.review.findings.figures import Figures, compute_figures
from overread.review.findings.morphologies import (
    PvcMorphology,
    pvc_morphologies,
    regrouped_templates,
)
from overread.review.findings.pacemaker_failures import FAILURE_KINDS
from overread.review.history.fields import with_fields
from overread.review.history.log import Entry, in_force
from overread.review.history.operations import AdoptScan, Operation, Redirect, SetNote
from overread.review.history.placements import operations_in_force
from overread.review.history.replay import Replay, replay
from overread.review.kinds import SPAN_RULES, EpisodeKind
from overread.review.notes import Notes


@dataclass(frozen=True, kw_only=True, eq=False)
class StudyState:
    """A study's log at one revision, with the labels, notes and findings that follow from it."""

    log: tuple[Entry, ...]
    operations: tuple[Operation, ...]  # those in force
    uploaded: Notes  # as the file gave them
    uploaded_on: date
    notes: Notes
    scan_number: int
    replayed: Replay
    findings: Findings

    @property
    def revision(self) -> int:
        return len(self.log)

    @property
    def scan(self) -> Scan:
        return self.replayed.scan

    @cached_property
    def clock(self) -> Clock:
        return self.notes.clock(self.scan.sampling_rate_hz)

    @cached_property
    def figures(self) -> Figures:
        return compute_figures(self.findings, self.scan.underlying_rhythm)

    @cached_property
    def pvc_morphologies(self) -> list[PvcMorphology]:
        regrouped = regrouped_templates(self.notes.pvc_morphologies, self.scan_number)
        return pvc_morphologies(self.scan, self.findings, regrouped)

    @property
    def is_child(self) -> bool:
        age_years = self.notes.details.age_years(self.uploaded_on)
        return age_years is not None and age_years < ADULT_YEARS

    @property
    def not_assessed(self) -> list[Subject]:
        """The subjects that the scan method does not look for, though a user may mark some."""
        return [subject for subject in Subject if subject not in self.scan.assessed]

    def fingerprint(self, start_sample: int, stop_sample: int, *, of_beats: bool = True) -> str:
        """Return a hash of the span episodes in a range and, with `of_beats`, of its beats."""
        beats, (kinds, starts, stops) = self.findings.labels.beats, self._span_episodes
        rows = slice(
            *beats.samples.searchsorted((start_sample, stop_sample)) if of_beats else (0, 0)
        )
        digest = xxhash.xxh3_64(beats.samples[rows].tobytes() + beats.labels[rows].tobytes())
        for row in ((starts < stop_sample) & (stops > start_sample)).nonzero()[0]:
            start, stop = max(starts[row], start_sample), min(stops[row], stop_sample)
            digest.update(f"{_SPAN_EPISODES[kinds[row]]} {start} {stop}".encode())
        return digest.hexdigest()

    @cached_property
    def _span_episodes(self) -> NDArray[np.int64]:
        """Three rows: each one's kind, as a place in `_SPAN_EPISODES`, its start and its stop."""
        parts = []
        for place, kind in enumerate(_SPAN_EPISODES):
            # The spans, which are the episodes but for where a conversion pause ends one.
            is_cut = kind in (EpisodeKind.AF, EpisodeKind.FLUTTER)
            table = (self.findings if is_cut else self.findings.masks).tables[kind]
            parts.append(np.stack((np.full(len(table), place), table["start"], table["stop"])))
        return np.hstack(parts)

    def acceptance_fingerprint(self, start_sample: int, stop_sample: int) -> str:
        """Return the hash whose change cancels the acceptance of a range.

        That of an AF or flutter episode leaves out the beats, so they can still be corrected.
        """
        is_atrial = self.is_episode(start_sample, stop_sample, EpisodeKind.AF, EpisodeKind.FLUTTER)
        return self.fingerprint(start_sample, stop_sample, of_beats=not is_atrial)

    def is_episode(self, start_sample: int, stop_sample: int, *kinds: EpisodeKind) -> bool:
        """Return whether an episode of one of these kinds has exactly this range."""
        tables = (self.findings.tables[kind] for kind in kinds)
        return any(_details_at(table, start_sample, stop_sample) for table in tables)

    def is_accepted(self, start_sample: int, stop_sample: int) -> bool:
        """Return whether this exact range was accepted, alone or with its kind, as it now is."""
        acceptance = self.notes.acceptances.get(range_key(start_sample, stop_sample))
        if acceptance is None:
            return self._is_accepted_with_its_kind(start_sample, stop_sample)
        is_unchanged = acceptance.fingerprint == self.acceptance_fingerprint(
            start_sample, stop_sample
        )
        return is_unchanged or self._is_accepted_with_its_kind(start_sample, stop_sample)

    def _is_accepted_with_its_kind(self, start_sample: int, stop_sample: int) -> bool:
        return any(
            episode_digest(start_sample, stop_sample, detail) in digests
            for table, digests in self._accepted_kinds
            for detail in _details_at(table, start_sample, stop_sample)
        )

    @cached_property
    def _accepted_kinds(self) -> list[tuple[EpisodeTable, frozenset[bytes]]]:
        return [
            (self.findings.stretches_of(EpisodeKind(kind)), unpacked_digests(packed))
            for kind, packed in self.notes.accepted_kinds.items()
        ]


# Stored fingerprints hash these in this order, so a new kind goes after them.
_FIRST_SPAN_EPISODES = ("af", "flutter", "vf", "av_block", "junctional", "blocked_pac", "noise")
_SPAN_EPISODES = tuple(
    kind
    for kind in dict.fromkeys(
        [*map(EpisodeKind, _FIRST_SPAN_EPISODES), *SPAN_RULES, EpisodeKind.AF_BURST]
    )
    if kind not in FAILURE_KINDS  # their spans are verdicts, and accepting one draws it
)


def _details_at(table: EpisodeTable, start_sample: int, stop_sample: int) -> list[bytes]:
    """Return the detail of each episode with exactly this range."""
    starts = table["start"]  # NumPy's own search would first copy the column
    rows = range(bisect_left(starts, start_sample), bisect_right(starts, start_sample))
    return [bytes(table["detail"][row]) for row in rows if table["stop"][row] == stop_sample]


def range_key(start_sample: int, stop_sample: int) -> str:
    """Return a range's key in `Notes.acceptances`."""
    return f"{start_sample}-{stop_sample}"


def build_state(
    log: Sequence[Entry],
    uploaded: Notes,
    uploaded_on: date,
    load_scan: Callable[[int], Scan],
    *,
    previous: StudyState | None = None,
) -> StudyState:
    """Return the study after a log, which must contain a scan's adoption.

    `uploaded` holds the notes as the file gave them. `previous` affects only the speed.
    """
    if previous and previous.uploaded == uploaded and _only_adds(log, previous.log):
        added = [op for entry in log[previous.revision :] for op in entry.operations]
        operations, number = (*previous.operations, *added), previous.scan_number
        has_notes = any(isinstance(op, SetNote) for op in added)
        notes = apply_notes(previous.notes, added) if has_notes else previous.notes
    else:
        operations = tuple(op for ops in operations_in_force(in_force(log)).values() for op in ops)
        number = [op.scan_number for op in operations if isinstance(op, AdoptScan)][-1]
        notes = apply_notes(uploaded, operations)
    scan = previous.scan if previous and previous.scan_number == number else load_scan(number)
    replayed = replay(scan, number, operations, previous=previous.replayed if previous else None)
    findings = derive(
        replayed.labels,
        notes.thresholds,
        lower_rate_bpm=notes.details.patient.device_lower_rate_bpm,
        previous=previous.findings if previous else None,
    )
    return StudyState(
        log=tuple(log),
        operations=operations,
        uploaded=uploaded,
        uploaded_on=uploaded_on,
        notes=notes,
        scan_number=number,
        replayed=replayed,
        findings=findings,
    )


def _only_adds(log: Sequence[Entry], earlier: Sequence[Entry]) -> bool:
    """Return whether a log extends an earlier one, leaving all of that one in force."""
    return (
        len(log) >= len(earlier)
        and all(map(is_, log, earlier))
        and not any(
            entry.cancels or any(isinstance(op, AdoptScan | Redirect) for op in entry.operations)
            for entry in log[len(earlier) :]
        )
    )


def apply_notes(uploaded: Notes, operations: Sequence[Operation]) -> Notes:
    """Return the notes after the `SetNote` operations among these."""
    fields: dict[str, Any] = uploaded.model_dump()
    for op in operations:
        if not isinstance(op, SetNote):
            continue
        holder, key = (fields, op.field) if op.key is None else (fields[op.field], op.key)
        if op.value is None and op.key is not None:
            holder.pop(key, None)
        elif op.only is not None and key in holder:
            holder[key] = with_fields(holder[key], op.value, op.only)
        else:
            holder[key] = op.value
    return Notes.model_validate(fields)
