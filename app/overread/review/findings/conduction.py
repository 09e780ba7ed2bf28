"""First-degree block and bundle-branch block, from the intervals and the lab's limits."""

import numpy as np

from overread.core.beats import Attribute
from overread.core.spans import Span, SpanKind
from overread.core.stretches import Floats, Stretches
from overread.review.findings.intervals import Intervals, Mask, median_ms
from overread.review.findings.stretch_runs import Rows, lasting_runs, share_of_runs, spans_of_runs
from overread.review.kinds.table import LEFT_BLOCK, RIGHT_BLOCK, WIDE_QRS
from overread.review.thresholds import Thresholds

LONGEST_UNMEASURED_S = 300  # an episode is joined across this long without a measurement
SHORTEST_BLOCK_S = 15
SHORT_PR_MS = 120  # with a wide QRS, a shorter one may be pre-excitation
PR_SHORTENING_MS = 15  # and so may one this much shorter than the narrow beats' PR
TERMINAL_SHARES = (0.6, 0.7, 0.8)  # of the QRS
MIDDLE_SHARES = (0.3, 0.4, 0.5)
CLEAR_WAVE_UV = 50
LEFT_BY_V1_ALONE_MS = 135  # a normal QRS is negative there too
BARELY_WIDE_MS = 20  # over the limit
MOST_ROWS_JUDGED = 8  # of one episode, for its side
ONE_SIDE_SHARE = 0.75  # of those, with none of the other side
LATERAL_LEADS = ("V6", "I", "V5")


def first_degree_spans(intervals: Intervals, limits: Thresholds) -> list[Span]:
    """Return the spans in which the PR interval stays over the limit for long enough."""
    pr_ms = intervals.pr_ms
    runs = lasting_runs(
        intervals,
        pr_ms > limits.long_pr_ms,
        is_measured=np.isfinite(pr_ms),
        shortest_s=limits.first_degree_s,
        bridged_s=LONGEST_UNMEASURED_S,
    )
    return spans_of_runs(SpanKind.FIRST_DEGREE_BLOCK, runs, intervals)


def bundle_branch_spans(intervals: Intervals, limits: Thresholds) -> list[Span]:
    """Return the spans in which conducted beats stay wide, each with its side if that shows."""
    is_judged = intervals.is_conducted & (intervals.attributes & Attribute.PRE_EXCITED.value == 0)
    # A flutter wave that runs into the QRS adds a little to its width.
    least_ms = limits.wide_qrs_ms + BARELY_WIDE_MS * intervals.is_in_flutter
    is_wide = is_judged & (intervals.qrs_ms >= least_ms)
    runs = lasting_runs(
        intervals,
        is_wide,
        is_measured=is_judged | intervals.is_paced,
        shortest_s=SHORTEST_BLOCK_S,
        bridged_s=LONGEST_UNMEASURED_S,
    )
    if is_nonspecific_delay(intervals, limits):
        return []
    return spans_of_runs(
        SpanKind.BUNDLE_BRANCH_BLOCK, runs, intervals, _subtypes(runs, is_wide, intervals)
    )


def is_nonspecific_delay(intervals: Intervals, limits: Thresholds) -> bool:
    """Return whether a resting ECG's QRS is barely wide, in leads that show neither pattern.

    Hypertrophy, infarction and fascicular block widen it so far, and are no bundle-branch block.
    """
    stretches, excess_ms = intervals.stretches, intervals.qrs_ms[0] - limits.wide_qrs_ms
    names = [lead.upper() for lead in stretches.leads]
    is_resting = stretches.is_short_ecg and {"I", "V1", "V6"} <= set(names)
    if not (is_resting and intervals.is_conducted[0] and 0 <= excess_ms < BARELY_WIDE_MS):
        return False
    in_i, in_v1, in_v6 = _levels_uv(stretches, np.zeros(1, np.intp), TERMINAL_SHARES)[
        [names.index(name) for name in ("I", "V1", "V6")], 0
    ]
    is_right = in_v1 > 2 * CLEAR_WAVE_UV and min(in_i, in_v6) < -CLEAR_WAVE_UV
    is_left = in_v1 < -CLEAR_WAVE_UV and min(in_i, in_v6) > CLEAR_WAVE_UV
    return not (is_right or (is_left and excess_ms >= BARELY_WIDE_MS / 2))


def _subtypes(runs: Rows, is_wide: Mask, intervals: Intervals) -> list[str]:
    wide = np.flatnonzero(is_wide)
    first, stop = wide.searchsorted(runs).T[..., None]
    rows = wide[first + (stop - first) * np.arange(MOST_ROWS_JUDGED) // MOST_ROWS_JUDGED]
    right, left = (
        side.reshape(rows.shape).mean(axis=1) for side in _sides(intervals.stretches, rows.ravel())
    )
    is_right, is_left = (
        (right >= ONE_SIDE_SHARE) & (left == 0),
        (left >= ONE_SIDE_SHARE) & (right == 0),
    )
    pr_ms = intervals.pr_ms
    short_ms = max(SHORT_PR_MS, (median_ms(pr_ms[~is_wide]) or 0) - PR_SHORTENING_MS)
    has_short_pr = share_of_runs(runs, is_wide & (pr_ms < short_ms), is_wide) > 0.5
    has_usual_pr = share_of_runs(runs, is_wide & (pr_ms >= SHORT_PR_MS), is_wide) > 0.25
    return np.select(
        [has_short_pr, is_right, is_left, has_usual_pr],
        [WIDE_QRS, RIGHT_BLOCK, LEFT_BLOCK, ""],
        WIDE_QRS,
    ).tolist()


def _sides(stretches: Stretches, rows: Rows) -> tuple[Mask, Mask]:
    """Return which of these wide complexes have the pattern of right block, and which of left.

    Right block ends upright in V1, and negative in a lateral lead if there is one. Left block is
    negative in V1 from its middle on, and ends upright laterally. Without V1 no side is given.
    """
    names = [lead.upper() for lead in stretches.leads]
    if "V1" not in names:
        return np.zeros(len(rows), np.bool_), np.zeros(len(rows), np.bool_)
    middle_uv, terminal_uv = (
        _levels_uv(stretches, rows, s) for s in (MIDDLE_SHARES, TERMINAL_SHARES)
    )
    v1 = names.index("V1")
    is_left = (middle_uv[v1] < -CLEAR_WAVE_UV) & (terminal_uv[v1] < -CLEAR_WAVE_UV)
    is_right = terminal_uv[v1] > CLEAR_WAVE_UV
    if lateral := [names.index(name) for name in LATERAL_LEADS if name in names]:
        is_left &= np.fmax.reduce(terminal_uv[lateral]) > 0
        is_right &= np.fmin.reduce(terminal_uv[lateral]) < 0
    else:
        is_left &= stretches.qrs_ms[rows] >= LEFT_BY_V1_ALONE_MS
        # A Holter's V1 can end in a small R wave in left block too.
        is_right &= terminal_uv[v1] > np.abs(middle_uv[v1])
    return is_right, is_left


def _levels_uv(stretches: Stretches, rows: Rows, shares: tuple[float, ...]) -> Floats:
    """Return each lead's mean level at these shares of the QRS, against that at its onset."""
    onset_ms, width_ms = stretches.at_ms("qrs_onset_ms")[rows], stretches.qrs_ms[rows]
    levels_uv = [stretches.levels_uv(onset_ms + share * width_ms, rows) for share in shares]
    return np.mean(levels_uv, axis=0) - stretches.levels_uv(onset_ms, rows)
