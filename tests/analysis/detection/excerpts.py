"""Short stretches of real ECG with their reference beats, and what a scan makes of them."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from overread.analysis.pipeline import detect
from overread.core.beats import Beats
from overread.core.matching import match_beats, match_window_samples
from overread.core.ranges import inside
from overread.core.recording import Recording
from overread.core.spans import UNREADABLE_KINDS, merged_ranges
from overread.review.findings.derivation import derive
from overread.review.kinds import EpisodeKind
from overread.review.labels import Labels
from tests.shared_data import data_path
from training.manifest import Source
from training.records import BEAT_SYMBOLS, read_labels, read_recording


@dataclass(frozen=True)
class Excerpt:
    signal_mv: np.ndarray
    rate_hz: float
    beats: np.ndarray
    symbols: np.ndarray

    def between(self, start_s, stop_s):
        return slice(round(start_s * self.rate_hz), round(stop_s * self.rate_hz))

    def changed(self, signal_mv, **others):
        return replace(self, signal_mv=signal_mv, **others)

    def detect(self):
        return Found(Recording.from_array(self.signal_mv, self.rate_hz), self.beats)


@cache
def _record(database, name):
    data_path(f"{database}/{name}.hea")
    return read_recording(Source(database, name)), read_labels(database, name)


def excerpt(name="115", start_s=60, seconds=120, *, database="mitdb", leads=2):
    """It starts and ends between beats. The signal is the caller's to change."""
    recording, labels = _record(database, name)
    rate_hz, is_beat = recording.sampling_rate_hz, np.isin(labels.symbol, BEAT_SYMBOLS)
    beats, symbols = labels.sample[is_beat], np.array(labels.symbol)[is_beat]
    first, last = np.searchsorted(beats, (start_s * rate_hz, (start_s + seconds) * rate_hz))
    start, stop = (int(beats[at - 1 : at + 1].mean()) for at in (first, last))
    signal_mv = recording.read_mv(start, stop)[:leads]
    return Excerpt(signal_mv, rate_hz, beats[first:last] - start, symbols[first:last])


class Found:
    """The detector's result, against the true beats where they are known."""

    def __init__(self, recording, truth=()):
        detection = detect(recording)
        self.rate_hz = rate_hz = recording.sampling_rate_hz
        self.beats, self.spans = detection.beat_samples, detection.spans
        self.findings = derive(
            Labels(
                sampling_rate_hz=rate_hz,
                sample_count=recording.sample_count,
                beats=Beats.create(self.beats),
                spans=self.spans,
            )
        )
        self.pauses_s = [pause.duration_s for pause in self.findings.episodes(EpisodeKind.PAUSE)]
        unreadable = merged_ranges(self.spans, UNREADABLE_KINDS)
        self.unreadable_s = np.diff(unreadable).sum() / rate_hz
        truth = np.asarray(truth, dtype=np.int64)
        matching = match_beats(truth, self.beats, match_window_samples(rate_hz))
        self.missed, self.invented = len(matching.missed), len(matching.extra)
        self.missed_in_readable = np.count_nonzero(~inside(truth[matching.missed], unreadable))
        self.errors_ms = 1000 * (self.beats[matching.test] - truth[matching.reference]) / rate_hz

    @property
    def is_exact(self):
        return (self.missed, self.invented, self.spans) == (0, 0, ())

    def ranges_s(self, *kinds):
        return merged_ranges(self.spans, kinds) / self.rate_hz

    @property
    def rate_bpm(self):
        return 60 * self.rate_hz / np.median(np.diff(self.beats))
