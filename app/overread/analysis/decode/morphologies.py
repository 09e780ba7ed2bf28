"""Which templates are one morphology: those that differ only by size, noise or alignment."""

import numpy as np

from overread.analysis.evidence.beats.typical_beats import likeness, typical_beat
from overread.core.beats import Beats, Label
from overread.core.recording import Recording
from overread.core.scan import NO_MORPHOLOGY, Events

LEAST_LIKENESS = 0.85  # a correlation; chosen by eye on MIT-BIH's uniform and multiform PVCs
LEAST_COHERENCE = 0.8  # below it a template is a mixture, and founds no morphology
V_EXAMPLES = 11
OTHER_EXAMPLES = 3  # these templates matter only if a person relabels them as V


def group_templates(recording: Recording, beats: Beats) -> Events:
    """Return the `TEMPLATES` events. A morphology has the number of the template that founded it.

    V templates are taken first, the commonest leading, so that no other class bears on them.
    """
    numbers, firsts, counts = np.unique(beats.templates, return_index=True, return_counts=True)
    is_v = beats.labels[firsts] == Label.VENTRICULAR.value
    typical = [
        typical_beat(
            recording, beats.samples[beats.templates == number], V_EXAMPLES if v else OTHER_EXAMPLES
        )
        for number, v in zip(numbers, is_v, strict=True)
    ]
    alike = likeness(np.stack([beat.signal_mv for beat in typical]))
    morphologies = np.full(len(numbers), NO_MORPHOLOGY, np.int32)
    founders: list[int] = []
    for rows in (np.flatnonzero(is_v), np.flatnonzero(~is_v)):
        for row in rows[np.argsort(-counts[rows], kind="stable")]:
            is_new = alike[row, founders].max(initial=0) < LEAST_LIKENESS
            if is_new and typical[row].coherence >= LEAST_COHERENCE:
                founders.append(row)
        for row in rows if founders else ():
            founder = founders[alike[row, founders].argmax()]
            if alike[row, founder] >= LEAST_LIKENESS:
                morphologies[row] = numbers[founder]
    samples = np.array([beat.sample for beat in typical])
    order = np.argsort(samples)
    columns = {"template": numbers, "morphology": morphologies, "beat_count": counts, "is_v": is_v}
    return Events(samples[order], {name: column[order] for name, column in columns.items()})
