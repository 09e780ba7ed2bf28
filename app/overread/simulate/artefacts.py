"""Electrode noise, loose leads and gaps."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from overread.core.spans import SpanKind
from overread.simulate.noise import Curve, fade, smooth_noise

UNREADABLE_MV = 0.8
MAINS_HZ = 50
# Each kind of noise as (knots a second, share of its size).
_BANDS = {
    "muscle": ((45, 0.4), (110, 0.7), (230, 0.6)),
    "motion": ((2.5, 0.65), (9, 0.6), (24, 0.45), (110, 0.08)),
    "wander": ((0.35, 0.8), (0.9, 0.6)),
}
_FIRST_STREAM = 1000


@dataclass(frozen=True, slots=True)
class Artefact:
    """A stretch of noise or lost signal. "lead_off" is a constant, and "gap" is NaN."""

    kind: Literal["muscle", "motion", "wander", "mains", "lead_off", "gap"]
    start_s: float
    seconds: float
    _: KW_ONLY
    rms_mv: float = 0.1
    leads: tuple[str, ...] = ()  # all of them if empty

    @property
    def stop_s(self) -> float:
        return self.start_s + self.seconds

    def span_kind(self, leads: Sequence[str]) -> SpanKind | None:
        """Return its kind of span in the reference, or None if some lead stays readable."""
        if self.leads and not set(leads) <= set(self.leads):
            return None
        if self.kind in ("lead_off", "gap"):
            return SpanKind.NO_SIGNAL
        is_heavy = self.kind in ("muscle", "motion") and self.rms_mv >= UNREADABLE_MV
        return SpanKind.NOISE if is_heavy else None

    def apply(
        self, window: NDArray[np.float32], times_s: Curve, leads: Sequence[str], seed: int
    ) -> None:
        """Add the artefact to a window, in place."""
        first, last = np.searchsorted(times_s, (self.start_s, self.stop_s))
        if first == last:
            return
        times_s = times_s[first:last]
        for row, lead in enumerate(leads):
            if self.leads and lead not in self.leads:
                continue
            if self.kind in ("lead_off", "gap"):
                window[row, first:last] = np.nan if self.kind == "gap" else 0.0
            else:
                envelope_mv = self.rms_mv * fade(times_s, self.start_s, self.stop_s)
                window[row, first:last] += envelope_mv * self._noise(times_s, seed, row)

    def _noise(self, times_s: Curve, seed: int, row: int) -> Curve:
        if self.kind == "mains":
            return np.sqrt(2) * np.sin(2 * np.pi * MAINS_HZ * times_s + row)
        stream = _FIRST_STREAM + 10 * row
        noise = np.zeros_like(times_s)
        for band, (knots_hz, share) in enumerate(_BANDS[self.kind], 1):
            noise += share * smooth_noise(times_s, knots_hz, seed, stream + band)
        return noise * (1 + 0.3 * smooth_noise(times_s, 1.3, seed, stream))  # it comes in bursts
