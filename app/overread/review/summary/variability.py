"""Heart rate variability of normal-to-normal (NN) intervals: ESC/NASPE Task Force 1996."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Attribute, Label
from overread.core.scan import Rhythm, Subject
from overread.review.findings.figures import percent
from overread.review.state import StudyState
from overread.review.summary.hours import daily_table
from overread.review.summary.statements import confirmed_rhythm
from overread.review.summary.turbulence import (
    Turbulence,
    deceleration_capacity_ms,
    measure_turbulence,
)
from overread.review.values import Value

LEAST_ANALYSABLE_H = 18
LEAST_NN_PERCENT = 80
LEAST_SAMPLING_RATE_HZ = 250  # for R waves that are not interpolated
NN50_MS = 50
SEGMENT_S = 300
LEAST_SEGMENT_SHARE = 0.8  # of its time in NN intervals, for a segment to count
LONGEST_BRIDGE_S = 10  # across a longer hole, interpolation would invent slow waves
RESAMPLED_HZ = 4
LF_HZ = (0.04, 0.15)
HF_HZ = (0.15, 0.40)
_ROUNDING_MS = 1e-6  # a step of exactly 50 ms must not pass the limit by floating-point error

Series = NDArray[np.float64]
Segment = tuple[Series, Series]  # times in seconds, and intervals in ms with NaN for the excluded


class _BeatToBeat(Value):
    """The figures that do not depend on how long the recording is."""

    mean_nn_ms: float
    sdnn_index_ms: float | None
    """The mean of the five-minute segments' standard deviations."""
    rmssd_ms: float | None
    pnn50_percent: float | None
    """Steps over 50 ms, as a share of the NN intervals."""
    lf_ms2: float | None
    hf_ms2: float | None
    deceleration_capacity_ms: float | None


class Variability(_BeatToBeat):
    sdnn_ms: float
    sdann_ms: float | None


class ShortTermVariability(_BeatToBeat):
    """From the five-minute segments that are at least 80% NN intervals, and nothing else."""

    segment_count: int


class DayVariability(Value):
    label: str
    analysable_s: float
    nn_percent: float | None
    """The share of the readable intervals that were used."""
    figures: Variability | None
    withheld: str
    """Why there are no figures."""
    short_term: ShortTermVariability | None = None
    """In place of `figures`, under 18 analysable hours."""


class StudyVariability(Value):
    days: list[DayVariability]
    turbulence: Turbulence | None
    """Over the whole recording. Null with under five isolated PVCs in steady sinus rhythm."""
    caveat: str
    """Empty unless the sampling rate is too low."""


def study_variability(state: StudyState) -> StudyVariability:
    """Return each day's variability, and the whole recording's turbulence."""
    findings, turbulence = state.findings, None
    if not _reason_to_withhold_all(state):
        pvcs = np.flatnonzero(findings.beats.labels == Label.VENTRICULAR.value)
        turbulence = measure_turbulence(1000 * findings.rr_s, nn_intervals_ms(state), pvcs)
    return StudyVariability(
        days=daily_variability(state),
        turbulence=turbulence,
        caveat=_sampling_caveat(state.scan.sampling_rate_hz),
    )


def daily_variability(state: StudyState) -> list[DayVariability]:
    """Return each day's variability, or the reason why it is withheld."""
    samples, rr_s, nn_ms = state.findings.beats.samples, state.findings.rr_s, nn_intervals_ms(state)
    days, obstacle = [], _reason_to_withhold_all(state)
    for day in daily_table(state):
        part = slice(*np.searchsorted(samples, (day.start_sample, day.stop_sample)))
        used = percent(int(np.isfinite(nn_ms[part]).sum()), int(np.isfinite(rr_s[part]).sum()))
        is_brief = day.analysable_s < LEAST_ANALYSABLE_H * 3600
        if day.analysable_s == 0 or obstacle:
            withheld = obstacle if day.analysable_s else "no data"
        elif is_brief:
            withheld = f"under {LEAST_ANALYSABLE_H} analysable hours"
        elif (used or 0) < LEAST_NN_PERCENT:
            withheld = f"under {LEAST_NN_PERCENT}% of the intervals are normal-to-normal"
        else:
            withheld = ""
        intervals = (samples[part] - day.start_sample) / state.scan.sampling_rate_hz, nn_ms[part]
        days.append(
            DayVariability(
                label=day.label,
                analysable_s=day.analysable_s,
                nn_percent=used,
                figures=None if withheld else measure_variability(*intervals),
                withheld=withheld,
                short_term=measure_short_term(*intervals) if is_brief and not obstacle else None,
            )
        )
    return days


