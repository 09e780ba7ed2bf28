from datetime import date, time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harness.studies import Editor, make_scan, scans
from overread.core.spans import Span, SpanKind
from overread.review.details import StudyDetails
from overread.review.kinds import EpisodeKind
from overread.review.summary.hours import daily_table, hourly_table, periods
from tests.review.random_edits import edited_editor


def test_hours_are_cut_where_the_clock_strikes_not_at_an_elapsed_minute():
    details = StudyDetails(start_time=time(23, 58, 29, 500_000))
    rows = hourly_table(Editor(make_scan("N" * 200, 1000), details=details).state)
    assert [(row.label, row.beat_count) for row in rows] == [("23:58", 90), ("day 2 00:00", 110)]


def test_the_repeated_hour_of_autumn_keeps_both_rows():
    details = StudyDetails(
        start_date=date(2025, 10, 26), start_time=time(1), time_zone="Europe/Rome"
    )
    rows = hourly_table(Editor(make_scan("N" * 7000, 1900), details=details).state)
    assert [row.label for row in rows] == [f"26 Oct 0{hour}:00" for hour in (1, 2, 2, 3)]


def test_an_hour_without_signal_has_no_rate():
    lost = [Span(SpanKind.NO_SIGNAL, 3_600_000, 7_200_000)]
    row = hourly_table(Editor(make_scan("N" * 8000, 1000, lost)).state)[1]
    assert (row.analysable_s, row.mean_bpm, row.v_burden_percent) == (0, None, None)


def test_days_are_24_hours_from_the_start():
    days = daily_table(Editor(make_scan("N" * 90_000, 1000)).state)
    assert [day.beat_count for day in days] == [86_399, 3601]


@settings(max_examples=60)
@given(scans(), st.data())
def test_hours_add_up_to_the_totals(scan, data):
    start = time(8, data.draw(st.integers(55, 59)), data.draw(st.integers(0, 59)))
    state = edited_editor(scan, data, StudyDetails(start_time=start)).state
    cuts = sorted({0} | data.draw(st.sets(st.integers(0, scan.sample_count - 1), max_size=5)))
    whole = state.figures
    for rows in (
        hourly_table(state),
        daily_table(state),
        periods(state, cuts, list(map(str, cuts))),
    ):
        assert {s: sum(row.beats[s] for row in rows) for s in whole.beats} == whole.beats
        for kind, totals in whole.episodes.items():
            assert sum(row.episodes[kind] for row in rows) == totals.count
        assert np.sum([row.analysable_s for row in rows]) == pytest.approx(whole.analysable_s)
        assert sum(row.af_s for row in rows) == pytest.approx(
            whole.episodes[EpisodeKind.AF].total_s
        )
        rates = whole.heart_rate
        lowest = min((row.lowest_bpm for row in rows if row.lowest_bpm is not None), default=None)
        highest = max(
            (row.highest_bpm for row in rows if row.highest_bpm is not None), default=None
        )
        pairs = [(row.lowest_bpm, row.highest_bpm) for row in rows]
        pairs.append(tuple(e and e.bpm for e in (rates.lowest, rates.highest)))
        # An extreme that its period's mean passes is not given, and leaves its pair uneven.
        if all((low is None) == (high is None) for low, high in pairs):
            assert (lowest, highest) == pairs[-1]
        for row in rows:
            given = [b for b in (row.lowest_bpm, row.mean_bpm, row.highest_bpm) if b is not None]
            assert given == sorted(given)
