"""Mark, Moody, Olson, Peterson, Schluter and Walters 1979, "Real-time ambulatory arrhythmia
analysis with a microcomputer". It reads one lead, as a stream.

The paper gives few numbers; ours were fitted on MIT-BIH records. It samples at 300 Hz, and we use
the recording's own rate, unfiltered, with every limit in seconds. The labels do not depend on how
the signal is cut into chunks. Given beat positions replace the detector, the search-back and the
filter. There is no test of signal quality, so noise or calibration pulses can pass for beats.
"""

from collections.abc import Iterator
from importlib.metadata import version

import numpy as np
from numpy.typing import NDArray

from overread.analysis.published.mark_moody.monitor import LabelledBeat, Monitor
from overread.analysis.signal.gaps import bridge_absence
from overread.core.beats import NO_TEMPLATE, Beats
from overread.core.recording import Recording
from overread.core.scan import Progress, Scan, Subject
from overread.core.spans import Span, SpanKind, merged_ranges

ASSESSED = frozenset({Subject.RATES, Subject.PAUSES, Subject.S_BEATS, Subject.V_BEATS})
MOST_TEMPLATES = 60  # clusters come and go all day; only the largest are worth reviewing
_CHUNK_S = 300
_MARGIN_S = 2
_LIMITATION = "The mark-moody method has no test of signal quality, so it can take noise for beats."


def scan(recording: Recording, beat_samples: NDArray[np.int64] | None, progress: Progress) -> Scan:
    """Scan the first lead by feeding it to the streaming monitor."""
    recording = recording.with_leads(recording.leads[:1])
    monitor = Monitor(recording.sampling_rate_hz, beat_samples)
    found, gaps = [], []
    for start, chunk_mv, absent in _chunks(recording):
        beats: list[LabelledBeat] = []
        fed = start
        for gap_start, gap_stop in absent:
            beats += monitor.feed(chunk_mv[fed - start : gap_start - start])
            beats += monitor.finish(resume_sample=gap_stop)
            gaps.append(Span(SpanKind.NO_SIGNAL, gap_start, gap_stop))
            fed = gap_stop
        found.append(_as_rows(beats + monitor.feed(chunk_mv[fed - start :])))
        progress((start + len(chunk_mv)) / recording.sample_count)
    samples, labels, clusters = np.concatenate([*found, _as_rows(monitor.finish())]).T

    joined_gaps = merged_ranges(gaps, [SpanKind.NO_SIGNAL]).tolist()
    return Scan(
        method="mark-moody",
        version=version("overread"),
        sampling_rate_hz=recording.sampling_rate_hz,
        sample_count=recording.sample_count,
        leads=recording.leads,
        beats=Beats.create(samples, labels, templates=_templates(clusters)),
        assessed=ASSESSED,
        spans=tuple(Span(SpanKind.NO_SIGNAL, start, stop) for start, stop in joined_gaps),
        warnings=(_LIMITATION,),
    )


def _chunks(recording: Recording) -> Iterator[tuple[int, NDArray[np.float32], list[list[int]]]]:
    """Yield each chunk's start, its samples, and where in the recording it is missing or stuck."""
    rate_hz = recording.sampling_rate_hz
    length, margin = round(_CHUNK_S * rate_hz), round(_MARGIN_S * rate_hz)
    for start in range(0, recording.sample_count, length):
        stop = min(start + length, recording.sample_count)
        wide_mv = np.array(recording.read_mv(start - margin, stop + margin)[0])
        absent = (bridge_absence(wide_mv, rate_hz)[0] + start - margin).clip(start, stop)
        yield start, wide_mv[margin:-margin], absent[absent[:, 0] < absent[:, 1]].tolist()


def _as_rows(beats: list[LabelledBeat]) -> NDArray[np.int64]:
    return np.array(beats, dtype=np.int64).reshape(-1, len(LabelledBeat._fields))


def _templates(clusters: NDArray[np.int64]) -> NDArray[np.intp]:
    _, members, sizes = np.unique(clusters, return_inverse=True, return_counts=True)
    ranks = np.argsort(np.argsort(-sizes, kind="stable"))[members]
    return np.where(ranks < MOST_TEMPLATES, ranks, NO_TEMPLATE)
