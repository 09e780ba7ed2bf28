"""Takes a recording's beats a chapter at a time, then decides what needs all of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from overread.analysis.blocks import map_blocks
from overread.analysis.classification.arrays import Floats, Mask, correlation, shifted
from overread.analysis.classification.atrial_rhythm import find_atrial_spans, find_bursts
from overread.analysis.classification.escapes import mark_escapes
from overread.analysis.classification.features import extract_features, known_intervals_s
from overread.analysis.classification.labels import decide_labels, main_chances
from overread.analysis.classification.leads import choose_leads
from overread.analysis.classification.long_runs import (
    settle_bundle_branch_block,
    settle_bursts,
    settle_cut_end,
    settle_long_runs,
    settle_paroxysms,
    settle_sinus_arrhythmia,
    settle_wide_runs,
)
from overread.analysis.classification.model import Model, shipped_model
from overread.analysis.classification.odd_shapes import complete_runs, mark_strange_beats
from overread.analysis.classification.pacing import paced_by_flags, paced_by_spikes
from overread.analysis.classification.plateaus import plateau_depths
from overread.analysis.classification.second_opinion import weigh_timing_tests
from overread.analysis.classification.spikes import LOWEST_RATE_HZ
from overread.analysis.classification.templates import (
    SHAPE_DIMENSIONS,
    assign_templates,
    describe,
    shape_vectors,
)
from overread.analysis.classification.waveforms import Trace, read_trace
from overread.core.beats import Beats, Label, has_label
from overread.core.recording import Recording
from overread.core.scan import Progress, Rhythm, Subject, ignore_progress
from overread.core.spans import (
    UNREADABLE_KINDS,
    Span,
    SpanKind,
    covered_before,
    inside,
    merged_ranges,
)

ASSESSED = frozenset({Subject.S_BEATS, Subject.V_BEATS, Subject.AF, Subject.FLUTTER})

CHAPTER_BEATS = 3200
MARGIN_BEATS = 80
FEWEST_BEATS = 3  # with fewer there is nothing to compare a beat with
STEADY_P = 0.3  # the correlation of successive P waves
SHARE_WITH_P = 0.5


@dataclass(frozen=True, kw_only=True, eq=False)
class Classification:
    beats: Beats
    shapes: NDArray[np.float16]
    class_chances: NDArray[np.float16]  # a row a beat: of N, S and V
    spans: tuple[Span, ...]  # AF and flutter
    rhythm_chances: Floats  # a row a beat: of any other rhythm, of AF and of flutter
    underlying_rhythm: Rhythm
    assessed: frozenset[Subject]
    model_versions: Mapping[str, str]


class _Chapter(NamedTuple):
    read: slice  # of the recording's beats, margins included
    kept: slice  # of those read


class _Evidence(NamedTuple):
    """What is kept of each beat once its chapter's signal is gone."""

    class_chances: Floats
    rhythm_chances: Floats
    paced: Mask
    has_p: Mask
    breadths: Floats
    qrs_t: NDArray[np.float16]
    p_waves: NDArray[np.float16]


def classify(
    recording: Recording,
    beat_samples: NDArray[np.int64],
    spans: Sequence[Span] = (),
    progress: Progress = ignore_progress,
    *,
    model: Model | None = None,
) -> Classification:
    """Label every given beat. `spans` says where the signal is unreadable, or VF."""
    model = model or shipped_model()
    samples = np.asarray(beat_samples, dtype=np.int64)
    rate_hz = recording.sampling_rate_hz
    sees_pacing = rate_hz >= LOWEST_RATE_HZ or recording.pacing_samples
    assessed = ASSESSED | {Subject.PACED_BEATS} if sees_pacing else ASSESSED
    if len(samples) < FEWEST_BEATS:
        return Classification(
            beats=Beats.create(samples, Label.UNKNOWN, confidence=0, templates=0),
            shapes=np.zeros((len(samples), SHAPE_DIMENSIONS), np.float16),
            class_chances=np.zeros((len(samples), 3), np.float16),
            spans=(),
            rhythm_chances=np.tile(np.array([1, 0, 0], np.float32), (len(samples), 1)),
            underlying_rhythm=Rhythm.UNDETERMINED,
            assessed=assessed,
            model_versions={"beats": model.version},
        )

    broken = broken_intervals(samples, spans)
    rr_s = known_intervals_s(samples / rate_hz, broken)
    depths = plateau_depths(rr_s)
    evidence = _gather(choose_leads(recording, samples), samples, broken, depths, model, progress)
    atrial = find_atrial_spans(evidence.rhythm_chances, samples, rate_hz, recording.sample_count)
    chances = evidence.class_chances
    is_early = weigh_timing_tests(chances, rr_s, broken)
    settle_wide_runs(chances, rr_s, evidence.breadths)
    settle_bundle_branch_block(chances, rr_s, evidence.has_p)
    settle_long_runs(chances, rr_s, depths)
    settle_paroxysms(chances, rr_s)
    settle_sinus_arrhythmia(chances, rr_s)
    settle_bursts(chances, find_bursts(evidence.rhythm_chances, samples, rate_hz, atrial), rr_s)
    settle_cut_end(chances, rr_s, (recording.sample_count - samples[-1]) / rate_hz)
    in_af = inside(samples, merged_ranges(atrial, {SpanKind.AF, SpanKind.FLUTTER}))
    paced = evidence.paced | paced_by_flags(samples, recording.pacing_samples, rate_hz)
    labels, confidence = decide_labels(chances, rr_s, in_af, is_early, paced)
    shapes = shape_vectors(evidence.qrs_t, evidence.p_waves, labels)
    # S beats beneath AF count as normal, so they share no template with those that count as S.
    templates = assign_templates(shapes, np.where(in_af & (labels == ord("S")), ord("s"), labels))
    return Classification(
        beats=Beats.create(samples, labels, confidence=confidence, templates=templates),
        shapes=shapes,
        class_chances=main_chances(chances),
        spans=atrial,
        rhythm_chances=evidence.rhythm_chances,
        underlying_rhythm=_underlying_rhythm(labels[~in_af], evidence.has_p[~in_af]),
        assessed=assessed,
        model_versions={"beats": model.version},
    )


