"""The rules that correct the beat network from shape and timing, each returning a `Change`.

`scripts/bench rules` measures what each earns.
"""

from collections.abc import Callable

import numpy as np

from overread.analysis.decode.labels import Change, Classes, winners
from overread.analysis.decode.parameters import ClassParameters
from overread.analysis.decode.prematurity.look_ahead import label_runs
from overread.analysis.decode.prematurity.pattern import label_pattern
from overread.analysis.decode.prematurity.predictor import label_premature
from overread.analysis.decode.ventricular import premature_origin, sinus_runs_on
from overread.analysis.evidence.beats.measures import BeatEvidence
from overread.analysis.evidence.beats.qrs_clusters import STRAY
from overread.analysis.evidence.beats.timing_features import earliness
from overread.analysis.evidence.recording import Evidence
from overread.analysis.models.beat_network import ATRIAL_ESCAPE, JUNCTIONAL_ESCAPE, F, N, Q, S, V
from overread.analysis.signal.arrays import (
    TINY,
    Floats,
    Mask,
    moving_mean,
    moving_quantiles,
    moving_sum,
    neighbours_mean,
    shifted,
)
from overread.core.beats import Label
from overread.core.ranges import true_ranges
from overread.core.scan import Reason

Rule = Callable[[Classes, Evidence, ClassParameters], Change]


def same_shape(classes: Classes, evidence: Evidence, limits: ClassParameters) -> Change:
    """Pool the odds of V within each unusual shape, which is seldom part V and part not."""
    shifts = evidence.beats.morphology.cluster_v_shift
    return classes.reweighting(shifts != 0, V, shifts)


def usual_shape(classes: Classes, evidence: Evidence, limits: ClassParameters) -> Change:
    """Lower the odds of V for the shape that the patient has for minutes at an ordinary rate."""
    beats = evidence.beats
    shapes, (usual_rr_s,) = beats.morphology, moving_quantiles(beats.rr_s, 8, 0.5, step=4)
    is_own = shapes.is_usual_shape & (shapes.cluster_size >= limits.usual_beats)
    is_own &= (earliness(beats.rr_s) == 0) & (usual_rr_s > limits.ordinary_rr_s)
    return classes.reweighting(is_own, V, -limits.usual_log_odds)


def wide_without_p(classes: Classes, evidence: Evidence, limits: ClassParameters) -> Change:
    """Make V a wide shape that recurs without the patient's steady P wave."""
    beats = evidence.beats
    of = beats.changes
    is_strange = (of.oddness > limits.strange_oddness) & (of.distance > limits.strange_distance)
    is_strange &= (of.width_ratio > limits.wider_ratio) & (beats.morphology.cluster != STRAY)
    lacks_p = (of.p_correlation < limits.lost_p) & (of.usual_p_correlation > limits.steady_p)
    is_open = _is_suspect(classes, limits) & (classes.probabilities[:, N] > 0.5)
    return classes.imposing(is_strange & lacks_p & is_open, V)


def shape_of_run(classes: Classes, evidence: Evidence, limits: ClassParameters) -> Change:
    """Make V, or fusion, a beat that departs from the usual one as the V beat beside it does."""
    beats = evidence.beats
    of, changes = classes.probabilities, beats.changes
    is_v = of[:, V] > of[:, [N, S]].max(axis=1)
    is_open, shares = _is_suspect(classes, limits) & ~is_v, np.zeros(len(of), np.float16)
    for _ in range(limits.furthest_beats):
        share = np.maximum(
            shifted(is_v, -1) * changes.towards_previous, shifted(is_v, 1) * changes.towards_next
        )
        found = is_open & (share > limits.fused_share)
        shares[found], is_open = share[found], is_open & ~found
        is_v |= shares > limits.whole_share
    return classes.imposing(shares > 0, np.where(is_v, V, F))


def early_by_timing(classes: Classes, beats: BeatEvidence) -> Mask:
    """Return the beats that Artis, Moody and Mark's three tests call premature."""
    known_s = np.where(beats.is_after_gap, np.nan, beats.rr_s).astype(np.float64)
    is_v = classes.probabilities[:, V] > 0.5
    labels = np.where(is_v, Label.VENTRICULAR, Label.NORMAL).astype(np.uint8)
    for test in (label_premature, label_pattern, label_runs):
        labels = test(known_s, labels)
    return labels == Label.SUPRAVENTRICULAR.value


def timing_tests(classes: Classes, is_early: Mask, limits: ClassParameters) -> Change:
    """Raise the odds of S against N where the timing tests call a beat early."""
    rows = np.flatnonzero(is_early)
    of = classes.probabilities[rows]
    both, favoured = of[:, N] + of[:, S], limits.timing_odds * of[:, S]
    of[:, S] = both * favoured / (favoured + of[:, N] + TINY)
    of[:, N] = both - of[:, S]
    return Change(rows, of)


