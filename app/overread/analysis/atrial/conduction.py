"""What P waves and QRS complexes say of each other, in one unbroken passage of beats."""

from dataclasses import dataclass
from enum import IntEnum, auto
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from overread.analysis.atrial.conditioning import Floats, Mask, Times, moving_mean, qrs_sizes_mv
from overread.analysis.atrial.network import RHYTHMS, WAVES
from overread.analysis.atrial.waves import Waves
from overread.core.beats import Label, has_label

LEAD_S = (0.06, 0.55)  # from the centre of a P wave to the beat that it can have caused
SINUS_CYCLE_S = (0.4, 1.6)
ON_TIME = 1.16  # the most that one sinus cycle exceeds another nearby
FULL_CYCLE = 0.9  # of the usual one
SURE_P = 0.75
LEAST_LIKENESS = 0.6  # of a blocked P wave to the conducted ones
MOST_SHORTFALL = 0.4  # of a P wave
P_REACH_S = 0.055
BEND_REACH = 6  # samples
RESET_PAUSE = (1.25, 1.95)  # in sinus cycles, after a blocked premature P wave
BIGEMINAL_PAUSE = 1.45  # the least, for several in a row: breathing can give less
ST_START_S = 0.1
NOTCH_CONTRAST = 3.0  # in energy, against the T waves nearby
SEEN_NOTCH_CONTRAST = 1.8  # where the network too sees a P wave
NOTCH_SIZE = (0.25, 6.0)  # in energy, against a sinus P wave
CLEAR_OF_QRS_S = np.array([0.25, -0.15])  # after one beat, and before the next
LOUDEST_BASELINE = 0.015  # of the QRS: in more noise a P wave could hide
P_WINDOW_S = (-0.36, -0.06)  # about a beat
NO_P_CHANCE = 0.15
REGULAR = 1.1  # the most that one interval of an escape rhythm exceeds the next
FASTEST_JUNCTIONAL_RR_S = 0.6
FASTEST_ESCAPE_RR_S = 1.0  # in complete block
DISSOCIATED_BEATS = 4
STEADY_PR_S = 0.03
TRAIN_JITTER = 0.15  # of the sinus cycle
LEAST_DRIFT = 0.16  # of the sinus cycle: how far dissociated beats slide along it


class Finding(IntEnum):
    """Of a beat, and the interval that it closes."""

    NOTHING = 0
    DROPPED = auto()  # one sinus P wave was not conducted
    DROPPED_SEVERAL = auto()
    DISSOCIATED = auto()
    BLOCKED_PAC = auto()
    NO_P = auto()  # a regular, conducted beat that no P wave leads


