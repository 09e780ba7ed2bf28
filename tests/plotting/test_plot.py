import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import overread
from harness.studies import scan_of_truth
from overread.core.spans import Span, SpanKind
from overread.simulate import Pattern, Sinus, simulate

MADE = simulate([Sinus(20), Pattern("NVN"), Sinus(20)], leads=("II", "V1"))
SCAN = scan_of_truth(MADE)


def traces(figure):
    return {trace.name: trace for trace in figure.data}


def test_the_strip_shows_the_window_and_the_tachogram_every_beat():
    drawn = traces(overread.plot(MADE.recording, SCAN, start_s=18, end_s=26))
    np.testing.assert_array_equal(drawn["V1"].y, MADE.recording.read_mv(4500, 6500)[1])
    assert (drawn["V1"].x0, drawn["V1"].dx) == (18, 1 / 250)
    shown = MADE.beats.between(4500, 6500)
    assert "".join(drawn["Beats"].text) == shown.symbols
    np.testing.assert_allclose(drawn["Beats"].x, shown.samples / 250)
    early = MADE.beats.symbols.index("V")
    assert drawn["Ventricular"].y == pytest.approx([4 * np.diff(MADE.beats.samples)[early - 1]])
    assert len(drawn["Normal"].x) == len(MADE.beats) - 2


def test_no_interval_is_drawn_across_unreadable_signal():
    scan = replace(SCAN, spans=(Span(SpanKind.NOISE, 1000, 3000),))
    assert max(traces(overread.plot(MADE.recording, scan))["Normal"].y) < 2000


def test_a_whole_day_keeps_its_peaks_without_being_loaded():
    def source(start, stop):
        return (np.arange(start, stop) == 10_000_001).astype(np.float32)[None]

    day = replace(MADE.recording, leads=("II",), sample_count=86_400 * 250, source=source)
    scan = replace(SCAN, leads=("II",), sample_count=day.sample_count)
    overread.plot(day, scan)  # so that imports are not counted
    tracemalloc.start()
    lead = traces(overread.plot(day, scan, end_s=86_400))["II"]
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(lead.y) <= 20_000
    assert lead.y.argmax() * lead.dx == pytest.approx(40_000, abs=10)
    assert peak_bytes < 20_000_000


@pytest.mark.parametrize(
    "window", [{"start_s": 900}, {"start_s": -1}, {"start_s": 5, "end_s": 5}, {"end_s": np.nan}]
)
def test_a_window_outside_the_recording_is_refused(window):
    with pytest.raises(overread.OverreadError, match="the recording runs from 0 to"):
        overread.plot(MADE.recording, SCAN, **window)


def test_another_recordings_scan_is_refused():
    with pytest.raises(overread.OverreadError, match="another recording"):
        overread.plot(MADE.recording, replace(SCAN, sample_count=99_999))


def test_a_span_of_every_kind_can_be_drawn():
    spans = tuple(Span(kind, 500 * n, 500 * n + 400) for n, kind in enumerate(SpanKind))
    figure = overread.plot(MADE.recording, replace(SCAN, spans=spans), start_s=0, end_s=40)
    assert len(figure.layout.shapes) >= len(spans)
