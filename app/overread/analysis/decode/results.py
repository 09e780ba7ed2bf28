"""What the decoder gives, and the events that a scan keeps of it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.analysis.decode.labels import LABEL_OF_CLASS
from overread.analysis.evidence.atria.waves import leading_p_waves
from overread.analysis.evidence.recording import Evidence
from overread.analysis.signal.arrays import Floats
from overread.core.beats import Beats, Label, has_label
from overread.core.median_beat import MedianBeat
from overread.core.ranges import inside
from overread.core.scan import DECISIONS, P_WAVES, Events, Rhythm
from overread.core.spans import BEATLESS_KINDS, Span, SpanKind, merged_ranges

ATRIAL_KINDS = frozenset({SpanKind.AF, SpanKind.FLUTTER})
KINDS_WITHOUT_P = ATRIAL_KINDS | BEATLESS_KINDS
CONDUCTED = (Label.NORMAL, Label.SUPRAVENTRICULAR, Label.JUNCTIONAL_ESCAPE, Label.ATRIAL_ESCAPE)


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Decoded:
    beats: Beats  # without templates
    reasons: NDArray[np.uint8]
    nsv_probabilities: Floats
    spans: tuple[Span, ...]  # the detector's too, in order
    underlying_rhythm: Rhythm
    median_beat: MedianBeat | None
    spikes: Events


def events_of(evidence: Evidence, decoded: Decoded) -> dict[str, Events]:
    """Return the events that a scan stores: how each label was decided, and the P waves."""
    network = evidence.beats.network.classes
    decisions = {
        "network_label": LABEL_OF_CLASS[network.argmax(axis=1)],
        "network_probability": network.max(axis=1).astype(np.float16),
        "reason": decoded.reasons,
    }
    events = {DECISIONS: Events(decoded.beats.samples, decisions)}
    if evidence.atria:
        p_waves, beats = evidence.atria.p_waves, decoded.beats
        samples = np.rint(p_waves.times_s * evidence.sampling_rate_hz).astype(np.int64)
        in_complete_block = [s for s in decoded.spans if s.detail == "complete"]
        is_led = has_label(beats.labels, Label.NORMAL, Label.SUPRAVENTRICULAR, Label.ATRIAL_ESCAPE)
        is_led &= ~inside(beats.samples, merged_ranges(in_complete_block, {SpanKind.AV_BLOCK}))
        leaders = leading_p_waves(p_waves.times_s, evidence.beats_s)[is_led]
        is_conducted = np.zeros(len(samples), np.bool_)
        is_conducted[leaders[leaders >= 0]] = True
        kept = ~inside(samples, merged_ranges(decoded.spans, KINDS_WITHOUT_P))
        columns = {
            "probability": p_waves.probability[kept],
            "likeness": p_waves.likeness[kept],
            "is_presumed": p_waves.is_presumed[kept],
            "is_conducted": is_conducted[kept],
        }
        events[P_WAVES] = Events(samples[kept], columns)
    return events
