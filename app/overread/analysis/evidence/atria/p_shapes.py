"""P waves compared by their curvature, in which they stand out from a T wave beneath."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from overread.analysis.evidence.atria.waves import Waves, leading_p_waves
from overread.analysis.signal.arrays import TINY, Floats, Mask, dot, moving_sum
from overread.analysis.signal.wave_input import Times, smoothed

P_REACH = 7  # samples either side of a P wave's centre
BEND_REACH = 6
LARGEST_LAG = 3
REFERENCE_BEATS = 8  # either side, for the usual P wave
SAME_MOMENT_S = 0.055
SUDDEN_RATIO = 1.25  # of an interval to the one before
EVEN_RATIO = 1.16
FULL_CYCLE = 0.9  # of the usual one
ST_START_S = 0.1
T_WAVE_BEATS = 24  # either side, among which T waves are sought to compare with
T_WAVES = (3, 10)  # the fewest and the most that are compared with


class PShapes:
    """Compares one stretch's P waves with the patient's usual sinus P wave.

    `weights` says how far each beat's P wave is to be taken for a sinus one.
    """

    def __init__(self, waves: Waves, beats_s: Times, weights: Floats) -> None:
        self._waves, self._beats_s, self._p_s = waves, beats_s, waves.p_centres_s
        self._leaders = leading_p_waves(self._p_s, beats_s)
        self._weights = weights * (self._leaders >= 0)
        self._is_plain = self._weights > 0.5
        self._rr_s = np.diff(beats_s, prepend=np.nan)
        signal_mv = waves.trace.signal_mv
        bends = smoothed(signal_mv, 1) - smoothed(signal_mv, BEND_REACH)
        self._curvature = bends / (np.median(np.abs(bends[:, ::5]), axis=1, keepdims=True) + 1e-6)
        self._lagged = self._cut(self._p_s)

    def likeness(self) -> Floats:
        """Return each P wave's likeness to the usual one, up to 1, in shape and size."""
        beats = np.searchsorted(self._beats_s, self._p_s).clip(max=len(self._beats_s) - 1)
        usual = self._usual[beats, None]
        energy = dot(self._lagged, self._lagged) + dot(usual, usual) + TINY
        return (2 * dot(self._lagged, usual) / energy).max(axis=1)

    def shortfall(self) -> Floats:
        """Return what share of a P wave is missing from the first one in each dropped beat.

        The yardstick is the same moment of the conducted cycles. In a sinus pause, where a T or
        U wave passes for a P wave, about a whole one is missing.
        """
        leaders, shapes = self._leaders, self._lagged[:, LARGEST_LAG]
        steps = np.where(
            (leaders >= 0) & (np.roll(leaders, 1) >= 0), np.diff(leaders, prepend=0), 0
        )
        steps[0] = 0
        plain = np.flatnonzero((steps == 1) & (self._weights > 0))
        moments_s = self._p_s[leaders[plain]] - self._beats_s[plain - 1]
        shortfall = np.zeros(len(self._p_s), np.float32)
        for beat in np.flatnonzero(steps > 1).tolist():
            wave = leaders[beat - 1] + 1
            near = slice(*plain.searchsorted((beat - REFERENCE_BEATS, beat + REFERENCE_BEATS)))
            own_s = self._p_s[wave] - self._beats_s[beat - 1]
            if len(alike := plain[near][np.abs(moments_s[near] - own_s) < SAME_MOMENT_S]):
                own = self._lagged[wave, 1:-1] - np.median(shapes[leaders[alike]], axis=0)
                bare = shapes[leaders[beat]]  # after the pause, clear of any T wave
                shortfall[wave] = -(own[dot(own, own).argmin()] @ bare) / (bare @ bare + TINY)
        return shortfall

    def t_wave_notches(self) -> Floats:
        """Return four rows, for each beat that ends a sudden pause, and zero for the others.

        They are the pause in sinus cycles, and of the largest notch on the T wave that opens it:
        its energy against the T waves nearby, its energy against a P wave, and the network's
        probability of a P wave there.
        """
        found = np.zeros((4, len(self._beats_s)), np.float32)
        for first, stop in self._sudden_pauses():
            near = np.arange(max(first - T_WAVE_BEATS, 1), min(stop + T_WAVE_BEATS, found.shape[1]))
            near = near[self._is_plain[near] & self._is_plain[near - 1]]
            near = near[(near < first) | (near >= stop)]
            near = near[np.argsort(np.abs(near - first), kind="stable")]
            if len(near) < T_WAVES[0]:
                continue
            usual_s = float(np.median(self._rr_s[near[:3]]))
            cycles = self._rr_s[near] / usual_s
            others = near[(cycles > FULL_CYCLE) & (cycles < SUDDEN_RATIO)][: T_WAVES[1]] - 1
            for beat in range(first, stop if len(others) >= T_WAVES[0] else first):
                if self._is_plain[beat - 1] and self._is_plain[beat]:
                    found[:, beat] = self._rr_s[beat] / usual_s, *self._notch(beat, others, usual_s)
        return found

    def _sudden_pauses(self) -> Iterator[tuple[int, int]]:
        """Yield the first and stop beats of even, long intervals that start and end at once."""
        rr_s, is_plain = self._rr_s, self._is_plain
        is_sudden = (rr_s[1:] > SUDDEN_RATIO * rr_s[:-1]) & is_plain[1:] & is_plain[:-1]
        for first in (np.flatnonzero(is_sudden) + 1).tolist():
            stop = first + 1
            while stop < len(rr_s) and 1 / SUDDEN_RATIO < rr_s[first] / rr_s[stop] < EVEN_RATIO**2:
                stop += 1
            own_s, next_s = rr_s[first:stop], rr_s[stop : stop + 1].max(initial=0)
            if own_s.max() < EVEN_RATIO * own_s.min() and own_s[-1] > SUDDEN_RATIO * next_s:
                yield first, stop

    def _notch(self, beat: int, others: NDArray[np.intp], usual_s: float) -> tuple[float, ...]:
        trace = self._waves.trace
        delay_s = self._beats_s[beat - 1] - self._p_s[self._leaders[beat - 1]]
        last = round((FULL_CYCLE * usual_s - delay_s) * trace.rate_hz) - P_REACH
        offsets = np.arange(round(ST_START_S * trace.rate_hz), last)
        if len(offsets) < 2 * P_REACH:
            return 0, 0, 0
        places = trace.indices(self._beats_s[[beat - 1, *others]])[:, None] + offsets
        st_t = self._curvature.take(places, axis=1, mode="clip")
        excess = ((st_t - np.median(st_t[:, 1:], axis=1, keepdims=True)) ** 2).sum(axis=0)
        own, *notches = smoothed(excess, P_REACH).max(axis=1).tolist()
        background = max(np.median(excess[0]), sorted(notches)[round(0.8 * (len(notches) - 1))])
        p_energy = (self._usual[beat] ** 2).mean() * len(st_t)
        seen = self._waves.outputs.p_wave.take(places[0], mode="clip").max()
        return own / (background + TINY), own / (p_energy + TINY), seen

    @cached_property
    def _usual(self) -> Floats:
        """Return, for each beat, the mean P wave of the sinus beats around it."""
        shapes = np.zeros((len(self._beats_s), self._lagged.shape[2]), np.float32)
        is_led: Mask = self._leaders >= 0
        shapes[is_led] = self._lagged[self._leaders[is_led], LARGEST_LAG]
        weights = self._weights[:, None]
        totals = moving_sum(shapes * weights, REFERENCE_BEATS)
        return totals / (moving_sum(weights, REFERENCE_BEATS) + 1e-3)

    def _cut(self, centres_s: Times) -> Floats:
        """Return the curvature about each time, shaped (times, lags, samples of all leads)."""
        reach, length = P_REACH + LARGEST_LAG, 2 * P_REACH + 1
        places = self._waves.trace.indices(centres_s)[:, None] + np.arange(-reach, reach + 1)
        wide = self._curvature.take(places, axis=1, mode="clip")
        lagged = sliding_window_view(wide, length, axis=2).transpose(1, 2, 0, 3)
        return lagged.reshape(len(centres_s), 2 * LARGEST_LAG + 1, len(wide) * length)
