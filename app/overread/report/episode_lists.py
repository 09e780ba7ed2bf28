"""A report's lists of the longest and fastest episodes, and its figures for AF and flutter."""

import numpy as np

from overread.core.scan import Rhythm
from overread.review.findings.episodes import Episode, EpisodeTable, to_episodes
from overread.review.findings.figures import lengths_s
from overread.review.kinds import EpisodeKind
from overread.review.state import StudyState
from overread.review.summary.pause_mechanisms import pause_mechanisms
from overread.review.summary.primary_rhythm import confirmed_rhythm
from overread.review.summary.rate_spreads import RateSpread, sinus_spread, spread_in
from overread.review.summary.rhythm_context import reported_pauses
from overread.review.values import Value

MOST_LONGEST, MOST_FASTEST = 5, 3
DURATION_LIMITS_S = (360, 3600, 6 * 3600, 86_400)


class ListedEpisode(Value):
    episode: Episode
    remark: str
    """A pause's mechanism, or else the subtype's name."""


class AtrialFigures(Value):
    counts_by_duration: dict[EpisodeKind, list[int]]
    """Of the episodes under each of `DURATION_LIMITS_S`, and then of the longer."""
    rates: dict[EpisodeKind, RateSpread]
    sinus_rates: RateSpread | None


def notable_episodes(kind: EpisodeKind, state: StudyState) -> list[ListedEpisode]:
    """Return the longest few, the longest of each subtype and, of tachycardias, the fastest few."""
    is_pause = kind is EpisodeKind.PAUSE
    table = reported_pauses(state) if is_pause else state.findings.tables[kind]
    table = table[_longest_first(kind, table)]
    rows = {*range(min(len(table), MOST_LONGEST))}
    rows.update(np.unique(table["detail"], return_index=True)[1].tolist())
    if kind.spec.strip == "longest_and_fastest":
        rows.update(np.lexsort((table["start"], -table["rate_bpm"]))[:MOST_FASTEST].tolist())
    table = table[sorted(rows)]
    episodes = to_episodes(kind, table, state.scan.sampling_rate_hz)
    remarks = [kind.spec.name_of(episode.detail) * bool(episode.detail) for episode in episodes]
    remarks = pause_mechanisms(table, state) if is_pause else remarks
    return [ListedEpisode(episode=e, remark=r) for e, r in zip(episodes, remarks, strict=True)]


def _longest_first(kind: EpisodeKind, table: EpisodeTable) -> list[int]:
    by_beats = kind.spec.is_run and table["beat_count"].all()
    return list(np.lexsort((table["start"] - table["stop"], -table["beat_count"] * by_beats)))


def atrial_figures(kinds: list[EpisodeKind], state: StudyState) -> AtrialFigures | None:
    """Return the figures of these kinds, AF and flutter, or None for no kinds."""
    if not kinds:
        return None
    counts = {}
    for kind in kinds:
        bins = np.digitize(
            lengths_s(state.findings.tables[kind], state.findings), DURATION_LIMITS_S
        )
        counts[kind] = np.bincount(bins, minlength=len(DURATION_LIMITS_S) + 1).tolist()
    has_sinus = Rhythm.SINUS in (confirmed_rhythm(state), state.scan.underlying_rhythm)
    return AtrialFigures(
        counts_by_duration=counts,
        rates={kind: spread for kind in kinds if (spread := spread_in(kind, state))},
        sinus_rates=sinus_spread(state) if has_sinus else None,
    )
