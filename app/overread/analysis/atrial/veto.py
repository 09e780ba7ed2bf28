"""P waves against the beat classifier's AF and flutter, which frequent ectopy can imitate."""

from dataclasses import replace

import numpy as np

from overread.analysis.atrial.conditioning import Mask
from overread.analysis.atrial.network import RHYTHMS
from overread.analysis.atrial.waves import find_waves
from overread.analysis.classification.labels import S_STAKE, calibrated
from overread.core.beats import Label, has_label
from overread.core.recording import Recording
from overread.core.scan import Scan
from overread.core.spans import Span, SpanKind, inside, merged_ranges

ATRIAL_KINDS = frozenset({SpanKind.AF, SpanKind.FLUTTER})
PROBE_S = 24
MOST_PROBES = 40
LEAST_ODDS = 2.0  # in every probe: the log odds of any other rhythm, against AF, flutter and noise


def without_refuted_af(recording: Recording, scan: Scan) -> Scan:
    refuted = [s for s in scan.spans if s.kind in ATRIAL_KINDS and _is_refuted(recording, s)]
    return without_atrial_spans(scan, refuted)


def without_atrial_spans(scan: Scan, wrong: list[Span]) -> Scan:
    """Remove these spans. Their beats get the labels that the classifier would give outside AF."""
    if not wrong:
        return scan
    scan = replace(scan, spans=tuple(span for span in scan.spans if span not in wrong))
    if scan.class_chances is None:
        return scan
    beats, (normal, supraventricular, _) = scan.beats, scan.class_chances.T
    freed: Mask = inside(beats.samples, merged_ranges(wrong, ATRIAL_KINDS))
    freed &= has_label(beats.labels, Label.NORMAL, Label.SUPRAVENTRICULAR)
    is_s = freed & (S_STAKE * supraventricular > normal)
    chance = calibrated(np.where(is_s, supraventricular, normal))
    confidence = np.where(freed, chance, beats.confidence)
    labels = np.select([is_s, freed], [Label.SUPRAVENTRICULAR, Label.NORMAL], beats.labels)
    beats = replace(beats, labels=labels.astype(np.uint8), confidence=confidence.astype(np.float32))
    return replace(scan, beats=beats)


def _is_refuted(recording: Recording, span: Span) -> bool:
    """True AF costs one probe, in its middle, since the first that could be AF ends the search."""
    whole = span.stop_sample - span.start_sample
    length = min(round(PROBE_S * recording.sampling_rate_hz), whole)
    count = min(-(-whole // length), MOST_PROBES)
    starts = np.linspace(span.start_sample, span.stop_sample - length, count).astype(np.int64)
    for start in np.roll(starts, count // 2 + 1).tolist():
        logits = find_waves(recording, start, start + length).opinion.rhythm_logits
        other = RHYTHMS.index("other")
        if logits[other] - np.delete(logits, other).max() < LEAST_ODDS:
            return False
    return True
