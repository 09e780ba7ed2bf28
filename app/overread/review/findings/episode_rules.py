"""Which chains, intervals and spans are episodes, and of what kind."""

import numpy as np
from numpy.typing import NDArray

from overread.core.spans import inside
from overread.review.findings.chains import (
    FAMILY,
    FIRST_SAMPLE,
    LAST_SAMPLE,
    LINKS,
    MARKS,
    Chains,
    Family,
    Mark,
)
from overread.review.findings.episodes import (
    CONVERSION_PAUSE,
    PAUSE_IN_AF,
    EpisodeKind,
    EpisodeTable,
    episode_table,
)
from overread.review.findings.terrain import (
    Terrain,
    complement,
    covered_between,
    shortest_episode_s,
)
from overread.review.labels import Labels
from overread.review.thresholds import Thresholds

RUN_BEATS = 3
PATTERN_CYCLES = 3
CONVERSION_SLACK_S = 0.5  # a span's end is seldom drawn exactly on a beat

Tables = dict[EpisodeKind, EpisodeTable]


def chain_episodes(
    chains: Chains, labels: Labels, terrain: Terrain, thresholds: Thresholds
) -> tuple[Tables, EpisodeTable, EpisodeTable]:
    """The episodes made of beats, then the critically slow and critically fast stretches."""
    family, beat_count, marks = chains[:, FAMILY], chains[:, LINKS] + 1, chains[:, MARKS]
    length_s = (chains[:, LAST_SAMPLE] - chains[:, FIRST_SAMPLE]) / labels.sampling_rate_hz
    rate_bpm = 60 * chains[:, LINKS] / length_s

    def table(chosen: NDArray[np.bool_]) -> EpisodeTable:
        rows = np.flatnonzero(chosen)
        return episode_table(
            chains[rows, FIRST_SAMPLE],
            chains[rows, LAST_SAMPLE] + 1,
            beat_count=beat_count[rows],
            rate_bpm=rate_bpm[rows],
        )

    def pattern(wanted: Family, period: int) -> EpisodeTable:
        return table((family == wanted) & (beat_count > (PATTERN_CYCLES - 1) * period))

    def lasting(wanted: Family, shortest_s: float) -> EpisodeTable:
        return table((family == wanted) & (length_s >= shortest_s))

    is_run, is_fast = beat_count >= RUN_BEATS, rate_bpm > thresholds.fast_run_bpm
    v_marks = marks & (Mark.PREMATURE_V | Mark.ESCAPE_V).value
    of_s, of_v = family == Family.S_RUN, (family == Family.V_RUN) & (v_marks != 0)
    rate_episode_s = shortest_episode_s(thresholds.rate_episode_s, terrain.analysable_s)
    tables = {
        EpisodeKind.SVT: table(of_s & is_run & is_fast),
        EpisodeKind.S_RUN: table(of_s & is_run & ~is_fast),
        EpisodeKind.SHORT_SVT: table(of_s & (marks & Mark.SHORT_SVT.value != 0)),
        EpisodeKind.S_COUPLET: table(of_s & ~is_run),
        EpisodeKind.VT: table(of_v & is_run & is_fast),
        EpisodeKind.IVR: table(of_v & is_run & ~is_fast),
        EpisodeKind.V_COUPLET: table(of_v & ~is_run & (v_marks == Mark.PREMATURE_V.value)),
        EpisodeKind.S_BIGEMINY: pattern(Family.S_BIGEMINY, 2),
        EpisodeKind.S_TRIGEMINY: pattern(Family.S_TRIGEMINY, 3),
        EpisodeKind.V_BIGEMINY: pattern(Family.V_BIGEMINY, 2),
        EpisodeKind.V_TRIGEMINY: pattern(Family.V_TRIGEMINY, 3),
        EpisodeKind.BRADYCARDIA: lasting(Family.SLOW, rate_episode_s),
        EpisodeKind.TACHYCARDIA: lasting(Family.FAST, rate_episode_s),
    }
    return (
        tables,
        lasting(Family.CRITICALLY_SLOW, thresholds.critical_rate_s),
        lasting(Family.CRITICALLY_FAST, thresholds.critical_rate_s),
    )


