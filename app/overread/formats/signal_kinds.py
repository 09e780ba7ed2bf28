"""What kind of signal a channel's samples show, whatever it is called."""

from collections import Counter
from collections.abc import Iterator
from enum import Enum

import numpy as np
from numpy.typing import NDArray

from overread.formats.contents import Contents

_WINDOW_COUNT, _WINDOW_S = 12, 8.0
_ASSUMED_RATE_HZ = 250.0  # only to size the windows of a file that gives no rate
_MOST_FLAG_VALUES = 3
_BASELINE_HZ, _QRS_BAND_HZ = 0.7, (6.0, 35.0)
# Of the power above the baseline's, the share in the QRS band. A pulse or a breath has less.
_LEAST_QRS_SHARE = 0.015
_LEAST_QRS_KURTOSIS = 4.5  # noise has 3
_FEWEST_BEATS_PER_S = 0.3
_BEAT_REACH_S = 0.2
_LEAST_LIKENESS = 0.88  # as a correlation
_SHORTEST_S = 3.0  # that can be counted on to hold two beats


class SignalKind(Enum):
    """What a channel's samples look like. The values are the words used in warnings."""

    ECG = "ECG"
    UNTESTED = "too short to tell"  # or of unknown rate
    UNCLEAR = "not clearly ECG"
    SLOW_WAVE = "a slow wave"
    COUNTER = "a counter"
    FLAG = "a flag or a setting"
    CONSTANT = "constant"

    @property
    def may_be_ecg(self) -> bool:
        return self in (SignalKind.ECG, SignalKind.UNTESTED, SignalKind.UNCLEAR)


def signal_kind(contents: Contents, row: int, rate_hz: float | None) -> SignalKind:
    """Classify a channel from windows spread over the recording."""
    kinds = Counter(_window_kind(window, rate_hz) for window in _windows(contents, row, rate_hz))
    del kinds[SignalKind.CONSTANT]  # a lead may be off for most of the time
    if not kinds:
        return SignalKind.CONSTANT
    is_ecg = kinds[SignalKind.ECG] >= kinds.total() / 4
    return SignalKind.ECG if is_ecg else kinds.most_common(1)[0][0]


def _windows(contents: Contents, row: int, rate_hz: float | None) -> Iterator[NDArray[np.float64]]:
    count = contents.channels[row].sample_count
    length = min(round(_WINDOW_S * (rate_hz or _ASSUMED_RATE_HZ)), count)
    for start in np.linspace(0, count - length, min(_WINDOW_COUNT, -(-count // length))):
        values = contents.source([row], int(start), int(start) + length)[0].astype(np.float64)
        yield values[np.isfinite(values)]


def _window_kind(values: NDArray[np.float64], rate_hz: float | None) -> SignalKind:
    steps = np.diff(values)
    if not steps.any():
        return SignalKind.CONSTANT
    if len(np.unique(values)) <= _MOST_FLAG_VALUES or np.mean(steps == 0) > 0.95:
        return SignalKind.FLAG
    usual_step = np.median(steps)
    if usual_step and np.mean(np.abs(steps / usual_step - 1) < 0.01) > 0.7:
        return SignalKind.COUNTER
    if rate_hz is None or len(values) < _SHORTEST_S * rate_hz:
        return SignalKind.UNTESTED

    # Without the line from end to end, the window's edges would ring like a QRS.
    spectrum = np.fft.rfft(values - np.linspace(values[0], values[-1], len(values)))
    frequencies_hz = np.fft.rfftfreq(len(values), 1 / rate_hz)
    low_hz, high_hz = _QRS_BAND_HZ
    under_top = spectrum / (1 + (frequencies_hz / high_hz) ** 16)  # which leaves out mains hum
    waves, qrs = (
        np.fft.irfft(under_top * (1 - 1 / (1 + (frequencies_hz / corner_hz) ** 8)), len(values))
        for corner_hz in (_BASELINE_HZ, low_hz)
    )
    power = qrs**2
    if not power.mean() > _LEAST_QRS_SHARE * np.mean(waves**2):
        return SignalKind.SLOW_WAVE
    is_peaked = np.mean(power**2) > _LEAST_QRS_KURTOSIS * power.mean() ** 2
    return SignalKind.ECG if is_peaked and _has_like_beats(qrs, rate_hz) else SignalKind.UNCLEAR


def _has_like_beats(qrs: NDArray[np.float64], rate_hz: float) -> bool:
    """Return whether most peaks have a twin. Movement and EEG have peaks too, but no two alike."""
    reach, sizes = round(_BEAT_REACH_S * rate_hz), np.abs(qrs)
    sizes[:reach] = sizes[-reach:] = 0
    least, shapes = 0.3 * sizes.max(), []
    while sizes[peak := int(sizes.argmax())] > least:
        shape = qrs[peak - reach : peak + reach]
        shapes.append(shape / np.linalg.norm(shape))
        sizes[peak - reach : peak + reach] = 0
    if len(shapes) < max(2, _FEWEST_BEATS_PER_S * len(qrs) / rate_hz):
        return False
    likeness = np.abs(np.array(shapes) @ np.array(shapes).T) - np.eye(len(shapes))
    return bool(np.median(likeness.max(axis=1)) > _LEAST_LIKENESS)