def wide_tachycardia(classes: Classes, evidence: Evidence, limits: ClassParameters) -> Change:
    """Make VT of a wide, regular tachycardia, unless the slow beats are as wide.

    Under 200 a minute it must also be suspect to the network.
    """
    beats = evidence.beats
    of, rr_s, widths = classes.probabilities, beats.rr_s, beats.morphology.width
    own = widths[(rr_s > limits.slow_rr_s) & (of[:, N] > 0.5)]
    own_width = float(np.median(own)) if len(own) >= limits.edge_beats else 0
    usual_rr_s, usual_width = (moving_quantiles(values, 2, 0.5)[0] for values in (rr_s, widths))
    wide = np.where(usual_rr_s < limits.very_fast_rr_s, limits.very_fast_wide, limits.wide)
    is_wide = usual_width > np.maximum(wide, limits.wide_run_ratio * own_width)
    found = np.zeros(len(of), np.bool_)
    for run in _runs_of(is_wide & (usual_rr_s < limits.fast_rr_s), limits.wide_run_beats):
        # Deep in a long run the network has nothing to compare with, so its ends speak for it.
        v = of[run, V]
        parts = v, v[: limits.long_run_beats], v[-limits.long_run_beats :]
        is_suspect = max(part.mean() for part in parts) > limits.suspect_probability
        is_suspect &= v.sum() > of[run, S].sum() / 3
        is_very_fast = np.median(rr_s[run]) < limits.very_fast_rr_s
        found[run] = (is_very_fast or is_suspect) and _is_regular(rr_s[run], limits)
    return classes.overruling(found, V, S, N)


def bundle_branch_block(classes: Classes, evidence: Evidence, limits: ClassParameters) -> Change:
    """Make conducted the wide beats that P waves lead for minutes at an ordinary rate."""
    beats = evidence.beats
    of, rr_s = classes.probabilities, beats.rr_s
    seems_v = moving_mean((of[:, V] > of[:, N] / 2).astype(np.float32), limits.long_run_beats) > 0.6
    seems_v = moving_sum(seems_v.astype(np.float32), limits.edge_beats) > 0  # what the mean blurs
    has_p, found = beats.morphology.p_repeats > limits.repeating_p, np.zeros(len(of), np.bool_)
    for run in _runs_of(seems_v, limits.block_beats):
        found[run] = np.median(rr_s[run]) > limits.fast_rr_s and has_p[run].mean() > 0.5
    return classes.overruling(found & (earliness(rr_s) < 0.5), N, V)


def abrupt_tachycardia(classes: Classes, evidence: Evidence, limits: ClassParameters) -> Change:
    """Make SVT throughout of a suspect, long tachycardia that starts and stops abruptly."""
    beats = evidence.beats
    of, steps = classes.probabilities, beats.rate_steps
    found = np.zeros(len(of), np.bool_)
    for run in _runs_of(steps.min(axis=1) > limits.rate_step / 2, limits.long_run_beats):
        is_suspect = of[run, S].sum() > of[run, N].sum() / 3
        found[run] = is_suspect and np.median(steps[run]) > limits.rate_step
    return classes.overruling(found, S, N)


