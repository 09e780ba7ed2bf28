"""Our own method, for Holters, strips, resting ECGs and live windows: measure, then decide."""

from dataclasses import replace
from importlib.metadata import version
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from overread.analysis.decode import decode
from overread.analysis.decode.morphologies import group_templates
from overread.analysis.decode.pacing import decode_pacing
from overread.analysis.decode.pacing.false_beats import without_spikes
from overread.analysis.decode.parameters import DEFAULT_PARAMETERS, Parameters
from overread.analysis.decode.qrs.spans import decode_qrs
from overread.analysis.decode.results import Decoded, events_of
from overread.analysis.decode.templates import SHAPE_DIMENSIONS, assign_templates, shape_vectors
from overread.analysis.evidence.atria.timeline import atrial_evidence, measure_atria
from overread.analysis.evidence.atria.waves import find_waves
from overread.analysis.evidence.beats.leads import choose_leads
from overread.analysis.evidence.beats.measures import FEWEST_BEATS, measure_beats
from overread.analysis.evidence.qrs.candidates import measure_qrs
from overread.analysis.evidence.recording import Detection, Evidence, PacingEvidence, ShortEcg
from overread.analysis.evidence.spikes import LOWEST_RATE_HZ
from overread.analysis.intervals import with_intervals
from overread.analysis.methods import DEFAULT_METHOD
from overread.analysis.models.bundle import Bundle, shipped_bundle
from overread.analysis.signal.blocks import one_blas_thread, stages_of
from overread.analysis.signal.heap import release_freed_memory
from overread.analysis.signal.wave_input import conditioned, read_bridged_mv
from overread.core.beats import Beats, Label
from overread.core.recording import Recording
from overread.core.scan import (
    PACING_SPIKES,
    TEMPLATES,
    Events,
    Progress,
    Scan,
    Subject,
    ignore_progress,
)

# "whole": a recording, which is a short ECG if it is brief. "window": part of a longer one, such
# as a live study. "ventricles": no P waves are sought, for the published methods.
Scope = Literal["whole", "window", "ventricles"]

SHORT_ECG_S = (2, 120)
ASSESSED = frozenset(
    {
        *(Subject.RATES, Subject.PAUSES, Subject.S_BEATS, Subject.V_BEATS, Subject.VF),
        *(Subject.AF, Subject.FLUTTER, Subject.AV_BLOCK, Subject.JUNCTIONAL),
    }
)
# Each stage's percentage of a long scan's time.
_DETECTING = 22
_MEASURING = (2, 32, 35)  # spikes, beats and atria
_LABELLING = (sum(_MEASURING), 3, 1, 1, 4)  # then decoding, templates, their groups and intervals

_VERSION = version("overread")


def scan(
    recording: Recording,
    beat_samples: NDArray[np.int64] | None = None,
    progress: Progress = ignore_progress,
    *,
    models: Bundle | None = None,
    parameters: Parameters = DEFAULT_PARAMETERS,
    scope: Scope = "whole",
) -> Scan:
    """Find a recording's beats, unless they are given, then label them and its rhythms."""
    finding, rest = stages_of(progress, _DETECTING, sum(_LABELLING))
    detection = detect(
        recording, finding, beat_samples=beat_samples, models=models, parameters=parameters
    )
    return label(recording, detection, rest, models=models, parameters=parameters, scope=scope)


def label(
    recording: Recording,
    detection: Detection,
    progress: Progress = ignore_progress,
    *,
    models: Bundle | None = None,
    parameters: Parameters = DEFAULT_PARAMETERS,
    scope: Scope = "whole",
) -> Scan:
    """Return the scan of a recording whose beats have been found."""
    models = models or shipped_bundle()
    if len(detection.beat_samples) < FEWEST_BEATS:
        measured, rate_hz = PacingEvidence.of(recording), recording.sampling_rate_hz
        pacing = decode_pacing(measured, detection, None, rate_hz, parameters.pacing)
        return _with_spikes(_unlabelled(recording, detection, models), pacing.spikes)
    measuring, decoding, sorting, grouping, rest = stages_of(progress, *_LABELLING)
    with one_blas_thread():
        evidence = measure(recording, detection, measuring, models, scope)
        release_freed_memory(recording)
        decoded = decode(evidence, models, parameters)
        release_freed_memory(recording)
        decoding(1.0)
        result = _labelled(_unlabelled(recording, detection, models), evidence, decoded)
        result = _with_spikes(result, decoded.spikes)
        if scope != "whole":
            return result
        del evidence, decoded  # some 500 MB for a fortnight
        release_freed_memory(recording)
        sorting(1.0)
        templates = {TEMPLATES: group_templates(recording, result.beats)}
        result = replace(result, events={**result.events, **templates})
        grouping(1.0)
        return with_intervals(result, recording, models.waves, rest)


