"""The last stage of a scan: what the P waves add to the labelled beats."""

from dataclasses import replace

import numpy as np

from overread.analysis.atrial.episodes import conduction_spans
from overread.analysis.atrial.network import shipped_network
from overread.analysis.atrial.search import search
from overread.analysis.atrial.short_ecg import LONGEST_S, SHORTEST_S, interpret
from overread.analysis.atrial.verdict import Opinions
from overread.core.recording import Recording
from overread.core.scan import Scan, Subject
from overread.core.spans import SpanKind, covered_before, merged_ranges

LONGEST_RR_S = 30  # bounds the signal that is read at once
_WITHOUT_P_WAVES = frozenset(
    {SpanKind.AF, SpanKind.FLUTTER, SpanKind.VF, SpanKind.NOISE, SpanKind.NO_SIGNAL}
)


def examine_atria(recording: Recording, scan: Scan, opinions: Opinions) -> Scan:
    if SHORTEST_S <= recording.duration_s <= LONGEST_S:
        scan = interpret(recording, scan, opinions)
    samples = scan.beats.samples
    hidden = covered_before(samples, merged_ranges(scan.spans, _WITHOUT_P_WAVES))
    follows = np.diff(hidden, prepend=-1) == 0
    follows &= np.diff(samples, prepend=0) < LONGEST_RR_S * scan.sampling_rate_hz
    found = search(recording, scan.beats, follows)
    spans = conduction_spans(found, samples, follows, scan.sample_count)
    return replace(
        scan,
        spans=tuple(sorted((*scan.spans, *spans), key=lambda span: span.start_sample)),
        assessed=scan.assessed | {Subject.AV_BLOCK, Subject.JUNCTIONAL},
        model_versions={**scan.model_versions, "waves": shipped_network().version},
    )
