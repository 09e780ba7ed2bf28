from base64 import b64decode

import numpy as np
import pytest
from hypothesis import given, settings

from harness.studies import Editor, make_scan, scans
from overread.core.spans import Span, SpanKind
from overread.review.display.picking import BeatQuery, pick_beats
from overread.review.display.rr_charts import prematurity_percent, rr_distributions, tachogram
from overread.review.display.scatter_bins import GROUPS, MOST_POINTS, Axis
from overread.review.display.trends import overview_trends, spans_to_draw
from overread.review.summary.hours import hourly_table


def pick(state, **conditions):
    return pick_beats(BeatQuery(**conditions), state, None).tolist()


def test_prematurity_is_against_the_readable_intervals_before_the_beat():
    rr_s = np.array([np.nan, 5, *[1.0] * 4, np.nan, *[1.0] * 3, 0.6])
    assert prematurity_percent(rr_s)[-1] == pytest.approx(60)
    assert np.isnan(prematurity_percent(rr_s)[[0, 1, 6]]).all()


def test_one_ventricular_beat_among_thousands_shows_in_the_tachogram():
    count = 2 * MOST_POINTS
    scan = make_scan("N" * count + "V" + "N" * count, [800] * count + [400] + [800] * count)
    found = tachogram(Editor(scan).state.findings, Axis(low=0, high=scan.sample_count, bins=11), 10)
    cells = np.frombuffer(b64decode(found.cells), np.uint8).reshape(10, 11)
    assert np.argwhere(cells // 16 == GROUPS.index("V")).tolist() == [[2, 5]]
    assert np.count_nonzero(cells[6]) == 11


def test_a_pause_beyond_the_axis_is_drawn_at_its_end_and_can_be_picked():
    state = Editor(make_scan("N" * 20, [800] * 19 + [9000])).state
    histogram = rr_distributions(state.findings, 0, 10**9, ()).rr_ms
    assert histogram.counts["N"][-1] == 1
    assert pick(state, rr_ms=(histogram.axis.high - 20, None)) == [19 * 800 + 9000]


@settings(max_examples=15)
@given(scans())
def test_each_bar_of_the_rr_histogram_opens_the_beats_that_it_counts(scan):
    state = Editor(scan).state
    histogram = rr_distributions(state.findings, 0, scan.sample_count, ()).rr_ms
    totals = np.sum([[0] * histogram.axis.bins, *histogram.counts.values()], axis=0)
    for place in np.flatnonzero(totals[:-1]):
        assert len(pick(state, rr_ms=(200 + 20 * place, 220 + 20 * place))) == totals[place]
    assert totals.sum() == np.isfinite(state.findings.rr_s).sum()


def test_a_box_on_the_lorenz_plot_tells_a_premature_beat_by_the_interval_after_it():
    state = Editor(make_scan("NNNNNNN", [800, 800, 500, 1100, 500, 500, 800])).state
    assert pick(state, rr_ms=(400, 600), next_rr_ms=(1000, 1200)) == [2100]


def test_a_minute_of_noise_has_no_rate_rather_than_a_low_one():
    noise = Span(SpanKind.NOISE, 60_000, 120_000)
    found = overview_trends(Editor(make_scan("N" * 179, 1000, [noise], tail_ms=1000)).state)
    assert found.mean_bpm == [59, None, 60]
    assert found.spans == [noise]


def test_spans_too_close_to_tell_apart_are_drawn_as_one_until_zoomed_in():
    spans = [Span(SpanKind.AF, 0, 100), Span(SpanKind.AF, 110, 200)]
    assert spans_to_draw(spans, 0, 100_000) == [Span(SpanKind.AF, 0, 200)]
    assert spans_to_draw(spans, 0, 1000) == spans


@pytest.mark.parametrize("symbols", ["", "V"])
def test_the_charts_do_not_depend_on_the_size_of_a_batch(monkeypatch, symbols):
    rr_ms = np.random.default_rng(0).integers(400, 1200, 60).tolist()
    findings = Editor(make_scan("NNV" * 20, rr_ms)).state.findings
    whole = rr_distributions(findings, 3000, 40_000, symbols)
    monkeypatch.setattr("overread.review.display.rr_charts.BATCH_BEATS", 7)
    assert rr_distributions(findings, 3000, 40_000, symbols) == whole


def test_ectopy_by_the_hour_is_that_of_the_hourly_table():
    spans = [Span(SpanKind.AF, 10**6, 2 * 10**6), Span(SpanKind.NOISE, 7_200_000, 10_800_000)]
    state = Editor(make_scan("NNSNV" * 1700, 1900, spans)).state
    ectopy, hours = overview_trends(state).ectopy, hourly_table(state)
    assert ectopy.s_counts == [hour.beats["S"] for hour in hours]
    assert ectopy.v_counts == [hour.beats["V"] for hour in hours]
    assert ectopy.has_data == [True, True, False, True, True]
