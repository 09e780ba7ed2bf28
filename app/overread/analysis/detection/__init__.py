"""Where the beats are, where the signal cannot be read, and where the ventricles fibrillate."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.analysis.detection.evidence import gather_evidence
from overread.analysis.detection.network import Network, shipped_network
from overread.analysis.detection.ranges import counts_inside
from overread.analysis.detection.verdict import Verdict
from overread.core.recording import Recording
from overread.core.scan import Progress, ignore_progress
from overread.core.spans import Span


@dataclass(frozen=True, slots=True, kw_only=True)
class Detection:
    beat_samples: NDArray[np.int64]
    beat_probability: NDArray[np.float32]  # that each is a beat and no artefact
    spans: tuple[Span, ...]  # noise, no signal and VF, in order; no beat lies inside one
    model_versions: dict[str, str]


def detect(
    recording: Recording,
    progress: Progress = ignore_progress,
    *,
    beat_samples: NDArray[np.int64] | None = None,
    network: Network | None = None,
) -> Detection:
    """Find the beats on all leads together.

    Given `beat_samples` are trusted: they come back as they are, with the spans that hold none.
    """
    network = network or shipped_network()
    evidence = gather_evidence(recording, network, progress)
    verdict = Verdict(evidence, recording)
    spans = verdict.spans()
    if beat_samples is None:
        beat_samples = evidence.samples[verdict.beats]
        probability = evidence.probability[verdict.beats]
    else:
        ranges = np.array([(s.start_sample, s.stop_sample) for s in spans], dtype=np.int64)
        held = counts_inside(beat_samples, ranges.reshape(-1, 2))
        spans = [span for span, count in zip(spans, held, strict=True) if not count]
        probability = np.ones(len(beat_samples), dtype=np.float32)
    return Detection(
        beat_samples=beat_samples,
        beat_probability=probability,
        spans=tuple(spans),
        model_versions={"detector": network.version},
    )
