"""Heart rate turbulence (Schmidt et al. 1999) and deceleration capacity (Bauer et al. 2006)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from overread.review.values import Value

INTERVALS_BEFORE, INTERVALS_AFTER = 5, 15  # of sinus rhythm, around the PVC's own two
SINUS_RR_MS = (300, 2000)
LARGEST_STEP_MS = 200
TOLERANCE = 0.2  # of the mean interval before: sinus intervals lie within it, and the PVC's beyond
SLOPE_INTERVALS = 5
FEWEST_PVCS = 5
ABNORMAL_ONSET_PERCENT = 0.0  # or more
ABNORMAL_SLOPE_MS = 2.5  # or less
LARGEST_DECELERATION = 0.05  # a greater lengthening is taken for an artefact

Series = NDArray[np.float64]


class Turbulence(Value):
    pvc_count: int
    """The isolated PVCs in steady sinus rhythm that were averaged."""
    onset_percent: float
    slope_ms_per_beat: float
    is_onset_abnormal: bool
    is_slope_abnormal: bool
    tachogram_ms: list[float]
    """The mean intervals: five before the PVC, its coupling interval, its pause, and 15 after."""


def measure_turbulence(rr_ms: Series, nn_ms: Series, pvcs: NDArray[np.intp]) -> Turbulence | None:
    """Return the turbulence onset and slope, or None with under five usable PVCs.

    Each interval is at the row of the beat that ends it.
    """
    pvcs = pvcs[(pvcs >= INTERVALS_BEFORE) & (pvcs + 1 + INTERVALS_AFTER < len(rr_ms))]
    pvcs = pvcs[np.isfinite(nn_ms[pvcs - 1] + nn_ms[pvcs + 2])]
    before = nn_ms[pvcs[:, None] + np.arange(-INTERVALS_BEFORE, 0)]
    after = nn_ms[pvcs[:, None] + np.arange(2, 2 + INTERVALS_AFTER)]
    usual_ms = before.mean(axis=1)
    is_usable = rr_ms[pvcs] <= (1 - TOLERANCE) * usual_ms
    is_usable &= rr_ms[pvcs + 1] >= (1 + TOLERANCE) * usual_ms
    for sinus in (before, after):  # NaN fails every comparison
        is_steady = (sinus >= SINUS_RR_MS[0]) & (sinus <= SINUS_RR_MS[1])
        is_steady &= np.abs(sinus / usual_ms[:, None] - 1) <= TOLERANCE
        is_usable &= is_steady.all(axis=1) & (np.abs(np.diff(sinus)) <= LARGEST_STEP_MS).all(axis=1)
    if is_usable.sum() < FEWEST_PVCS:
        return None
    before, after, pvcs = before[is_usable], after[is_usable], pvcs[is_usable]
    # The onset is the mean of each PVC's own, but the slope is that of the mean tachogram.
    onset = round(100 * np.mean(after[:, :2].sum(axis=1) / before[:, -2:].sum(axis=1) - 1), 2)
    runs = sliding_window_view(after.mean(axis=0), SLOPE_INTERVALS)
    slope = round(np.polyfit(np.arange(SLOPE_INTERVALS), runs.T, 1)[0].max(), 2)
    tachogram = np.column_stack((before, rr_ms[pvcs], rr_ms[pvcs + 1], after)).mean(axis=0)
    return Turbulence(
        pvc_count=len(pvcs),
        onset_percent=onset,
        slope_ms_per_beat=slope,
        is_onset_abnormal=onset >= ABNORMAL_ONSET_PERCENT,
        is_slope_abnormal=slope <= ABNORMAL_SLOPE_MS,
        tachogram_ms=tachogram.round(1).tolist(),
    )


def deceleration_capacity_ms(nn_ms: Series) -> float | None:
    """Return (X0 + X1 - X-1 - X-2) / 4, averaged over the intervals X0 longer than the last.

    Our addition: NaN marks an excluded interval, and no group of four spans one.
    """
    if len(nn_ms) < 4:
        return None
    earlier, last, anchor, following = sliding_window_view(nn_ms, 4).T
    changes = (anchor + following - last - earlier) / 4
    changes = changes[(anchor > last) & (anchor <= (1 + LARGEST_DECELERATION) * last)]
    return float(np.nanmean(changes)) if np.isfinite(changes).any() else None
