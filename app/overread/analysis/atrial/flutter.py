"""Flutter that the beat classifier only suspects: at a fixed ratio, its waves pass for P waves."""

from dataclasses import replace

import numpy as np

from overread.analysis.atrial.conditioning import Floats, Mask, moving_mean
from overread.analysis.atrial.network import RHYTHMS
from overread.analysis.atrial.residual import spectrum_of, without_qrs
from overread.analysis.atrial.waves import find_waves, runs
from overread.analysis.classification.atrial_rhythm import SHORTEST_EPISODE_S, likeliest_states
from overread.core.beats import Label, has_label
from overread.core.recording import Recording
from overread.core.scan import Scan
from overread.core.spans import Span, SpanKind, inside, merged_ranges

SUSPICION = 0.01  # the classifier's chance; in sinus rhythm it is under a tenth of this
LARGEST_EVIDENCE = 2.0  # in log odds, for one beat
SWITCH_COST = 12.0
METRONOMIC_STEP = 0.012  # in log RR, on average
STEP_REACH = 4  # beats
FASTEST_METRONOMIC_RR_S = 0.55  # a faster one may as well be SVT
PROBE_S = 15
MOST_PROBES = 12  # of one stretch
FRUITLESS_TRIES = 40
LEAST_ODDS = 1.5  # in log odds, against any other rhythm but AF
LEAST_PEAK_SHARE = 0.3
GUESSED_CONFIDENCE = 0.7


def with_suspected_flutter(
    recording: Recording, scan: Scan, chances: Floats, is_open: Mask
) -> Scan:
    """`chances`: each beat's, of flutter. `is_open`: readable, and in no AF or flutter yet."""
    if not is_open.any():
        return scan
    evidence = np.log(chances / SUSPICION + 1e-6).clip(-LARGEST_EVIDENCE, LARGEST_EVIDENCE)
    evidence[_is_metronomic(scan)] = LARGEST_EVIDENCE
    stretches = runs(likeliest_states(evidence, SWITCH_COST) & is_open)
    ranges = scan.beats.samples[stretches - np.arange(2)]
    lengths, tries = np.diff(ranges)[:, 0], FRUITLESS_TRIES
    spans: list[Span] = []
    for row in np.argsort(-lengths, kind="stable").tolist():
        if not tries or lengths[row] < SHORTEST_EPISODE_S * scan.sampling_rate_hz:
            break
        found = _confirmed(recording, *ranges[row].tolist())
        spans, tries = spans + found, tries - (not found)
    if not spans:
        return scan
    beats = scan.beats
    is_conducted = has_label(beats.labels, Label.JUNCTIONAL_ESCAPE, Label.ATRIAL_ESCAPE)
    is_conducted &= inside(beats.samples, merged_ranges(spans, {SpanKind.FLUTTER}))
    labels = np.where(is_conducted, Label.NORMAL, beats.labels).astype(np.uint8)
    return replace(scan, spans=(*scan.spans, *spans), beats=replace(beats, labels=labels))


def _is_metronomic(scan: Scan) -> Mask:
    """As flutter is at a fixed ratio, which the classifier may not even suspect."""
    rr_s = np.diff(scan.beats.samples, prepend=-1) / scan.sampling_rate_hz
    steps = np.abs(np.diff(np.log(rr_s), prepend=0)).astype(np.float32)
    return (moving_mean(steps, STEP_REACH) < METRONOMIC_STEP) & (rr_s > FASTEST_METRONOMIC_RR_S)


def _confirmed(recording: Recording, start: int, stop: int) -> list[Span]:
    """The stretch is cut into parts, each judged by its middle; the middle part must pass."""
    rate_hz = recording.sampling_rate_hz
    count = min(int((stop - start) / rate_hz // PROBE_S), MOST_PROBES)
    edges = np.linspace(start, stop + 1, count + 1).astype(np.int64)
    centres = ((edges[1:] + edges[:-1]) // 2).tolist()
    if not _shows_flutter(recording, centres[count // 2]):
        return []
    is_flutter = np.array([_shows_flutter(recording, centre) for centre in centres])
    return [
        Span(SpanKind.FLUTTER, first, last, confidence=GUESSED_CONFIDENCE)
        for first, last in edges[runs(is_flutter, 1)].tolist()
        if last - first >= SHORTEST_EPISODE_S * rate_hz
    ]


def _shows_flutter(recording: Recording, centre: int) -> bool:
    """Both to the wave network and in the spectrum."""
    reach = round(PROBE_S / 2 * recording.sampling_rate_hz)
    waves = find_waves(
        recording, max(centre - reach, 0), min(centre + reach, recording.sample_count)
    )
    logits = dict(zip(RHYTHMS, waves.opinion.rhythm_logits.tolist(), strict=True))
    if logits["flutter"] - max(logits["other"], logits["noise"]) < LEAST_ODDS:
        return False
    spectrum = spectrum_of(without_qrs(waves), waves.trace.rate_hz)
    shares = [spectrum.flutter_peak(lead)[1] for lead in range(len(spectrum.power))]
    return max(shares) > LEAST_PEAK_SHARE
