"""Episodes as single objects, and as NumPy tables where there are thousands."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from overread.review.kinds import EpisodeKind


@dataclass(frozen=True, slots=True, kw_only=True)
class Episode:
    """A run reaches from its first beat to just past its last; a pause from beat to beat."""

    kind: EpisodeKind
    start_sample: int
    stop_sample: int
    duration_s: float
    beat_count: int
    rate_bpm: float | None
    at_least: bool  # unreadable signal or an end of the recording hides its true length
    detail: str


EpisodeTable = NDArray[np.void]
_DETAIL_BYTES = 24
_ROW = np.dtype(
    [
        ("start", np.int64),
        ("stop", np.int64),
        ("beat_count", np.int64),
        ("rate_bpm", np.float64),
        ("at_least", np.bool_),
        ("detail", f"S{_DETAIL_BYTES}"),
    ]
)


def episode_table(start: ArrayLike = (), stop: ArrayLike = (), **columns: Any) -> EpisodeTable:
    """Return a table of episodes with these columns. The rate is NaN unless given."""
    table = np.zeros(np.size(start), dtype=_ROW)
    for name, values in {"start": start, "stop": stop, "rate_bpm": np.nan, **columns}.items():
        table[name] = values
    return table


def merged_tables(*tables: EpisodeTable) -> EpisodeTable:
    """Return the episodes of all these tables, in time order."""
    rows = np.concatenate(tables)
    return rows[np.argsort(rows["start"], kind="stable")]


def overlapping(episodes: EpisodeTable, others: EpisodeTable) -> NDArray[np.bool_]:
    """Return which episodes touch one of the others, which must be in time order."""
    begun = np.searchsorted(others["start"], episodes["stop"])
    return begun > np.searchsorted(np.sort(others["stop"]), episodes["start"], side="right")


def without_overlap(episodes: EpisodeTable, others: EpisodeTable) -> EpisodeTable:
    """Return the episodes that touch none of the others, which must be in time order."""
    return episodes[~overlapping(episodes, others)]


def to_episodes(kind: EpisodeKind, table: EpisodeTable, sampling_rate_hz: float) -> list[Episode]:
    return [_to_episode(kind, row, sampling_rate_hz) for row in table.tolist()]


def _to_episode(kind: EpisodeKind, row: tuple[Any, ...], sampling_rate_hz: float) -> Episode:
    start, stop, beat_count, rate_bpm, at_least, detail = row
    return Episode(
        kind=kind,
        start_sample=start,
        stop_sample=stop,
        duration_s=(stop - start) / sampling_rate_hz,
        beat_count=beat_count,
        rate_bpm=None if math.isnan(rate_bpm) else round(rate_bpm, 1),
        at_least=at_least,
        detail=detail.decode(),
    )


EpisodeOrder = Literal["time", "longest", "fastest", "slowest"]


@dataclass(frozen=True, slots=True, eq=False)
class EpisodeIndex:
    """Pages through all of a study's episodes without making an object of each."""

    tables: Mapping[EpisodeKind, EpisodeTable]
    sampling_rate_hz: float

    def page(
        self,
        kinds: Collection[EpisodeKind] = (),
        start_sample: int = 0,
        stop_sample: int | None = None,
        order: EpisodeOrder = "time",
        offset: int = 0,
        limit: int | None = None,
    ) -> tuple[list[Episode], int]:
        """Return one page of the episodes that touch a range, and how many there are in all.

        With no `kinds`, every kind is included.
        """
        wanted = [kind for kind in self.tables if not kinds or kind in kinds]
        rows = np.frombuffer(b"".join(self.tables[kind].data for kind in wanted), _ROW)
        kind_of_row = np.repeat(np.arange(len(wanted)), [len(self.tables[k]) for k in wanted])
        touches = rows["stop"] > start_sample
        if stop_sample is not None:
            touches &= rows["start"] < stop_sample
        found = np.flatnonzero(touches)
        keys = {
            "time": rows["start"],
            "longest": rows["start"] - rows["stop"],
            "fastest": -rows["rate_bpm"],
            "slowest": rows["rate_bpm"],
        }
        chosen = found[np.argsort(keys[order][found], kind="stable")][min(offset, len(found)) :]
        chosen = chosen[: len(chosen) if limit is None else min(limit, len(chosen))]
        episodes = [
            _to_episode(wanted[kind], row, self.sampling_rate_hz)
            for kind, row in zip(kind_of_row[chosen].tolist(), rows[chosen].tolist(), strict=True)
        ]
        return episodes, len(found)
