"""What the P waves settle besides spans: beats that only seem early, pauses, the usual rhythm."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from overread.analysis.decode.conduction import Conduction, Finding
from overread.analysis.decode.labels import Change, Classes
from overread.analysis.decode.parameters import ConductionParameters, Parameters
from overread.analysis.evidence.atria.timeline import AtrialActivity
from overread.analysis.evidence.beats.measures import FEWEST_BEATS
from overread.analysis.evidence.recording import Evidence
from overread.analysis.models.beat_network import JUNCTIONAL_ESCAPE, S
from overread.analysis.signal.arrays import Mask, first_above, moving_quantiles
from overread.core.beats import Attribute, Label, has_label
from overread.core.ranges import true_ranges
from overread.core.scan import Rhythm

_RHYTHM_OF_LABEL = {
    Label.PACED: Rhythm.PACED,
    Label.ATRIAL_ESCAPE: Rhythm.ECTOPIC_ATRIAL,
    Label.UNKNOWN: Rhythm.UNDETERMINED,
    Label.NORMAL: Rhythm.UNDETERMINED,
}


def on_time_beats(conduction: Conduction, limits: ConductionParameters) -> Mask:
    """Return the beats that only seem early, because P waves were dropped before or after them.

    They carry on the block's P-P interval, one to one, until the rate changes abruptly.
    """
    found = np.zeros(len(conduction.rr_s), np.bool_)
    blocked_s, is_dropped = conduction.blocked_cycles_s, np.isfinite(conduction.blocked_cycles_s)
    if not is_dropped.any():
        return found
    rr_s, tolerance = np.nan_to_num(conduction.rr_s, nan=np.inf), np.log(limits.on_time)
    level = np.log(moving_quantiles(rr_s.clip(max=1e3), 2, 0.5)[0])
    carries_on = ~is_dropped & conduction.follows
    carries_on[1:] &= (np.abs(np.diff(level)) < tolerance) | is_dropped[:-1]
    for first, stop in true_ranges(carries_on).tolist():
        for own, beside in ((first, first - 1), (stop - 1, stop)):
            near = slice(max(own - 2, first), min(own + 3, stop))
            cycle_s = blocked_s[beside] if 0 <= beside < len(rr_s) else np.nan
            if abs(np.log(np.median(rr_s[near]) / cycle_s)) < tolerance:
                found[first:stop] |= np.log(rr_s[first:stop]) > level[first:stop] - tolerance
    return found


def junctional_beats(
    classes: Classes, conduction: Conduction, in_spans: Mask, limits: ConductionParameters
) -> Change:
    """Make the conducted beats of a junctional rhythm escape beats, or S in a tachycardia."""
    kinds = np.full(len(in_spans), JUNCTIONAL_ESCAPE)
    for first, stop in true_ranges(in_spans).tolist():
        if np.nanmean(conduction.rr_s[first + 1 : stop]) < limits.tachycardia_rr_s:
            kinds[first:stop] = S
    return classes.imposing(in_spans & (conduction.findings == Finding.NO_P), kinds)


def steady_tachycardias(evidence: Evidence, limits: ConductionParameters) -> Mask:
    """Return the steady runs over 100 bpm that start and stop at once, without the sinus P.

    An atrial or junctional focus can be hardly faster than the sinus node, whose own rate glides.
    """
    rr, side = np.log(evidence.beats.rr_s), limits.side_beats
    found, p_waves = np.zeros(len(rr), np.bool_), evidence.beats.morphology.p_waves
    if len(rr) < side + limits.steady_beats:
        return found
    windows = sliding_window_view(rr, side)
    shortest, longest = windows.min(axis=1)[:-side], windows.max(axis=1)[side:]
    is_onset = (shortest - longest > limits.new_rate) & (longest < np.log(limits.tachycardia_rr_s))
    for first in (np.flatnonzero(is_onset) + side).tolist():
        level = np.median(rr[first : first + side])
        stop = first_above(rr, level + limits.new_rate, first + side)
        before = p_waves[first - side : first].mean(axis=0, dtype="f4")
        own = p_waves[first:stop].mean(axis=0, dtype="f4")
        found[first:stop] |= (
            stop - first >= limits.steady_beats
            and np.ptp(np.quantile(rr[first:stop], (0.1, 0.9))) < limits.new_rate / 2
            and (stop == len(rr) or rr[stop] - rr[stop - side : stop].max() > limits.new_rate)
            and own @ before < limits.kept_p * (before @ before)
        )
    return found


def pause_causes(
    conduction: Conduction, activity: AtrialActivity, limits: ConductionParameters
) -> NDArray[np.uint16]:
    """Return the `Attribute` of each beat that ends a pause whose P waves show its cause."""
    findings = conduction.findings
    is_block = np.isin(findings, (Finding.DROPPED, Finding.DROPPED_SEVERAL, Finding.DISSOCIATED))
    # Only where the P wave before it is plain does the lack of one in a pause mean anything.
    is_empty = conduction.is_clear & (conduction.unconducted_counts() == 0)
    is_empty &= np.roll(conduction.is_sinus & (activity.p_probability > limits.sure_p), 1)
    # A premature P wave can hide in a T wave, but the pause that it leaves is under two cycles.
    is_empty &= conduction.rr_s > limits.reset_cycles[1] * np.roll(conduction.rr_s, 1)
    causes = np.select(
        [is_block, findings == Finding.BLOCKED_PAC, is_empty],
        [Attribute.AFTER_AV_BLOCK, Attribute.AFTER_BLOCKED_PAC, Attribute.AFTER_SINUS_PAUSE],
    )
    return (causes * (conduction.rr_s >= limits.pause_s)).astype(np.uint16)


def underlying_rhythm(
    evidence: Evidence, labels: NDArray[np.uint8], outside_af: Mask, parameters: Parameters
) -> Rhythm:
    """Return the rhythm outside AF and flutter. Ectopic beats do not outvote the sinus beats."""
    has_p = evidence.beats.morphology.p_repeats > parameters.classes.repeating_p
    if evidence.atria:
        has_p |= evidence.atria.activity.p_probability > parameters.conduction.sure_p
    labels, has_p = labels[outside_af], has_p[outside_af]
    is_normal = has_label(labels, Label.NORMAL)
    if is_normal.sum() >= max(FEWEST_BEATS, parameters.conduction.least_sinus_share * len(labels)):
        return Rhythm.SINUS if has_p[is_normal].mean() > 0.5 else Rhythm.UNDETERMINED
    if len(labels) < FEWEST_BEATS:
        return Rhythm.UNDETERMINED
    return _RHYTHM_OF_LABEL.get(Label(int(np.bincount(labels).argmax())), Rhythm.NO_P)
