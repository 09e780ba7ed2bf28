"""All that a report gives of a Holter's intervals, conduction and ST."""

from overread.review.findings.st_episodes import ST_KINDS, StEpisode, st_episodes
from overread.review.state import StudyState
from overread.review.summary.conduction import BundleBranchBlock, bundle_branch_block
from overread.review.summary.interval_trends import TrendSummary, holter_measured, trend_summaries
from overread.review.summary.qtc import held_qtc
from overread.review.values import Value

MOST_ST_EPISODES = 100


class HolterIntervals(Value):
    trends: list[TrendSummary]
    held_qtc_ms: int | None
    """What is judged against the critical limit: the highest that is held for ten minutes."""
    bundle_branch_block: BundleBranchBlock | None
    st_episodes: list[StEpisode]
    """The greatest deviation first, and at most a hundred."""
    st_episode_count: int


def holter_intervals(state: StudyState) -> HolterIntervals | None:
    """Return a Holter's interval and ST results; None for a short ECG or without median beats."""
    if (measured := holter_measured(state)) is None:
        return None
    held = held_qtc(measured, is_child=state.is_child)
    return HolterIntervals(
        trends=trend_summaries(state),
        held_qtc_ms=held.qtc_ms if held else None,
        bundle_branch_block=bundle_branch_block(state),
        st_episodes=st_episodes(state.findings)[:MOST_ST_EPISODES],
        st_episode_count=sum(len(state.findings.tables[kind]) for kind in ST_KINDS),
    )
