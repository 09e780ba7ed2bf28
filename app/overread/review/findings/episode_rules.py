"""Which chains, intervals and spans are episodes, and of what kind."""

import numpy as np
from numpy.typing import NDArray

from overread.core.ranges import complement, inside
from overread.review.findings.beat_runs import (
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
CONVERSION_SLACK_S = 0.5  # a span's end is seldom drawn exactly on a beat

Tables = dict[EpisodeKind, EpisodeTable]


def chain_episodes(
    chains: Chains, labels: Labels, masks: SpanMasks, thresholds: Thresholds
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
    rate_episode_s = shortest_episode_s(thresholds.rate_episode_s, masks.analysable_s)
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
    masks: SpanMasks,
    svt: EpisodeTable,
    thresholds: Thresholds,
) -> EpisodeTable:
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
    """In each readable stretch, what lies before the first beat and after the last."""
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
