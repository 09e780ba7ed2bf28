"""What people write about a study, besides its labels."""

from dataclasses import replace
from datetime import datetime, time
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from overread.core.median_beat import Markers
from overread.core.scan import Rhythm
from overread.review.clock import Clock
from overread.review.details import StudyDetails
from overread.review.thresholds import Thresholds
from overread.review.values import MOST_LEADS, Key, Line, Sample, StatementKey, Text, Value, at_most

EARLIEST_MARK = -(2**32)
DOSE_TITLE = "Dose"  # stored as the `condition` of a dose's diary entry


class Answer(Value):
    question: Line
    yes: bool


class DiaryEntry(Value):
    """A button mark keeps its sample; a typed entry keeps its clock time."""

    text: Line
    syncope: bool = False
    sample: Annotated[int, Field(ge=EARLIEST_MARK, lt=2**53)] | None = None
    """Negative for a press before the recording began."""
    day_number: Annotated[int, Field(ge=1, le=400)] = 1
    clock_time: time | None = None
    from_start: bool = False
    """Whether the day and time count from the recording's start, whatever time of day that is."""
    after_clock_change: bool = False
    """Whether the second is meant, of a time that occurs twice when the clocks go back."""
    condition: Line = ""
    """What led the live monitor to ask the patient."""
    answers: Annotated[tuple[Answer, ...], at_most(20)] = ()
    strip: Key | None = None
    """The key of the report strip taken at the same time."""

    @model_validator(mode="after")
    def _is_placed_once(self) -> Self:
        if (self.sample is None) == (self.clock_time is None):
            raise ValueError("give either sample or clock_time")
        return self

    @property
    def is_dose(self) -> bool:
        """Whether this is the answer to a dose reminder, and so no symptom."""
        return self.condition == DOSE_TITLE

    def position(self, clock: Clock) -> int:
        """Return the entry's sample, which may lie outside the recording."""
        if self.clock_time is None:
            return self.sample or 0
        if self.from_start:
            return clock.sample_after(self.day_number, self.clock_time)
        return clock.sample_at(self.day_number, self.clock_time, later=self.after_clock_change)


class SleepMark(Value):
    """When the patient went to sleep, or woke."""

    is_asleep: bool
    day_number: Annotated[int, Field(ge=1, le=400)] = 1
    clock_time: time

    def position(self, clock: Clock) -> int:
        """Return the mark's sample, which may lie outside the recording."""
        return clock.sample_at(self.day_number, self.clock_time)


LIVE_PREFIX = "live:"  # of the keys of the strips and diary entries that the live monitor makes


class Calipers(Value):
    """Where the two legs stood."""

    start_sample: Sample
    stop_sample: Sample

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.stop_sample <= self.start_sample:
            raise ValueError("the calipers' second leg must be after their first")
        return self


class ReportStrip(Value):
    start_sample: Sample
    stop_sample: Sample
    caption: Line = ""
    # Planning holds new strips to the limit, so that any stored one still loads.
    leads: tuple[Line, ...] = Field(
        default=(), fail_fast=True, json_schema_extra={"maxItems": MOST_LEADS}
    )
    """Empty for all."""
    calipers: Calipers | None = None


class StripChoice(Value):
    """What a person has changed about one strip in the report's list."""

    caption: Line = ""
    printed: bool | None = None


class Acceptance(Value):
    """Someone saw this stretch and agreed. It lapses when the labels there change."""

    start_sample: Sample
    stop_sample: Sample
    fingerprint: str


Verdict = Literal["accepted", "reworded", "rejected", "added"]
Correlation = Literal["correlates", "does_not_correlate", "not_assessable"]
"""Of a symptom, with an arrhythmia."""


class Decision(Value):
    """The physician's answer to a statement. It lapses when its facts or its evidence change."""

    verdict: Verdict
    text: Text
    drafted: Text = ""
    fingerprint: str = ""
    start_sample: Sample | None = None
    stop_sample: Sample | None = None
    rhythm: Rhythm | None = None
    """The confirmed primary rhythm, on the statement that gives it."""
    correlation: Correlation | None = None


class Call(Value):
    """An attempt to pass on call-now findings, or the reason why none is needed."""

    outcome: Literal["reached", "not_reached", "dismissed"]
    findings: Annotated[tuple[StatementKey, ...], Field(min_length=1), at_most(50)]
    """The keys of the statements that it was about."""
    to_whom: Line = ""
    called_at: datetime | None = None
    """If earlier than the moment at which it was recorded."""
    note: Text = ""

    @model_validator(mode="after")
    def _says_enough(self) -> Self:
        if self.outcome == "dismissed" and not self.note:
            raise ValueError("a dismissal needs a reason, as its note")
        if self.outcome != "dismissed" and not self.to_whom:
            raise ValueError("a call needs to_whom")
        return self


class RecordedCall(Call):
    events: dict[str, list[list[int]]] = Field(default_factory=dict)
    """The ranges that it settles, by the rule that they broke. Any other event flags again."""
    qtc_ms: int | None = None
    """The critical QTc that it settles, if any. A longer one flags again."""


class Notes(Value):
    """Everything in a study that users can change, apart from its beats and spans."""

    details: StudyDetails
    thresholds: Thresholds
    limits_confirmed: bool = False
    """Whether a person has set or confirmed the thresholds, as a child's study requires."""
    summary: Text = ""
    """The technician's."""
    impression: Text = ""
    """The physician's."""
    impression_basis: str = ""
    """A fingerprint of the findings when the impression was written."""
    strip_choices: dict[str, StripChoice] = Field(default_factory=dict)
    strip_order: tuple[str, ...] = ()
    markers: Markers | None = None
    """On a short ECG's median beat, once a person has moved the scan's."""
    pvc_morphologies: dict[str, int] = Field(default_factory=dict)
    """Where people have merged or split them: the morphology's key, by "scan number:template"."""
    p_waves: dict[str, bool] = Field(default_factory=dict)
    """By the sample of its middle: true for a P wave that was added, false for one removed."""
    diary: dict[str, DiaryEntry] = Field(default_factory=dict)
    sleep: dict[str, SleepMark] = Field(default_factory=dict)
    strips: dict[str, ReportStrip] = Field(default_factory=dict)
    acceptances: dict[str, Acceptance] = Field(default_factory=dict)
    accepted_kinds: dict[str, str] = Field(default_factory=dict)
    """By kind, a digest of the episodes that were accepted all at once."""
    decisions: dict[str, Decision] = Field(default_factory=dict)
    calls: dict[str, RecordedCall] = Field(default_factory=dict)

    def clock(self, sampling_rate_hz: float) -> Clock:
        """Return the recording's clock, whose nights follow the diary's sleep and wake times."""
        clock = Clock.of(self.details, sampling_rate_hz)
        marks = sorted((mark.position(clock), mark.is_asleep) for mark in self.sleep.values())
        return replace(clock, sleep_marks=tuple(marks))
