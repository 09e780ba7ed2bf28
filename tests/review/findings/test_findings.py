from dataclasses import replace

import pytest
from hypothesis import given

from harness.studies import make_labels, scans
from overread.core.scan import Rhythm
from overread.core.spans import Span, SpanKind
from overread.review.findings.derivation import derive
from overread.review.findings.figures import compute_figures
from overread.review.kinds import EpisodeKind
from overread.review.labels import Labels
from overread.review.thresholds import Thresholds


def kinds(labels):
    return [episode.kind.value for episode in derive(labels).episodes()]


def figures(labels):
    return compute_figures(derive(labels), Rhythm.SINUS)


@pytest.mark.parametrize(
    ("symbols", "expected"),
    [
        ("NNVNN", []),
        ("NNVVNN", ["v_couplet"]),
        ("NNSSNN", ["s_couplet"]),
        ("NNVVVNN", ["vt"]),
        ("NNVFVNN", ["vt"]),
        ("NNFFFNN", []),
        ("NNEENN", []),
        ("NNEEENN", ["ivr"]),
        ("NNjjjNN", []),
        ("NNSSSNN", ["svt"]),
        ("NNNNSSSSSNNNN", ["svt", "short_svt"]),
        ("NVNVNN", []),
        ("NVNVNVN", ["v_bigeminy"]),
        ("NSNSNSN", ["s_bigeminy"]),
        ("NNVNNVNNVN", ["v_trigeminy"]),
        ("NNSNNSNNSN", ["s_trigeminy"]),
        ("NVNVNVVN", ["v_couplet"]),
    ],
)
def test_beats_make_episodes(symbols, expected):
    assert kinds(make_labels(symbols)) == expected


def test_a_run_takes_its_rate_from_the_intervals_inside_it():
    (run,) = derive(make_labels("NNSSSN", [800, 800, 300, 750, 750, 900])).episodes()
    assert (run.kind, run.beat_count, run.rate_bpm) == ("s_run", 3, 80)


def test_pauses_are_counted_and_long_ones_apart():
    totals = figures(make_labels("NNNNN", [800, 1999, 2000, 3000, 800]))
    assert totals.episodes[EpisodeKind.PAUSE].count == 2
    assert totals.long_pause_count == 1


def test_no_interval_crosses_noise():
    labels = make_labels("NVVVN", [800, 400, 400, 5000, 800], [Span(SpanKind.NOISE, 1700, 6500)])
    assert kinds(labels) == ["v_couplet", "noise"]
    assert figures(labels).analysable_s == pytest.approx(3.1)


def test_readable_signal_with_no_closing_beat_is_a_pause_of_at_least_its_length():
    (pause,) = derive(make_labels("NNN", tail_ms=4000)).episodes()
    assert (pause.kind, pause.duration_s, pause.at_least) == ("pause", 4, True)


def test_one_long_pause_is_not_bradycardia():
    assert kinds(make_labels("N" * 41, [800] * 20 + [12_000] + [800] * 20)) == ["pause"]


@pytest.mark.parametrize(("rr_ms", "kind"), [(1300, "bradycardia"), (500, "tachycardia")])
def test_a_rate_episode_needs_fifteen_seconds(rr_ms, kind):
    def lasting(seconds):
        intervals = [800] * 40 + [rr_ms] * (1000 * seconds // rr_ms) + [800] * 40
        return kinds(make_labels("N" * len(intervals), intervals))

    assert lasting(12) == []
    assert lasting(25) == [kind]


def test_extreme_rates_are_means_of_eight_intervals():
    rr_ms = [1000] * 12 + [500] * 4 + [1000] * 12
    rates = figures(make_labels("N" * 12 + "SSSS" + "N" * 12, rr_ms)).heart_rate
    assert (rates.lowest.bpm, rates.highest.bpm, rates.highest_sinus.bpm) == (60, 80, 60)


def test_af_has_no_s_beats_and_bridges_noise_that_adds_no_burden():
    spans = [
        Span(SpanKind.AF, 10_000, 30_000),
        Span(SpanKind.NOISE, 30_000, 50_000),
        Span(SpanKind.AF, 50_000, 70_000),
    ]
    totals = figures(make_labels("N" * 20 + "SSS" + "N" * 76, 1000, spans, tail_ms=1000))
    af = totals.episodes[EpisodeKind.AF]
    assert (af.count, af.total_s, af.longest.duration_s, af.longest.rate_bpm) == (1, 40, 60, 60)
    assert totals.af_burden_percent == 50
    assert totals.beats["S"] == 0


def test_af_under_thirty_seconds_is_a_burst_counted_apart_from_the_burden_and_from_svt():
    labels = make_labels("N" * 20 + "SSS" + "N" * 80, spans=[Span(SpanKind.AF, 15_000, 20_000)])
    assert (kinds(labels), figures(labels).af_burden_percent) == (["af_burst"], 0)


def test_af_that_fills_a_strip_is_its_rhythm():
    labels = make_labels("N" * 12, spans=[Span(SpanKind.AF, 0, 10_100)])
    assert figures(labels).rhythm == "fibrillation"


def test_a_conversion_pause_lies_outside_the_af_that_it_ends():
    rr_ms = [1000] * 40 + [4000] + [1000] * 20
    af, pause = derive(make_labels("N" * 61, rr_ms, [Span(SpanKind.AF, 0, 44_000)])).episodes()
    assert (pause.detail, af.stop_sample) == ("conversion", pause.start_sample + 1)


def test_nothing_readable_gives_no_rate():
    totals = figures(make_labels("", spans=[Span(SpanKind.NO_SIGNAL, 0, 9000)], tail_ms=9000))
    assert (totals.rhythm, totals.heart_rate.mean_bpm) == ("unreadable", None)
    assert totals.episodes[EpisodeKind.PAUSE].count == 0


def test_a_study_has_its_own_limits():
    labels = make_labels("NNN", [800, 1600, 800])
    assert len(derive(labels, Thresholds(pause_s=1.5)).episodes(EpisodeKind.PAUSE)) == 1


def assert_same(one, other):
    assert one.episodes() == other.episodes()
    assert one.minutes.tobytes() == other.minutes.tobytes()


@given(scans())
def test_block_edges_leave_no_trace(scan):
    labels = Labels.of_scan(scan)
    assert_same(derive(labels, block_minutes=1), derive(labels, block_minutes=10_000))


@given(scans(), scans())
def test_reusing_unchanged_blocks_equals_starting_afresh(scan, other):
    before = Labels.of_scan(scan)
    spans = tuple(s for s in other.spans if s.stop_sample <= scan.sample_count)
    previous = derive(before, block_minutes=1)
    for after in (replace(before, spans=spans), replace(before, beats=before.beats[:-3])):
        assert_same(derive(after, previous=previous, block_minutes=1), derive(after))
