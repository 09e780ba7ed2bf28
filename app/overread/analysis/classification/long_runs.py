"""Rules for what lies beyond the network's reach, long runs above all, moving chance in place."""

import numpy as np

from overread.analysis.classification.arrays import (
    Floats,
    Mask,
    moving_mean,
    moving_quantiles,
    moving_sum,
    neighbours_mean,
    runs_of,
)
from overread.analysis.classification.network import N, S, V
from overread.analysis.classification.timing import earliness

LONG_RUN_BEATS = 30
EDGE_BEATS = 6
NEAR_BEATS = 20
ABRUPT_RATIO = 1.15
PLATEAU_DEPTH = 0.2  # in log RR
PAROXYSM_RR_S, PAROXYSM_RATIO = 0.56, 1.4
SURE_V = 0.8
FAST_RR_S = 0.5
SLOW_RR_S = 0.6
WIDE_BREADTH = 2.3  # wider than four in five patients' own beats, and narrower than most V beats
WIDER_RATIO = 1.2
WIDE_RUN_BEATS = 12
BLOCK_BEATS = 150
WHOLE_BEAT_S = 0.3
SUSPICION = 0.15  # the network's mean chance of V
BREATHING_RR_S = 0.66
BREATHING_RATIO = 0.68
OVERRULED = 0.2  # the chance left to the network's opinion, so that a person is asked


def settle_long_runs(chances: Floats, rr_s: Floats, plateau_depths: Floats) -> None:
    """A long tachycardia is SVT throughout if it starts or stops abruptly, and sinus if not."""
    for first, stop in runs_of(plateau_depths.min(axis=1) > PLATEAU_DEPTH / 2):
        run = chances[first:stop]
        is_deep = (
            stop - first >= LONG_RUN_BEATS and np.median(plateau_depths[first:stop]) > PLATEAU_DEPTH
        )
        if is_deep and run[:, S].sum() > run[:, N].sum() / 3:
            _overrule(run, winner=S, loser=N)

    for first, stop in runs_of(_mostly_supraventricular(chances)):
        if not LONG_RUN_BEATS <= stop - first < 0.9 * len(rr_s):
            continue
        inner = rr_s[first:stop]
        is_plateau = _is_own_plateau(plateau_depths, first, stop)
        before, after = (
            rr_s[max(first - EDGE_BEATS, 0) : first + 1],
            rr_s[stop - 1 : stop + EDGE_BEATS],
        )
        is_abrupt = _is_slower(before, inner[: 2 * EDGE_BEATS]) or _is_slower(
            after, inner[-2 * EDGE_BEATS :]
        )
        if _is_regular(inner) and not is_plateau and not is_abrupt:
            _overrule(chances[first:stop], winner=N, loser=S)


