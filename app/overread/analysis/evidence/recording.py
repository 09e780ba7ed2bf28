"""All that was measured of a recording whose beats are known."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from overread.analysis.evidence.atria.timeline import AtrialEvidence
from overread.analysis.evidence.atria.waves import Waves
from overread.analysis.evidence.beats.measures import BeatEvidence
from overread.analysis.evidence.spikes import Deflections, find_deflections
from overread.core.ranges import covered_before
from overread.core.recording import Recording
from overread.core.scan import Progress, ignore_progress
from overread.core.spans import BEATLESS_KINDS, Span, merged_ranges

FEW_CYCLES_S = 31


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Detection:
    beat_samples: NDArray[np.int64]
    beat_probability: NDArray[np.float32]  # that each is a beat and no artefact
    spans: tuple[Span, ...] = ()  # noise, no signal, VF and VT, in order; no beat lies inside one

    @property
    def is_after_gap(self) -> NDArray[np.bool_]:
        """Return which beats have no known interval: the first, and any after a beatless span."""
        beatless = merged_ranges(self.spans, BEATLESS_KINDS)
        return np.diff(covered_before(self.beat_samples, beatless), prepend=-1) > 0


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class ShortEcg:
    """The whole signal of a strip or a resting ECG, and its waves."""

    signal_mv: NDArray[np.float32]  # at the recording's rate, with its gaps bridged
    waves: Waves


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class PacingEvidence:
    deflections: Deflections
    flags: NDArray[np.int64]  # the recorder's own, in order
    has_device: bool
    has_few_cycles: bool  # too short for many spikes to agree

    @classmethod
    def of(cls, recording: Recording, progress: Progress = ignore_progress) -> Self:
        return cls(
            deflections=find_deflections(recording, progress),
            flags=np.unique(np.array(recording.pacing_samples, np.int64)),
            has_device=bool(recording.patient.has_pacemaker),
            has_few_cycles=recording.duration_s <= FEW_CYCLES_S,
        )


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Evidence:
    sampling_rate_hz: float
    sample_count: int
    leads: tuple[str, ...]
    detection: Detection
    beats: BeatEvidence
    atria: AtrialEvidence | None  # None for the published methods, which borrow only V beats
    short_ecg: ShortEcg | None = None
    pacing: PacingEvidence

    @property
    def beats_s(self) -> NDArray[np.float64]:
        return self.detection.beat_samples / self.sampling_rate_hz

    @property
    def duration_s(self) -> float:
        return self.sample_count / self.sampling_rate_hz
