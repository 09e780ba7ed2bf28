"""Episodes with their acceptance, and the drafted summary."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from overread.review.findings.episodes import Episode, EpisodeOrder
from overread.review.guidance.checklist import Check, extremes
from overread.review.kinds import EpisodeKind
from overread.review.summary.drafting import DIARY_PREFIX, RHYTHM_KEY, draft_statements
from overread.review.values import Choices, Sample, Value
from overread.services.studies.opening import open_study
from overread.web.access import Number, Reader, TheLab

router = APIRouter()


class EventQuery(Value):
    kind: Choices[EpisodeKind] = Field(default_factory=list)
    sort: EpisodeOrder = "time"
    start_sample: Sample = 0
    stop_sample: Sample | None = None
    around_sample: Sample | None = None
    """Gives those on either side of this position instead of the first; for the order of time."""
    limit: Annotated[int, Field(ge=1, le=100_000)] = 100


class Event(Value):
    episode: Episode
    accepted: bool


class Events(Value):
    total: int
    offset: int
    events: list[Event]
    counts: dict[EpisodeKind, int]
    """Of every kind, in the range."""


class DraftSummary(Value):
    text: str


@router.get("/events")
def list_events(
    study_id: Number, query: Annotated[EventQuery, Query()], lab: TheLab, _: Reader
) -> Events:
    state = open_study(lab, study_id).state
    index, offset = state.findings.index, 0
    if query.around_sample is not None:
        _none, earlier_count = index.page(query.kind, stop_sample=query.around_sample, limit=0)
        offset = max(earlier_count - query.limit // 2, 0)
    page, total = index.page(
        query.kind, query.start_sample, query.stop_sample, query.sort, offset, query.limit
    )
    events = [
        Event(episode=e, accepted=state.is_accepted(e.start_sample, e.stop_sample)) for e in page
    ]
    stop = query.stop_sample or state.scan.sample_count
    counts = {
        kind: int(((table["stop"] > query.start_sample) & (table["start"] < stop)).sum())
        for kind, table in index.tables.items()
    }
    return Events(total=total, offset=offset, events=events, counts=counts)


@router.get("/extremes")
def list_extremes(study_id: Number, lab: TheLab, _: Reader) -> list[Check]:
    """Return every extreme, including those that the checklist lists only as critical."""
    state = open_study(lab, study_id).state
    return [
        Check(
            group="extreme",
            title=title,
            urgency="routine",
            episode_kind=kind,
            start_sample=start,
            stop_sample=stop,
            accepted=state.is_accepted(start, stop),
        )
        for title, kind, (start, stop) in extremes(state)
    ]


@router.get("/draft-summary")
def draft_summary(study_id: Number, lab: TheLab, _: Reader) -> DraftSummary:
    """Return the rhythm, what was found and the symptoms, for the technician to reword."""
    drafts = draft_statements(open_study(lab, study_id).state)
    found = [d for d in drafts if d.evidence or d.key.startswith((RHYTHM_KEY, DIARY_PREFIX))]
    return DraftSummary(text="\n".join(draft.text for draft in found))
