"""A short shape vector for each beat, and templates over the whole recording."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from overread.analysis.signal.arrays import Floats
from overread.analysis.signal.clustering import find_centres, nearest
from overread.core.beats import Beats, Label, has_label
from overread.core.ranges import inside
from overread.core.scan import QRS_DIMENSIONS
from overread.core.spans import Span, SpanKind, merged_ranges

P_DIMENSIONS = 6
SHAPE_DIMENSIONS = QRS_DIMENSIONS + P_DIMENSIONS

TEMPLATE_RADIUS = 0.42
MOST_TEMPLATES_A_LABEL = 24
SAMPLE_BEATS = 20_000
BATCH_BEATS = 100_000


def shape_vectors(
    qrs_t: NDArray[np.float16], p_waves: NDArray[np.float16], labels: NDArray[np.uint8]
) -> NDArray[np.float16]:
    """Return the principal components of QRS-T, then of P, in units of the usual QRS."""
    # Every label has its say, or the rare shapes that matter would be projected away.
    sample = np.concatenate(
        [_thinned(np.flatnonzero(labels == label), 2000) for label in np.unique(labels)]
    )
    shapes = np.zeros((len(labels), SHAPE_DIMENSIONS), np.float16)
    for terms, part in ((qrs_t, shapes[:, :QRS_DIMENSIONS]), (p_waves, shapes[:, QRS_DIMENSIONS:])):
        chosen = terms[sample].astype(np.float64)
        axes = np.linalg.eigh(chosen.T @ chosen)[1][:, ::-1][:, : part.shape[1]].astype(np.float32)
        for start in range(0, len(labels), BATCH_BEATS):
            batch = slice(start, start + BATCH_BEATS)
            part[batch] = terms[batch].astype(np.float32) @ axes
    return shapes


def assign_templates(
    shapes: NDArray[np.float16], beats: Beats, spans: Iterable[Span]
) -> NDArray[np.int32]:
    """Return each beat's template, numbered commonest first. No template holds two labels."""
    # S beats beneath AF count as normal, so they share no template with those that count as S.
    in_af = inside(beats.samples, merged_ranges(spans, {SpanKind.AF, SpanKind.FLUTTER}))
    labels = np.where(in_af & has_label(beats.labels, Label.SUPRAVENTRICULAR), 0, beats.labels)
    templates = np.zeros(len(labels), np.int32)
    count = 0
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        sample = _qrs(shapes, _thinned(members, SAMPLE_BEATS))
        fewest = max(2, len(sample) // 400)
        centres = find_centres(sample, TEMPLATE_RADIUS, MOST_TEMPLATES_A_LABEL, fewest)
        for batch in np.split(members, range(BATCH_BEATS, len(members), BATCH_BEATS)):
            which, distances = nearest(_qrs(shapes, batch), centres)
            # What is like none of them is kept apart, so that the others stay pure.
            templates[batch] = count + np.where(
                distances > 1.5 * TEMPLATE_RADIUS, len(centres), which
            )
        count += len(centres) + 1
    order = np.argsort(-np.bincount(templates), kind="stable")
    return np.argsort(order).astype(np.int32)[templates]


def _qrs(shapes: NDArray[np.float16], beats: NDArray[np.intp]) -> Floats:
    return shapes[beats, :QRS_DIMENSIONS].astype(np.float32)


def _thinned(beats: NDArray[np.intp], most: int) -> NDArray[np.intp]:
    return beats[:: -(-len(beats) // most)]
