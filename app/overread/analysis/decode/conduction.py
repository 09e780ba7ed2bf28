"""What the P waves and the QRS complexes say of each other, beat by beat."""

from enum import IntEnum, auto

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from overread.analysis.decode.parameters import ConductionParameters
from overread.analysis.evidence.atria.timeline import AtrialEvidence
from overread.analysis.evidence.atria.waves import leading_p_waves, p_waves_before
from overread.analysis.evidence.beats.measures import NetworkOutputs
from overread.analysis.models.beat_network import JUNCTIONAL_ESCAPE
from overread.analysis.signal.arrays import Floats, Mask, moving_mean, neighbours_mean
from overread.analysis.signal.wave_input import Times
from overread.core.beats import Label, has_label


class Finding(IntEnum):
    """What the P waves show about a beat and the interval that it closes."""

    NOTHING = 0
    DROPPED = auto()  # one sinus P wave was not conducted
    DROPPED_SEVERAL = auto()
    DISSOCIATED = auto()
    BLOCKED_PAC = auto()
    NO_P = auto()  # a regular, conducted beat that no P wave leads


class Conduction:
    """Finds AV block, blocked atrial beats and absent P waves, beat by beat.

    `follows` marks the beats whose interval from the last is readable, and not AF or flutter.
    """

    def __init__(
        self,
        atria: AtrialEvidence,
        network: NetworkOutputs,
        beats_s: Times,
        labels: NDArray[np.uint8],
        follows: Mask,
        limits: ConductionParameters,
    ) -> None:
        self._p_waves, self._activity, self._limits = atria.p_waves, atria.activity, limits
        self._p_s, self._beats_s, self._labels = atria.p_waves.times_s, beats_s, labels
        self.follows = follows
        self.rr_s = np.where(follows, np.diff(beats_s, prepend=0), np.nan)
        self._leaders = leading_p_waves(self._p_s, beats_s)
        self._p_before = p_waves_before(self._p_s, beats_s)
        leader_s = np.append(self._p_s, np.nan)[self._leaders]
        self.delays_s = beats_s - leader_s  # which change as the PR does; NaN without a P wave
        self.p_likeness = np.append(atria.p_waves.likeness, 0)[self._leaders]
        self.is_sinus = has_label(labels, Label.NORMAL, Label.SUPRAVENTRICULAR)
        self.is_sinus &= self._leaders >= 0
        is_one_to_one = follows & self.is_sinus & np.roll(self.is_sinus, 1)
        is_one_to_one &= np.diff(self._leaders, prepend=-1) == 1
        # The P-P interval that each beat closes, where the P waves were conducted one to one.
        self.cycles_s = np.where(is_one_to_one, np.diff(leader_s, prepend=0), np.nan)
        self.is_clear = follows & (self._nearby(atria.activity.noise_log_odds) < 0)
        self.is_clear &= atria.activity.missed_qrs_probability < limits.missed_qrs

        self.findings = np.zeros(len(beats_s), np.uint8)
        self.findings[self._without_p(network.classes[:, JUNCTIONAL_ESCAPE])] = Finding.NO_P
        self.findings[self._after_blocked_pac()] = Finding.BLOCKED_PAC
        # The mean P-P interval where P waves were dropped; NaN elsewhere.
        self.blocked_cycles_s = np.fmin(self._blocked_cycles_s(), self._wenckebach_cycles_s())
        dropped = np.flatnonzero(np.isfinite(self.blocked_cycles_s))
        is_single = self.unconducted_counts()[dropped] <= 1
        self.findings[dropped] = np.where(is_single, Finding.DROPPED, Finding.DROPPED_SEVERAL)
        self.findings[self._dissociated()] = Finding.DISSOCIATED

    def unconducted_counts(self) -> NDArray[np.int64]:
        """Return how many P waves in each interval lead no beat."""
        return np.diff(self._p_before, prepend=0) - (self._leaders >= 0)

    def _nearby(self, values: NDArray[np.floating]) -> NDArray[np.floating]:
        return moving_mean(values.astype(np.float32), self._limits.neighbours)

    def _blocked_cycles_s(self) -> Times:
        limits, p_waves = self._limits, self._p_waves
        found = np.full(len(self._beats_s), np.nan)
        suspects = (self.unconducted_counts() > 0) & self.is_clear & np.roll(self.is_sinus, 1)
        for beat in np.flatnonzero(suspects).tolist():
            first, stop = self._leaders[beat - 1], self._p_before[beat]
            blocked = slice(first + 1, stop - (self._leaders[beat] >= 0))
            if stop - first < 3 or p_waves.probability[blocked].max() < limits.sure_p:
                continue
            cycles_s = np.diff(self._p_s[first:stop])
            every_s = np.append(cycles_s, self._sinus_cycle_s(beat))
            if (
                np.nanmax(every_s) < limits.on_time * np.nanmin(every_s)
                and limits.sinus_cycle_s[0] < cycles_s.mean() < limits.sinus_cycle_s[1]
                # Timing alone can fake a P wave, so it needs the conducted ones' shape and size.
                and p_waves.likeness[blocked].mean() > limits.least_likeness
                and p_waves.likeness[first] > limits.least_likeness
                and p_waves.shortfall[first + 1] < limits.most_shortfall
            ):
                found[beat] = cycles_s.mean()
        return found

    def _wenckebach_cycles_s(self) -> Times:
        """Return the cycle where a P wave was dropped, perhaps unseen on the T wave before it.

        The PR grows while the P waves keep time, and is short again after two of their cycles.
        """
        limits, delays_s = self._limits, self.delays_s
        halves_s = np.diff(self._beats_s - delays_s, prepend=np.nan) / 2
        before_s, growth_s = np.roll(self.cycles_s, 1), np.diff(delays_s, prepend=np.nan)
        is_like = self.p_likeness > limits.same_p
        found = self.is_clear & self.is_sinus & is_like & np.roll(is_like, 1) & np.roll(is_like, 2)
        found &= np.abs(np.log(halves_s / before_s)) < np.log(limits.regular)
        found &= (growth_s < -limits.unseen_step_s) & (np.roll(growth_s, 1) > 0)
        # A premature beat too has a long PR and a pause after it, but its P wave is early.
        for beat in np.flatnonzero(found).tolist():
            near = self.cycles_s[max(beat - limits.neighbours, 0) : beat + limits.neighbours]
            found[beat] = np.nanquantile(near, 0.75) < limits.regular * before_s[beat]
        return np.where(found, halves_s, np.nan)

    def _sinus_cycle_s(self, beat: int) -> float:
        """Return the median of the three nearest one-to-one cycles; NaN if there are none."""
        first = max(beat - self._limits.neighbours, 0)
        known = first + np.flatnonzero(self.cycles_s[first : beat + self._limits.neighbours] > 0)
        nearest = known[np.argsort(np.abs(known - beat), kind="stable")[:3]]
        return float(np.median(self.cycles_s[nearest])) if len(nearest) else np.nan

    def _after_blocked_pac(self) -> Mask:
        """Return the beats that end a pause whose first T wave carries a P-sized notch."""
        limits, of = self._limits, self._activity
        is_plain = has_label(self._labels, Label.NORMAL)
        is_pause = of.pause_cycles > 0
        in_row = np.roll(is_pause, 1) | np.roll(is_pause, -1)
        found = of.pause_cycles > np.where(in_row, limits.bigeminal_cycles, limits.reset_cycles[0])
        found &= (of.pause_cycles < limits.reset_cycles[1]) & is_plain & np.roll(is_plain, 1)
        is_seen = of.notch_probability > limits.sure_p
        needed = np.where(is_seen, limits.seen_notch_contrast, limits.notch_contrast)
        # Where the sinus rate swings, so does the T wave, and only a whole P wave's notch counts.
        steps = np.abs(np.diff(np.log(self.cycles_s), prepend=np.nan))
        is_known = np.isfinite(steps) & is_plain & np.roll(is_plain, 1) & ~is_pause & ~in_row
        swing = neighbours_mean(np.nan_to_num(steps), is_known * 1.0, limits.swing_beats)
        found &= (swing < limits.steady_swing) | (of.notch_size > 1)
        is_p_sized = (of.notch_size > limits.notch_size[0]) & (of.notch_size < limits.notch_size[1])
        found &= (of.notch_contrast > needed) & is_p_sized & self.is_clear
        # In blocked bigeminy each pause has its notch; one among several is the T wave's own.
        return found & (~in_row | np.roll(found, 1) | np.roll(found, -1))

    def _dissociated(self) -> Mask:
        """Return the slow, regular beats that slide along a faster, regular train of P waves."""
        limits, found = self._limits, np.zeros(len(self._beats_s), np.bool_)
        count = limits.dissociated_beats
        if len(found) < count:
            return found
        is_own = self.is_clear & ~has_label(self._labels, Label.PACED)
        rr_s = sliding_window_view(np.where(is_own, self.rr_s, np.nan)[1:], count - 1)
        shortest_s, longest_s = rr_s.min(axis=1), rr_s.max(axis=1)
        suspects = (shortest_s > limits.fastest_escape_rr_s) & (
            longest_s < limits.regular * shortest_s
        )
        # A premature beat and its pause, then sinus bradycardia, can keep an escape's time.
        is_steady = np.abs(np.diff(self.delays_s)) < limits.steady_pr_s
        suspects &= sliding_window_view(is_steady, count - 1).sum(axis=1) <= 1
        for first in np.flatnonzero(suspects).tolist():
            found[first : first + count] |= self._slide(self._beats_s[first : first + count])
        return found

    def _slide(self, beats_s: Times) -> bool:
        limits = self._limits
        near = slice(*np.searchsorted(self._p_s, (beats_s[0] - 1, beats_s[-1] + 1)))
        p_s = self._p_s[near]
        is_between = (p_s > beats_s[0]) & (p_s < beats_s[-1])
        plain = np.count_nonzero(is_between & (self._p_waves.likeness[near] > limits.like_p))
        if plain < len(beats_s) or self._p_waves.probability[near].mean() < limits.sure_p:
            return False
        # P waves hide in QRS complexes and T waves, and leave gaps of two or three cycles.
        gaps_s = np.diff(p_s)
        for guess_s in (gaps_s.min(), gaps_s.min() / 2):
            cycles = np.rint(gaps_s / guess_s)
            cycle_s = gaps_s.sum() / cycles.sum()
            if cycles.max() <= 3 and np.abs(gaps_s / cycle_s - cycles).max() < limits.train_jitter:
                break
        else:
            return False
        if not limits.sinus_cycle_s[0] < cycle_s < 0.85 * np.diff(beats_s).min():
            return False
        counts = np.cumsum(np.append(0, cycles))
        within_s = beats_s[(beats_s > p_s[0]) & (beats_s < p_s[-1])]
        steps = np.diff(np.interp(within_s, p_s, counts))
        return bool(np.abs(steps - np.rint(steps)).sum() > limits.least_drift and len(steps) > 1)

    def _without_p(self, junctional: Floats) -> Mask:
        """Return three or more regular, conducted beats in a row that no P wave leads.

        `junctional` is the beat network's probability. The surer it is, the less the wave network
        needs to show.
        """
        limits, of, rr_s = self._limits, self._activity, self.rr_s
        junctional = moving_mean(junctional.astype(np.float32), 2)
        may_be_af = (
            self._nearby(np.maximum(of.af_log_odds, of.flutter_log_odds)) > limits.af_log_odds
        )
        is_empty = (of.p_probability < limits.no_p) & (self._leaders < 0) & ~may_be_af
        is_empty &= self._nearby(of.baseline_noise) < limits.loudest_baseline
        found = is_empty & (junctional > limits.possibly_junctional)
        found |= (junctional > limits.junctional) & (of.p_probability < limits.sure_p)
        # Where a whole Holter shows few P waves, they are likelier too small to see than absent.
        shows_p = (self.p_likeness > limits.same_p).mean() > limits.seen_share
        found &= shows_p | (len(found) < limits.strip_beats) | (rr_s > limits.slow_escape_rr_s)
        found &= has_label(
            self._labels, Label.NORMAL, Label.SUPRAVENTRICULAR, Label.JUNCTIONAL_ESCAPE
        )
        found &= self._nearby(of.noise_log_odds) < 0
        is_even = found[2:] & found[1:-1] & found[:-2]
        is_even &= np.abs(np.log(rr_s[2:] / rr_s[1:-1])) < np.log(limits.regular)
        return np.convolve(is_even, np.ones(3)) > 0
