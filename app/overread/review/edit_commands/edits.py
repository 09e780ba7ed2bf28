"""The edits that a client can ask for. `plan_edit` turns each into stored operations."""

from typing import Annotated, Literal, Self

from pydantic import Field, GetPydanticSchema, field_validator, model_validator
from pydantic_core.core_schema import literal_schema

from overread.core.median_beat import FIRST_MS, LAST_MS, Markers
from overread.core.scan import Rhythm
from overread.core.spans import SpanKind
from overread.core.stretches import MARKERS, Marker
from overread.review.details import StudyDetails
from overread.review.kinds import SPAN_RULES, EpisodeKind
from overread.review.kinds.table import ATRIAL_TACHYCARDIA
from overread.review.notes import Call, Correlation, DiaryEntry, ReportStrip, SleepMark
from overread.review.thresholds import Thresholds
from overread.review.values import (
    MOST_SELECTED_BEATS,
    Choices,
    Key,
    Line,
    Sample,
    StatementKey,
    Symbol,
    Text,
    Value,
    at_most,
)

AttributeName = Literal[
    "aberrant",
    "bundle_branch_block",
    "pre_excited",
    "atrial_paced",
    "ventricular_paced",
    "failure_to_capture",
    "failure_to_sense",
    "failure_to_pace",
    "polymorphic_vt",
    "uncertain_origin",
    "after_sinus_pause",
    "after_av_block",
    "after_blocked_pac",
    "paced_fusion",
]


def _one_of(*choices: str) -> GetPydanticSchema:
    return GetPydanticSchema(lambda *_: literal_schema(list(choices)))


_SPAN_SUBTYPES = [subtype for kind in SPAN_RULES for subtype in kind.spec.subtypes] + [
    ATRIAL_TACHYCARDIA
]
SpanDetail = Annotated[str, _one_of("", *_SPAN_SUBTYPES)]
MarkableKind = Annotated[str, _one_of(*(k.value for k in EpisodeKind if k.spec.keys is not None))]
MOST_FOUND_BEATS = 5000
MarkerTime = Annotated[int, Field(ge=FIRST_MS, le=LAST_MS)]
Template = Annotated[int, Field(ge=-1, lt=2**31 - 1)]


class Range(Value):
    start_sample: Sample
    stop_sample: Sample
    """Excluded."""

    @model_validator(mode="after")
    def _is_not_empty(self) -> Self:
        if self.stop_sample <= self.start_sample:
            raise ValueError("stop_sample must be greater than start_sample")
        return self


class Selection(Value):
    """The beats that meet every condition given. One position alone makes it a single edit."""

    samples: Annotated[list[Sample], at_most(MOST_SELECTED_BEATS)] | None = None
    """Each finds the nearest beat within 150 ms."""
    start_sample: Sample | None = None
    stop_sample: Sample | None = None
    templates: Annotated[list[Template], at_most(100_000)] | None = None
    labels: Choices[Symbol] | None = None

    @model_validator(mode="after")
    def _has_a_condition(self) -> Self:
        if all(value is None for _, value in self):
            raise ValueError("give samples, a range, templates or labels")
        return self


class Relabel(Value):
    """An edit of many beats skips those that a person labelled singly."""

    kind: Literal["relabel"]
    beats: Selection
    label: Symbol


class AcceptBeats(Value):
    """Makes the present labels a person's own, so that they outlast a new scan."""

    kind: Literal["accept"]
    beats: Selection


class Delete(Value):
    kind: Literal["delete"]
    beats: Selection


class Insert(Value):
    kind: Literal["insert"]
    sample: Sample
    label: Symbol = "N"


class Move(Value):
    kind: Literal["move"]
    sample: Sample
    to_sample: Sample


class MarkBeats(Value):
    kind: Literal["set_attribute"]
    beats: Selection
    attribute: AttributeName
    present: bool = True