def pause_episodes(
    between_beats: NDArray[np.int64],
    labels: Labels,
    terrain: Terrain,
    svt: EpisodeTable,
    thresholds: Thresholds,
) -> EpisodeTable:
    open_ended = _beatless_ends(labels, terrain)
    long_enough = np.diff(open_ended)[:, 0] >= thresholds.pause_s * labels.sampling_rate_hz
    ranges = np.concatenate((between_beats, open_ended[long_enough]))
    at_least = np.arange(len(ranges)) >= len(between_beats)
    pauses = episode_table(ranges[:, 0], ranges[:, 1], at_least=at_least)
    pauses = pauses[np.argsort(pauses["start"])]

    slack = round(CONVERSION_SLACK_S * labels.sampling_rate_hz)
    from_af = inside(pauses["start"] - slack, terrain.af_or_flutter)
    into_af = inside(
        np.minimum(pauses["stop"] + slack, labels.sample_count - 1), terrain.af_or_flutter
    )
    converts = (from_af & ~into_af & ~pauses["at_least"]) | np.isin(
        pauses["start"] + 1, svt["stop"]
    )
    pauses["detail"][from_af] = PAUSE_IN_AF
    pauses["detail"][converts] = CONVERSION_PAUSE
    return pauses


def _beatless_ends(labels: Labels, terrain: Terrain) -> NDArray[np.int64]:
    """In each readable stretch, what lies before the first beat and after the last."""
    starts, stops = complement(terrain.beatless, labels.sample_count).T
    samples = labels.beats.samples
    first, after = np.searchsorted(samples, starts), np.searchsorted(samples, stops)
    some = first < after
    return np.column_stack(
        (
            np.concatenate((starts[~some], starts[some], samples[after[some] - 1])),
            np.concatenate((stops[~some], samples[first[some]], stops[some])),
        )
    )


def span_episodes(labels: Labels, terrain: Terrain, pauses: EpisodeTable) -> Tables:
    conversions = pauses[pauses["detail"] == CONVERSION_PAUSE.encode()]
    with_beats = {
        EpisodeKind.AF: _ended_before(conversions, terrain.af),
        EpisodeKind.FLUTTER: _ended_before(conversions, terrain.flutter),
        EpisodeKind.AV_BLOCK: terrain.av_block.copy(),
        EpisodeKind.JUNCTIONAL: terrain.junctional.copy(),
    }
    for table in with_beats.values():
        if len(table):
            _measure(table, labels, terrain)
    return with_beats | {
        EpisodeKind.VF: terrain.vf,
        EpisodeKind.BLOCKED_PAC: terrain.blocked_pac,
        EpisodeKind.NOISE: terrain.noise,
    }


def _ended_before(conversions: EpisodeTable, episodes: EpisodeTable) -> EpisodeTable:
    """A conversion pause lies outside the episode that it ends."""
    trimmed = episodes.copy()
    for start, stop in conversions[["start", "stop"]].tolist():
        ended = (trimmed["start"] < start) & (trimmed["stop"] > start)
        ended &= trimmed["stop"] < stop + (stop - start)
        trimmed["stop"][ended] = start + 1
    return trimmed


def _measure(table: EpisodeTable, labels: Labels, terrain: Terrain) -> None:
    """Fill in each episode's beats and its rate, over the time in which beats are counted."""
    samples, beatless = labels.beats.samples, terrain.beatless
    hidden = np.searchsorted(samples, beatless)  # the same ranges, counted in beats
    first, after = np.searchsorted(samples, table["start"]), np.searchsorted(samples, table["stop"])
    table["beat_count"] = after - first - covered_between(first, after, hidden)
    length = (
        table["stop"] - table["start"] - covered_between(table["start"], table["stop"], beatless)
    )
    known = table["beat_count"] >= 2
    table["rate_bpm"][known] = (
        60 * labels.sampling_rate_hz * table["beat_count"][known] / length[known]
    )
