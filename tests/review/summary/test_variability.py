from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sleepecg import SleepRecord, extract_features

from harness.studies import Editor, make_scan
from overread.core.spans import Span, SpanKind
from overread.formats.annotations import beats_of, read_annotations
from overread.review.summary.variability import (
    daily_variability,
    measure_variability,
    nn_intervals_ms,
    study_variability,
)
from tests.shared_data import data_path


def by_sleepecg(times_s, window_s, names):
    """The mean of each feature over whole windows."""
    record = SleepRecord(
        heartbeat_times=times_s,
        sleep_stages=np.zeros(max(int(times_s[-1] // window_s), 2)),
        sleep_stage_duration=window_s,
    )
    (values,), _, _ = extract_features(
        [record],
        lookback=0,
        lookforward=window_s,
        sleep_stage_duration=window_s,
        feature_selection=names,
    )
    return np.nanmean(values[: int(times_s[-1] / window_s + 0.01)], axis=0)


def sinusoidal_beats(seconds, lf_s=0.03, hf_s=0.02):
    times_s = [0.0]
    while (now_s := times_s[-1]) < seconds:
        waves_s = lf_s * np.sin(2 * np.pi * 0.1 * now_s) + hf_s * np.sin(2 * np.pi * 0.2 * now_s)
        times_s.append(now_s + 0.5 + waves_s)
    return np.array(times_s)


@pytest.mark.filterwarnings("ignore")
def test_time_domain_figures_agree_with_sleepecg_and_pandas_on_a_real_record():
    annotations = read_annotations(sorted(data_path("nsrdb").glob("*.atr"))[0], 128)
    times_s = beats_of(annotations).samples / 128
    times_s = times_s[times_s < 7200]
    nn_ms = 1000 * np.diff(times_s)
    ours = measure_variability(times_s[1:], nn_ms)
    sdnn_s, rmssd_s, pnn50 = by_sleepecg(times_s, 7200, ["SDNN", "RMSSD", "pNN50"])
    assert (ours.sdnn_ms, ours.rmssd_ms) == pytest.approx((1000 * sdnn_s, 1000 * rmssd_s))
    assert ours.pnn50_percent == pytest.approx(100 * pnn50, rel=1e-3)
    assert ours.sdann_ms == pytest.approx(pd.Series(nn_ms).groupby(times_s[1:] // 300).mean().std())


@pytest.mark.filterwarnings("ignore")
def test_band_powers_are_those_of_known_sine_waves_and_of_sleepecg():
    times_s = sinusoidal_beats(1800)
    ours = measure_variability(times_s[1:], 1000 * np.diff(times_s))
    assert (ours.lf_ms2, ours.hf_ms2) == pytest.approx((30**2 / 2, 20**2 / 2), rel=0.06)
    # It resamples along straight lines, which loses a few per cent at 0.2 Hz.
    theirs = 1e6 * by_sleepecg(times_s, 300, ["LF", "HF"])
    assert (ours.lf_ms2, ours.hf_ms2) == pytest.approx(theirs, rel=0.08)


def test_no_interval_touches_an_ectopic_beat_and_no_difference_spans_one():
    scan = make_scan("NNNVNNN", [800, 800, 820, 400, 1200, 900, 930])
    nn_ms = nn_intervals_ms(Editor(scan).state)
    np.testing.assert_allclose(nn_ms, [np.nan, 800, 820, np.nan, np.nan, 900, 930])
    figures = measure_variability(scan.beats.samples / 1000, nn_ms)
    assert figures.rmssd_ms == pytest.approx(np.sqrt((20**2 + 30**2) / 2))
    assert figures.pnn50_percent == 0


@pytest.mark.parametrize(
    ("hours", "af_hours", "withheld"),
    [(19, 0, ""), (17, 0, "under 18 analysable hours"), (19, 5, "under 80% of the intervals")],
)
def test_a_day_needs_18_hours_and_80_percent_of_its_intervals(hours, af_hours, withheld):
    spans = [Span(SpanKind.AF, 0, af_hours * 3_600_000)] * bool(af_hours)
    (day,) = daily_variability(Editor(make_scan("N" * hours * 3600, 1000, spans)).state)
    assert day.withheld.startswith(withheld)
    assert (day.figures is None) == bool(withheld)
    assert day.nn_percent == pytest.approx(100 - 100 * af_hours / hours, abs=0.1)


def test_pnn50_is_a_share_of_the_intervals_and_not_of_the_differences():
    nn_ms = np.array([800, 900, np.nan, 800, 810])
    assert measure_variability(np.arange(5.0), nn_ms).pnn50_percent == 25


def test_under_18_hours_the_short_term_form_uses_only_segments_that_are_mostly_sinus():
    rr_ms = np.hstack([[980, 1020] * 300, [900, 1100] * 150, 1000])
    scan = make_scan("N" * 600 + "NNNV" * 75 + "N", rr_ms)
    (day,) = daily_variability(Editor(scan).state)
    assert day.figures is None
    assert (day.short_term.segment_count, day.short_term.rmssd_ms) == (2, pytest.approx(40))
    assert day.short_term.sdnn_index_ms == pytest.approx(20, rel=0.01)


@pytest.mark.parametrize(("rate_hz", "is_low"), [(128, True), (250, False)])
def test_a_low_sampling_rate_is_pointed_out(rate_hz, is_low):
    scan = replace(make_scan("N" * 400, 200), sampling_rate_hz=rate_hz)
    assert ("128 Hz, is under the 250 Hz" in study_variability(Editor(scan).state).caveat) == is_low