class GroupBeats(Value):
    """Merges the beats into a template or, with none named, splits them off into a new one."""

    kind: Literal["regroup"]
    beats: Selection
    template: Template | None = None


class GroupPvcs(Value):
    """Moves templates of PVCs into a morphology or, with none named, into a new one."""

    kind: Literal["group_pvcs"]
    templates: Annotated[list[Template], Field(min_length=1), at_most(1000)]
    morphology: Annotated[int, Field(ge=0, lt=2**53)] | None = None
    """Its `key` in the study's tables."""


class AddSpan(Range):
    kind: Literal["add_span"]
    span_kind: SpanKind
    detail: SpanDetail = ""
    replaces: Range | None = None
    """The span's range until now, when an edge was dragged."""


class RemoveSpan(Range):
    kind: Literal["remove_span"]
    span_kind: SpanKind


class AcceptRange(Range):
    """Confirms an episode, an extreme rate or anything else that must be seen, by its range."""

    kind: Literal["accept_range"]


class RejectEpisode(Range):
    """Beats become normal and a span is removed. A pause, a rate, and VF or VT with no beats
    beneath become noise."""

    kind: Literal["reject_episode"]
    episode_kind: EpisodeKind


class RetypeEpisode(Range):
    kind: Literal["retype_episode"]
    episode_kind: EpisodeKind | None = None
    """Null for a range that is no episode yet."""
    new_kind: MarkableKind
    """The rate decides whether S and V beats are a tachycardia or a slower run. VT becomes a span
    where too few beats are marked for a run, and where it is torsades."""
    detail: SpanDetail = ""


class AcceptRest(Range):
    """Accepts every episode of a kind. The range is the one in view; the longest, the fastest and
    the longest of each type must be that one, or be accepted already."""

    kind: Literal["accept_rest"]
    episode_kind: EpisodeKind


class MoveAfEdge(Value):
    """Puts the start or the end of AF or flutter on the nearest beat: that of the episode there,
    or else of one that starts in the minute after, or ends in the minute before."""

    kind: Literal["move_af_edge"]
    edge: Literal["start", "end"]
    sample: Sample


class MarkSinus(Range):
    """Removes AF and every other rhythm that replaces sinus, splitting what goes on beyond."""

    kind: Literal["mark_sinus"]


class ReplaceBeats(Range):
    """Makes these the range's beats. One within 150 ms of a present beat leaves that as it is,
    and no beat is deleted that a person labelled singly."""

    kind: Literal["replace_beats"]
    samples: Annotated[list[Sample], at_most(MOST_FOUND_BEATS)]
    labels: Annotated[list[Symbol], at_most(MOST_FOUND_BEATS)]


class SetDetails(Value):
    kind: Literal["set_details"]
    details: StudyDetails
    was: StudyDetails | None = None
    """As it was read. If given, only the fields that differ from it are set."""


class SetThresholds(Value):
    kind: Literal["set_thresholds"]
    thresholds: Thresholds
    was: Thresholds | None = None
    """As it was read. If given, only the fields that differ from it are set."""


class SetSummary(Value):
    kind: Literal["set_summary"]
    text: Text
    was: Text | None = None
    """The text as it was read. If given, the edit is refused once that has been changed."""


class SetMarkers(Value):
    """Moves the wave boundaries on a short ECG's median beat."""

    kind: Literal["set_markers"]
    markers: Markers | None
    """Null goes back to the scan's."""


class MoveStretchMarkers(Value):
    """Moves markers on one of a Holter's median beats."""

    kind: Literal["move_stretch_markers"]
    sample: Sample
    """Any position in its stretch."""
    markers: Annotated[dict[Marker, MarkerTime | None], Field(max_length=len(MARKERS))] | None
    """Each one's new time, or null for a wave that is not seen. Null goes back to the scan's."""
    scope: Literal["stretch", "alike"] = "stretch"
    """With `alike`, they move as far in every median beat that has this one's QRS."""


