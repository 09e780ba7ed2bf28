"""Beat annotations that came with an upload, brought in as the labels to review."""

from pathlib import Path

from overread.core.errors import CannotScan
from overread.core.recording import Recording
from overread.core.scan import Scan, Subject
from overread.formats.existing_labels import ExistingLabels, find_labels, with_gaps
from overread.review.kinds import KIND_OF_SPAN

FILE_LABELS = "annotations"  # stands where a method's name would

_SHOWN_BY = {"S": Subject.S_BEATS, "V": Subject.V_BEATS, "/": Subject.PACED_BEATS} | {
    span: kind.spec.subject for span, kind in KIND_OF_SPAN.items() if kind.spec.subject
}


def require_labels(entry: Path, recording: Recording) -> ExistingLabels:
    labels = find_labels(entry, recording)
    if labels is None:
        raise CannotScan(f"{entry.name} came with no beat annotations to bring in.")
    return labels


def labels_as_scan(entry: Path, recording: Recording) -> Scan:
    """Return a file's annotations as a scan. Only what they mark counts as assessed."""
    labels = require_labels(entry, recording)
    marked = {*labels.beats.symbols, *(span.kind for span in labels.spans)}
    shown = {subject for mark, subject in _SHOWN_BY.items() if mark in marked}
    return Scan(
        method=FILE_LABELS,
        version=labels.file.suffix.removeprefix("."),
        sampling_rate_hz=recording.sampling_rate_hz,
        sample_count=recording.sample_count,
        leads=recording.leads,
        beats=labels.beats,
        spans=with_gaps(labels.spans, recording),
        assessed=frozenset({Subject.RATES, Subject.PAUSES, *shown}),
    )
