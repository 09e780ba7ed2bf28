"""How one of a scan's beats differs from the normal beats near it: timing, P wave and QRS."""

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Label
from overread.core.ranges import covered_before, inside
from overread.core.scan import QRS_DIMENSIONS, Scan
from overread.core.spans import UNREADABLE_KINDS, SpanKind, merged_ranges
from overread.review.findings.p_waves import p_waves_between

REACH_BEATS = 300  # either side, among which normal beats are sought
USUAL_BEATS = (3, 12)  # the fewest and the most that a beat is compared with
ON_TIME = 0.08  # of the usual interval
PLAIN_P_SHARE = 0.7  # of the normal beats must show a P wave, for the lack of one to mean anything
SAME_P, OTHER_P = 0.75, 0.5  # its likeness, against that of the normal beats' P waves
INVERTED_P = -0.5  # the correlation of its P zone with theirs
STEADY_P = 0.6  # the likeness of those, below which noise hides their shape
PRESUMED_LIKENESS = 0.85  # stands in for that of a P wave that was not measured
SAME_QRS, OTHER_QRS = 0.3, 0.55  # its distance from the usual QRS-T, in units of the usual QRS

_ATRIAL = {SpanKind.AF, SpanKind.FLUTTER}
_BEATLESS = UNREADABLE_KINDS | {SpanKind.VF}


def describe_beat(scan: Scan, row: int) -> str:
    """Return words such as "P wave 22% early and inverted; QRS as usual"."""
    near = _Neighbourhood(scan, row)
    words = "; ".join(filter(None, (near.timing_and_p_wave(), near.qrs())))
    return words[:1].upper() + words[1:]


class _Neighbourhood:
    """Its arrays have a value for each beat within reach of one, which is at `_own`."""

    def __init__(self, scan: Scan, row: int) -> None:
        rows = slice(max(row - REACH_BEATS, 0), row + REACH_BEATS + 1)
        beats, self._own = scan.beats[rows], row - rows.start
        self._shapes = None if scan.shapes is None else scan.shapes[rows].astype(np.float32)
        self._in_af = inside(beats.samples, merged_ranges(scan.spans, _ATRIAL))
        self._is_normal = beats.labels == Label.NORMAL
        self._rr_s = np.diff(beats.samples, prepend=0) / scan.sampling_rate_hz
        hidden = covered_before(beats.samples, merged_ranges(scan.spans, _BEATLESS))
        self._rr_s[np.diff(hidden, prepend=-1) > 0] = np.nan
        self._p_lead_s, self._p_likeness = _p_waves_before(scan, beats.samples)
        is_sinus = self._is_normal & ~self._in_af
        self._sinus = self._nearest(is_sinus & np.roll(is_sinus, 1) & np.isfinite(self._rr_s))

    def timing_and_p_wave(self) -> str:
        own, sinus = self._own, self._sinus
        rr_s, lead_s = self._rr_s[own], self._p_lead_s[own]
        if np.isnan(rr_s):
            return "no beat just before it"
        if self._in_af[own] or not len(sinus):
            return f"RR {1000 * rr_s:,.0f} ms"
        if np.isfinite(self._p_lead_s[sinus]).mean() < PLAIN_P_SHARE:
            return f"{self._timing(rr_s)}; P waves are not plain here"
        if np.isnan(lead_s):
            return f"{self._timing(rr_s)}, with no P wave found"
        shape, pp_s = self._p_shape(), rr_s - lead_s + self._p_lead_s[own - 1]
        if np.isnan(pp_s) or not self._is_normal[own - 1]:
            return f"{self._timing(rr_s)}, led by a P wave {shape}".strip()
        p_timing = self._timing(pp_s)
        p_wave = f"P wave {p_timing}" + (f" and {shape}" if shape else "")
        keeps_step = abs(pp_s - rr_s) < ON_TIME * np.median(self._rr_s[sinus])
        if keeps_step or self._timing(rr_s) == p_timing:
            return p_wave
        return f"{p_wave}, the beat {self._timing(rr_s)}"

    def qrs(self) -> str:
        if self._shapes is None or not len(normal := self._nearest(self._is_normal)):
            return "no normal beat nearby to compare with"
        shapes = self._shapes[:, :QRS_DIMENSIONS]
        distance = np.linalg.norm(shapes[self._own] - np.median(shapes[normal], axis=0))
        if distance < SAME_QRS:
            return "QRS as usual"
        return "QRS-T a little changed" if distance < OTHER_QRS else "QRS-T unlike the usual"

    def _timing(self, interval_s: float) -> str:
        change = interval_s / np.median(self._rr_s[self._sinus]) - 1
        if abs(change) < ON_TIME:
            return "on time"
        if change > 0 and not self._is_normal[self._own - 1]:
            return f"{change:.0%} late after an ectopic beat"
        return f"{abs(change):.0%} {'early' if change < 0 else 'late'}"

    def _p_shape(self) -> str:
        """Return nothing where the likeness could be read either way."""
        usual = np.median(np.nan_to_num(self._p_likeness[self._sinus], nan=PRESUMED_LIKENESS))
        share = self._p_likeness[self._own] / max(usual, STEADY_P)
        if usual < STEADY_P or np.isnan(share) or OTHER_P <= share < SAME_P:
            return ""
        if share >= SAME_P:
            return "of the usual shape"
        return "inverted" if self._p_correlation() < INVERTED_P else "of another shape"

    def _p_correlation(self) -> float:
        if self._shapes is None:
            return 0
        zones = self._shapes[:, QRS_DIMENSIONS:]
        own, usual = zones[self._own], np.median(zones[self._sinus], axis=0)
        return float(own @ usual / (np.linalg.norm(own) * np.linalg.norm(usual) + 1e-9))

    def _nearest(self, wanted: NDArray[np.bool_]) -> NDArray[np.intp]:
        """Return the nearest other beats of those wanted; none if there are too few."""
        others = np.setdiff1d(np.flatnonzero(wanted), self._own)
        others = others[np.argsort(np.abs(others - self._own), kind="stable")]
        return others[: USUAL_BEATS[1] if len(others) >= USUAL_BEATS[0] else 0]


def _p_waves_before(
    scan: Scan, samples: NDArray[np.int64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return how long before each beat its P wave lies, and its likeness; NaN if unknown."""
    rate_hz = scan.sampling_rate_hz
    p_waves = p_waves_between(scan, {}, int(samples[0] - rate_hz), int(samples[-1]))
    leaders = p_waves.leading(samples, rate_hz)
    lead_s = (samples - np.append(p_waves.samples, np.nan)[leaders]) / rate_hz
    likeness = np.where(p_waves.is_presumed, np.nan, p_waves.likeness)
    return lead_s, np.append(likeness, np.nan)[leaders]