def broken_intervals(samples: NDArray[np.int64], spans: Sequence[Span]) -> Mask:
    """The beats whose preceding interval cannot be measured."""
    hidden = covered_before(samples, merged_ranges(spans, UNREADABLE_KINDS | {SpanKind.VF}))
    return np.diff(hidden, prepend=-1) > 0


def _gather(
    recording: Recording,
    samples: NDArray[np.int64],
    broken: Mask,
    depths: Floats,
    model: Model,
    progress: Progress,
) -> _Evidence:
    def read(chapter: _Chapter) -> Trace:
        return read_trace(recording, samples[chapter.read])

    def analyse(chapter: _Chapter, trace: Trace) -> list[NDArray[np.generic]]:
        features = extract_features(trace, broken[chapter.read])
        p_likeness = correlation(features.p_waves, shifted(features.p_waves, -1))
        class_chances, rhythm_chances = model.chances(features, depths[chapter.read])
        qrs_t, p_waves = describe(features)
        breadths = features.breadths @ features.lead_weights.mean(axis=0)
        mark_strange_beats(class_chances, qrs_t, p_waves, breadths, features.families)
        complete_runs(class_chances, qrs_t)
        mark_escapes(class_chances, features.rr_s, p_waves)
        evidence = _Evidence(
            class_chances,
            rhythm_chances,
            paced_by_spikes(trace.spikes, features.breadths, features.rr_s, features.families),
            p_likeness.max(axis=1) > STEADY_P,
            breadths,
            qrs_t.astype(np.float16),  # small enough to keep for a fortnight
            p_waves.astype(np.float16),
        )
        return [column[chapter.kept] for column in evidence]

    parts = map_blocks(list(_chapters(len(samples))), read, analyse, progress)
    return _Evidence(*map(np.concatenate, zip(*parts, strict=True)))


def _chapters(beat_count: int) -> Iterator[_Chapter]:
    edges = np.linspace(0, beat_count, -(-beat_count // CHAPTER_BEATS) + 1).astype(int)
    for first, stop in pairwise(edges.tolist()):
        start = max(first - MARGIN_BEATS, 0)
        read = slice(start, min(stop + MARGIN_BEATS, beat_count))
        yield _Chapter(read, slice(first - start, stop - start))


def _underlying_rhythm(labels: NDArray[np.uint8], has_p: Mask) -> Rhythm:
    """Of the beats outside AF and flutter. Ectopic beats do not outvote the sinus beats."""
    conducted = has_label(labels, Label.NORMAL)
    if conducted.sum() >= max(FEWEST_BEATS, 0.15 * len(labels)):
        return Rhythm.SINUS if has_p[conducted].mean() > SHARE_WITH_P else Rhythm.UNDETERMINED
    if len(labels) < FEWEST_BEATS:
        return Rhythm.UNDETERMINED
    commonest = Label(int(np.bincount(labels).argmax()))
    return {
        Label.PACED: Rhythm.PACED,
        Label.ATRIAL_ESCAPE: Rhythm.ECTOPIC_ATRIAL,
        Label.UNKNOWN: Rhythm.UNDETERMINED,
        Label.NORMAL: Rhythm.UNDETERMINED,
    }.get(commonest, Rhythm.NO_P)
