"""A pacemaker's work in figures: the share paced by chamber, and the timing of its spikes."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Attribute, Label
from overread.core.ranges import covered_between, sorted_inside
from overread.core.scan import Subject
from overread.review.findings.pacemaker_failures import FAILURE_KINDS, IN_QRS_S, LONGEST_AV_S
from overread.review.kinds import EpisodeKind
from overread.review.kinds.table import CONFIRMED
from overread.review.state import StudyState
from overread.review.summary.assessment import has_device, unassessed
from overread.review.values import Value

# The first bin's start, the bins' width and their number. The end bins take what lies beyond.
SPIKE_TO_QRS_MS = (-100, 20, 28)
QRS_TO_SPIKE_MS = (0, 40, 50)

Chamber = Literal["atrial", "ventricular", "dual", "unknown"]
CHAMBER_NAMES: dict[Chamber, str] = {
    "atrial": "atrial",
    "ventricular": "ventricular",
    "dual": "dual-chamber",
    "unknown": "chamber not known",
}
_ATRIAL, _VENTRICULAR = Attribute.ATRIAL_PACED.value, Attribute.VENTRICULAR_PACED.value
_CHAMBER_BITS: dict[Chamber, int] = {
    "atrial": _ATRIAL,
    "ventricular": _VENTRICULAR,
    "dual": _ATRIAL | _VENTRICULAR,
    "unknown": 0,
}
_MARKS = dict(
    zip(
        FAILURE_KINDS,
        (Attribute.FAILURE_TO_CAPTURE, Attribute.FAILURE_TO_SENSE, Attribute.FAILURE_TO_PACE),
        strict=True,
    )
)


class PacedBeats(Value):
    by_chamber: dict[Chamber, int]
    fusion: int
    """Those of them that fused with an own beat, or whose spike fell inside one."""


class SpikeHistogram(Value):
    """Counts of spikes. Times run to or from a beat's mark, within its QRS."""

    first_ms: int
    bin_ms: int
    atrial: list[int]
    ventricular: list[int]
    example_samples: list[int | None]
    """A spike of each bin."""


class FailureCount(Value):
    kind: EpisodeKind
    is_assessed: bool
    suspected: int
    confirmed: int
    marked_beats: int
    """Beats that a person marked with this failure, apart from any episode."""


class PacingSummary(Value):
    beat_count: int
    paced: PacedBeats
    spike_count: int
    recorded_lower_rate_bpm: int | None
    lower_rate_bpm: int | None
    """The one that intervals were held against: slower than recorded if a night rate was seen."""
    after_own_beat_bpm: int | None
    """Slower than that under hysteresis."""
    failures: list[FailureCount]
    spike_to_qrs: SpikeHistogram | None
    qrs_to_spike: SpikeHistogram | None


def paced_beats(state: StudyState) -> PacedBeats:
    """Return the counts of paced beats by chamber, and of the fused ones among them."""
    beats = state.findings.beats
    attributes = beats.attributes[beats.labels == Label.PACED.value]
    sites = attributes & _CHAMBER_BITS["dual"]
    return PacedBeats(
        by_chamber={name: int(np.count_nonzero(sites == b)) for name, b in _CHAMBER_BITS.items()},
        fusion=int(np.count_nonzero(attributes & Attribute.PACED_FUSION.value)),
    )


def shows_pacing(state: StudyState) -> bool:
    """Return whether there is a device, a paced beat, a spike or a failure to tell of."""
    findings = state.findings
    return bool(
        has_device(state)
        or findings.pacemaker.spike_count
        or any(len(findings.tables[kind]) for kind in FAILURE_KINDS)
    )


def pacing_summary(state: StudyState) -> PacingSummary | None:
    """Return the pacing figures, or None for a patient with no sign of a pacemaker."""
    if not shows_pacing(state):
        return None
    findings, hidden = state.findings, unassessed(state)
    rate, marks = findings.pacemaker.lower_rate, findings.marked_beats.attributes
    failures = []
    for kind in FAILURE_KINDS:
        confirmed = int(np.count_nonzero(findings.tables[kind]["detail"] == CONFIRMED.encode()))
        failures.append(
            FailureCount(
                kind=kind,
                is_assessed=kind.spec.subject not in hidden,
                suspected=len(findings.tables[kind]) - confirmed,
                confirmed=confirmed,
                marked_beats=int(np.count_nonzero(marks & _MARKS[kind].value)),
            )
        )
    spike_to_qrs, qrs_to_spike = _histograms(state) if Subject.PACEMAKER not in hidden else _NONE
    return PacingSummary(
        beat_count=state.figures.beat_count,
        paced=paced_beats(state),
        spike_count=findings.pacemaker.spike_count,
        recorded_lower_rate_bpm=findings.pacemaker.recorded_bpm,
        lower_rate_bpm=round(rate.bpm) if rate else None,
        after_own_beat_bpm=round(rate.after_own_beat_bpm) if rate else None,
        failures=failures,
        spike_to_qrs=spike_to_qrs,
        qrs_to_spike=qrs_to_spike,
    )


_NONE = (None, None)


def _histograms(state: StudyState) -> tuple[SpikeHistogram | None, SpikeHistogram | None]:
    """Return the times from each spike to its QRS, and from each QRS to the next spike."""
    findings, rate_hz = state.findings, state.scan.sampling_rate_hz
    events, beats, beatless = (
        findings.pacemaker.spikes,
        findings.beats.samples,
        findings.masks.beatless,
    )
    if not events or not len(beats):
        return _NONE
    is_readable = ~sorted_inside(events.samples, beatless)
    spikes, is_atrial = events.samples[is_readable], events.columns["is_atrial"][is_readable]
    following = np.searchsorted(beats, spikes - IN_QRS_S * rate_hz)
    after, before = beats[following.clip(max=len(beats) - 1)], beats[(following - 1).clip(0)]
    has_qrs = (following < len(beats)) & (after - spikes <= LONGEST_AV_S * rate_hz)
    is_first = (np.diff(following, prepend=0) > 0) & (
        covered_between(before, spikes, beatless) == 0
    )

    def histogram(
        lengths: NDArray[np.int64], chosen: NDArray[np.bool_], bins: tuple[int, int, int]
    ) -> SpikeHistogram | None:
        if not chosen.any():
            return None
        first_ms, bin_ms, bin_count = bins
        lengths_ms = 1000 * lengths[chosen] / rate_hz
        places = ((lengths_ms - first_ms) // bin_ms).astype(np.intp).clip(0, bin_count - 1)
        examples = np.full(bin_count, -1)
        examples[places] = spikes[chosen]
        return SpikeHistogram(
            first_ms=first_ms,
            bin_ms=bin_ms,
            atrial=np.bincount(places[is_atrial[chosen]], minlength=bin_count).tolist(),
            ventricular=np.bincount(places[~is_atrial[chosen]], minlength=bin_count).tolist(),
            example_samples=[None if sample < 0 else sample for sample in examples.tolist()],
        )

    return (
        histogram(after - spikes, has_qrs, SPIKE_TO_QRS_MS),
        histogram(spikes - before, is_first, QRS_TO_SPIKE_MS),
    )
