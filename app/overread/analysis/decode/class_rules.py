"""The rules that correct the beat network from shape and timing, each returning a `Change`.

`scripts/bench rules` measures what each earns.
"""

from collections.abc import Callable

import numpy as np

from overread.analysis.decode.atrial_runs import same_rate
from overread.analysis.decode.labels import Change, Classes
from overread.analysis.decode.parameters import ClassParameters
from overread.analysis.decode.prematurity.look_ahead import label_runs
from overread.analysis.decode.prematurity.pattern import label_pattern
from overread.analysis.decode.prematurity.predictor import label_premature
from overread.analysis.decode.ventricular import as_wide_as_paced, premature_origin, sinus_runs_on
from overread.analysis.evidence.recording import Evidence
from overread.analysis.models.beat_network import ATRIAL_ESCAPE, JUNCTIONAL_ESCAPE, F, N, S, V
from overread.analysis.signal.arrays import (
    Floats,
    Mask,
    moving_quantiles,
    moving_sum,
    neighbours_mean,
    shifted,
)
from overread.core.beats import Label
from overread.core.ranges import true_ranges
from overread.core.scan import Reason

Rule = Callable[[Classes, Evidence, ClassParameters], Change]


def faint_p(classes: Classes, evidence: Evidence, limits: ClassParameters) -> Change:
    """Make normal a run of escape beats. It stands only if it is found to be junctional rhythm."""
    kinds = [JUNCTIONAL_ESCAPE, ATRIAL_ESCAPE]
    escapes = classes.probabilities[:, kinds].sum(axis=1)
    rows = np.flatnonzero(moving_sum(escapes, limits.edge_beats) > limits.lone_escapes)
    of = classes.probabilities[rows]
    of[:, N] += escapes[rows]
    of[:, kinds] = 0
    return Change(rows, of)


def late_beat(classes: Classes, evidence: Evidence, limits: ClassParameters) -> Change:
    """Raise the odds of an escape in a beat that ends a sudden pause in sinus rhythm."""
    rr_s, is_normal = evidence.beats.rr_s, classes.probabilities[:, N] > 0.5
    is_late = rr_s > limits.late_ratio * np.maximum(shifted(rr_s, -1), shifted(rr_s, 1))
    is_late &= shifted(is_normal, -1) & ~evidence.beats.is_after_gap
    return classes.favouring(is_late, JUNCTIONAL_ESCAPE, N, limits.late_log_odds)


def same_shape(classes: Classes, evidence: Evidence, limits: ClassParameters) -> Change:
    """Pool the odds of V within each unusual shape, which is seldom part V and part not."""
    shifts = evidence.beats.morphology.cluster_v_shift
    return classes.reweighting(shifts != 0, V, shifts)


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


def timing_tests(classes: Classes, evidence: Evidence, limits: ClassParameters) -> Change:
    """Raise the odds of S against N where Artis, Moody and Mark's three tests call a beat early."""
    beats = evidence.beats
    known_s = np.where(beats.is_after_gap, np.nan, beats.rr_s).astype(np.float64)
    is_v = classes.probabilities[:, V] > 0.5
    labels = np.where(is_v, Label.VENTRICULAR, Label.NORMAL).astype(np.uint8)
    for test in (label_premature, label_pattern, label_runs):
        labels = test(known_s, labels)
    return classes.favouring(labels == Label.SUPRAVENTRICULAR.value, S, N, limits.timing_log_odds)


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
        is_suspect &= v.sum() > of[run, S].sum()
        is_very_fast = np.median(rr_s[run]) < limits.very_fast_rr_s
        found[run] = (is_very_fast or is_suspect) and _is_regular(rr_s[run], limits)
    return classes.overruling(found, V, S, N)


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


def cut_beat(classes: Classes, evidence: Evidence, limits: ClassParameters) -> Change:
    """Make normal a last beat that is on time, and looks odd only for want of its T wave."""
    rr_s, found = evidence.beats.rr_s, np.zeros(len(evidence.beats.rr_s), np.bool_)
    is_on_time = rr_s[-1] > rr_s[-2] / limits.abrupt_ratio and classes.probabilities[-2, N] > 0.5
    found[-1] = is_on_time and evidence.duration_s - evidence.beats_s[-1] < limits.whole_beat_s
    return classes.overruling(found, N, V)


# In the order in which they are applied.
RULES: dict[Reason, Rule] = {
    Reason.FAINT_P: faint_p,
    Reason.LATE_BEAT: late_beat,
    Reason.SAME_SHAPE: same_shape,
    Reason.SHAPE_OF_RUN: shape_of_run,
    Reason.TIMING_TESTS: timing_tests,
    Reason.WIDE_TACHYCARDIA: wide_tachycardia,
    Reason.SINUS_RUNS_ON: sinus_runs_on,
    Reason.PAROXYSM: paroxysm,
    Reason.SAME_RATE: same_rate,
    Reason.SINUS_ARRHYTHMIA: sinus_arrhythmia,
    Reason.PREMATURE_ORIGIN: premature_origin,
    Reason.AS_WIDE_AS_PACED: as_wide_as_paced,
    Reason.CUT_BEAT: cut_beat,
}


def _runs_of(mask: Mask, fewest_beats: int) -> list[slice]:
    found = true_ranges(mask)
    return [slice(*run) for run in found[np.diff(found)[:, 0] >= fewest_beats].tolist()]


def _is_suspect(classes: Classes, limits: ClassParameters) -> Mask:
    return classes.probabilities[:, V] + classes.probabilities[:, F] > limits.possible_v_probability


def _is_regular(rr_s: Floats, limits: ClassParameters) -> bool:
    return bool(np.quantile(np.abs(np.diff(np.log(rr_s))), 0.9) < np.log(limits.abrupt_ratio))
