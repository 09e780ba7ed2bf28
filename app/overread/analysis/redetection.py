"""Finding the beats of one stretch again, on other leads or with another sensitivity."""

from dataclasses import replace
from typing import Literal

from overread.analysis import pipeline
from overread.analysis.decode.parameters import DEFAULT_PARAMETERS
from overread.analysis.decode.qrs.beats import possible_beats
from overread.analysis.evidence.qrs.candidates import LEAST_PROBABILITY, measure_qrs
from overread.analysis.models.bundle import shipped_bundle
from overread.analysis.models.detector import BEAT, SURE_BEAT
from overread.analysis.signal.blocks import one_blas_thread
from overread.core.beats import Beats
from overread.core.recording import Recording
from overread.core.scan import ignore_progress

Sensitivity = Literal["low", "usual", "high"]

MARGIN_S = 15  # read on both sides, so that beats are labelled against their neighbours
_LEAST_PROBABILITIES = {"low": SURE_BEAT, "usual": BEAT, "high": LEAST_PROBABILITY}


def find_beats(recording: Recording, start: int, stop: int, sensitivity: Sensitivity) -> Beats:
    """Return a range's beats, labelled. Unlike a scan, it looks in noise too, at the local gain."""
    rate_hz = recording.sampling_rate_hz
    margin = round(MARGIN_S * rate_hz)
    first, last = max(start - margin, 0), min(stop + margin, recording.sample_count)
    window = replace(
        recording,
        sample_count=last - first,
        source=lambda low, high: recording.read_mv(first + low, first + high),
        pacing_samples=tuple(s - first for s in recording.pacing_samples if first <= s < last),
    )
    with one_blas_thread():
        evidence = measure_qrs(window, shipped_bundle().detector, ignore_progress)
    marks = possible_beats(evidence, rate_hz, window.sample_count, DEFAULT_PARAMETERS.qrs)
    marks = marks[evidence.probability[marks] >= _LEAST_PROBABILITIES[sensitivity]]
    beats = pipeline.scan(window, evidence.samples[marks], scope="window").beats
    return replace(beats, samples=beats.samples + first).between(start, stop)
