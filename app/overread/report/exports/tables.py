"""Beats and episodes as CSV."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from overread.core.beats import Attribute, Label, Origin
from overread.core.ranges import covered_between, inside, merge_ranges
from overread.core.spans import merged_ranges
from overread.report.exports.study import ExportedStudy
from overread.report.spreadsheets import Cell, csv_chunks
from overread.report.topics import TOPICS
from overread.review.clock import Clock
from overread.review.kinds import BEATLESS_SPANS

_BEATS_PER_BATCH = 50_000
_LABELLED_BY = {
    Origin.SCAN: "scan",
    Origin.BULK_EDIT: "bulk_edit",
    Origin.SINGLE_EDIT: "single_edit",
}


def beats_csv(study: ExportedStudy) -> Iterator[bytes]:
    return csv_chunks(_beat_rows(study))


def episodes_csv(study: ExportedStudy) -> Iterator[bytes]:
    return csv_chunks(_episode_rows(study))


def _beat_rows(study: ExportedStudy) -> Iterator[Sequence[Cell]]:
    yield (
        "sample",
        "time_s",
        "clock_time",
        "label",
        "rr_ms",
        "template",
        "attributes",
        "labelled_by",
        "rejected",
    )
    rate_hz, clock = study.signal.sampling_rate_hz, study.clock
    beatless = merged_ranges(study.spans, BEATLESS_SPANS)
    samples, rr_ms = study.beats.samples, np.full(len(study.beats), np.nan)
    is_readable = covered_between(samples[:-1], samples[1:], beatless) == 0
    rr_ms[1:] = np.where(is_readable, np.round(1000 * np.diff(samples) / rate_hz, 1), np.nan)
    rejected = _rejected_at_beats(study)
    for first in range(0, len(study.beats), _BEATS_PER_BATCH):
        batch = slice(first, first + _BEATS_PER_BATCH)
        beats = study.beats[batch]
        columns = beats.samples, rr_ms[batch], beats.templates, beats.attributes, beats.origins
        for symbol, topic, sample, interval_ms, template, attributes, origin in zip(
            beats.symbols, rejected[batch], *(column.tolist() for column in columns), strict=True
        ):
            yield (
                sample,
                round(sample / rate_hz, 3),
                _clock_time(sample, clock),
                symbol,
                None if math.isnan(interval_ms) else interval_ms,
                template if template >= 0 else None,
                " ".join(str(a.name).lower() for a in Attribute(attributes)) if attributes else "",
                _LABELLED_BY[origin],
                topic,
            )


def _rejected_at_beats(study: ExportedStudy) -> list[str]:
    """Return for each beat the most severe rejected finding that it is in, or empty text."""
    beats, found = study.beats, np.full(len(study.beats), "", dtype=object)
    for key in study.rejected_topics:
        if isinstance(counted := TOPICS[key].counted, Label):
            found[beats.labels == counted.value] = key
    for key in reversed(study.rejected_topics):
        if TOPICS[key].statement_key == key:
            ranges = ((e.start_sample, e.stop_sample) for e in study.episodes if e.kind == key)
            found[inside(beats.samples, merge_ranges(ranges))] = key
    return list(found)


def _episode_rows(study: ExportedStudy) -> Iterator[Sequence[Cell]]:
    yield (
        *("kind", "start_sample", "stop_sample", "start_s", "clock_time"),
        *("duration_s", "at_least", "beats", "rate_bpm", "detail", "rejected"),
    )
    clock, rejected = study.clock, study.rejected_topics
    for episode in study.episodes:
        yield (
            episode.kind.value,
            episode.start_sample,
            episode.stop_sample,
            round(episode.start_sample / clock.sampling_rate_hz, 3),
            _clock_time(episode.start_sample, clock),
            round(episode.duration_s, 3),
            int(episode.at_least),
            episode.beat_count,
            episode.rate_bpm,
            episode.detail,
            int(episode.kind in rejected),
        )


def _clock_time(sample: int, clock: Clock) -> str:
    if not clock.knows_time:
        return ""
    at = clock.at(sample).replace(tzinfo=None)
    return (at if clock.knows_date else at.time()).isoformat(timespec="milliseconds")
