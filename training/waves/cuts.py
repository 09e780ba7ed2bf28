"""One-lead strips of 30 s cut from annotated Holter records, with what the reference says."""

from dataclasses import dataclass

import numpy as np

from overread.core.beats import Beats, Label, has_label
from overread.core.ranges import true_ranges
from overread.core.recording import Recording
from training.manifest import Source
from training.records import read_recording, read_reference
from training.synthesis.spliced import splice_run

STRIP_S = 30
HOST_S = 42  # a spliced run shortens its strip
_OWN_SYMBOLS = {"NLRB": "N", "AaJS": "S", "jn": "j", "e": "e", "Vr": "V", "E": "E", "F": "F"}


@dataclass(frozen=True)
class Cut:
    source: Source
    recording: Recording
    beats: Beats  # none where the record has only rhythm labels
    rhythms_s: dict[str, float]  # how long each of WFDB's rhythms lasts in it


class Holter:
    def __init__(self, source):
        recording, self.reference = read_recording(source), read_reference(source)
        self.source, self.rate_hz = source, recording.sampling_rate_hz
        self.signal_mv = recording.read_mv(0, recording.sample_count)
        self.length = round(STRIP_S * self.rate_hz)
        self.labels = np.full(len(self.reference.samples), Label.UNKNOWN, np.uint8)
        for symbols, own in _OWN_SYMBOLS.items():
            self.labels[self.reference.has_symbol(symbols)] = ord(own)

    def cut(self, start, lead=0, gain=1):
        """Return the strip that begins at sample `start`."""
        stop, rhythms_s = start + self.length, {}
        for rhythm, first, last in self.reference.rhythms:
            if (shared := min(last, stop) - max(first, start)) > 0:
                rhythms_s[rhythm] = rhythms_s.get(rhythm, 0) + shared / self.rate_hz
        recording = Recording.from_array(gain * self.signal_mv[lead, start:stop], self.rate_hz)
        return Cut(self.source, recording, Beats.create(*self._beats(start, stop)), rhythms_s)

    def starts(self):
        """Return the first samples of strips that lie end to end."""
        return range(0, self.signal_mv.shape[1] - self.length + 1, self.length)

    def about_runs(self, rng, most):
        """Yield strips of each lead that hold a run of four or more S beats, at any place."""
        found = true_ranges(has_label(self.labels, Label.SUPRAVENTRICULAR))
        for first, _ in rng.permutation(found[np.diff(found)[:, 0] >= 4])[:most]:
            for lead in (0, 1, 0, 1):
                start = self.reference.samples[first] - rng.uniform(1, 26) * self.rate_hz
                yield self.cut(int(np.clip(start, 0, self.starts()[-1])), lead)

    def with_spliced_run(self, rng):
        """Return a strip with a spliced S run, played up to a fifth faster; None if no room."""
        length = round(HOST_S * self.rate_hz)
        start = rng.integers(self.signal_mv.shape[1] - length)
        host_mv = self.signal_mv[rng.choice([0, 0, 1]), start : start + length]
        made = splice_run(host_mv, self.rate_hz, *self._beats(start, start + length), rng)
        if made is None:
            return None
        signal_mv, samples, labels = made
        rate_hz = round(self.rate_hz * rng.uniform(0.95, 1.2))
        kept = samples < STRIP_S * rate_hz
        recording = Recording.from_array(signal_mv[: STRIP_S * rate_hz], rate_hz)
        return Cut(self.source, recording, Beats.create(samples[kept], labels[kept]), {})

    def _beats(self, start, stop):
        within = slice(*np.searchsorted(self.reference.samples, (start, stop)))
        return self.reference.samples[within] - start, self.labels[within]
