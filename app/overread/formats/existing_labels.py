"""Beat annotations that came with a recording. A scan never reads them.

A file with rhythms but no beats, as the AF Database's `.atr`, lends them to the next with beats.
Gaps in the signal, and `~` with both bits of 0x30 set, are unreadable.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from overread.core.beats import Beats
from overread.core.errors import UnreadableFile
from overread.core.ranges import covered_before
from overread.core.recording import Recording
from overread.core.spans import UNREADABLE_KINDS, Span, SpanKind
from overread.formats import ishne, limits
from overread.formats.annotations import at_rate, beats_of, spans_of
from overread.formats.companions import beside
from overread.formats.failures import naming
from overread.formats.gaps import missing_ranges
from overread.formats.leads import distinct_names
from overread.formats.reading import OpenedFile
from overread.formats.recognition import choose_reader, is_wfdb_header
from overread.formats.short_recordings import read_whole
from overread.formats.wfdb import annotation_file
from overread.formats.wfdb.annotation_file import Annotations
from overread.formats.wfdb.record import load_header

# In order of trust: reference labels, ours, then other annotators' and bare detections.
EXTENSIONS = ("atr", "ovr", "ann", "ecg", "ref", "qrsc", "qrs")
_SHORTEST_GAP_S = 0.2  # that could hide a beat


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class ExistingLabels:
    file: Path  # the recording's own, if they are inside it
    beats: Beats
    spans: tuple[Span, ...]
    rhythm_file: Path | None = None  # where the spans come from another file than the beats


def find_labels(path: Path, recording: Recording) -> ExistingLabels | None:
    """Return the most trusted beat annotations beside or inside a recording's file."""
    with naming(path.name):
        opened = OpenedFile(path)
        rhythms = None  # the AF Database has these in .atr, and its beats in .qrs
        for extension in EXTENSIONS:
            file = _sibling(opened.entry, extension)
            # Other things share these extensions, so one that is not annotations is passed over.
            try:
                labels = file and _labels(opened.entry, recording, file, _decode(file))
            except UnreadableFile:
                continue
            if labels and len(labels.beats):
                if rhythms is None:
                    return labels
                return replace(labels, spans=rhythms.spans, rhythm_file=rhythms.file)
            rhythms = rhythms or (labels if labels and labels.spans else None)
        if recording.format not in ("edf", "bdf"):
            return None
        contents = choose_reader(opened.entry)(opened.entry)
        if not contents.beat_annotations:
            return None
        labels = _labels(opened.entry, recording, path, contents.beat_annotations)
        return replace(labels, spans=tuple(contents.spans))


def labels_from(path: Path, recording: Recording, extension: str) -> ExistingLabels:
    """Return the annotations with this extension beside the file; raise if there are none."""
    with naming(path.name):
        opened = OpenedFile(path)
        extension = extension.removeprefix(".")
        file = _sibling(opened.entry, extension)
        if file is None:
            raise UnreadableFile(f"There is no {opened.entry.stem}.{extension} beside it.")
        with naming(file.name):
            annotations = _decode(file)
        return _labels(opened.entry, recording, file, annotations)


def with_gaps(spans: Sequence[Span], recording: Recording) -> tuple[Span, ...]:
    """Add a span wherever every lead is missing: a file's labels seldom mark its own gaps."""
    by_lead = missing_ranges(recording)
    starts, stops = (np.sort(edges) for edges in np.concatenate(by_lead).T)
    # A stretch lacks all n leads from the nth start that no stop has yet answered.
    starts = starts[len(by_lead) - 1 :]
    stops = stops[: len(starts)]
    is_gap = stops - starts >= _SHORTEST_GAP_S * recording.sampling_rate_hz
    gaps = np.column_stack([starts[is_gap], stops[is_gap]])
    edges = np.array([(span.start_sample, span.stop_sample) for span in spans], np.int64)
    missing_counts = np.diff(covered_before(edges.reshape(-1, 2), gaps)).ravel()
    kept = [
        span
        for span, missing_count in zip(spans, missing_counts, strict=True)
        if span.kind not in UNREADABLE_KINDS or missing_count < span.stop_sample - span.start_sample
    ]
    kept += [Span(SpanKind.NO_SIGNAL, start, stop) for start, stop in gaps.tolist()]
    return tuple(sorted(kept, key=lambda span: span.start_sample))


def _sibling(entry: Path, extension: str) -> Path | None:
    found = beside(entry, f"{entry.stem}.{extension}")
    return None if found == entry else found


def _decode(file: Path) -> Annotations:
    content = read_whole(file, limits.MAX_ANNOTATION_BYTES)
    is_ishne = content.startswith(ishne.ANNOTATION_SIGNATURE)
    return ishne.decode_annotations(content) if is_ishne else annotation_file.decode(content)


def _labels(entry: Path, recording: Recording, file: Path, found: Annotations) -> ExistingLabels:
    if found.sampling_rate_hz is None and is_wfdb_header(entry):  # positions count frames
        found = replace(found, sampling_rate_hz=load_header(entry).frame_rate_hz)
    found = at_rate(found, _rate_in_file_hz(entry, recording))
    return ExistingLabels(
        file=file,
        beats=beats_of(found).between(0, recording.sample_count),
        spans=spans_of(found, recording.sample_count),
    )


def _rate_in_file_hz(entry: Path, recording: Recording) -> float:
    """Return the file's own rate, so that a corrected rate moves no annotation off its beat."""
    if recording.format not in ("wfdb", "edf", "bdf"):
        return recording.sampling_rate_hz
    channels = choose_reader(entry)(entry).channels
    names = distinct_names([channel.name for channel in channels])
    rates = [
        c.rate_hz or 0 for name, c in zip(names, channels, strict=True) if name in recording.leads
    ]
    return max(rates, default=recording.sampling_rate_hz)
