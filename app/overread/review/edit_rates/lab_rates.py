"""A lab's edit rates over its signed studies, with the two analyses of Farrell et al. 2003."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from overread.core.confusion import Confusion
from overread.core.scan import Rhythm
from overread.review.details import Day, StudyKind
from overread.review.edit_rates.estimates import (
    Column,
    Difference,
    Estimate,
    Rate,
    difference,
    mean,
    median,
    rate,
)
from overread.review.edit_rates.lab_columns import SYMBOLS, Columns, SignedStudy, person_columns
from overread.review.edit_rates.study_changes import PHYSICIAN, TECHNICIAN
from overread.review.values import Line, Value

Grouping = Literal["day", "week", "month", "year", "person", "kind", "method", "version"]


class RateQuery(Value):
    """Dates are those of the first signing, in UTC, and both ends are included."""

    since: Day | None = None
    until: Day | None = None
    person: Line | None = None
    kind: StudyKind | None = None
    method: Line | None = None
    version: Line | None = None
    group_by: Grouping = "month"
    split_date: Day | None = None
    """Compares the studies signed before this day with those signed from it on."""
    split_days: Annotated[int, Field(ge=1, le=3660)] = 30
    """How many days on each side of `split_date` are compared."""
    split_version: Line | None = None
    """Compares the studies scanned by earlier versions with those by this one or later."""

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.split_date and self.split_version:
            raise ValueError("give split_date or split_version, not both")
        if self.since and self.until and self.until < self.since:
            raise ValueError("until is earlier than since")
        return self

    def admits(self, study: SignedStudy) -> bool:
        """Return whether a study passes the query's filters."""
        return (
            (self.since or date.min) <= study.signed_at.date() <= (self.until or date.max)
            and self.kind in (None, study.kind)
            and self.method in (None, study.method)
            and self.version in (None, study.version)
            and (self.person is None or any(name == self.person for name, _ in study.people))
        )


class Changes(Value):
    studies_edited_percent: Rate
    interpretations_edited_percent: Rate
    """Studies in which any statement changed: Farrell's measure."""
    statements_edited_percent: Rate
    beats_changed_per_1000: Rate
    episodes_added: int
    episodes_rejected: int


class Work(Changes):
    """One role's changes, and its mean effort for a study."""

    actions: Estimate
    active_minutes: Estimate


class Accuracy(Value):
    sensitivity_percent: Rate
    positive_predictivity_percent: Rate


class Rates(Changes):
    group: str
    studies: int
    rhythm_discordance_percent: Rate
    qrs: Accuracy
    v: Accuracy
    s: Accuracy
    technician: Work
    physician: Work
    median_turnaround_h: Estimate
    median_finding_to_call_min: Estimate
    """From a study's first call-now finding to the first call that reached someone."""


class CrossTable(Value):
    """`counts[row][column]`: the scan's class is the row, and the signed one the column."""

    classes: list[str]
    counts: list[list[int]]


class EpisodeChanges(Value):
    kind: str
    scanned: int
    rejected: int
    signed: int
    added: int


class RhythmAccuracy(Accuracy):
    rhythm: Rhythm
    specificity_percent: Rate


class Comparison(Value):
    studies_edited_percent: Difference
    interpretations_edited_percent: Difference
    rhythm_discordance_percent: Difference


class EditRates(Value):
    overall: Rates
    groups: list[Rates]
    beats: CrossTable
    """By WFDB symbol; "-" is no beat."""
    episodes: list[EpisodeChanges]
    rhythms: CrossTable
    rhythm_accuracy: list[RhythmAccuracy]
    comparison: Comparison | None
    simulated_studies: int
    unsigned_studies: int
    """The lab's open studies, which are in none of these figures."""
    people: list[str]
    """With `methods` and `versions`, what can be filtered by."""
    methods: list[str]
    versions: list[str]


def edit_rates(signed: Sequence[SignedStudy], query: RateQuery, unsigned_count: int) -> EditRates:
    """Return the edit rates of the studies that pass the query, overall and by group."""
    studies = [study for study in signed if query.admits(study)]
    columns = Columns.of(studies)
    return EditRates(
        overall=_rates("All", columns.values),
        groups=_groups(studies, columns, query.group_by),
        beats=_cross_table(SYMBOLS, columns.beat_tables.sum(axis=0)),
        episodes=_episodes(studies),
        rhythms=_cross_table(list(Rhythm), _rhythm_table(studies).counts.T.astype(float)),
        rhythm_accuracy=_rhythm_accuracy([s for s in studies if s.has_comparable_rhythms]),
        comparison=_comparison(studies, columns, query),
        simulated_studies=sum(study.simulated for study in studies),
        unsigned_studies=unsigned_count,
        people=sorted({name for study in signed for name, _ in study.people}),
        methods=sorted({study.method for study in signed}),
        versions=sorted({study.version for study in signed}, key=_natural_key),
    )


def _rates(group: str, columns: dict[str, Column]) -> Rates:
    def accuracy(name: str) -> Accuracy:
        agreed = columns[f"{name}.agreed"]
        return Accuracy(
            sensitivity_percent=rate(agreed, columns[f"{name}.signed"]),
            positive_predictivity_percent=rate(agreed, columns[f"{name}.scanned"]),
        )

    def work(role: str) -> Work:
        return Work(
            **dict(_changes(role, columns)),
            actions=mean(columns[f"{role}.actions"]),
            active_minutes=mean(columns[f"{role}.active_minutes"]),
        )

    delays_min = columns["call_delay_min"]
    return Rates(
        **dict(_changes("overall", columns)),
        group=group,
        studies=len(columns["turnaround_h"]),
        rhythm_discordance_percent=rate(columns["rhythm_differs"], columns["rhythm_compared"]),
        qrs=accuracy("qrs"),
        v=accuracy("v"),
        s=accuracy("s"),
        technician=work(TECHNICIAN),
        physician=work(PHYSICIAN),
        median_turnaround_h=median(columns["turnaround_h"]),
        median_finding_to_call_min=median(delays_min[np.isfinite(delays_min)]),
    )