def paroxysm(classes: Classes, evidence: Evidence, limits: ClassParameters) -> Change:
    """Make SVT, for as long as it lasts, of a steady tachycardia that an S beat sets off."""
    beats = evidence.beats
    of, rr_s, edge = classes.probabilities, beats.rr_s, limits.edge_beats
    found, is_narrow = np.zeros((2, len(of)), np.bool_)
    (level_s,) = moving_quantiles(rr_s, edge // 2, 0.5)
    for run in _runs_of(level_s < limits.ordinary_rr_s, limits.long_run_beats):
        if run.start < 2 * edge:
            continue
        lead_in, opening_s = slice(run.start - 2 * edge, run.start + 2), np.median(rr_s[run][:12])
        found[run] = (
            np.median(rr_s[lead_in]) > limits.paroxysm_ratio * opening_s
            and abs(np.log(np.median(rr_s[run]) / opening_s)) < np.log(limits.abrupt_ratio)
            and of[lead_in, S].max() > 2 * limits.suspect_probability
            and _is_regular(rr_s[run], limits)
        )
        is_narrow[run] = of[run, V][: limits.long_run_beats].mean() < limits.suspect_probability
    change, not_v = classes.overruling(found, S, N), is_narrow & (of[:, V] < limits.sure_v)
    change.probabilities[not_v[found]] = classes.overruling(found & not_v, S, N, V).probabilities
    return change


def sinus_arrhythmia(classes: Classes, evidence: Evidence, limits: ClassParameters) -> Change:
    """Make sinus of slow runs hardly quicker than the sinus beats, even if the P wave wanders."""
    beats = evidence.beats
    of, rr_s, reach = classes.probabilities, beats.rr_s, limits.long_run_beats
    is_ectopic = of[:, S] > of[:, N] / 2
    sinus_rr_s = neighbours_mean(rr_s, (of[:, N] > 0.5).astype(np.float32), reach)
    is_mild = rr_s > np.maximum(limits.breathing_rr_s, limits.breathing_ratio * sinus_rr_s)
    found = np.zeros(len(of), np.bool_)
    for run in _runs_of(is_ectopic, 2):
        found[run] = is_mild[run].mean() > 0.6
    # Among such runs, a lone beat no earlier than they are is more of the same.
    found |= is_ectopic & is_mild & (moving_sum(found.astype(np.float32), reach) >= 4)
    return classes.overruling(found, N, S)


def cut_beats(classes: Classes, evidence: Evidence, limits: ClassParameters) -> Change:
    """Make normal the beats that look odd only because the signal starts or stops beside them.

    Without an interval no beat is known to be late, and the last one may lack its T wave.
    """
    rr_s, found = evidence.beats.rr_s, evidence.beats.is_after_gap.copy()
    is_on_time = rr_s[-1] > rr_s[-2] / limits.abrupt_ratio and classes.probabilities[-2, N] > 0.5
    is_cut = is_on_time and evidence.duration_s - evidence.beats_s[-1] < limits.whole_beat_s
    found[-1] |= is_cut
    change = classes.overruling(found, N, JUNCTIONAL_ESCAPE, ATRIAL_ESCAPE)
    if is_cut:
        change.probabilities[-1] = classes.overruling(found, N, V).probabilities[-1]
    return change


def artefact(classes: Classes, evidence: Evidence, limits: ClassParameters) -> Change:
    """Make unknown two unsure V beats of no known shape, through which sinus timing runs."""
    beats, (best, _) = evidence.beats, winners(classes.probabilities, limits)
    rr_s, probability = beats.rr_s, evidence.detection.beat_probability
    found, (usual_s,) = np.zeros(len(rr_s), np.bool_), moving_quantiles(rr_s, 8, 0.5)
    for run in _runs_of(best == V, 2):
        if run.stop - run.start > 2 or run.stop == len(rr_s):
            continue
        cycles = rr_s[run.start : run.stop + 1].sum() / usual_s[run.start]
        is_on_time = min(abs(cycles - 1), abs(cycles - 2)) < limits.sinus_jitter
        is_stray = (beats.morphology.cluster[run] == STRAY).all()
        found[run] = is_on_time and is_stray and probability[run].max() < limits.unsure_beat
    return classes.imposing(found, Q)


# In the order in which they are applied. The timing tests come between the two.
SHAPE_RULES: dict[Reason, Rule] = {
    Reason.SAME_SHAPE: same_shape,
    Reason.USUAL_SHAPE: usual_shape,
    Reason.WIDE_WITHOUT_P: wide_without_p,
    Reason.SHAPE_OF_RUN: shape_of_run,
}
LATER_RULES: dict[Reason, Rule] = {
    Reason.WIDE_TACHYCARDIA: wide_tachycardia,
    Reason.BUNDLE_BRANCH_BLOCK: bundle_branch_block,
    Reason.SINUS_RUNS_ON: sinus_runs_on,
    Reason.ABRUPT_TACHYCARDIA: abrupt_tachycardia,
    Reason.PAROXYSM: paroxysm,
    Reason.SINUS_ARRHYTHMIA: sinus_arrhythmia,
    Reason.PREMATURE_ORIGIN: premature_origin,
    Reason.CUT_BEAT: cut_beats,
    Reason.ARTEFACT: artefact,
}


def _runs_of(mask: Mask, fewest_beats: int) -> list[slice]:
    found = true_ranges(mask)
    return [slice(*run) for run in found[np.diff(found)[:, 0] >= fewest_beats].tolist()]


def _is_suspect(classes: Classes, limits: ClassParameters) -> Mask:
    return classes.probabilities[:, V] + classes.probabilities[:, F] > limits.possible_v_probability


def _is_regular(rr_s: Floats, limits: ClassParameters) -> bool:
    return bool(np.quantile(np.abs(np.diff(np.log(rr_s))), 0.9) < np.log(limits.abrupt_ratio))
