"""The QRS detector alone on the last seconds of all leads, to say whether an analysis is urgent.

It costs a twentieth of an analysis, so it can reject the fast trigger's false calls, and also run
every few seconds for what the trigger misses. It labels nothing and raises no alert.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from overread.analysis.decode.parameters import DEFAULT_PARAMETERS
from overread.analysis.evidence.qrs.lead_gain import usual_leads
from overread.analysis.models.bundle import shipped_bundle
from overread.analysis.models.detector import BEAT, FRAME, REACH, STATE_FRAME, SURE_BEAT
from overread.analysis.signal.detector_input import CELL, UsualLeads, WorkingSignal, normalise
from overread.core.beats import Beats, Label, has_label
from overread.core.ranges import true_ranges
from overread.core.recording import Recording
from overread.monitor.conditions import Condition
from overread.monitor.fast_trigger import EARLY_SHARE, FAST_MARGIN, PAUSE_LEAD_S, RATE_INTERVALS
from overread.monitor.rhythms import RUN_BEATS
from overread.monitor.shapes import LAGS_S, lagged_shapes_uv, shape_distances
from overread.review.thresholds import Thresholds

WINDOW_S = 14
LEARNT_BEATS, FEWEST_LEARNT_BEATS = 60, 5
SMALLEST_RADIUS, LARGEST_RADIUS = 0.1, 0.45  # about the usual shape, by `shape_distances`
V_MARGIN, V_QUANTILE = 0.8, 0.1  # the radius stops short of this patient's nearer V beats
FUSION_RADII = 0.6  # one beat of a run may be a fusion, and so this near to the usual shape
SMALLEST_BEAT = 0.4  # of the usual shape's size; a smaller one may be a blocked P wave
SHORTEST_VF_S = 1.5
_PEAK_FRAMES = 5


class Suspicion(NamedTuple):
    condition: Condition
    start_sample: int
    stop_sample: int


class _Usual(NamedTuple):
    leads: UsualLeads
    shape_uv: NDArray[np.float32]
    radius: float


class QuickCheck:
    def __init__(self, sampling_rate_hz: float) -> None:
        self._rate_hz = sampling_rate_hz
        self._window_mv: NDArray[np.float32] | None = None
        self._usual: _Usual | None = None

    @property
    def has_learnt(self) -> bool:
        return self._usual is not None

    def feed(self, signal_mv: NDArray[np.float32]) -> None:
        """Take the next samples of all leads."""
        parts = [signal_mv] if self._window_mv is None else [self._window_mv, signal_mv]
        self._window_mv = np.hstack(parts)[:, -round(WINDOW_S * self._rate_hz) :].copy()

    def learn(self, window_mv: NDArray[np.float32], beats: Beats) -> None:
        """Take the leads' gains and the usual QRS from an analysed window and its beats."""
        is_v = has_label(beats.labels, Label.VENTRICULAR, Label.VENTRICULAR_ESCAPE)
        is_conducted = has_label(beats.labels, Label.NORMAL, Label.SUPRAVENTRICULAR, Label.PACED)
        conducted = beats.samples[is_conducted][-LEARNT_BEATS:]
        if len(conducted) < FEWEST_LEARNT_BEATS:
            return
        samples = np.append(conducted, beats.samples[is_v])
        shapes_uv = lagged_shapes_uv(samples, window_mv, self._rate_hz)
        shape_uv = np.median(shapes_uv[: len(conducted), len(LAGS_S) // 2], axis=0)
        to_v = shape_distances(shape_uv[None], shapes_uv[len(conducted) :])
        radius = V_MARGIN * float(np.quantile(to_v, V_QUANTILE)) if to_v.size else LARGEST_RADIUS
        leads = usual_leads(WorkingSignal(Recording.from_array(window_mv, self._rate_hz)))
        self._usual = _Usual(leads, shape_uv, min(max(radius, SMALLEST_RADIUS), LARGEST_RADIUS))

    def suspicions(self, stop_sample: int, limits: Thresholds) -> Iterator[Suspicion]:
        """Yield what the window that ends at `stop_sample` may hold, erring towards too much."""
        if self._window_mv is None or self._usual is None:
            return
        window_mv, usual, rate_hz = self._window_mv, self._usual, self._rate_hz
        origin = stop_sample - window_mv.shape[1]
        if (detected := _detect(window_mv, rate_hz, usual.leads)) is None:
            return
        samples, probability, vf = detected
        shapes_uv = lagged_shapes_uv(samples, window_mv, rate_hz)
        radii = shape_distances(usual.shape_uv[None], shapes_uv)[:, 0] / usual.radius
        sizes_uv = np.linalg.norm(shapes_uv[:, len(LAGS_S) // 2], axis=1)
        is_large = sizes_uv >= SMALLEST_BEAT * np.linalg.norm(usual.shape_uv)
        sure = samples[(radii <= 1) | (is_large & (probability >= SURE_BEAT))]
        found = [
            *((Condition.VF, start, stop) for start, stop in vf.tolist()),
            *_silences(sure, vf, window_mv.shape[1], rate_hz, limits),
            *_runs(samples, radii, rate_hz, limits),
            *_extreme_rates(samples, rate_hz, limits),
        ]
        for condition, start, stop in found:
            yield Suspicion(condition, origin + int(start), origin + int(stop))


_Found = Iterator[tuple[Condition, int, int]]  # counted from the window's start


def _detect(
    window_mv: NDArray[np.float32], rate_hz: float, usual: UsualLeads
) -> tuple[NDArray[np.int64], NDArray[np.float32], NDArray[np.int64]] | None:
    """Return the beats, their probabilities and the ranges of possible VF; None with no signal."""
    signal = WorkingSignal(Recording.from_array(window_mv, rate_hz))
    filtered = signal.filtered(0, signal.cell_count * CELL)
    if not filtered.present.any():
        return None
    margins = ((0, 0), (REACH, REACH))
    inputs = np.pad(normalise(filtered, usual), margins), np.pad(filtered.present, margins)
    outputs = shipped_bundle().detector.run(*inputs)
    padded = np.pad(outputs.beat, _PEAK_FRAMES // 2)
    is_peak = sliding_window_view(padded, _PEAK_FRAMES).argmax(axis=1) == _PEAK_FRAMES // 2
    frames = np.flatnonzero(is_peak & (outputs.beat >= BEAT))
    centres = (frames + outputs.offset[frames].clip(-1.5, 1.5)) * FRAME + (FRAME - 1) / 2
    vf = true_ranges(outputs.vf >= DEFAULT_PARAMETERS.qrs.vf_likely) * STATE_FRAME * signal.step
    return (
        np.rint(centres * signal.step).astype(np.int64),
        outputs.beat[frames],
        vf[vf[:, 1] - vf[:, 0] >= SHORTEST_VF_S * rate_hz].astype(np.int64),
    )


def _silences(
    beats: NDArray[np.int64], vf: NDArray[np.int64], length: int, rate_hz: float, limits: Thresholds
) -> _Found:
    """Yield the stretches with neither a beat nor VF that are nearly a critical pause."""
    is_silent = np.ones(length, np.bool_)
    is_silent[beats.clip(0, length - 1)] = False
    for start, stop in vf.tolist():
        is_silent[start:stop] = False
    longest_s = min(limits.critical_pause_s - PAUSE_LEAD_S, WINDOW_S / 2)
    for start, stop in true_ranges(is_silent).tolist():
        if stop - start > longest_s * rate_hz:
            yield Condition.ASYSTOLE, start, stop


def _runs(
    beats: NDArray[np.int64], radii: NDArray[np.float32], rate_hz: float, limits: Thresholds
) -> _Found:
    """Yield the runs of three or more beats of an unusual shape that are fast or early.

    `radii` is each beat's distance from the usual shape, on which over 1 is unusual.
    """
    if len(beats) < RUN_BEATS:
        return
    fast = FAST_MARGIN * 60 / limits.fast_run_bpm * rate_hz
    longest = (RUN_BEATS - 1) * max(fast, EARLY_SHARE * float(np.median(np.diff(beats))))
    firsts, lasts = beats[: 1 - RUN_BEATS], beats[RUN_BEATS - 1 :]
    nearest, next_nearest, *_ = np.sort(sliding_window_view(radii, RUN_BEATS)).T
    is_run = (nearest > FUSION_RADII) & (next_nearest > 1) & (lasts - firsts < longest)
    for first, stop in true_ranges(is_run).tolist():
        yield Condition.VT, firsts[first], lasts[stop - 1]


def _extreme_rates(beats: NDArray[np.int64], rate_hz: float, limits: Thresholds) -> _Found:
    """Yield a slow rate at once, since it may be block; a fast one when it is half-way to alert."""
    if len(beats) <= RATE_INTERVALS:
        if len(beats):
            yield Condition.SLOW_RATE, beats[0], beats[-1]
        return
    lately = beats[beats >= beats[-1] - limits.critical_rate_s / 2 * rate_hz]
    for condition, chosen, sign, limit_bpm in (
        (Condition.SLOW_RATE, beats[-RATE_INTERVALS - 1 :], -1, limits.critical_slow_bpm),
        (Condition.FAST_RATE, lately, 1, limits.critical_fast_bpm),
    ):
        rate_bpm = 60 * rate_hz * (len(chosen) - 1) / max(chosen[-1] - chosen[0], 1)
        if sign * rate_bpm >= sign * limit_bpm:
            yield condition, chosen[0], chosen[-1]
