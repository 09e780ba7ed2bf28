"""One side of a comparison: what an annotation file, or a scan, says about a record."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Beats, encode_labels
from overread.core.ranges import inside
from overread.core.spans import UNREADABLE_KINDS, Span, SpanKind, merged_ranges
from overread.formats.annotations import at_rate, read_annotations, spans_of
from overread.formats.wfdb.record import load_header

# ANSI/AAMI EC57's beat classes, and the WFDB symbols in each.
CLASS_SYMBOLS = {"N": "NLRB", "S": "AaJSjen", "V": "VrE", "F": "F", "Q": "Q/f?"}


class RhythmRange(NamedTuple):
    rhythm: str  # as WFDB names it, such as "(AFIB"
    start_sample: int
    stop_sample: int


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Labelling:
    samples: NDArray[np.int64]
    symbols: NDArray[np.uint8]  # the character code of each beat's WFDB symbol
    spans: tuple[Span, ...] = ()
    rhythms: tuple[RhythmRange, ...] = ()  # a file's rhythm labels, in order

    @classmethod
    def from_beats(cls, beats: Beats, spans: Iterable[Span] = ()) -> Self:
        return cls(samples=beats.samples, symbols=beats.labels, spans=tuple(spans))

    @classmethod
    def read(cls, path: Path, sampling_rate_hz: float, sample_count: int) -> Self:
        """Read a WFDB annotation file. A `sample_count` of 0 means that the header gives none."""
        file, header = read_annotations(path), path.with_suffix(".hea")
        if file.sampling_rate_hz is None and header.exists():
            # Positions then count frames, and the ECG may have several samples in each.
            file = replace(file, sampling_rate_hz=load_header(header).frame_rate_hz)
        file = at_rate(file, sampling_rate_hz)
        end_sample = sample_count or int(file.samples.max(initial=0)) + 1
        symbols = encode_labels(file.symbols)
        beats = np.flatnonzero(np.isin(symbols, encode_labels("".join(CLASS_SYMBOLS.values()))))
        beats = beats[np.argsort(file.samples[beats], kind="stable")]
        changes = [i for i in sorted(file.notes) if file.symbols[i] == "+"]
        edges = [*file.samples[changes].tolist(), end_sample]
        return cls(
            samples=file.samples[beats],
            symbols=symbols[beats],
            spans=spans_of(file, end_sample),
            rhythms=tuple(map(RhythmRange, (file.notes[i] for i in changes), edges, edges[1:])),
        )

    def ranges(self, *kinds: SpanKind) -> NDArray[np.int64]:
        return merged_ranges(self.spans, kinds)

    def has_symbol(self, symbols: str) -> NDArray[np.bool_]:
        """Return a mask of the beats that have any of these symbols."""
        return np.isin(self.symbols, encode_labels(symbols))

    def without_unreadable_beats(self) -> Self:
        """Return the labelling without the beats inside its own unreadable and VF spans."""
        kept = ~inside(self.samples, self.ranges(*UNREADABLE_KINDS, SpanKind.VF))
        return replace(self, samples=self.samples[kept], symbols=self.symbols[kept])
