"""The notes of Overread's own EDF+ export, and reading them back as what they stand for."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from overread.core.ranges import inside, merge_ranges
from overread.core.spans import Span, SpanKind
from overread.formats.annotations import at_rate, tidied_spans
from overread.formats.contents import Contents, Holds
from overread.formats.edf.events import Note
from overread.formats.edf.header import Header
from overread.review.kinds import SPAN_RULES, SVT_SPANS, EpisodeKind

EQUIPMENT = "Overread"
NO_START_TIME = "Starttime_X"  # the header must give a time, so an unknown one is midnight
DIARY = "Diary: "
MISSING = "Missing samples: "  # then the signal's label; EDF has no such value, so they are 0
PADDING = "Recording ends"  # EDF+'s standard words; zeros fill the last record from there


def episode_note(kind: EpisodeKind, detail: str = "") -> str:
    """Return the text of an episode's note in an exported file."""
    return kind.spec.name + (f" ({detail.replace('_', ' ')})" if detail else "")


_NO_SIGNAL = episode_note(EpisodeKind.NOISE, SpanKind.NO_SIGNAL)
_SPANS_BY_NOTE = {
    **{
        episode_note(kind, detail): (next(iter(rules.kinds)), detail)
        for kind, rules in SPAN_RULES.items()
        for detail in ("", *kind.spec.subtypes)
    },
    "blocked premature atrial beat": (SpanKind.BLOCKED_PAC, ""),  # as 0.1.0 wrote it
    _NO_SIGNAL: (SpanKind.NO_SIGNAL, ""),
    episode_note(EpisodeKind.AF_BURST): (SpanKind.AF, ""),
    **{episode_note(EpisodeKind.SVT, subtype): (span, "") for subtype, span in SVT_SPANS.items()},
}


def is_own_export(header: Header) -> bool:
    equipment = header.recording_words[4:5]
    has_one_rate = len({s.per_record for s in header.signals if not s.is_annotations}) == 1
    return equipment in ((EQUIPMENT,), (f"{EQUIPMENT}_simulated",)) and has_one_rate


def as_exported(contents: Contents, notes: Sequence[Note], header: Header) -> Contents:
    """Restore the length, the gaps and the diary. Episodes become spans, and are no marks."""
    if not contents.channels or contents.beat_annotations is None:
        return contents
    rate_hz, count = contents.channels[0].rate_hz or 0.0, contents.channels[0].sample_count

    def edges(note: Note) -> tuple[int, int]:
        times_s = (note.onset_s, note.onset_s + note.duration_s)
        start, stop = (round(min(max(time_s * rate_hz, 0), count)) for time_s in times_s)
        return start, stop

    count = min((edges(note)[0] for note in notes if note.text == PADDING), default=count)
    # Release 0.1.0 marked only the stretches that lack every lead.
    gaps = [
        merge_ranges(edges(n) for n in notes if n.text in (MISSING + channel.name, _NO_SIGNAL))
        for channel in contents.channels
    ]

    def source(rows: Sequence[int], start: int, stop: int) -> NDArray[np.float32]:
        window = contents.source(rows, start, stop)
        for values, row in zip(window, rows, strict=True):
            zeros = np.flatnonzero(np.abs(values) < 1e-6)
            values[zeros[inside(start + zeros, gaps[row])]] = np.nan
        return window

    spans = [
        Span(_SPANS_BY_NOTE[note.text][0], *edges(note), _SPANS_BY_NOTE[note.text][1])
        for note in notes
        if note.text in _SPANS_BY_NOTE
    ]
    return replace(
        contents,
        channels=[replace(channel, sample_count=count) for channel in contents.channels],
        source=source,
        start_time=None if NO_START_TIME in header.recording_words else contents.start_time,
        marks=[
            (note.onset_s, note.text.removeprefix(DIARY.strip()).strip())
            for note in notes
            if not note.duration_s
        ],
        spans=tidied_spans(spans, at_rate(contents.beat_annotations, rate_hz)),
        holds=Holds.ONLY_ECG,
    )
