from datetime import time

import pytest

from harness.studies import Editor, make_scan
from overread.core.spans import Span, SpanKind
from overread.report.content import compose_report, with_slow_sections
from overread.report.pdf.blocks import SectionData
from overread.report.pdf.sections.periods import hours
from overread.report.summary import figures_in_words
from overread.review.details import StudyDetails
from tests.report.studies import HEADING


def whole_report(editor):
    return with_slow_sections(compose_report(editor.state), editor.state)


def test_ectopy_is_counted_in_singles_couplets_triplets_and_longer_runs():
    editor = Editor(make_scan(("N" * 40).join(["", "V", "V", "VV", "VVV", "VVVVV", ""])))
    rows = dict(figures_in_words(whole_report(editor))[1].rows)
    assert [rows[n] for n in ("Singles", "Couplets", "Triplets", "Longer runs")] == list("2111")
    assert [one.episode.beat_count for one in whole_report(editor).episode_lists["vt"]] == [5, 3]
    editor.edit("decide_statements", keys=["vt"], verdict="rejected")
    assert dict(figures_in_words(whole_report(editor))[1].rows)["Triplets"] == "none"
    assert not whole_report(editor).episode_lists


def test_day_and_night_have_their_own_rates():
    scan = make_scan("N" * 8200, [800] * 4500 + [1200] * 3700)  # an hour, and then a longer one
    parts = whole_report(Editor(scan, details=StudyDetails(start_time=time(21)))).day_and_night
    assert (parts["day"].mean_bpm, parts["night"].mean_bpm, parts["night"].lowest_bpm) == (
        75,
        50,
        50,
    )
    assert not whole_report(Editor(scan)).day_and_night


def test_the_hours_total_is_the_reports_and_leaves_out_what_there_is_none_of():
    state = Editor(make_scan("NNNV" * 1400)).state
    data = SectionData(report=compose_report(state), state=state, recording=None, heading=HEADING)
    (table,) = hours(data)["blocks"]
    total = dict(zip(table["header"], table["rows"][-1], strict=True))
    assert (total["Beats"], total["PVCs"], "PACs" in total) == ("5,600", "1,400", False)


def test_af_is_compared_with_sinus_rhythm_by_its_share_of_time():
    rr_ms = [1000] * 100 + [400] * 500 + [1000] * 200 + [1000] * 100  # 200 s fast, 200 s slow
    af = Span(SpanKind.AF, 100_200, 500_200)
    atrial = whole_report(Editor(make_scan("N" * 900, rr_ms, [af]))).atrial
    rates = atrial.rates["af"]
    assert (rates.lowest_bpm, rates.mean_bpm, rates.highest_bpm) == (60, 105, 150)
    assert rates.fast_percent == pytest.approx(50, abs=1)
    assert (atrial.sinus_rates.highest_bpm, atrial.counts_by_duration["af"]) == (
        60,
        [0, 1, 0, 0, 0],
    )
