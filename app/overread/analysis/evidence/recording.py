"""All that was measured of a recording whose beats are known."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.analysis.evidence.atria.timeline import AtrialEvidence
from overread.analysis.evidence.atria.waves import Waves
from overread.analysis.evidence.beats.measures import BeatEvidence
from overread.core.spans import Span


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Detection:
    beat_samples: NDArray[np.int64]
    beat_probability: NDArray[np.float32]  # that each is a beat and no artefact
    spans: tuple[Span, ...] = ()  # noise, no signal and VF, in order; no beat lies inside one


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class ShortEcg:
    """A strip or a resting ECG is small enough to keep whole."""

    signal_mv: NDArray[np.float32]  # at the recording's rate, with its gaps bridged
    waves: Waves


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Evidence:
    sampling_rate_hz: float
    sample_count: int
    leads: tuple[str, ...]
    detection: Detection
    beats: BeatEvidence
    atria: AtrialEvidence | None  # None for the published methods, which borrow only V beats
    short_ecg: ShortEcg | None = None

    @property
    def beats_s(self) -> NDArray[np.float64]:
        return self.detection.beat_samples / self.sampling_rate_hz

    @property
    def duration_s(self) -> float:
        return self.sample_count / self.sampling_rate_hz
