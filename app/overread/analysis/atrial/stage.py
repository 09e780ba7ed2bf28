"""The last stage of a scan: what the P waves add to the labelled beats."""

from dataclasses import replace

import numpy as np

from overread.analysis.atrial.conditioning import Mask
from overread.analysis.atrial.episodes import conduction_spans
from overread.analysis.atrial.flutter import with_suspected_flutter
from overread.analysis.atrial.network import shipped_network
from overread.analysis.atrial.search import search
from overread.analysis.atrial.short_ecg import LONGEST_S, ONE_RHYTHM_S, SHORTEST_S, interpret
from overread.analysis.atrial.verdict import Opinions
from overread.analysis.atrial.veto import without_refuted_af
from overread.core.beats import Beats, Label, has_label
from overread.core.recording import Recording
from overread.core.scan import Scan, Subject
from overread.core.spans import Span, SpanKind, covered_before, inside, merged_ranges

LONGEST_RR_S = 30  # bounds the signal that is read at once
_WITHOUT_P_WAVES = frozenset(
    {SpanKind.AF, SpanKind.FLUTTER, SpanKind.VF, SpanKind.NOISE, SpanKind.NO_SIGNAL}
)


def examine_atria(recording: Recording, scan: Scan, opinions: Opinions) -> Scan:
    if recording.duration_s > ONE_RHYTHM_S:
        scan = without_refuted_af(recording, scan)
        flutter_chances = opinions.rhythm_chances[:, 2]
        scan = with_suspected_flutter(recording, scan, flutter_chances, _could_show_p(scan))
    if SHORTEST_S <= recording.duration_s <= LONGEST_S:
        scan = interpret(recording, scan, opinions)
    samples, follows = scan.beats.samples, _could_show_p(scan)
    found = search(recording, scan, follows)
    spans = conduction_spans(found, samples, follows, scan.sample_count)
    return replace(
        scan,
        beats=_conducted_in_block(scan.beats, spans),
        spans=tuple(sorted((*scan.spans, *spans), key=lambda span: span.start_sample)),
        assessed=scan.assessed | {Subject.AV_BLOCK, Subject.JUNCTIONAL},
        model_versions={**scan.model_versions, "waves": shipped_network().version},
    )


def _could_show_p(scan: Scan) -> Mask:
    """The beats whose interval from the last is readable, and outside AF and flutter."""
    samples = scan.beats.samples
    hidden = covered_before(samples, merged_ranges(scan.spans, _WITHOUT_P_WAVES))
    is_near = np.diff(samples, prepend=0) < LONGEST_RR_S * scan.sampling_rate_hz
    return (np.diff(hidden, prepend=-1) == 0) & is_near


def _conducted_in_block(beats: Beats, spans: list[Span]) -> Beats:
    """Between dropped beats, one that comes on time only seems premature."""
    in_block = inside(beats.samples, merged_ranges(spans, {SpanKind.AV_BLOCK}))
    seems_early = in_block & has_label(beats.labels, Label.SUPRAVENTRICULAR)
    return replace(beats, labels=np.where(seems_early, Label.NORMAL, beats.labels).astype(np.uint8))
