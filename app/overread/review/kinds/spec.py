"""The fields that describe a kind of finding."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal

from overread.core.beats import Label
from overread.core.scan import Rhythm, Subject
from overread.core.spans import SpanKind


class Source(StrEnum):
    """What the episodes of a kind are derived from."""

    SPAN = "span"
    RUN = "run"  # consecutive or alternating ectopic beats
    TIMING = "timing"


@dataclass(frozen=True, slots=True)
class Subtype:
    """One value of an episode's `detail`."""

    label: str  # on screen, after the kind's own label
    name: str = ""  # in a sentence, in place of the kind's own name
    wfdb_note: str = ""
    is_chosen: bool = True  # a person can give it; otherwise it is derived
    span: SpanKind | None = None  # the rhythm that counts as this when it is fast
    is_doubt: bool = False  # its longest are queued beside the longest of the kind


@dataclass(frozen=True, slots=True, kw_only=True)
class SpanRules:
    """How the spans beneath a kind behave. Touching spans of one subtype join unless `is_event`."""

    kinds: Mapping[SpanKind, str]  # each with its label on the strip; a person draws the first
    excludes: frozenset[SpanKind] = frozenset()  # drawing it erases these beneath
    hides_beats: bool = False  # no beat inside is counted, and no interval crosses it
    replaces_sinus: bool = False
    is_event: bool = False  # each span is one occurrence
    is_measured: bool = False  # it comes from the median beats and the limits, beside any rhythm
    bridges_noise: bool = False  # noise inside neither ends an episode nor adds to its burden


@dataclass(frozen=True, slots=True, kw_only=True)
class WfdbCodes:
    note: str
    rank: int  # of overlapping episodes, the lowest is written
    aliases: tuple[str, ...] = ()  # also read as this kind's span


@dataclass(frozen=True, slots=True)
class Absence:
    """The statement that a kind was looked for and not found."""

    text: str  # "{limit}" stands for the threshold that `limit` names
    contradicted_by: tuple[str, ...] = ()  # kinds and statement keys, besides the kind itself
    limit: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class KindSpec:
    """Everything about one kind of finding: its names, derivation, editing and reporting."""

    key: str  # stored, and public in the API and the scan's JSON
    name: str  # in a sentence
    label: str  # on screen
    source: Source
    colour: str  # a token of frontend/src/ui/tokens.css
    subject: Subject | None  # what a method must look for before "none" may be said
    spans: SpanRules | None = None
    subtypes: Mapping[str, Subtype] = field(default_factory=dict)  # the most severe first
    untyped_name: str = ""  # in a statement, where the lack of a subtype must be said
    beat_label: Label | None = None  # given to the beats of a range that is marked as this kind
    is_run: bool = False  # three or more beats in a row, ranked by their number
    primary_rhythm: Rhythm | None = None  # of a recording that is mostly this
    keys: tuple[str, ...] | None = None  # that mark a range as this kind; None if nobody can
    wfdb: WfdbCodes | None = None
    fhir_title: str = ""  # of the Observation `<key>_count`; empty for none
    queue_weight: float = 0  # the priority of reviewing its longest episode, in beats
    statement: Literal["runs", "episodes", "events", "own"] | None = None  # the drafted form
    absence: Absence | None = None
    strip: Literal["longest", "longest_and_fastest", "whole", "example"] | None = None
    is_sought: bool = True  # False if the scan seldom finds it, so that none denies nothing
    is_always_seen: bool = False  # its extremes are on the checklist

    def name_of(self, detail: str) -> str:
        """Return the name, in a sentence, of an episode with this detail."""
        subtype = self.subtypes.get(detail)
        return (subtype and subtype.name) or self.untyped_name or self.name

    def subtype_rank(self, detail: str) -> int:
        """Return 0 for the most severe subtype that a user can give, and most for none."""
        chosen = [key for key, subtype in self.subtypes.items() if subtype.is_chosen]
        return chosen.index(detail) if detail in chosen else len(chosen)
