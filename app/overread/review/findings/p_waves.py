"""The P waves of a range: the scan's, with those that people have added and removed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from overread.core.scan import P_WAVES, Scan

SAME_WAVE_S = 0.07  # two marks this close are one P wave
SURE_P = 0.75  # of its probability
UNLIKE_SINUS = 0.4  # of its likeness
LEAD_S = (0.06, 0.55)  # from the middle of a P wave to a beat that it can have caused


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class PWaves:
    """One value a P wave, in time order."""

    samples: NDArray[np.int64]  # of its middle
    probability: NDArray[np.floating]
    likeness: NDArray[np.floating]  # to the usual one, up to 1; NaN if a person added it
    is_presumed: NDArray[np.bool_]  # placed before a plain sinus beat, and not sought

    @property
    def is_sure(self) -> NDArray[np.bool_]:
        """Which were plainly seen, and have the usual shape."""
        return ~self.is_presumed & (self.probability > SURE_P) & ~(self.likeness < UNLIKE_SINUS)

    def __getitem__(self, rows: NDArray[np.bool_] | NDArray[np.intp]) -> Self:
        return replace(self, **{name: getattr(self, name)[rows] for name in self.__slots__})

    def with_presumed(self, samples: NDArray[np.int64]) -> Self:
        """Return these P waves and some more, which were not seen."""
        rows = self.samples.searchsorted(samples)
        return replace(
            self,
            samples=np.insert(self.samples, rows, samples),
            probability=np.insert(self.probability, rows, 0),
            likeness=np.insert(self.likeness, rows, np.nan),
            is_presumed=np.insert(self.is_presumed, rows, True),
        )

    def leading(self, beat_samples: NDArray[np.int64], rate_hz: float) -> NDArray[np.intp]:
        """Return the index of the P wave that is placed to have caused each beat, or -1."""
        if not len(self.samples):
            return np.full(len(beat_samples), -1)
        last = np.searchsorted(self.samples, beat_samples - LEAD_S[0] * rate_hz) - 1
        is_led = beat_samples - self.samples[last] < LEAD_S[1] * rate_hz
        is_led[1:] &= self.samples[last[1:]] > beat_samples[:-1]
        return np.where(is_led, last, -1)


def p_waves_between(
    scan: Scan, corrections: Mapping[str, bool], start_sample: int, stop_sample: int
) -> PWaves:
    """Return a range's P waves. A correction, from `Notes.p_waves`, replaces the scan's there."""
    parts = []
    if events := scan.events.get(P_WAVES):
        rows = np.arange(*events.samples.searchsorted((start_sample, stop_sample)))
        corrected = np.array(sorted(map(int, corrections)), np.int64)
        window = round(SAME_WAVE_S * scan.sampling_rate_hz)
        scanned = events.samples[rows]
        first, stop = corrected.searchsorted((scanned - window, scanned + window + 1))
        rows = rows[first == stop]
        columns = (events.columns[name] for name in ("probability", "likeness", "is_presumed"))
        parts.append(np.array([column[rows] for column in (events.samples, *columns)], float))
    added = (int(key) for key, is_present in corrections.items() if is_present)
    own = [(sample, 1, np.nan, 0) for sample in added if start_sample <= sample < stop_sample]
    every = np.hstack([*parts, np.reshape(own, (-1, 4)).T])
    samples, probability, likeness, is_presumed = every[:, np.argsort(every[0])]
    return PWaves(
        samples=samples.astype(np.int64),
        probability=probability,
        likeness=likeness,
        is_presumed=is_presumed > 0,
    )