class SetPWave(Value):
    """Adds a P wave, or removes the one within 70 ms. It changes the ladder, and no label."""

    kind: Literal["set_p_wave"]
    sample: Sample
    """Of its middle."""
    present: bool


class SetDiaryEntry(Value):
    kind: Literal["set_diary_entry"]
    key: Key
    entry: DiaryEntry | None
    """Null removes it."""
    was: DiaryEntry | None = None
    """As it was read. If given, only the fields that differ from it are set."""

    @field_validator("entry", mode="before")
    @classmethod
    def _is_not_blank(cls, entry: object) -> object:
        """Refuse a text of spaces, which would be stored as an event mark with no text."""
        text = entry.get("text") if isinstance(entry, dict) else None
        if isinstance(text, str) and text.isspace():
            raise ValueError("the symptom is only spaces; say what the patient felt")
        return entry


class SetSleepMark(Value):
    """Sleep and wake times decide day and night, in place of the thresholds' hours."""

    kind: Literal["set_sleep_mark"]
    key: Key
    mark: SleepMark | None
    """Null removes it."""


class SetReportStrip(Value):
    kind: Literal["set_report_strip"]
    key: Key
    strip: ReportStrip | None
    """Null removes it."""
    was: ReportStrip | None = None
    """As it was read. If given, only the fields that differ from it are set."""


class ArrangeStrip(Value):
    """Changes one strip in the report's list, automatic or kept. What is null stays as it is."""

    kind: Literal["arrange_strip"]
    id: Key
    caption: Line | None = None
    """Empty goes back to the automatic one."""
    printed: bool | None = None


class OrderStrips(Value):
    kind: Literal["order_strips"]
    ids: Annotated[list[Key], at_most(2000)]
    """Empty goes back to the automatic order."""


class RecordCall(Value):
    kind: Literal["record_call"]
    call: Call


class DecideStatements(Value):
    """For physicians. Accepts or rejects statements as they now read."""

    kind: Literal["decide_statements"]
    keys: Annotated[list[StatementKey], Field(min_length=1, max_length=1000)]
    verdict: Literal["accepted", "rejected"]
    correlations: dict[StatementKey, Correlation] = Field(default_factory=dict, max_length=1000)
    """For the accepted statements of symptoms, by key."""


class WriteStatement(Value):
    """For physicians. Rewords the statement with this key, or adds one under a new key."""

    kind: Literal["write_statement"]
    key: StatementKey
    text: Annotated[Text, Field(min_length=1)]
    evidence: Range | None = None
    """For an added statement."""
    rhythm: Rhythm | None = None
    """Corrects the primary rhythm, on the statement with the key `rhythm`."""
    correlation: Correlation | None = None
    """For the statement of a symptom."""
    was: Text | None = None
    """The text as it was read. If given, the edit is refused once that has been changed."""


class SetImpression(Value):
    """For physicians. It heads the report; empty text removes it."""

    kind: Literal["set_impression"]
    text: Text
    was: Text | None = None
    """The text as it was read. If given, the edit is refused once that has been changed."""


BeatEdit = Relabel | AcceptBeats | Delete | MarkBeats | GroupBeats
StatementEdit = DecideStatements | WriteStatement | SetImpression
NoteEdit = (
    SetDetails
    | SetThresholds
    | SetSummary
    | SetMarkers
    | SetDiaryEntry
    | SetSleepMark
    | SetReportStrip
    | ArrangeStrip
    | OrderStrips
    | RecordCall
    | GroupPvcs
    | SetPWave
)
RangeEdit = AddSpan | RemoveSpan | AcceptRange | RejectEpisode | RetypeEpisode | MarkSinus
LabelEdit = BeatEdit | Insert | Move | RangeEdit | AcceptRest | MoveAfEdge | ReplaceBeats
Edit = Annotated[
    LabelEdit | MoveStretchMarkers | NoteEdit | StatementEdit, Field(discriminator="kind")
]
