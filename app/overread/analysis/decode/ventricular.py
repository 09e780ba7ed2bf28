"""The rules that tell a conducted beat of unusual shape from a ventricular one by its P wave."""

import numpy as np

from overread.analysis.decode.labels import Change, Classes, winners
from overread.analysis.decode.parameters import ClassParameters
from overread.analysis.evidence.atria.waves import p_to_qrs_s
from overread.analysis.evidence.recording import Evidence
from overread.analysis.models.beat_network import F, N, S, V
from overread.analysis.signal.arrays import (
    Floats,
    Mask,
    log_ratio,
    moving_sum,
    neighbours_mean,
    shifted,
)
from overread.core.beats import Attribute
from overread.core.ranges import lengths, true_ranges


def premature_origin(classes: Classes, evidence: Evidence, limits: ClassParameters) -> Change:
    """Shift the odds of V against S in a premature beat outside AF.

    Aberrancy needs a short coupling interval and a P wave, and never narrows the QRS. In
    bundle-branch block a V beat from the blocked side does narrow it.
    """
    beats, of, weights = evidence.beats, classes.probabilities, classes.parameters.origin
    is_normal = of[:, N] > 0.5
    is_sinus = (is_normal & shifted(is_normal, -1)).astype(np.float32)
    sinus_rr_s = neighbours_mean(beats.rr_s, is_sinus, limits.long_run_beats // 3)
    width_ratio, deviation = (
        a.astype("f4") for a in (beats.changes.width_ratio, beats.changes.deviation)
    )
    log_odds = (
        weights.bias
        + weights.coupling * log_ratio(beats.rr_s, sinus_rr_s).clip(-1, 0.2)
        - weights.narrowing * np.log(width_ratio.clip(0.3, 1))
        + weights.sameness
        * np.log(deviation.clip(1, weights.same_deviation) / weights.same_deviation)
        - weights.p_wave * _is_led(_p_to_qrs_s(evidence), is_sinus, limits)
    )
    is_open = (of[:, S] > of[:, N]) & (of[:, S] + of[:, V] > 0.5) & (evidence.atria is not None)
    is_open &= beats.network.atrial_log_odds()[0] < 0
    # Beside a V beat, doubt goes to the ventricles: a missed run is the graver error.
    by_v = np.maximum(shifted(of[:, V], -1), shifted(of[:, V], 1)) > 2 * limits.suspect_probability
    log_odds[by_v] = log_odds[by_v].clip(0, weights.most_by_v)
    return classes.favouring(is_open & is_sinus.any(), V, S, log_odds)


def as_wide_as_paced(classes: Classes, evidence: Evidence, limits: ClassParameters) -> Change:
    """Favour V over S in a beat as wide as the paced ones, which the network took for the usual."""
    widths = evidence.beats.morphology.width
    found = np.zeros(len(widths), np.bool_)
    if classes.pacing:
        is_paced = classes.pacing.attributes & Attribute.VENTRICULAR_PACED.value > 0
        if is_paced.any():
            found = (
                moving_sum(is_paced.astype(np.float32), limits.long_run_beats) > limits.edge_beats
            )
            found &= widths * limits.wide_run_ratio > np.median(widths[is_paced])
    return classes.favouring(found, V, S, limits.paced_log_odds)


def sinus_runs_on(classes: Classes, evidence: Evidence, limits: ClassParameters) -> Change:
    """Make conducted a run of V beats that keeps the rate and the PR of the sinus beats beside it.

    That is a change of lead or posture, or a bundle-branch block that comes and goes.
    """
    rr_s, pr_s = evidence.beats.rr_s, _p_to_qrs_s(evidence)
    best, _ = winners(classes.probabilities, limits)
    is_sinus, found = (best == N) & shifted(best == N, -1), np.zeros(len(rr_s), np.bool_)
    is_led = _is_led(pr_s, is_sinus.astype(np.float32), limits)
    runs = true_ranges((best == V) | (best == F))
    for first, stop in runs[lengths(runs) >= limits.led_run_beats].tolist():
        run, edge = slice(first, stop), limits.edge_beats
        if is_led[run].mean() < limits.led_share:
            continue
        is_steady = np.abs(pr_s[run] - np.nanmedian(pr_s[run])) < limits.same_pr_s
        sides = (
            (slice(max(first - edge, 0), first), rr_s[run][:edge]),
            (slice(stop, stop + edge), rr_s[run][-edge:]),
        )
        steps = [
            abs(np.log(np.median(rr_s[side][is_sinus[side]]) / np.median(inner_s)))
            for side, inner_s in sides
            if is_sinus[side].any()
        ]
        if (
            steps
            and max(steps) < np.log(limits.abrupt_ratio)
            and is_steady.mean() >= limits.led_share
        ):
            # A true V beat among them is premature.
            found[run] = rr_s[run] * limits.abrupt_ratio > np.median(rr_s[run])
    return classes.overruling(found, N, V, F)


def _p_to_qrs_s(evidence: Evidence) -> Floats:
    p_waves_s = evidence.atria.p_waves.times_s if evidence.atria else np.empty(0)
    return p_to_qrs_s(p_waves_s, evidence.beats_s)


def _is_led(pr_s: Floats, is_sinus: Floats, limits: ClassParameters) -> Mask:
    """Return the beats whose P wave comes soon enough to conduct, as the sinus beats' does."""
    usual_s = neighbours_mean(np.nan_to_num(pr_s), is_sinus * np.isfinite(pr_s), limits.block_beats)
    return pr_s > np.maximum(usual_s - limits.same_pr_s, limits.shortest_led_s)