@dataclass(frozen=True, eq=False)
class Passage:
    waves: Waves
    beats_s: Times
    labels: NDArray[np.uint8]

    def findings(self) -> NDArray[np.uint8]:
        found = np.zeros(len(self.beats_s), np.uint8)
        if len(found) < 3 or self.waves.opinion.rhythm_logits.argmax() == RHYTHMS.index("noise"):
            return found
        found[self._without_p()] = Finding.NO_P
        for beat in (
            np.flatnonzero(np.diff(self._p_before) > (self.leaders[1:] >= 0)) + 1
        ).tolist():
            found[beat] = self._unconducted(beat) or found[beat]
        for beat, usual_s in self.resets.items():
            if not found[beat] and self._has_p_on_t(beat, usual_s):
                found[beat] = Finding.BLOCKED_PAC
        found[self._dissociated()] = Finding.DISSOCIATED
        return found

    @cached_property
    def leaders(self) -> NDArray[np.int64]:
        """The P wave that leads each beat; -1 if none does."""
        last = self._p_before - 1
        p_s = np.append(self.waves.p_centres_s, -np.inf)[last]
        after_previous = p_s > np.append(-np.inf, self.beats_s[:-1])
        return np.where((self.beats_s - p_s < LEAD_S[1]) & after_previous, last, -1)

    @cached_property
    def delays_s(self) -> Times:
        """From each beat's P wave to the beat, which changes as its PR does; NaN without one."""
        return self.beats_s - np.append(self.waves.p_centres_s, np.nan)[self.leaders]

    @cached_property
    def _p_before(self) -> NDArray[np.int64]:
        return np.searchsorted(self.waves.p_centres_s, self.beats_s - LEAD_S[0])

    @cached_property
    def _is_sinus(self) -> Mask:
        return has_label(self.labels, Label.NORMAL, Label.SUPRAVENTRICULAR) & (self.leaders >= 0)

    def _unconducted(self, beat: int) -> Finding:
        """Judge the P waves, between this beat and the last, that led to nothing."""
        waves, first, stop = self.waves, self.leaders[beat - 1], self._p_before[beat]
        is_led = self.leaders[beat] >= 0
        if not self._is_sinus[beat - 1] or self._hides_a_beat(beat):
            return Finding.NOTHING
        blocked = np.arange(first + 1, stop - is_led)
        cycles_s = np.diff(waves.p_centres_s[first:stop])
        usual_s = self._sinus_cycle_s(beat)
        if waves.p_chances[blocked].max() < SURE_P:
            return Finding.NOTHING
        every_s = np.append(cycles_s, usual_s) if np.isfinite(usual_s) else cycles_s
        is_on_time = len(cycles_s) > 1 and every_s.max() < ON_TIME * every_s.min()
        if not is_on_time or not SINUS_CYCLE_S[0] < cycles_s.mean() < SINUS_CYCLE_S[1]:
            return Finding.NOTHING
        if not self._look_sinus(blocked) or (is_led and self._lacks_its_p(beat, blocked[0])):
            return Finding.NOTHING
        return Finding.DROPPED if len(blocked) == 1 else Finding.DROPPED_SEVERAL

    @cached_property
    def resets(self) -> dict[int, float]:
        """The sinus cycle, by each beat as late as a premature P wave before it would make it."""
        rr_s, found = np.diff(self.beats_s, prepend=np.nan), {}
        for first in (np.flatnonzero(rr_s[1:] > RESET_PAUSE[0] * rr_s[:-1]) + 1).tolist():
            stop = first + 1
            while stop < len(rr_s) and rr_s[first] < RESET_PAUSE[0] * rr_s[stop]:
                stop += 1
            # Blocked bigeminy is even and ends at once, where a sinus slowing fades.
            own_s, next_s = rr_s[first:stop], rr_s[stop : stop + 1].max(initial=0)
            if own_s.max() > ON_TIME * own_s.min() or own_s[-1] < RESET_PAUSE[0] * next_s:
                continue
            usual_s = self._sinus_cycle_s(first, without=range(first, stop))
            least = RESET_PAUSE[0] if len(own_s) == 1 else BIGEMINAL_PAUSE
            for beat in range(first, stop):
                is_reset = least < rr_s[beat] / usual_s < RESET_PAUSE[1]
                if is_reset and self._is_plain[beat - 1 : beat + 1].all():
                    found[beat] = usual_s
        return found

    @cached_property
    def _is_plain(self) -> Mask:
        return self._is_sinus & has_label(self.labels, Label.NORMAL)

    def _has_p_on_t(self, beat: int, usual_s: float) -> bool:
        """Whether the T wave before a pause, unlike its neighbours, carries a P-sized notch."""
        trace, cycles = self.waves.trace, np.diff(self.beats_s) / usual_s
        is_full = (cycles > FULL_CYCLE) & (cycles < RESET_PAUSE[0])
        others = np.flatnonzero(self._is_plain[:-1] & is_full)
        last_s = FULL_CYCLE * usual_s - self.delays_s[beat - 1] - P_REACH_S
        if len(others) < 3 or last_s < ST_START_S + 2 * P_REACH_S or self._hides_a_beat(beat):
            return False
        offsets = np.arange(round(ST_START_S * trace.rate_hz), round(last_s * trace.rate_hz))
        places = trace.indices(self.beats_s[[beat - 1, *others]])[:, None] + offsets
        st_t = self._curvature.take(places, axis=1, mode="clip")
        excess = ((st_t - np.median(st_t[:, 1:], axis=1, keepdims=True)) ** 2).sum(axis=0)
        notches = moving_mean(excess, round(P_REACH_S * trace.rate_hz)).max(axis=1)
        p_size = (self._sinus_p**2).mean() * len(st_t)
        is_seen = self.waves.opinion.p_wave.take(places[0], mode="clip").max() > SURE_P
        background = max(np.median(excess[0]), np.quantile(notches[1:], 0.8))
        stands_out = notches[0] > (SEEN_NOTCH_CONTRAST if is_seen else NOTCH_CONTRAST) * background
        return bool(stands_out and NOTCH_SIZE[0] < notches[0] / p_size < NOTCH_SIZE[1])

    def _sinus_cycle_s(self, beat: int, without: range = range(0)) -> float:
        """From the nearest beats that were conducted one to one; NaN if there are none."""
        known = self._one_to_one
        known = known[(known < without.start) | (known >= without.stop)]
        closing = known[np.argsort(np.abs(known - beat), kind="stable")[:3]]
        if not len(closing):
            return np.nan
        p_s = self.waves.p_centres_s
        return float(np.median(p_s[self.leaders[closing]] - p_s[self.leaders[closing] - 1]))

    def _hides_a_beat(self, beat: int) -> bool:
        """A QRS that the detector missed would pass for a dropped one."""
        start, stop = self.waves.trace.indices(self.beats_s[beat - 1 : beat + 1] + CLEAR_OF_QRS_S)
        qrs = self.waves.opinion.waves[:, start:stop, WAVES.index("qrs")]
        return bool(qrs.mean(axis=0).max(initial=0) > 0.4)

    def _look_sinus(self, p_waves: NDArray[np.int64]) -> bool:
        """Whether these have the conducted waves' shape and size: timing alone can fake one."""
        p_s, model = self.waves.p_centres_s, self._sinus_p
        shapes = np.stack([self._bends(p_s[p_waves], lag) for lag in range(-3, 4)])
        energy = (shapes**2).sum(axis=2) + (model**2).sum() + np.finfo(np.float32).tiny
        return bool((2 * shapes @ model / energy).max(axis=0).mean() > LEAST_LIKENESS)

    def _lacks_its_p(self, beat: int, p_wave: int) -> bool:
        """Against the same moment of the conducted cycles, a sinus pause is a P wave short."""
        p_s, plain = self.waves.p_centres_s, self._one_to_one
        own_s = p_s[p_wave] - self.beats_s[beat - 1]
        moments_s = p_s[self.leaders[plain]] - self.beats_s[plain - 1]
        alike = plain[np.abs(moments_s - own_s) < P_REACH_S]
        if not len(alike):
            return False
        conducted = np.median(self._bends(p_s[self.leaders[alike]], 0), axis=0)
        (bare,) = self._bends(p_s[self.leaders[[beat]]], 0)  # after the pause, clear of any T wave
        own = np.vstack([self._bends(p_s[[p_wave]], lag) for lag in range(-2, 3)]) - conducted
        return bool(own[(own**2).sum(axis=1).argmin()] @ bare < -MOST_SHORTFALL * (bare @ bare))

    @cached_property
    def _one_to_one(self) -> NDArray[np.int64]:
        """The beats that close a cycle with one P wave, which was conducted."""
        is_plain = self._is_sinus[1:] & self._is_sinus[:-1] & (np.diff(self.leaders) == 1)
        return np.flatnonzero(is_plain) + 1

    @cached_property
    def _sinus_p(self) -> Floats:
        return np.median(self._bends(self.waves.p_centres_s[self.leaders[self._is_sinus]], 0), 0)

    def _bends(self, centres_s: Times, lag: int) -> Floats:
        trace = self.waves.trace
        reach = round(P_REACH_S * trace.rate_hz)
        places = trace.indices(centres_s)[:, None] + lag + np.arange(-reach, reach + 1)
        bends = self._curvature.take(places, axis=1, mode="clip")
        return bends.transpose(1, 0, 2).reshape(len(centres_s), -1)

    @cached_property
    def _curvature(self) -> Floats:
        """In which a P wave stands out from a T wave beneath it; each lead against its noise."""
        signal_mv = self.waves.trace.signal_mv
        bends = moving_mean(signal_mv, 1) - moving_mean(signal_mv, BEND_REACH)
        return bends / (np.median(np.abs(bends), axis=1, keepdims=True) + 1e-6)

    def _dissociated(self) -> Mask:
        """Slow, regular beats that slide along a faster, regular train of P waves."""
        found, rr_s = np.zeros(len(self.beats_s), np.bool_), np.diff(self.beats_s)
        is_paced = has_label(self.labels, Label.PACED)
        for first in range(len(found) - DISSOCIATED_BEATS + 1):
            beats = slice(first, first + DISSOCIATED_BEATS)
            own_s = rr_s[first : beats.stop - 1]
            is_escape = own_s.min() > FASTEST_ESCAPE_RR_S and own_s.max() < REGULAR * own_s.min()
            # A premature beat and its pause, then sinus bradycardia, can keep an escape's time.
            is_conducted = (np.abs(np.diff(self.delays_s[beats])) < STEADY_PR_S).sum() > 1
            if is_escape and not is_conducted and not is_paced[beats].any():
                found[beats] |= self._slide(self.beats_s[beats])
        return found

    def _slide(self, beats_s: Times) -> bool:
        near = np.abs(self.waves.p_centres_s - beats_s.mean()) < np.ptp(beats_s) / 2 + 1
        p_s = self.waves.p_centres_s[near]
        if len(p_s) <= len(beats_s) or self.waves.p_chances[near].mean() < SURE_P:
            return False
        # P waves hide in QRS complexes and T waves, and leave gaps of two or three cycles.
        gaps_s = np.diff(p_s)
        for guess_s in (gaps_s.min(), gaps_s.min() / 2):
            cycles = np.rint(gaps_s / guess_s)
            cycle_s = gaps_s.sum() / cycles.sum()
            if cycles.max() <= 3 and np.abs(gaps_s / cycle_s - cycles).max() < TRAIN_JITTER:
                break
        else:
            return False
        if not SINUS_CYCLE_S[0] < cycle_s < 0.85 * np.diff(beats_s).min():
            return False
        counts = np.cumsum(np.append(0, cycles))
        within_s = beats_s[(beats_s > p_s[0]) & (beats_s < p_s[-1])]
        steps = np.diff(np.interp(within_s, p_s, counts))
        return bool(np.abs(steps - np.rint(steps)).sum() > LEAST_DRIFT and len(steps) > 1)

    def _without_p(self) -> Mask:
        trace, rr_s = self.waves.trace, np.diff(self.beats_s)
        before = np.arange(*np.rint(np.multiply(P_WINDOW_S, trace.rate_hz)).astype(np.int64))
        places = trace.indices(self.beats_s)[:, None] + before
        is_escape = has_label(self.labels, Label.JUNCTIONAL_ESCAPE)
        chances = self.waves.opinion.p_wave.take(places, mode="clip").max(axis=1)
        found = chances < np.where(is_escape, SURE_P, NO_P_CHANCE)
        found &= has_label(
            self.labels, Label.NORMAL, Label.JUNCTIONAL_ESCAPE, Label.SUPRAVENTRICULAR
        )
        is_even = found[2:] & found[1:-1] & found[:-2]
        is_even &= np.maximum(rr_s[1:], rr_s[:-1]) < REGULAR * np.minimum(rr_s[1:], rr_s[:-1])
        is_even &= rr_s[1:] + rr_s[:-1] >= 2 * FASTEST_JUNCTIONAL_RR_S
        found = np.convolve(is_even, np.ones(3)) > 0
        may_be_af = self.waves.opinion.rhythm_logits.argmax() != RHYTHMS.index("other")
        if not found.any() or (may_be_af and not is_escape[found].any()):
            return np.zeros_like(found)

        ripple_mv = trace.signal_mv - moving_mean(trace.signal_mv, BEND_REACH)
        baseline_mv = ripple_mv.take(places[found, len(before) // 3 : -4], axis=1, mode="clip")
        loudness = np.median(baseline_mv.std(axis=2), axis=1) / qrs_sizes_mv(trace.signal_mv)[:, 0]
        return found & (loudness.min() < LOUDEST_BASELINE)