def settle_paroxysms(chances: Floats, rr_s: Floats) -> None:
    """A steady tachycardia that an S beat sets off at a stroke is SVT for as long as it lasts."""
    (level_s,) = moving_quantiles(rr_s, EDGE_BEATS // 2, 0.5)
    for first, stop in runs_of(level_s < PAROXYSM_RR_S):
        if first < 2 * EDGE_BEATS or stop - first < LONG_RUN_BEATS:
            continue
        run, inner_s = chances[first:stop], rr_s[first:stop]
        opening_s = np.median(inner_s[: 2 * EDGE_BEATS])
        lead_in = slice(first - 2 * EDGE_BEATS, first + 2)
        is_sudden = np.median(rr_s[lead_in]) > PAROXYSM_RATIO * opening_s
        is_steady = abs(np.log(np.median(inner_s) / opening_s)) < np.log(ABRUPT_RATIO)
        is_set_off = chances[lead_in, S].max() > 2 * SUSPICION
        if is_sudden and is_steady and is_set_off and _is_regular(inner_s):
            _overrule(run, winner=S, loser=N)
            if run[:LONG_RUN_BEATS, V].mean() < SUSPICION:
                _overrule(run, winner=S, loser=V, only=run[:, V] < SURE_V)


def settle_wide_runs(chances: Floats, rr_s: Floats, breadths: Floats) -> None:
    """A suspect wide, regular tachycardia is VT, unless the patient's slow beats are as wide."""
    own = breadths[(rr_s > SLOW_RR_S) & (chances[:, N] > 0.5)]
    own_breadth = float(np.median(own)) if len(own) >= EDGE_BEATS else 0
    usual_rr_s, usual_breadth = (moving_quantiles(values, 2, 0.5)[0] for values in (rr_s, breadths))
    is_wide = usual_breadth > max(WIDE_BREADTH, WIDER_RATIO * own_breadth)
    for first, stop in runs_of(is_wide & (usual_rr_s < FAST_RR_S)):
        run = chances[first:stop]
        if stop - first >= WIDE_RUN_BEATS and _is_regular(rr_s[first:stop]):
            # Deep in a long run the network has nothing to compare with, so its ends speak for it.
            parts = (run, run[:LONG_RUN_BEATS], run[-LONG_RUN_BEATS:])
            is_suspect = max(part[:, V].mean() for part in parts) > SUSPICION
            if is_suspect and run[:, V].sum() > run[:, S].sum() / 3:
                _overrule(run, winner=V, loser=S)
                _overrule(run, winner=V, loser=N)


def settle_bundle_branch_block(chances: Floats, rr_s: Floats, has_p: Mask) -> None:
    """Minutes of wide beats at an ordinary rate, each led by a P wave, are conducted."""
    seems_v = chances[:, V] > chances[:, N] / 2
    for first, stop in runs_of(moving_mean(seems_v.astype(np.float32), LONG_RUN_BEATS) > 0.6):
        first, stop = max(first - EDGE_BEATS, 0), stop + EDGE_BEATS  # what the mean blurs
        inner_s = rr_s[first:stop]
        is_lasting = stop - first >= BLOCK_BEATS and np.median(inner_s) > FAST_RR_S
        if is_lasting and has_p[first:stop].mean() > 0.5:
            _overrule(chances[first:stop], winner=N, loser=V, only=earliness(inner_s) < 0.5)


def settle_sinus_arrhythmia(chances: Floats, rr_s: Floats) -> None:
    """Slow runs hardly quicker than the sinus beats are breathing, even if the P wave wanders."""
    is_ectopic = chances[:, S] > chances[:, N] / 2
    is_sinus = (chances[:, N] > 0.5).astype(np.float32)
    sinus_rr_s = neighbours_mean(rr_s, is_sinus, LONG_RUN_BEATS)
    is_mild = is_ectopic & (rr_s > np.maximum(BREATHING_RR_S, BREATHING_RATIO * sinus_rr_s))
    dismissed = np.zeros(len(rr_s), np.float32)
    for first, stop in runs_of(is_ectopic):
        dismissed[first:stop] = stop - first > 1 and is_mild[first:stop].mean() > 0.6
    # Among such runs, a lone beat no earlier than they are is more of the same.
    for first, stop in runs_of(
        is_mild & (moving_sum(dismissed, LONG_RUN_BEATS) >= 4) | (dismissed > 0)
    ):
        _overrule(chances[first:stop], winner=N, loser=S)


def settle_bursts(chances: Floats, bursts: list[tuple[int, int]], rr_s: Floats) -> None:
    """AF too short to be an episode is a supraventricular run, and must not pass for sinus."""
    for first, stop in bursts:
        around = np.append(
            rr_s[max(first - LONG_RUN_BEATS, 0) : first], rr_s[stop : stop + LONG_RUN_BEATS]
        )
        burst_rr_s = np.median(rr_s[first:stop])
        if len(around) and burst_rr_s < min(SLOW_RR_S, float(np.median(around)) / ABRUPT_RATIO**2):
            _overrule(chances[first:stop], winner=S, loser=N)


def settle_cut_end(chances: Floats, rr_s: Floats, remaining_s: float) -> None:
    """A last beat looks odd without its T wave, which means nothing if it came on time."""
    if remaining_s < WHOLE_BEAT_S and rr_s[-1] > rr_s[-2] / ABRUPT_RATIO and chances[-2, N] > 0.5:
        _overrule(chances[-1:], winner=N, loser=V)


def _is_own_plateau(depths: Floats, first: int, stop: int) -> bool:
    """A sinus surge can look abrupt at one end, so a lone edge must lie close to the run's."""
    since_start, until_end = np.median(depths[first:stop], axis=0) > PLATEAU_DEPTH
    starts_near = not depths[max(first - NEAR_BEATS, 0) : first + NEAR_BEATS, 0].all()
    ends_near = not depths[stop - NEAR_BEATS : stop + NEAR_BEATS, 1].all()
    return bool((since_start and (starts_near or until_end)) or (until_end and ends_near))


def _is_regular(rr_s: Floats) -> bool:
    return bool(np.quantile(np.abs(np.diff(np.log(rr_s))), 0.9) < np.log(ABRUPT_RATIO))


def _mostly_supraventricular(chances: Floats) -> Mask:
    return moving_mean(chances[:, S] - chances[:, N], EDGE_BEATS // 2) > 0


def _is_slower(outside_s: Floats, inside_s: Floats) -> bool:
    return bool(np.median(outside_s) > ABRUPT_RATIO * np.median(inside_s))


def _overrule(chances: Floats, *, winner: int, loser: int, only: Mask | None = None) -> None:
    rows = slice(None) if only is None else only
    both = chances[rows, winner] + chances[rows, loser]
    chances[rows, loser] = np.minimum(chances[rows, loser], OVERRULED * both)
    chances[rows, winner] = both - chances[rows, loser]
