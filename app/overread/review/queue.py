"""What most needs a person next: the checklist, then doubt times effect on the report."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Label, has_label
from overread.review.checklist import Check, checklist
from overread.review.episodes import EPISODE_NAMES, EpisodeKind
from overread.review.likeness import BeatTable, squared_distances
from overread.review.state import StudyState, range_key
from overread.review.statements import UrgencyName
from overread.review.suspicion import Suspects, find_suspects
from overread.review.values import Value

GALLERY_BEATS = 50
MOST_ITEMS = 20
GALLERIES_PER_LABEL = 6
SEEDS = 100
GALLERY_REACH = 2.0
LIKE_DOUBT = 0.6  # a gallery's beats are at least this share as doubtful as its first
RUN_EFFECT = 1.5  # of a beat whose label makes or breaks a run, against a lone one
LITTLE_LEFT = 1.0  # an item worth fewer corrections than this can wait
LITTLE_LEFT_SHARE = 1e-4  # or, in a long recording, than this share of its beats

# What it is worth, in corrected beats, to be right about the episodes that a report quotes.
_EPISODE_EFFECTS = {
    EpisodeKind.VT: 30.0,
    EpisodeKind.AF: 30.0,
    EpisodeKind.FLUTTER: 30.0,
    EpisodeKind.AV_BLOCK: 30.0,
    EpisodeKind.SVT: 10.0,
    EpisodeKind.IVR: 10.0,
    EpisodeKind.JUNCTIONAL: 10.0,
}
EPISODES_PER_KIND = 3
UNSTATED_SPAN_DOUBT = 0.1


class QueueItem(Value):
    key: str
    kind: Literal["check", "episode", "beats"]
    title: str
    urgency: UrgencyName = "routine"
    start_sample: int
    stop_sample: int
    episode_kind: EpisodeKind | None = None
    samples: list[int] = []  # noqa: RUF012 (pydantic copies it)
    """A gallery of beats that look alike and share a label, the most doubtful first."""
    label: str | None = None
    suggested: str | None = None
    """The label that earlier corrections speak for."""
    worth: float | None = None
    """About how many wrong labels looking at it should mend; null for what must be seen."""


class Queue(Value):
    revision: int
    items: list[QueueItem]
    little_left: bool


def build_queue(state: StudyState) -> Queue:
    """Extremes and symptoms come once little doubt is left, because edits change them."""
    checks, table = checklist(state), BeatTable.of(state)
    listed = {(check.start_sample, check.stop_sample) for check in checks}
    doubts = [e for e in _episodes(table) if (e.start_sample, e.stop_sample) not in listed]
    for suspects in find_suspects(table):
        doubts += _galleries(table, suspects)
    doubts = sorted(doubts, key=lambda item: -(item.worth or 0))[:MOST_ITEMS]
    least_worth = max(LITTLE_LEFT, LITTLE_LEFT_SHARE * len(table.beats))
    worthwhile = sum((item.worth or 0) >= least_worth for item in doubts)
    pressing = [
        *_unseen(checks, "critical", "doubt"),
        *doubts[:worthwhile],
        *_unseen(checks, "extreme", "symptom"),
    ]
    return Queue(
        revision=state.revision, items=pressing + doubts[worthwhile:], little_left=not pressing
    )


def _unseen(checks: list[Check], *groups: str) -> list[QueueItem]:
    return [
        QueueItem(
            key=f"check:{range_key(check.start_sample, check.stop_sample)}",
            kind="check",
            **check.model_dump(exclude={"group", "accepted"}),
        )
        for check in checks
        if check.group in groups and not check.accepted
    ]


def _episodes(table: BeatTable) -> Iterator[QueueItem]:
    """The longest few of each kind, unless someone has already gone over them."""
    state = table.state
    for kind, effect in _EPISODE_EFFECTS.items():
        episodes, _ = state.findings.index.page([kind], order="longest", limit=EPISODES_PER_KIND)
        for rank, episode in enumerate(episodes, start=1):
            start, stop = episode.start_sample, episode.stop_sample
            doubt = _episode_doubt(table, kind, start, stop)
            if doubt > 0 and not state.is_accepted(start, stop):
                name = EPISODE_NAMES[kind]
                yield QueueItem(
                    key=f"{kind}:{range_key(start, stop)}",
                    kind="episode",
                    title=f"{name[0].upper()}{name[1:]}, {episode.beat_count:,} beats",
                    start_sample=start,
                    stop_sample=stop,
                    episode_kind=kind,
                    worth=doubt * effect / rank,
                )


def _episode_doubt(table: BeatTable, kind: EpisodeKind, start: int, stop: int) -> float:
    if kind in (EpisodeKind.VT, EpisodeKind.SVT, EpisodeKind.IVR):
        inside = slice(*np.searchsorted(table.beats.samples, (start, stop)))
        return float(np.mean(table.doubt[inside] * ~table.reviewed[inside]))
    return max(
        (
            UNSTATED_SPAN_DOUBT if span.confidence is None else 1 - span.confidence
            for span in table.state.findings.labels.spans
            if span.kind.value == kind.value
            and span.start_sample < stop
            and span.stop_sample > start
        ),
        default=0,
    )


def _galleries(table: BeatTable, suspects: Suspects) -> Iterator[QueueItem]:
    """Groups that one key is likely to settle: alike in shape, timing and doubt."""
    chance = suspects.chance_wrong.copy()
    effect = _effects(table, suspects)
    for _ in range(GALLERIES_PER_LABEL):
        seeds = np.argsort(-chance, kind="stable")[:SEEDS]
        seeds = seeds[chance[seeds] > 0]
        if not len(seeds):
            return
        pool = np.flatnonzero(chance >= LIKE_DOUBT * chance[seeds[-1]])
        distances = squared_distances(suspects.features[seeds], suspects.features[pool])
        distances[chance[pool] < LIKE_DOUBT * chance[seeds, None]] = np.inf
        count = min(GALLERY_BEATS, len(pool))
        near = np.argpartition(distances, count - 1, axis=1)[:, :count]
        belongs = np.take_along_axis(distances, near, axis=1) <= GALLERY_REACH**2
        worths = (chance[pool][near] * belongs).sum(axis=1)
        best = int(worths.argmax())
        members = pool[near[best][belongs[best]]]
        members = members[np.argsort(-chance[members], kind="stable")]
        yield _gallery(table, suspects, members, float((chance * effect)[members].sum()))
        chance[members] = 0


def _effects(table: BeatTable, suspects: Suspects) -> NDArray[np.float64]:
    labels = table.beats.labels
    around = labels[np.clip(suspects.rows[:, None] + np.array([-2, -1, 1, 2]), 0, len(labels) - 1)]
    ectopic = has_label(around, Label.SUPRAVENTRICULAR, Label.VENTRICULAR)
    in_run = (ectopic[:, :-1] & ectopic[:, 1:] & (around[:, :-1] == around[:, 1:])).any(axis=1)
    return np.where(in_run, RUN_EFFECT, 1.0)


def _gallery(
    table: BeatTable, suspects: Suspects, members: NDArray[np.intp], worth: float
) -> QueueItem:
    samples = table.beats.samples[suspects.rows[members]].tolist()
    label, suggested = chr(suspects.label), int(np.bincount(suspects.suggested[members]).argmax())
    what = f"{len(samples)} beats" if len(samples) > 1 else "1 beat"
    reason = f"like those changed to {chr(suggested)}" if suggested else "that the scan doubts"
    return QueueItem(
        key=f"beats:{samples[0]}:{len(samples)}",
        kind="beats",
        title=f"{what} labelled {label} {reason}",
        start_sample=samples[0],
        stop_sample=samples[0] + 1,
        samples=samples,
        label=label,
        suggested=chr(suggested) if suggested else None,
        worth=worth,
    )
