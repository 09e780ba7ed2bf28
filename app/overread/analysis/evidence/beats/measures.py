"""Measures a recording's beats, a block at a time, and keeps a few numbers of each."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from overread.analysis.evidence.beats.features import (
    Features,
    extract_features,
    known_intervals_s,
    timing_inputs,
)
from overread.analysis.evidence.beats.rate_steps import rate_step_depths
from overread.analysis.evidence.beats.shape_changes import ShapeChanges, shape_changes, shape_terms
from overread.analysis.evidence.beats.windows import BeatSignal, read_beat_signal
from overread.analysis.models.beat_network import (
    AF,
    ATRIAL_ESCAPE,
    AV_BLOCK,
    BLOCKED_PAC,
    FLUTTER,
    JUNCTIONAL_ESCAPE,
    PLAIN,
    BeatNetwork,
    N,
    S,
    V,
)
from overread.analysis.models.runtime import softmax
from overread.analysis.signal.arrays import Floats, Mask, correlation, joined, rows_of, shifted
from overread.analysis.signal.blocks import map_blocks
from overread.core.recording import Recording
from overread.core.scan import Progress

BLOCK_BEATS = 3200
MARGIN_BEATS = 80
FEWEST_BEATS = 3  # with fewer there is nothing to compare a beat with
LARGEST_V_LOG_ODDS = 8
CLUSTER_WEIGHT = 0.6  # of a cluster's mean log odds of V, against a beat's own


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class NetworkOutputs:
    """The beat network's own probabilities, a row a beat."""

    classes: Floats  # BEAT_CLASSES
    rhythms: Floats  # RHYTHM_CLASSES

    def atrial_log_odds(self) -> tuple[Floats, Floats]:
        """Return the log odds of AF or flutter against the rest, and of flutter against AF."""
        of = self.rhythms.astype(np.float32) + 1e-6
        either = of[:, AF] + of[:, FLUTTER]
        others = of[:, PLAIN] + of[:, BLOCKED_PAC] + of[:, AV_BLOCK]
        return np.log(either / others), np.log(of[:, FLUTTER] / of[:, AF])


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Morphology:
    """One row a beat. A cluster holds the beats of one QRS shape within a block."""

    qrs_t: NDArray[np.float16]  # terms of all leads
    p_waves: NDArray[np.float16]
    width: Floats  # by `qrs_width`
    p_repeats: Floats  # the correlation of its P zone with the last beat's, in the best lead
    cluster: NDArray[np.uint8]  # STRAY if it is like no others
    cluster_v_shift: Floats  # in log odds of V, towards its cluster's mean; 0 for the usual shape


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class BeatEvidence:
    rr_s: Floats  # before each beat; filled in where `is_after_gap`
    is_after_gap: Mask
    rate_steps: Floats  # by `rate_step_depths`
    network: NetworkOutputs
    morphology: Morphology
    changes: ShapeChanges


class _Block(NamedTuple):
    read: slice  # of the recording's beats, margins included
    kept: slice  # of those read


def measure_beats(
    recording: Recording,
    samples: NDArray[np.int64],
    beat_probability: Floats,
    is_after_gap: Mask,
    network: BeatNetwork,
    progress: Progress,
) -> BeatEvidence:
    """Measure `FEWEST_BEATS` or more. `is_after_gap` marks those whose interval is unknown."""
    rate_hz = recording.sampling_rate_hz
    rr_s = known_intervals_s(samples / rate_hz, is_after_gap)
    rate_steps = rate_step_depths(rr_s)

    def read(block: _Block) -> BeatSignal:
        return read_beat_signal(recording, samples[block.read])

    def analyse(
        block: _Block, beat_signal: BeatSignal
    ) -> tuple[NetworkOutputs, Morphology, ShapeChanges]:
        features = extract_features(beat_signal, is_after_gap[block.read])
        timing = timing_inputs(features, rate_steps[block.read], beat_probability[block.read])
        class_logits, rhythm_logits = network.run(features.by_lead, features.lead_weights, timing)
        outputs = NetworkOutputs(
            classes=softmax(class_logits), rhythms=softmax(rhythm_logits).astype(np.float16)
        )
        qrs_t, p_waves = shape_terms(features)
        shapes = _morphology(features, qrs_t, p_waves, class_logits)
        # To serve as a yardstick, an unusual shape must seem normal in its whole cluster.
        class_logits[:, V] += shapes.cluster_v_shift
        n_probability = softmax(class_logits)[:, [N, JUNCTIONAL_ESCAPE, ATRIAL_ESCAPE]].sum(axis=1)
        changes = shape_changes(
            qrs_t, p_waves, shapes.width, n_probability, features.clusters.is_usual
        )
        kept = block.kept
        return rows_of(outputs, kept), rows_of(shapes, kept), rows_of(changes, kept)

    parts = map_blocks(list(_blocks(len(samples))), read, analyse, progress)
    outputs, morphology, changes = zip(*parts, strict=True)
    return BeatEvidence(
        rr_s=rr_s,
        is_after_gap=is_after_gap,
        rate_steps=rate_steps,
        network=joined(outputs),
        morphology=joined(morphology),
        changes=joined(changes),
    )


def _morphology(features: Features, qrs_t: Floats, p_waves: Floats, logits: Floats) -> Morphology:
    clusters = features.clusters
    v_log_odds = logits[:, V] - np.logaddexp(logits[:, N], logits[:, S])
    v_log_odds = v_log_odds.clip(-LARGEST_V_LOG_ODDS, LARGEST_V_LOG_ODDS)
    v_shift = CLUSTER_WEIGHT * (clusters.pooled(v_log_odds) - v_log_odds)
    p_repeats = correlation(features.p_waves, shifted(features.p_waves, -1)).max(axis=1)
    return Morphology(
        qrs_t=qrs_t.astype(np.float16),  # small enough to keep for a fortnight
        p_waves=p_waves.astype(np.float16),
        width=features.widths @ features.lead_weights.mean(axis=0),
        p_repeats=p_repeats.astype(np.float16),
        cluster=clusters.of_beat.astype(np.uint8),
        cluster_v_shift=(v_shift * ~clusters.is_usual).astype(np.float16),
    )


def _blocks(beat_count: int) -> Iterator[_Block]:
    edges = np.linspace(0, beat_count, -(-beat_count // BLOCK_BEATS) + 1).astype(int)
    for first, stop in pairwise(edges.tolist()):
        start = max(first - MARGIN_BEATS, 0)
        read = slice(start, min(stop + MARGIN_BEATS, beat_count))
        yield _Block(read, slice(first - start, stop - start))
