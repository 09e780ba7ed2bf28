"""Overread's own method: find the beats, then label them."""

from importlib.metadata import version

import numpy as np
from numpy.typing import NDArray

from overread.analysis.atrial.stage import examine_atria
from overread.analysis.atrial.verdict import Opinions
from overread.analysis.blocks import part_of
from overread.analysis.classification import classify
from overread.analysis.classification.model import Model
from overread.analysis.detection import detect
from overread.analysis.detection.network import Network
from overread.analysis.methods import DEFAULT_METHOD
from overread.core.recording import Recording
from overread.core.scan import Progress, Scan, Subject

_DETECTION_SHARE = 0.5  # of a scan's time


def scan(
    recording: Recording,
    beat_samples: NDArray[np.int64] | None,
    progress: Progress,
    *,
    network: Network | None = None,
    model: Model | None = None,
    with_atria: bool = True,
) -> Scan:
    """`network` and `model` stand in for the shipped ones, for cross-validation."""
    found = detect(
        recording,
        part_of(progress, 0, _DETECTION_SHARE),
        beat_samples=beat_samples,
        network=network,
    )
    labelled = classify(
        recording,
        found.beat_samples,
        found.spans,
        part_of(progress, _DETECTION_SHARE, 1),
        model=model,
    )
    result = Scan(
        method=DEFAULT_METHOD,
        version=version("overread"),
        sampling_rate_hz=recording.sampling_rate_hz,
        sample_count=recording.sample_count,
        leads=recording.leads,
        beats=labelled.beats,
        assessed=labelled.assessed | {Subject.RATES, Subject.PAUSES, Subject.VF},
        spans=tuple(sorted((*found.spans, *labelled.spans), key=lambda span: span.start_sample)),
        underlying_rhythm=labelled.underlying_rhythm,
        shapes=labelled.shapes,
        class_chances=labelled.class_chances,
        model_versions={**found.model_versions, **labelled.model_versions},
    )
    if not with_atria:
        return result
    return examine_atria(
        recording, result, Opinions(found.beat_probability, labelled.rhythm_chances)
    )