def detect(
    recording: Recording,
    progress: Progress = ignore_progress,
    *,
    beat_samples: NDArray[np.int64] | None = None,
    models: Bundle | None = None,
    parameters: Parameters = DEFAULT_PARAMETERS,
) -> Detection:
    """Find the beats, the unreadable spans and VF, on all leads together.

    Given `beat_samples` are trusted: they come back as they are, with the spans that hold none.
    """
    with one_blas_thread():
        evidence = measure_qrs(recording, (models or shipped_bundle()).detector, progress)
    release_freed_memory(recording)
    found = decode_qrs(evidence, recording, parameters.qrs)
    if beat_samples is None:
        return found
    return Detection(
        beat_samples=beat_samples,
        beat_probability=np.ones(len(beat_samples), np.float32),
        spans=tuple(
            span
            for span in found.spans
            if not np.diff(np.searchsorted(beat_samples, (span.start_sample, span.stop_sample)))
        ),
    )


def measure(
    recording: Recording,
    detection: Detection,
    progress: Progress,
    models: Bundle,
    scope: Scope = "whole",
) -> Evidence:
    """Measure a recording in which `FEWEST_BEATS` or more were found."""
    clearest, rate_hz = choose_leads(recording, detection.beat_samples), recording.sampling_rate_hz
    release_freed_memory(recording)
    of_spikes, of_beats, of_atria = stages_of(progress, *_MEASURING)
    is_short = recording.duration_s <= SHORT_ECG_S[1]
    pacing = PacingEvidence.of(recording if is_short else clearest, of_spikes)
    detection = without_spikes(detection, pacing.deflections, rate_hz, DEFAULT_PARAMETERS.pacing)
    samples, probability = detection.beat_samples, detection.beat_probability
    beats = measure_beats(
        clearest, samples, probability, detection.is_after_gap, models.beats, of_beats
    )
    release_freed_memory(recording)
    atria, short_ecg, classes = None, None, beats.network.classes
    if scope == "whole" and SHORT_ECG_S[0] <= recording.duration_s <= SHORT_ECG_S[1]:
        signal_mv = read_bridged_mv(recording, 0, recording.sample_count)
        waves = find_waves(conditioned(signal_mv, rate_hz, 0), models.waves)
        short_ecg = ShortEcg(signal_mv=signal_mv, waves=waves)
        atria = atrial_evidence(waves, samples / rate_hz, classes)
    elif scope != "ventricles":
        atria = measure_atria(clearest, samples, beats, models.waves, of_atria)
    return Evidence(
        sampling_rate_hz=rate_hz,
        sample_count=recording.sample_count,
        leads=recording.leads,
        detection=detection,
        beats=beats,
        atria=atria,
        short_ecg=short_ecg,
        pacing=pacing,
    )


def _unlabelled(recording: Recording, detection: Detection, models: Bundle) -> Scan:
    """Return the scan with every beat unknown, which is final if there are too few to compare."""
    samples = detection.beat_samples
    return Scan(
        method=DEFAULT_METHOD,
        version=_VERSION,
        sampling_rate_hz=recording.sampling_rate_hz,
        sample_count=recording.sample_count,
        leads=recording.leads,
        beats=Beats.create(samples, Label.UNKNOWN, confidence=0, templates=0),
        assessed=ASSESSED,
        spans=detection.spans,
        shapes=np.zeros((len(samples), SHAPE_DIMENSIONS), np.float16),
        class_probabilities=np.zeros((len(samples), 3), np.float16),
        model_versions=models.versions,
    )


def _with_spikes(result: Scan, spikes: Events) -> Scan:
    """Return the scan with its pacing spikes, unless finding none would mean nothing."""
    if result.sampling_rate_hz < LOWEST_RATE_HZ and not len(spikes.samples):
        return result
    assessed = result.assessed | {Subject.PACED_BEATS, Subject.PACEMAKER, Subject.LOWER_RATE}
    return replace(result, assessed=assessed, events={**result.events, PACING_SPIKES: spikes})


def _labelled(unlabelled: Scan, evidence: Evidence, decoded: Decoded) -> Scan:
    morphology = evidence.beats.morphology
    shapes = shape_vectors(morphology.qrs_t, morphology.p_waves, decoded.beats.labels)
    templates = assign_templates(shapes, decoded.beats, decoded.spans)
    return replace(
        unlabelled,
        beats=replace(decoded.beats, templates=templates),
        spans=decoded.spans,
        underlying_rhythm=decoded.underlying_rhythm,
        shapes=shapes,
        class_probabilities=decoded.nsv_probabilities.astype(np.float16),
        median_beat=decoded.median_beat,
        events=events_of(evidence, decoded),
    )
