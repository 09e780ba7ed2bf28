"""The review queue: the checklist, and doubtful items ranked by expected effect on the report."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from overread.review.findings.episodes import Episode, to_episodes
from overread.review.guidance.checklist import Check, checklist
from overread.review.guidance.galleries import Gallery, galleries
from overread.review.guidance.label_error_model import CLASS_OF, Suspects, find_suspects
from overread.review.guidance.likeness import BeatTable
from overread.review.kinds import RUN_KINDS, EpisodeKind
from overread.review.kinds.table import SUSPECTED
from overread.review.state import StudyState, range_key
from overread.review.summary.wording import count
from overread.review.urgency import UrgencyName
from overread.review.values import Value

MOST_ITEMS = 20
LITTLE_LEFT = 1.5  # an item that should correct fewer labels than this can wait
LITTLE_LEFT_SHARE = 1e-4  # or, in a long recording, than this share of its beats

EPISODES_PER_KIND = 3
UNSTATED_SPAN_DOUBT = 0.1
_BEAT_NAMES = {"N": "normal beat", "S": "PAC", "V": "PVC", "F": "fusion beat", "/": "paced beat"}
SUSPECTED_FAILURE_DOUBT = 0.5  # of a suspected pacemaker failure, which rests on no span
_FIRST_GROUPS = ("critical", "doubt")  # of the checklist


class QueueItem(Value):
    key: str
    kind: Literal["check", "episode", "beats"]
    title: str
    urgency: UrgencyName = "routine"
    start_sample: int
    stop_sample: int
    episode_kind: EpisodeKind | None = None
    size: str = ""
    """A checked episode's size, in the report's words."""
    samples: list[int] = []  # noqa: RUF012 (pydantic copies it)
    """A gallery of beats in doubt, the most alike side by side."""
    label: str | None = None
    """Their label, if they all have the same."""
    suggested: str | None = None
    """The label that the wrong ones most likely should have."""
    expected_gain: float | None = None
    """About how many wrong labels looking at it should mend; null for what must be seen."""


class Queue(Value):
    revision: int
    items: list[QueueItem]
    little_left: bool


def build_queue(state: StudyState) -> Queue:
    """Return critical items, then doubtful ones by expected gain, then extremes and symptoms.

    Edits change the extremes, so those come late. Doubtful items of little gain come last.
    """
    checks, table = checklist(state), BeatTable.of(state)
    table = replace(table, reviewed=table.reviewed | _in_accepted_runs(state))
    listed = {(check.start_sample, check.stop_sample) for check in checks}
    suspects = find_suspects(table)
    episodes = _episodes(table, suspects)
    doubts = [e for e in episodes if (e.start_sample, e.stop_sample) not in listed]
    doubts += [_gallery(table, gallery) for gallery in galleries(table, suspects)]
    doubts = sorted(doubts, key=lambda item: -(item.expected_gain or 0))[:MOST_ITEMS]
    least_gain = max(LITTLE_LEFT, LITTLE_LEFT_SHARE * len(table.beats))
    pressing_count = sum((item.expected_gain or 0) >= least_gain for item in doubts)
    pressing = [
        *_unseen(checks, *_FIRST_GROUPS),
        *doubts[:pressing_count],
        *_unseen(checks, "extreme", "symptom"),
    ]
    return Queue(
        revision=state.revision, items=pressing + doubts[pressing_count:], little_left=not pressing
    )


def queue_head(state: StudyState) -> Queue:
    """Return only the items that come before any ranked one, which takes far less time."""
    items = _unseen(checklist(state), *_FIRST_GROUPS)
    return Queue(revision=state.revision, items=items, little_left=False)


def _in_accepted_runs(state: StudyState) -> NDArray[np.bool_]:
    """Return which beats lie in an accepted run, and so count as reviewed."""
    samples = state.findings.beats.samples
    answered = np.zeros(len(samples), dtype=bool)
    acceptances = list(state.notes.acceptances.values())
    run_starts = np.concatenate([state.findings.tables[kind]["start"] for kind in RUN_KINDS])
    is_at_run = np.isin([acceptance.start_sample for acceptance in acceptances], run_starts)
    for acceptance in compress(acceptances, is_at_run):
        start, stop = acceptance.start_sample, acceptance.stop_sample
        if state.is_episode(start, stop, *RUN_KINDS) and state.is_accepted(start, stop):
            answered[slice(*np.searchsorted(samples, (start, stop)))] = True
    return answered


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


def _episodes(table: BeatTable, suspects: Suspects) -> Iterator[QueueItem]:
    """Yield the longest few episodes of each kind that are in doubt and not yet accepted."""
    state = table.state
    for kind in (kind for kind in EpisodeKind if kind.spec.queue_weight):
        episodes, _ = state.findings.index.page([kind], order="longest", limit=EPISODES_PER_KIND)
        for rank, episode in [*enumerate(episodes, start=1), *_doubtful(kind, episodes, state)]:
            start, stop = episode.start_sample, episode.stop_sample
            is_run = kind.spec.is_run and not state.findings.spans_beneath(kind, start, stop)
            if is_run:
                of_beats = _beat_doubts(table, suspects, start, stop)
                doubt = float(of_beats.mean())
                mended = max(2 * doubt - 1, 0) * len(of_beats)  # by rejecting it whole
            else:
                doubt, mended = _span_doubt(state, episode), 0
            if doubt > 0 and not state.is_accepted(start, stop):
                subtype = kind.spec.subtypes.get(episode.detail)
                name = subtype.name if subtype and subtype.is_doubt else kind.spec.name
                size = f", {episode.beat_count:,} beats" if is_run else ""
                yield QueueItem(
                    key=f"{kind}:{range_key(start, stop)}",
                    kind="episode",
                    title=f"{name[0].upper()}{name[1:]}{size}",
                    start_sample=start,
                    stop_sample=stop,
                    episode_kind=kind,
                    expected_gain=doubt * kind.spec.queue_weight / rank + mended,
                )


def _beat_doubts(
    table: BeatTable, suspects: Suspects, start: int, stop: int
) -> NDArray[np.float32]:
    """Return the probability of a wrong label for each beat in a range."""
    first, after = table.beats.samples.searchsorted((start, stop))
    doubts: NDArray[np.float32] = table.doubt[first:after] * ~table.reviewed[first:after]
    places = np.arange(*suspects.rows.searchsorted((first, after)))
    rows = suspects.rows[places]
    doubts[rows - first] = 1 - suspects.probabilities[places, CLASS_OF[table.beats.labels[rows]]]
    return doubts


def _doubtful(
    kind: EpisodeKind, listed: list[Episode], state: StudyState
) -> Iterator[tuple[int, Episode]]:
    """Yield the longest episodes of a doubtful subtype that are not listed, each with its rank."""
    details = [key.encode() for key, subtype in kind.spec.subtypes.items() if subtype.is_doubt]
    table = state.findings.tables[kind]
    table = table[np.isin(table["detail"], details)]
    longest = table[np.argsort(table["start"] - table["stop"], kind="stable")[:EPISODES_PER_KIND]]
    for rank, episode in enumerate(
        to_episodes(kind, longest, state.scan.sampling_rate_hz), start=1
    ):
        if episode not in listed:
            yield rank, episode


def _span_doubt(state: StudyState, episode: Episode) -> float:
    spans = state.findings.spans_beneath(episode.kind, episode.start_sample, episode.stop_sample)
    doubts = (UNSTATED_SPAN_DOUBT if s.confidence is None else 1 - s.confidence for s in spans)
    return max(doubts, default=SUSPECTED_FAILURE_DOUBT * (episode.detail == SUSPECTED))


def _gallery(table: BeatTable, gallery: Gallery) -> QueueItem:
    samples = table.beats.samples[gallery.rows].tolist()
    ((label, with_label),) = Counter(map(chr, table.beats.labels[gallery.rows])).most_common(1)
    is_mixed, name = with_label < len(samples), _BEAT_NAMES.get(label, "beat")
    title = f"{count(len(samples), 'beat' if is_mixed else name)} to check"
    if is_mixed and 2 * with_label > len(samples) and label in _BEAT_NAMES:
        title += f", mostly {name}s"
    return QueueItem(
        key=f"beats:{min(samples)}:{len(samples)}",
        kind="beats",
        title=title,
        start_sample=samples[0],
        stop_sample=samples[0] + 1,
        samples=samples,
        label=None if is_mixed else label,
        suggested=chr(gallery.suggested),
        expected_gain=gallery.expected_gain,
    )
