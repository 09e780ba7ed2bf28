"""A strip with the reference's labels and the scored ones, over the reference's tachogram."""

import numpy as np
from numpy.typing import NDArray

from overread.core.recording import Recording
from overread.evaluation.beats import NO_BEAT, BeatPairs
from overread.plotting.figure import BeatRow, strip_figure
from overread.plotting.page import elapsed, figure_html
from overread.plotting.scans import CONTEXT_S, STRIP_S, around, rhythm_leads


def draw_strip(recording: Recording, pairs: BeatPairs, sample: int, *, marked: bool) -> str:
    """Return as HTML the strip around a position, which a band points out if `marked`."""
    rate_hz, context = recording.sampling_rate_hz, around(recording, sample, CONTEXT_S)
    near = pairs[slice(*np.searchsorted(pairs.samples, context))]
    has_reference = bool((pairs.reference != ord(NO_BEAT)).any())
    differs = (near.reference_classes != near.test_classes) & has_reference

    def row(name: str, symbols: NDArray[np.uint8]) -> BeatRow:
        is_beat, rr_ms = symbols != ord(NO_BEAT), np.full(len(symbols), np.nan)
        rr_ms[is_beat] = np.diff(near.samples[is_beat], prepend=np.nan) * 1000 / rate_hz
        return BeatRow(
            name=name, samples=near.samples, symbols=symbols, rr_ms=rr_ms, is_stressed=differs
        )

    figure = strip_figure(
        rhythm_leads(recording),
        around(recording, sample, STRIP_S),
        [*[row("Reference", near.reference)] * has_reference, row("Scored", near.test)],
        context=context,
        marked_sample=sample if marked else None,
    )
    return figure_html(figure, f"{elapsed(sample / rate_hz)}, sample {sample}")
