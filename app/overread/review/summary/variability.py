"""Heart rate variability of normal-to-normal (NN) intervals: ESC/NASPE Task Force 1996."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Attribute, Label
from overread.core.scan import Rhythm, Subject
from overread.core.spans import inside
from overread.review.findings.figures import percent
from overread.review.state import StudyState
from overread.review.summary.hours import daily_table
from overread.review.summary.statements import confirmed_rhythm
from overread.review.values import Value

LEAST_ANALYSABLE_H = 18
LEAST_NN_PERCENT = 80
NN50_MS = 50
SEGMENT_S = 300
LEAST_SEGMENT_SHARE = 0.8  # of its time in NN intervals, for a segment to count
LONGEST_BRIDGE_S = 10  # across a longer hole, interpolation would invent slow waves
RESAMPLED_HZ = 4
LF_HZ = (0.04, 0.15)
HF_HZ = (0.15, 0.40)
_ROUNDING_MS = 1e-6  # a step of exactly 50 ms must not pass the limit by floating-point error

Series = NDArray[np.float64]


class Variability(Value):
    mean_nn_ms: float
    sdnn_ms: float
    sdann_ms: float | None
    rmssd_ms: float | None
    pnn50_percent: float | None
    lf_ms2: float | None
    hf_ms2: float | None


class DayVariability(Value):
    label: str
    analysable_s: float
    nn_percent: float | None
    """The share of the readable intervals that were used."""
    figures: Variability | None
    withheld: str
    """Why there are no figures."""


def daily_variability(state: StudyState) -> list[DayVariability]:
    samples, rr_s, nn_ms = state.findings.beats.samples, state.findings.rr_s, nn_intervals_ms(state)
    days = []
    for day in daily_table(state):
        part = slice(*np.searchsorted(samples, (day.start_sample, day.stop_sample)))
        used = percent(int(np.isfinite(nn_ms[part]).sum()), int(np.isfinite(rr_s[part]).sum()))
        withheld = _reason_to_withhold(state, day.analysable_s, used)
        times_s = (samples[part] - day.start_sample) / state.scan.sampling_rate_hz
        days.append(
            DayVariability(
                label=day.label,
                analysable_s=day.analysable_s,
                nn_percent=used,
                figures=None if withheld else measure_variability(times_s, nn_ms[part]),
                withheld=withheld,
            )
        )
    return days


def nn_intervals_ms(state: StudyState) -> Series:
    """The interval that ends at each counted beat; NaN unless both its beats are sinus."""
    findings, beats = state.findings, state.findings.beats
    is_sinus = beats.labels == Label.NORMAL.value
    is_sinus &= beats.attributes & Attribute.ATRIAL_PACED.value == 0
    is_sinus &= ~inside(beats.samples, findings.masks.not_sinus)
    return np.where(is_sinus & np.roll(is_sinus, 1), 1000 * findings.rr_s, np.nan)


def measure_variability(times_s: Series, nn_ms: Series) -> Variability | None:
    """NaN marks an excluded interval, and no successive difference is taken across one."""
    steps_ms = np.abs(np.diff(nn_ms))
    steps_ms = steps_ms[np.isfinite(steps_ms)]
    times_s, nn_ms = times_s[np.isfinite(nn_ms)], nn_ms[np.isfinite(nn_ms)]
    if len(nn_ms) < 2:
        return None
    edges = np.searchsorted(times_s, np.arange(0, times_s[-1] + SEGMENT_S, SEGMENT_S))
    segments = [
        (times_s[first:last], nn_ms[first:last])
        for first, last in pairwise(edges)
        if nn_ms[first:last].sum() >= 1000 * LEAST_SEGMENT_SHARE * SEGMENT_S and last - first > 1
    ]
    means_ms = [intervals.mean() for _, intervals in segments]
    powers = [_band_powers(*s) for s in segments if np.diff(s[0]).max() <= LONGEST_BRIDGE_S]
    lf_ms2, hf_ms2 = np.mean(powers, axis=0).tolist() if powers else (None, None)
    return Variability(
        mean_nn_ms=nn_ms.mean(),
        sdnn_ms=nn_ms.std(ddof=1),
        sdann_ms=float(np.std(means_ms, ddof=1)) if len(means_ms) > 1 else None,
        rmssd_ms=np.sqrt(np.mean(steps_ms**2)) if len(steps_ms) else None,
        pnn50_percent=percent(int((steps_ms > NN50_MS + _ROUNDING_MS).sum()), len(steps_ms)),
        lf_ms2=lf_ms2,
        hf_ms2=hf_ms2,
    )


def _band_powers(times_s: Series, nn_ms: Series) -> list[float]:
    """A Hann-windowed periodogram. Straight-line resampling would lose a third of HF's power."""
    from scipy.interpolate import CubicSpline  # slow to import, and few callers need it

    even_ms = CubicSpline(times_s, nn_ms)(np.arange(times_s[0], times_s[-1], 1 / RESAMPLED_HZ))
    window, size = np.hanning(len(even_ms)), SEGMENT_S * RESAMPLED_HZ
    spectrum = np.fft.rfft((even_ms - even_ms.mean()) * window, size)
    power_ms2 = 2 * np.abs(spectrum) ** 2 / (size * (window**2).sum())
    return [
        power_ms2[round(low * SEGMENT_S) : round(high * SEGMENT_S)].sum()
        for low, high in (LF_HZ, HF_HZ)
    ]


def _reason_to_withhold(state: StudyState, analysable_s: float, nn_percent: float | None) -> str:
    if analysable_s == 0:
        return "no data"
    if not {Subject.S_BEATS, Subject.V_BEATS, Subject.AF} <= state.scan.assessed:
        return "the method does not tell sinus beats from all others"
    if analysable_s < LEAST_ANALYSABLE_H * 3600:
        return f"under {LEAST_ANALYSABLE_H} analysable hours"
    if (nn_percent or 0) < LEAST_NN_PERCENT:
        return f"under {LEAST_NN_PERCENT}% of the intervals are normal-to-normal"
    return "" if confirmed_rhythm(state) is Rhythm.SINUS else "the underlying rhythm is not sinus"
