"""Halvaei, Hygrell, Svennberg, Corino, Sörnmo and Stridh, "Detection of short supraventricular
tachycardias in single-lead ECGs recorded using a handheld device". Only QRS detection is ours.

`python -m training.halvaei` rebuilds the SVM from our simulator, not the paper's.

Our choices, where the paper is silent or inconsistent:
- The band-pass filter is a Butterworth of 0.5 to 40 Hz, run both ways.
- An ensemble's 300 samples imply 1,000 Hz, to which other rates are interpolated.
- The template's own zero residual does not count.
- Features are standardised logarithms of shares of the template's height. In millivolts, the SVM
  rejects true runs in tall leads.
- The 2,400 ms begin at the first of the five beats. The "remaining" intervals are the others in the
  surrounding 30 s.
- Every beat of a passing sequence is S, so a run can take in a normal beat or two at each end.
"""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.signal import butter, sosfiltfilt

from overread.analysis.published.own_stages import bridged_mv, intervals_s, own_beats, relabelled
from overread.core.beats import Label
from overread.core.recording import Recording
from overread.core.scan import Progress, Scan

# Section 3.1, which gives no cut-offs
BAND_PASS_ORDER = 4
BAND_HZ = (0.5, 40)
# Section 3.2
ENSEMBLE_BEATS = 5
ENSEMBLE_REACH_S = 0.150
ENSEMBLE_SAMPLES = 300
# Section 3.3
WITHIN_S = 2.4
RR_SHARE = 0.85  # of the median interval outside the episode
STRIP_S = 30

SVM_PATH = Path(__file__).with_name("halvaei.npz")  # from `python -m training.halvaei`
_LEAST_FEATURE = 0.001
_LEAST_HEIGHT_MV = 0.001
_BLOCK_S = 300
_SETTLING_S = 5
_LIMITATION = (
    "The halvaei method looks only for short SVT of five beats or more, "
    "so S beats count as not assessed."
)


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Svm:
    """A radial-basis support vector machine over the features' standardised logarithms."""

    mean: NDArray[np.float64]
    scale: NDArray[np.float64]
    support_vectors: NDArray[np.float64]
    weights: NDArray[np.float64]
    intercept: NDArray[np.float64]
    gamma: NDArray[np.float64]

    def is_similar(self, features: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Return for each row of features whether its five beats have one shape."""
        points = (log_features(features) - self.mean) / self.scale
        distances = ((points[:, None] - self.support_vectors) ** 2).sum(axis=2)
        return np.exp(-self.gamma * distances) @ self.weights + self.intercept > 0


@cache
def shipped_svm() -> Svm:
    with np.load(SVM_PATH) as arrays:
        return Svm(**arrays)


def scan(recording: Recording, beat_samples: NDArray[np.int64] | None, progress: Progress) -> Scan:
    """Label short SVT in the first lead."""
    recording = recording.with_leads(recording.leads[:1])
    own = own_beats(recording, beat_samples, progress)
    firsts = fast_sequences(own.beats.samples / own.sampling_rate_hz, intervals_s(own))
    labels = np.full(len(own.beats), Label.NORMAL)
    for first in similar_sequences(recording, own.beats.samples, firsts):
        labels[first : first + ENSEMBLE_BEATS] = Label.SUPRAVENTRICULAR
    return replace(relabelled(own, "halvaei", labels), warnings=(*own.warnings, _LIMITATION))


def fast_sequences(beats_s: NDArray[np.float64], rr_s: NDArray[np.float64]) -> NDArray[np.intp]:
    """Return the first beat of each five that meet both rhythm criteria.

    `rr_s` ends at each beat.
    """
    if len(beats_s) < ENSEMBLE_BEATS:
        return np.empty(0, dtype=np.intp)
    inner_s = sliding_window_view(rr_s[1:], ENSEMBLE_BEATS - 1)
    found = []
    for first in np.flatnonzero(inner_s.sum(axis=1) <= WITHIN_S).tolist():
        start_s = max(min(beats_s[first] - STRIP_S / 2, beats_s[-1] - STRIP_S), beats_s[0])
        start, stop = np.searchsorted(beats_s, (start_s, start_s + STRIP_S), side="right")
        others_s = np.concatenate((rr_s[start : first + 1], rr_s[first + ENSEMBLE_BEATS : stop]))
        others_s = others_s[~np.isnan(others_s)]
        if len(others_s) and np.median(inner_s[first]) <= RR_SHARE * np.median(others_s):
            found.append(first)
    return np.array(found, dtype=np.intp)


def similar_sequences(
    recording: Recording, beat_samples: NDArray[np.int64], firsts: NDArray[np.intp]
) -> list[int]:
    """Return those of the sequences whose five beats the SVM takes for one shape."""
    blocks = beat_samples[firsts] // round(_BLOCK_S * recording.sampling_rate_hz)
    kept = []
    for block in np.unique(blocks):
        in_block = firsts[blocks == block]
        features = ensemble_features(recording, beat_samples, in_block)
        kept += in_block[shipped_svm().is_similar(features)].tolist()
    return kept


def ensemble_features(
    recording: Recording, beat_samples: NDArray[np.int64], firsts: NDArray[np.intp]
) -> NDArray[np.float64]:
    """Return four features for each sequence. The signal between them is read at once."""
    rate_hz = recording.sampling_rate_hz
    marks = beat_samples[firsts[:, None] + np.arange(ENSEMBLE_BEATS)]
    start, stop = (
        marks.min() - round(_SETTLING_S * rate_hz),
        marks.max() + round(_SETTLING_S * rate_hz),
    )
    band_hz = np.minimum(BAND_HZ, 0.45 * rate_hz)
    band_pass = butter(BAND_PASS_ORDER // 2, band_hz, "bandpass", fs=rate_hz, output="sos")
    signal_mv = sosfiltfilt(
        band_pass, bridged_mv(recording.read_mv(int(start), int(stop)), rate_hz)[0]
    )
    offsets = np.linspace(-ENSEMBLE_REACH_S, ENSEMBLE_REACH_S, ENSEMBLE_SAMPLES) * rate_hz
    ensembles_mv = np.interp(marks[..., None] + offsets, np.arange(start, stop), signal_mv)
    return np.array([residual_features(ensemble_mv) for ensemble_mv in ensembles_mv])


def residual_features(ensemble_mv: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the residuals' mean absolute value, mean SD, interquartile and 1–99% ranges.

    The paper has one recorder. To suit any gain, ours are shares of the template's height.
    """
    template = np.abs(ensemble_mv[:, None] - ensemble_mv).mean(axis=(1, 2)).argmin()
    residuals = np.delete(ensemble_mv, template, axis=0) - ensemble_mv[template]
    residuals /= max(np.ptp(ensemble_mv[template]), _LEAST_HEIGHT_MV)
    lowest, lower, upper, highest = np.percentile(residuals, (1, 25, 75, 99))
    spread = residuals.std(axis=1).mean()
    return np.array([np.abs(residuals).mean(), spread, upper - lower, highest - lowest])


def log_features(features: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.log(np.maximum(features, _LEAST_FEATURE))
