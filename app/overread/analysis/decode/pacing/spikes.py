"""Which deflections are pacing spikes.

Muscle noise and an R wave can each look like one spike. So a pacemaker is first proved by spikes
that repeat as only a device's do, and then every deflection that resembles those is one too.
"""

import numpy as np
from numpy.typing import NDArray

from overread.analysis.decode.pacing.parameters import PacingParameters
from overread.analysis.evidence.spikes import LOWEST_RATE_HZ, Deflections
from overread.analysis.signal.arrays import Floats, Indices, Mask, correlation, norm
from overread.core.ranges import true_ranges

Times = NDArray[np.float64]

NEVER_S = 1e9


def latencies_s(times_s: Times, beats_s: Times, limits: PacingParameters) -> tuple[Indices, Times]:
    """Return the beat that each moment leads or lies in, and the time to it; huge if none."""
    following = np.searchsorted(beats_s, times_s + limits.in_qrs_s)
    return following, np.append(beats_s, NEVER_S)[following] - times_s


class SpikeFinder:
    def __init__(
        self,
        found: Deflections,
        rate_hz: float,
        beats_s: Times,
        limits: PacingParameters,
        *,
        has_few_cycles: bool,
    ) -> None:
        self._found, self._limits, self._step_ms = found, limits, 1000 / rate_hz
        self._times_s, self._heights_mv = found.samples / rate_hz, norm(found.bends_mv)
        self.beats, self.latency_s = latencies_s(self._times_s, beats_s, limits)
        self.leads_qrs = self.latency_s <= limits.ventricular_s
        self._fewest_agreeing = limits.fewest_agreeing // (2 if has_few_cycles else 1)
        self.is_coarse = rate_hz < LOWEST_RATE_HZ
        self._is_tall = found.size >= limits.least_size
        self.is_sharp = self._is_tall & (found.width_ms <= limits.sharp_ms)
        self.is_sharp &= found.isolation >= limits.sharp_isolation
        self._is_narrow = (found.size >= limits.narrow_size) & (found.width_ms <= limits.narrow_ms)
        self._is_narrow &= (found.isolation >= limits.narrow_isolation) & ~np.bool_(self.is_coarse)
        # Muscle noise is often sharp, but then it is small and has more beside it.
        self._is_plain = self.is_sharp & (found.isolation >= limits.plain_isolation)
        self._is_narrow |= self._is_plain

    def sharp_leading(self, *, is_one_enough: bool) -> Mask:
        """Return the sharp spikes that prove a pacemaker by the QRS that follows them."""
        found, limits = self._found, self._limits
        # A notch inside a QRS can be as sharp, but has no still baseline before it.
        leading = self.is_sharp & self.leads_qrs & (found.stillness >= limits.sharp_stillness)
        proved = leading & self._agrees(self.is_sharp, needs_likeness=False)
        if is_one_enough and leading.sum() >= (self.is_sharp & ~self.leads_qrs).sum():
            is_lone = (found.isolation >= limits.lone_isolation) & (found.size >= limits.lone_size)
            is_lone &= found.complex_size >= limits.lone_complex
            proved |= leading & is_lone & (found.stillness >= limits.lone_stillness)
        return proved

    def blunt_leading(self, *, has_device: bool) -> Mask:
        """Return the blunt spikes, each of which needs its QRS shape's support."""
        found, limits = self._found, self._limits
        ease = limits.device_ease if has_device else 1
        is_blunt = found.width_ms <= max(limits.blunt_ms, limits.blunt_samples * self._step_ms)
        is_blunt &= found.complex_size >= ease * limits.blunt_complex
        # No QRS is as narrow as one sample, so less of a complex need follow such a spike.
        is_impulse = found.width_ms <= limits.impulse_samples * self._step_ms
        is_blunt |= is_impulse & (found.complex_size >= limits.impulse_complex)
        # A unipolar spike can be twice as tall as its complex, and is then plainly no R wave.
        is_unipolar = (found.width_ms <= limits.tall_ms) & (found.lead_in >= limits.tall_lead_in)
        is_blunt |= is_unipolar & (found.complex_size >= limits.tall_complex)
        is_blunt &= found.lead_in >= ease * limits.blunt_lead_in
        is_blunt &= self._is_tall & (found.stillness >= ease * limits.blunt_stillness)
        is_blunt &= found.complex_size <= limits.largest_complex  # or it is a ripple before a QRS
        # Coarse sampling gives each spike another height.
        return is_blunt & self.leads_qrs & self._agrees(is_blunt, needs_likeness=not self.is_coarse)

    def atrial(self) -> Mask:
        """Return the spikes that keep one distance ahead of the QRS. No P wave is so narrow."""
        limits = self._limits
        is_ahead = ~self.leads_qrs & (self.latency_s <= limits.atrial_s)
        # The mark of a paced beat can lie on its spike, and so nearer than usual to the atrial one.
        to_next_s = np.diff(self._times_s, append=np.inf)
        is_paired = (to_next_s >= 0.11) & (np.diff(self.beats, append=-1) == 0)
        is_ahead |= self.leads_qrs & is_paired & np.roll(self._is_narrow, -1)
        is_ahead &= self._is_narrow
        return is_ahead & (
            self._agrees(self._is_narrow) | self._agrees(self._is_plain, needs_likeness=False)
        )

    def in_trains(self) -> Mask:
        """Return the spikes that march at a fixed rate, whatever the beats do."""
        limits, proved = self._limits, np.zeros(len(self._times_s), np.bool_)
        rows = np.flatnonzero(self._is_narrow & (self._found.isolation >= limits.sharp_isolation))
        for stride in (1, 2):  # in dual-chamber pacing, every other spike
            for train in (rows[offset::stride] for offset in range(stride)):
                intervals_s = np.diff(self._times_s[train])
                is_link = (intervals_s >= limits.train_s[0]) & (intervals_s <= limits.train_s[1])
                is_link &= self.is_sharp[train[1:]] | self._are_alike(train[1:], train[:-1])
                is_even = np.abs(np.diff(intervals_s)) <= limits.train_spread * intervals_s[1:]
                even = true_ranges(is_even & is_link[1:] & is_link[:-1])
                for first, stop in even[np.diff(even)[:, 0] >= limits.train_intervals - 1].tolist():
                    members = train[first : stop + 2]
                    # Narrow R waves march too, but each is a beat.
                    proved[members] |= self.leads_qrs[members].mean() < 0.5
        return proved

    def resembling(self, proved: Mask) -> Mask:
        """Return the proved spikes, and the deflections that are like those proved near them."""
        found, limits, known = self._found, self._limits, np.flatnonzero(proved)
        is_spike, rows = proved.copy(), np.flatnonzero(~proved)
        if not len(known):
            return is_spike
        places, leads_qrs = np.searchsorted(known, rows), self.leads_qrs[rows]
        is_pair = (np.diff(self.beats) == 0) & (np.diff(self._times_s) >= limits.shortest_av_s)
        closes_pair = np.append(False, is_pair & proved[:-1])[rows] & leads_qrs
        for offset in range(-limits.neighbours // 2, limits.neighbours // 2):
            models = known[(places + offset).clip(0, len(known) - 1)]
            is_narrow = found.width_ms[rows] <= limits.same_width * found.width_ms[models]
            # Sampling catches a sharp spike at any height, and a pair's two spikes differ.
            both_sharp = self.is_sharp[rows] & self.is_sharp[models]
            in_place = (
                np.abs(self.latency_s[rows] - self.latency_s[models]) <= limits.same_latency_s
            )
            in_place &= self.latency_s[rows] <= limits.atrial_s
            is_alike = is_narrow & self._are_alike(rows, models)
            is_spike[rows] |= (is_alike | both_sharp) & leads_qrs
            is_spike[rows] |= is_narrow & self._is_tall[rows] & (in_place | closes_pair)
            # Elsewhere a spike raises an alarm, so it must stand out as the others do.
            least = np.clip(
                0.7 * found.isolation[models], limits.alarm_isolation, limits.sharp_isolation
            )
            is_taller = self._heights_mv[rows] >= self._heights_mv[models] / limits.same_height**2
            is_alike |= both_sharp & is_taller & self._same_axis(rows, models)
            is_spike[rows] |= is_alike & (found.isolation[rows] >= least)
        return is_spike

    def _agrees(self, among: Mask, *, needs_likeness: bool = True) -> Mask:
        """Return those of `among` with enough neighbours at the same time before a beat."""
        limits, rows = self._limits, np.flatnonzero(among)
        latency_s, counts = self.latency_s[rows], np.zeros(len(rows), np.int8)
        for offset in range(1, limits.neighbours + 1):
            is_same = np.abs(latency_s[offset:] - latency_s[:-offset]) <= limits.same_latency_s
            if needs_likeness:
                is_same &= self._are_alike(rows[offset:], rows[:-offset])
            counts[offset:] += is_same
            counts[:-offset] += is_same
        agrees = np.zeros(len(among), np.bool_)
        agrees[rows] = counts >= self._fewest_agreeing
        return agrees

    def _are_alike(self, these: Indices, those: Indices) -> Mask:
        ratios: Floats = self._heights_mv[these] / self._heights_mv[those]
        most = self._limits.same_height
        return self._same_axis(these, those) & (ratios <= most) & (ratios >= 1 / most)

    def _same_axis(self, these: Indices, those: Indices) -> Mask:
        """Return which pairs of deflections share an axis across the leads, of either sign.

        The sharpest sample may lie on a spike or on its rebound.
        """
        bends_mv = self._found.bends_mv
        return np.abs(correlation(bends_mv[these], bends_mv[those])) >= self._limits.same_direction