def nn_intervals_ms(state: StudyState) -> Series:
    """Return the interval that ends at each counted beat; NaN unless both its beats are sinus."""
    findings, beats = state.findings, state.findings.beats
    is_sinus = findings.masks.is_sinus(beats)
    is_sinus &= beats.attributes & Attribute.ATRIAL_PACED.value == 0
    return np.where(is_sinus & np.roll(is_sinus, 1), 1000 * findings.rr_s, np.nan)


def measure_variability(times_s: Series, nn_ms: Series) -> Variability | None:
    """Return a day's figures. NaN marks an excluded interval, and no difference spans one."""
    if np.isfinite(nn_ms).sum() < 2:
        return None
    segments = _segments(times_s, nn_ms)
    means_ms = [np.nanmean(intervals) for _, intervals in segments]
    return Variability(
        **dict(_beat_to_beat(nn_ms, segments)),
        sdnn_ms=float(np.nanstd(nn_ms, ddof=1)),
        sdann_ms=float(np.std(means_ms, ddof=1)) if len(means_ms) > 1 else None,
    )


def measure_short_term(times_s: Series, nn_ms: Series) -> ShortTermVariability | None:
    """Return the figures of the usable five-minute segments, or None if there are none."""
    if not (segments := _segments(times_s, nn_ms)):
        return None
    joined_ms = np.concatenate([np.append(intervals, np.nan) for _, intervals in segments])
    figures = _beat_to_beat(joined_ms, segments)
    return ShortTermVariability(**dict(figures), segment_count=len(segments))


def _segments(times_s: Series, nn_ms: Series) -> list[Segment]:
    """Return the five-minute segments that are mostly NN intervals."""
    edges = np.searchsorted(times_s, np.arange(0, times_s.max(initial=0) + SEGMENT_S, SEGMENT_S))
    return [
        (times_s[first:last], nn_ms[first:last])
        for first, last in pairwise(edges)
        if np.nansum(nn_ms[first:last]) >= 1000 * LEAST_SEGMENT_SHARE * SEGMENT_S
        if np.isfinite(nn_ms[first:last]).sum() > 1
    ]


def _beat_to_beat(nn_ms: Series, segments: list[Segment]) -> _BeatToBeat:
    steps_ms = np.abs(np.diff(nn_ms))
    steps_ms = steps_ms[np.isfinite(steps_ms)]
    large_steps = int((steps_ms > NN50_MS + _ROUNDING_MS).sum())
    known = [(times[np.isfinite(nn)], nn[np.isfinite(nn)]) for times, nn in segments]
    powers = [_band_powers(*s) for s in known if np.diff(s[0]).max() <= LONGEST_BRIDGE_S]
    lf_ms2, hf_ms2 = np.mean(powers, axis=0).tolist() if powers else (None, None)
    return _BeatToBeat(
        mean_nn_ms=float(np.nanmean(nn_ms)),
        sdnn_index_ms=np.mean([nn.std(ddof=1) for _, nn in known]) if known else None,
        rmssd_ms=np.sqrt(np.mean(steps_ms**2)) if len(steps_ms) else None,
        pnn50_percent=percent(large_steps, np.isfinite(nn_ms).sum()) if len(steps_ms) else None,
        lf_ms2=lf_ms2,
        hf_ms2=hf_ms2,
        deceleration_capacity_ms=deceleration_capacity_ms(nn_ms),
    )


def _band_powers(times_s: Series, nn_ms: Series) -> list[float]:
    """Return LF and HF. Straight-line resampling would lose a third of HF's power."""
    from scipy.interpolate import CubicSpline  # slow to import, and few callers need it

    even_ms = CubicSpline(times_s, nn_ms)(np.arange(times_s[0], times_s[-1], 1 / RESAMPLED_HZ))
    window, size = np.hanning(len(even_ms)), SEGMENT_S * RESAMPLED_HZ
    spectrum = np.fft.rfft((even_ms - even_ms.mean()) * window, size)
    power_ms2 = 2 * np.abs(spectrum) ** 2 / (size * (window**2).sum())
    return [
        power_ms2[round(low * SEGMENT_S) : round(high * SEGMENT_S)].sum()
        for low, high in (LF_HZ, HF_HZ)
    ]


def _reason_to_withhold_all(state: StudyState) -> str:
    if not {Subject.S_BEATS, Subject.V_BEATS, Subject.AF} <= state.scan.assessed:
        return "the method does not tell sinus beats from all others"
    return "" if confirmed_rhythm(state) is Rhythm.SINUS else "the predominant rhythm is not sinus"


def _sampling_caveat(rate_hz: float) -> str:
    if rate_hz >= LEAST_SAMPLING_RATE_HZ:
        return ""
    return (
        f"The sampling rate, {rate_hz:g} Hz, is under the {LEAST_SAMPLING_RATE_HZ} Hz that"
        f" variability needs: beats are timed only to {1000 / rate_hz:.0f} ms, which distorts"
        " RMSSD, pNN50, HF, deceleration capacity and turbulence where variability is low."
    )
