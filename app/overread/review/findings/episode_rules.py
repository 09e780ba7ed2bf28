"""The rules that turn beat runs, long intervals and spans into episodes of each kind."""

import numpy as np
from numpy.typing import NDArray

from overread.core.ranges import complement, inside
from overread.review.findings.beat_runs import (
    FIRST_SAMPLE,
    INTERVAL_COUNT,
    LAST_SAMPLE,
    RUN_FLAGS,
    RUN_TYPE,
    BeatRuns,
    RunFlag,
    RunType,
)
from overread.review.findings.episodes import (
    EpisodeTable,
    episode_table,
    merged_tables,
    overlapping,
    without_overlap,
)
from overread.review.findings.span_masks import SpanMasks, ranges_of, shortest_episode_s
from overread.review.kinds import KIND_OF_SPAN, SPAN_RULES, SVT_SPANS, EpisodeKind
from overread.review.kinds.table import CONVERSION_PAUSE, PAUSE_IN_AF
from overread.review.labels import Labels
from overread.review.thresholds import Thresholds

RUN_BEATS = 3
PATTERN_CYCLES = 3
CUT_OFF_RR = 1.5  # of a run's interval: a beat at the very end of a recording is missed
CONVERSION_SLACK_S = 0.5  # a span's end is seldom drawn exactly on a beat

Tables = dict[EpisodeKind, EpisodeTable]


def run_episodes(
    runs: BeatRuns, labels: Labels, masks: SpanMasks, thresholds: Thresholds
) -> tuple[Tables, EpisodeTable, EpisodeTable]:
    """Return the episodes made of beats, then the critically slow and critically fast ones."""
    run_type, beat_count, flags = runs[:, RUN_TYPE], runs[:, INTERVAL_COUNT] + 1, runs[:, RUN_FLAGS]
    length_s = (runs[:, LAST_SAMPLE] - runs[:, FIRST_SAMPLE]) / labels.sampling_rate_hz
    rate_bpm = 60 * runs[:, INTERVAL_COUNT] / length_s

    def table(chosen: NDArray[np.bool_]) -> EpisodeTable:
        rows = np.flatnonzero(chosen)
        return episode_table(
            runs[rows, FIRST_SAMPLE],
            runs[rows, LAST_SAMPLE] + 1,
            beat_count=beat_count[rows],
            rate_bpm=rate_bpm[rows],
        )

    def runs_of(chosen: NDArray[np.bool_]) -> EpisodeTable:
        """Return these runs, "at least" so long where they reach an end of the recording."""
        found = table(chosen)
        reach = CUT_OFF_RR * 60 * labels.sampling_rate_hz / found["rate_bpm"]
        samples = labels.beats.samples
        if len(found):
            found["at_least"] = (found["start"] == samples[0]) & (found["start"] < reach)
            is_last = found["stop"] > samples[-1]
            found["at_least"] |= is_last & (found["stop"] + reach > labels.sample_count)
        return found

    def pattern(wanted: RunType, period: int) -> EpisodeTable:
        return table((run_type == wanted) & (beat_count > (PATTERN_CYCLES - 1) * period))

    def lasting(wanted: RunType, shortest_s: float) -> EpisodeTable:
        return table((run_type == wanted) & (length_s >= shortest_s))

    is_run, is_fast = beat_count >= RUN_BEATS, rate_bpm > thresholds.fast_run_bpm
    v_flags = flags & (RunFlag.PREMATURE_V | RunFlag.ESCAPE_V).value
    of_s, of_v = run_type == RunType.S_RUN, (run_type == RunType.V_RUN) & (v_flags != 0)
    rate_episode_s = shortest_episode_s(thresholds.rate_episode_s, masks.analysable_s)
    tables = {
        EpisodeKind.SVT: runs_of(of_s & is_run & is_fast),
        EpisodeKind.S_RUN: runs_of(of_s & is_run & ~is_fast),
        EpisodeKind.SHORT_SVT: table(of_s & (flags & RunFlag.SHORT_SVT.value != 0)),
        EpisodeKind.S_COUPLET: table(of_s & ~is_run),
        EpisodeKind.VT: runs_of(of_v & is_run & is_fast),
        EpisodeKind.IVR: runs_of(of_v & is_run & ~is_fast),
        EpisodeKind.V_COUPLET: table(of_v & ~is_run & (v_flags == RunFlag.PREMATURE_V.value)),
        EpisodeKind.S_BIGEMINY: pattern(RunType.S_BIGEMINY, 2),
        EpisodeKind.S_TRIGEMINY: pattern(RunType.S_TRIGEMINY, 3),
        EpisodeKind.V_BIGEMINY: pattern(RunType.V_BIGEMINY, 2),
        EpisodeKind.V_TRIGEMINY: pattern(RunType.V_TRIGEMINY, 3),
        EpisodeKind.BRADYCARDIA: lasting(RunType.SLOW, rate_episode_s),
        EpisodeKind.TACHYCARDIA: lasting(RunType.FAST, rate_episode_s),
    }
    return (
        tables,
        lasting(RunType.CRITICALLY_SLOW, thresholds.critical_rate_s),
        lasting(RunType.CRITICALLY_FAST, thresholds.critical_rate_s),
    )


