"""Small recordings written out in plain sight, at 1,000 Hz so that a sample is a millisecond."""

import numpy as np
from hypothesis import strategies as st

from overread.core.beats import Beats
from overread.core.scan import Rhythm, Scan, Subject
from overread.core.spans import Span, SpanKind
from overread.review.labels import Labels

USUAL_RR_MS = {"N": 800, "S": 400, "V": 400, "F": 400, "E": 1500, "j": 1300, "/": 800}


def make_scan(symbols, rr_ms=None, spans=(), tail_ms=500):
    rr_ms = [USUAL_RR_MS[s] for s in symbols] if rr_ms is None else rr_ms
    samples = np.cumsum(np.broadcast_to(rr_ms, len(symbols)))
    return Scan(
        method="test",
        version="1",
        sampling_rate_hz=1000.0,
        sample_count=int(samples[-1] if len(samples) else 0) + tail_ms,
        leads=("II",),
        beats=Beats.create(samples, symbols, templates=[s == "V" for s in symbols] or 0),
        spans=tuple(spans),
        assessed=frozenset(Subject),
        underlying_rhythm=Rhythm.SINUS,
    )


def make_labels(*args, **kwargs):
    return Labels.of_scan(make_scan(*args, **kwargs))


@st.composite
def scans(draw):
    """Some minutes of every sort of rhythm, with spans laid over them."""
    phrase = st.sampled_from(["N", "N", "S", "V", "NV", "NS", "NNV", "NNS", "VF", "E"])
    stretch = st.tuples(phrase, st.integers(1, 40), st.sampled_from([310, 450, 800, 1600, 2500]))
    stretches = draw(st.lists(stretch, min_size=1, max_size=12))
    symbols = "".join(text * times for text, times, _ in stretches)
    rr_ms = np.concatenate([[rr] * (len(text) * times) for text, times, rr in stretches])
    rr_ms += np.arange(len(rr_ms)) * 7 % 23
    cuts = sorted(draw(st.sets(st.integers(0, int(rr_ms.sum())), max_size=8)))
    kinds = st.sampled_from(list(SpanKind))
    spans = [Span(draw(kinds), a, b) for a, b in zip(cuts[::2], cuts[1::2], strict=False)]
    return make_scan(symbols, rr_ms, spans)