def _changes(who: str, columns: dict[str, Column]) -> Changes:
    beats, statements = columns[f"{who}.beats_changed"], columns[f"{who}.statements_changed"]
    added, rejected = columns[f"{who}.episodes_added"], columns[f"{who}.episodes_rejected"]
    each = np.ones(len(beats))
    return Changes(
        studies_edited_percent=rate(np.sign(beats + statements + added + rejected), each),
        interpretations_edited_percent=rate(np.sign(statements), each),
        statements_edited_percent=rate(statements, columns[f"{who}.statements"]),
        beats_changed_per_1000=rate(beats, columns[f"{who}.beats"], per=1000),
        episodes_added=int(added.sum()),
        episodes_rejected=int(rejected.sum()),
    )


_GROUP_OF: dict[Grouping, Callable[[SignedStudy], str]] = {
    "day": lambda study: study.signed_at.date().isoformat(),
    "week": lambda study: "{}-W{:02}".format(*study.signed_at.isocalendar()),
    "month": lambda study: f"{study.signed_at.year}-{study.signed_at.month:02}",
    "year": lambda study: str(study.signed_at.year),
    "kind": lambda study: study.kind,
    "method": lambda study: study.method,
    "version": lambda study: f"{study.method} {study.version}",
}


def _groups(studies: Sequence[SignedStudy], columns: Columns, grouping: Grouping) -> list[Rates]:
    if grouping == "person":
        return _by_person(studies, columns)
    members = defaultdict(list)
    for row, study in enumerate(studies):
        members[_GROUP_OF[grouping](study)].append(row)
    return [
        _rates(name, columns.of_rows(members[name])) for name in sorted(members, key=_natural_key)
    ]


def _by_person(studies: Sequence[SignedStudy], columns: Columns) -> list[Rates]:
    """Return a row for each person: the studies that they worked on, with their own changes."""
    members = defaultdict(list)
    for row, study in enumerate(studies):
        for person in study.people:
            members[person].append(row)
    return [
        _rates(
            f"{name} ({role})",
            columns.of_rows(rows) | person_columns([studies[row] for row in rows], name, role),
        )
        for (name, role), rows in sorted(members.items())
    ]


def _natural_key(text: str) -> list[str | int]:
    """Return a sort key that puts version 0.10 after 0.9."""
    return [int(part) if n % 2 else part for n, part in enumerate(re.split(r"([0-9]+)", text))]


def _cross_table(classes: Sequence[str], counts: Column) -> CrossTable:
    used = np.flatnonzero(counts.any(axis=0) | counts.any(axis=1))
    kept = counts[np.ix_(used, used)].astype(int).tolist()
    return CrossTable(classes=[classes[n] for n in used.tolist()], counts=kept)


def _episodes(studies: Sequence[SignedStudy]) -> list[EpisodeChanges]:
    by_kind = defaultdict(list)
    for study in studies:
        for kind, counts in study.episodes.items():
            by_kind[kind].append(counts)
    return [
        EpisodeChanges(kind=kind, scanned=scanned, rejected=rejected, signed=signed, added=added)
        for kind, counts in sorted(by_kind.items())
        for scanned, rejected, signed, added in [map(sum, zip(*counts, strict=True))]
    ]


def _rhythm_table(studies: Sequence[SignedStudy]) -> Confusion:
    pairs = Counter((study.confirmed_rhythm, study.scan_rhythm) for study in studies)
    return Confusion(tuple(Rhythm), np.array([[pairs[a, b] for b in Rhythm] for a in Rhythm]))


def _rhythm_accuracy(studies: Sequence[SignedStudy]) -> list[RhythmAccuracy]:
    def share(hits: float, misses: float) -> Rate:
        outcomes = np.repeat([1.0, 0.0], [int(hits), int(misses)])
        return rate(outcomes, np.ones(len(outcomes)))

    table = _rhythm_table(studies)
    return [
        RhythmAccuracy(
            rhythm=rhythm,
            sensitivity_percent=share(tally.true_positives, tally.false_negatives),
            positive_predictivity_percent=share(tally.true_positives, tally.false_positives),
            specificity_percent=share(tally.true_negatives, tally.false_positives),
        )
        for rhythm in Rhythm
        if (tally := table.tally(rhythm)).true_negatives < table.total
    ]


def _comparison(
    studies: Sequence[SignedStudy], columns: Columns, query: RateQuery
) -> Comparison | None:
    sides: dict[bool, list[int]] = {False: [], True: []}
    if query.split_version:
        first = _natural_key(query.split_version)
        is_after = {v: _natural_key(v) >= first for v in {s.version for s in studies}}
        for row, study in enumerate(studies):
            sides[is_after[study.version]].append(row)
    elif query.split_date:
        reach = timedelta(days=query.split_days)
        for row, study in enumerate(studies):
            if -reach <= (since := study.signed_at.date() - query.split_date) < reach:
                sides[since.days >= 0].append(row)
    else:
        return None
    before, after = (_rates("", columns.of_rows(rows)) for rows in sides.values())
    return Comparison(
        **{
            name: difference(getattr(before, name), getattr(after, name))
            for name in Comparison.model_fields
        }
    )