def pause_episodes(
    between_beats: NDArray[np.int64],
    labels: Labels,
    masks: SpanMasks,
    svt: EpisodeTable,
    thresholds: Thresholds,
) -> EpisodeTable:
    """Return the pauses, marked where they lie in AF or follow a conversion.

    To those `between_beats` are added the open-ended ones, beside unreadable signal or an end.
    """
    open_ended = _beatless_ends(labels, masks)
    long_enough = np.diff(open_ended)[:, 0] >= thresholds.shortest_pause_s * labels.sampling_rate_hz
    ranges = np.concatenate((between_beats, open_ended[long_enough]))
    at_least = np.arange(len(ranges)) >= len(between_beats)
    pauses = episode_table(ranges[:, 0], ranges[:, 1], at_least=at_least)
    pauses = pauses[np.argsort(pauses["start"])]

    slack = round(CONVERSION_SLACK_S * labels.sampling_rate_hz)
    from_af = inside(pauses["start"] - slack, masks.af_or_flutter)
    into_af = inside(
        np.minimum(pauses["stop"] + slack, labels.sample_count - 1), masks.af_or_flutter
    )
    converts = (from_af & ~into_af & ~pauses["at_least"]) | np.isin(
        pauses["start"] + 1, svt["stop"]
    )
    # A burst is too short to earn AF's longer limit for a pause.
    episodes = ranges_of(masks.tables[EpisodeKind.AF], masks.tables[EpisodeKind.FLUTTER])
    pauses["detail"][inside(pauses["start"] - slack, episodes)] = PAUSE_IN_AF
    pauses["detail"][converts] = CONVERSION_PAUSE
    return pauses


def _beatless_ends(labels: Labels, masks: SpanMasks) -> NDArray[np.int64]:
    """Return the ranges before the first beat and after the last of each readable stretch."""
    starts, stops = complement(masks.beatless, labels.sample_count).T
    samples = labels.beats.samples
    first, after = np.searchsorted(samples, starts), np.searchsorted(samples, stops)
    some = first < after
    return np.column_stack(
        (
            np.concatenate((starts[~some], starts[some], samples[after[some] - 1])),
            np.concatenate((stops[~some], samples[first[some]], stops[some])),
        )
    )


def with_span_episodes(
    tables: Tables, of_spans: Tables, labels: Labels, masks: SpanMasks, thresholds: Thresholds
) -> Tables:
    """Return the episodes of beats and timing together with those of spans, for every kind."""
    pauses = tables[EpisodeKind.PAUSE]
    conversions = pauses[pauses["detail"] == CONVERSION_PAUSE.encode()]
    of_spans = dict(of_spans)
    for kind in (EpisodeKind.AF, EpisodeKind.AF_BURST, EpisodeKind.FLUTTER):
        of_spans[kind] = _ended_before(conversions, of_spans[kind])
    for kind, table in of_spans.items():
        rules = SPAN_RULES.get(kind)
        if len(table) and not (rules and (rules.hides_beats or rules.is_event)):
            of_spans[kind] = _with_beats_counted(table, labels, masks)

    runs, tachycardias = tables[EpisodeKind.SVT], []
    for subtype, span_kind in SVT_SPANS.items():
        rhythms = of_spans[KIND_OF_SPAN[span_kind]]
        is_fast = rhythms["rate_bpm"] > thresholds.fast_run_bpm
        of_spans[KIND_OF_SPAN[span_kind]], fast = rhythms[~is_fast], rhythms[is_fast]
        fast["detail"] = subtype
        tachycardias.append(without_overlap(fast, runs))
        if len(fast) and EpisodeKind.SVT.spec.subtypes[subtype].is_chosen:
            runs = runs.copy()  # a person's span names the runs of S beats beneath it
            runs["detail"][overlapping(runs, fast)] = subtype
    tables = tables | {EpisodeKind.SVT: runs}
    of_spans[EpisodeKind.SVT] = merged_tables(*tachycardias)

    joined = {
        kind: merged_tables(tables[kind], table) if kind in tables else table
        for kind, table in of_spans.items()
        if len(table) or kind not in tables
    }
    return tables | joined


def _ended_before(conversions: EpisodeTable, episodes: EpisodeTable) -> EpisodeTable:
    """Return the episodes, each cut short at the conversion pause that ends it."""
    trimmed = episodes.copy()
    for start, stop in conversions[["start", "stop"]].tolist():
        ended = (trimmed["start"] < start) & (trimmed["stop"] > start)
        ended &= trimmed["stop"] < stop + (stop - start)
        trimmed["stop"][ended] = start + 1
    return trimmed


def _with_beats_counted(table: EpisodeTable, labels: Labels, masks: SpanMasks) -> EpisodeTable:
    """Return the episodes with their beats, and the rate of the readable intervals inside them."""
    samples, measured = labels.beats.samples, table.copy()
    cuts = np.unique(np.concatenate((table["start"], table["stop"], masks.beatless.ravel())))
    pieces = np.column_stack((cuts[:-1], cuts[1:]))
    first, after = np.searchsorted(samples, pieces).T
    beat_counts = (after - first) * ~inside(pieces[:, 0], masks.beatless)
    timed = beat_counts >= 2
    lengths = np.zeros(len(pieces), dtype=np.int64)
    lengths[timed] = samples[after[timed] - 1] - samples[first[timed]]

    def total(values: NDArray[np.int64]) -> NDArray[np.int64]:
        before = np.concatenate(([0], np.cumsum(values)))
        return before[cuts.searchsorted(table["stop"])] - before[cuts.searchsorted(table["start"])]

    interval_counts, length = total((beat_counts - 1) * timed), total(lengths)
    known = length > 0
    measured["beat_count"] = total(beat_counts)
    measured["rate_bpm"][known] = (
        60 * labels.sampling_rate_hz * interval_counts[known] / length[known]
    )
    return measured
