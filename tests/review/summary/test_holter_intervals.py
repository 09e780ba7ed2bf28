"""Trends, conduction and ST follow the labels, the limits and the markers."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from harness.studies import EDIT, Editor, make_scan
from overread.core.scan import Subject
from overread.core.stretches import CURVE_TIMES_MS, Stretches
from overread.report.content import compose_report
from overread.review.details import Patient, StudyDetails
from overread.review.display.stretch_beats import stretch_measures
from overread.review.edit_commands import InvalidEdit
from overread.review.edit_commands.conflicts import EditConflict, plan_as_seen
from overread.review.guidance.queue import build_queue
from overread.review.summary.assessment import unassessed
from overread.review.summary.critical import critical_groups
from overread.review.summary.drafting import draft_statements
from overread.review.summary.interval_trends import trend_summaries

LENGTH = 15_000


def holter(count=40, *, pr=160, qrs=90, qt=400, st=0, size=1, rr=1000, details=None):
    """A editor with this many stretches. Each argument is one value, or one for each stretch."""
    pr, qrs, qt, st, size, rr = (np.broadcast_to(v, count) for v in (pr, qrs, qt, st, size, rr))
    rr_ms = np.repeat(rr, LENGTH // rr)
    scan = make_scan("N" * len(rr_ms), np.append(100, rr_ms[:-1]), tail_ms=int(rr[-1]) - 100)
    starts, onset = np.arange(count) * LENGTH, np.full(count, -40)
    markers = [
        onset - pr,
        onset - pr + 100,
        onset,
        onset + qrs,
        onset + qt,
        onset - 14,
        onset + qrs,
    ]
    shares = ((CURVE_TIMES_MS + 40) / qrs[:, None]).clip(0, 1)
    curves_uv = 1000 * size[:, None] * np.sin(np.pi * shares) ** 3 + 1000 * st[:, None] * (
        shares == 1
    )
    stretches = Stretches(
        leads=("II",),
        length=LENGTH,
        has_st=True,
        samples=scan.beats.samples[scan.beats.samples.searchsorted(starts + LENGTH // 2)],
        starts=starts,
        stops=starts + LENGTH,
        pools=np.arange(count, dtype=np.int32) // 4,
        rr_ms=rr.astype(np.float32),
        markers_ms=np.array(markers, np.float32),
        curves_uv=curves_uv[None].astype(np.int16),
        noise_uv=np.full((1, count), 10, np.float32),
    )
    return Editor(replace(scan, stretches=stretches), details=details)


def during(first, stop, value, usual, count=40):
    return np.where((first <= np.arange(count)) & (np.arange(count) < stop), value, usual)


def rows(first, stop):
    return {"start_sample": first * LENGTH, "stop_sample": stop * LENGTH}


def found(editor):
    episodes = editor.state.findings.episodes()
    return [(e.kind, e.start_sample // LENGTH, e.stop_sample // LENGTH) for e in episodes]


def said(editor):
    return {draft.key: draft.text for draft in draft_statements(editor.state)}


def trend(editor, name):
    return next(summary for summary in trend_summaries(editor.state) if summary.name == name)


def set_limits(editor, **limits):
    editor.edit("set_thresholds", thresholds=editor.state.notes.thresholds.model_dump() | limits)


def test_a_long_pr_must_last_a_minute_and_follows_the_limit():
    assert found(holter(pr=during(8, 11, 240, 160))) == []
    editor = holter(pr=during(8, 16, 240, 160))
    assert found(editor) == [("first_degree_block", 8, 16)]
    assert (
        "Intermittent first-degree AV block: PR 240 ms; 20.0%" in said(editor)["first_degree_block"]
    )
    pr = trend(editor, "pr")
    assert (pr.minimum.value, pr.mean, pr.maximum.value, pr.beyond_limit_s) == (160, 176, 240, 120)
    set_limits(editor, long_pr_ms=240)
    assert found(editor) == []


def test_af_hides_the_pr_and_gives_the_qtc_a_caveat():
    editor = holter(pr=240)
    editor.edit("add_span", span_kind="ectopic_atrial", **rows(0, 30))
    assert ("first_degree_block", 0, 40) in found(editor)
    editor.edit("add_span", span_kind="af", **rows(0, 30))
    assert found(editor) == [("af", 0, 30), ("first_degree_block", 30, 40)]
    editor.edit("add_span", span_kind="af", **rows(30, 40))
    assert "less reliable with AF" in said(editor)["intervals"]
    assert unassessed(editor.state)[Subject.FIRST_DEGREE_BLOCK] == "af"


def test_a_median_beat_in_af_is_shown_as_having_no_pr():
    editor = holter()
    editor.edit("add_span", span_kind="af", **rows(0, 30))
    measured = editor.state.findings.measured
    shown = [stretch_measures(row, slice(row, row + 1), measured, editor.state) for row in (5, 35)]
    assert [beat.has_pr for beat in shown] == [False, True]


def test_a_qtc_in_af_is_given_apart_from_the_range():
    editor = holter(qt=during(0, 24, 470, 400))
    editor.edit("add_span", span_kind="af", **rows(0, 24))
    assert said(editor)["intervals"] == (
        "Outside AF or flutter, median PR 160 ms, QRS 90 ms, QT 400 ms; QTc 400 ms (Fridericia;"
        " range 400 to 400), 400 ms (Bazett). In AF, where it is less reliable, median"
        " QTc 470 ms."
    )
    assert compose_report(editor.state).qtc_ms == 400


def test_flutter_waves_give_no_long_qt_and_no_barely_wide_qrs():
    editor = holter(80, qt=during(0, 50, 540, 400, 80), qrs=during(0, 50, 124, 90, 80))
    assert {"long_qtc", "bundle_branch_block"} <= set(said(editor))
    editor.edit("add_span", span_kind="flutter", **rows(0, 50))
    assert not {"long_qtc", "bundle_branch_block"} & set(said(editor))


def test_a_side_that_shows_only_at_times_is_not_given_to_the_whole_block():
    editor = holter(qrs=140)
    editor.edit("add_span", span_kind="bundle_branch_block", detail="right", **rows(0, 8))
    assert said(editor)["bundle_branch_block"].startswith(
        "Bundle-branch block, right at times and otherwise of no determined side: QRS 140 ms"
    )


def test_bundle_branch_block_has_its_share_and_the_rate_at_which_it_appears():
    editor = holter(qrs=during(12, 20, 140, 90), rr=during(8, 16, 625, 1000))
    text = said(editor)["bundle_branch_block"]
    assert text == (
        "Intermittent bundle-branch block, side not determined: QRS 140 ms; 23.2% of beats;"
        " appears at 96 bpm and ends at 60 bpm."
    )
    editor.edit("relabel", beats=rows(12, 20), label="V")
    assert "bundle_branch_block" not in editor.kinds


def test_a_wide_qrs_is_no_block_if_paced_or_pre_excited():
    editor = holter(qrs=140)
    editor.edit("set_attribute", beats=rows(0, 20), attribute="pre_excited")
    editor.edit("relabel", beats=rows(20, 36), label="/")
    assert ("bundle_branch_block", 36, 40) in found(editor)
    assert said(holter(qrs=140, pr=104))["bundle_branch_block"].startswith("Wide QRS: ")
    shortened = holter(qrs=during(8, 16, 140, 90), pr=during(8, 16, 140, 170))
    assert said(shortened)["bundle_branch_block"].startswith("Intermittent wide QRS: ")


@pytest.mark.parametrize(
    ("st", "expected"),
    [
        (during(8, 10, -0.12, 0), [("st_depression", 8, 10)]),
        (during(8, 9, -0.3, 0), []),
        (during(8, 12, 0.08, 0), []),
        (during(8, 12, 0.35, 0.2), [("st_elevation", 8, 12)]),
        (np.full(40, -0.2), []),
        (during(8, 12, 0.1, 0.25), []),
        (during(8, 12, 0, 0.25), [("st_depression", 8, 12)]),
        (np.linspace(-0.15, 0.15, 40), []),
        (during(8, 18, -0.2, 0) * during(12, 13, 0, 1), [("st_depression", 8, 18)]),
        (
            during(8, 18, -0.2, 0) * during(12, 14, 0, 1),
            [("st_depression", 8, 12), ("st_depression", 14, 18)],
        ),
    ],
)
def test_an_st_episode_is_a_lasting_deviation_from_the_leads_own_level(st, expected):
    assert found(holter(st=st)) == expected


def test_a_step_with_a_change_of_qrs_is_queued_as_possibly_postural():
    editor = holter(st=during(8, 16, 0.2, 0), size=during(8, 16, 1.5, 1))
    assert "ST elevation, possibly postural" in [i.title for i in build_queue(editor.state).items]
    assert "postural" not in said(holter(st=during(8, 16, 0.2, 0)))["st_elevation"]


def test_a_rejected_episode_stays_away_under_another_limit_until_undone():
    editor = holter(st=during(8, 16, -0.2, 0))
    assert "0.20 mV in II" in said(editor)["st_depression"]
    editor.edit("reject_episode", episode_kind="st_depression", **rows(8, 16))
    set_limits(editor, st_deviation_mv=0.15)
    assert (found(editor), trend(editor, "st_level_0").beyond_limit_s) == ([], 0)
    assert said(editor)["st_depression"] == "No ST episode of 0.15 mV or more."
    editor.undo(revision=2)
    assert found(editor) == [("st_depression", 8, 16)]


def test_st_is_not_assessed_in_left_block_or_pacing():
    editor = holter(st=during(8, 16, -0.2, 0), qrs=140)
    assert "less reliable with a wide QRS" in said(editor)["st_depression"]
    block = {"episode_kind": "bundle_branch_block", "new_kind": "bundle_branch_block"}
    editor.edit("retype_episode", detail="left", **block, **rows(0, 40))
    assert (editor.kinds, unassessed(editor.state)) == (
        [block["new_kind"]],
        {Subject.ST: "left_block"},
    )
    assert "st_depression" not in said(editor)
    editor.undo()
    editor.edit("relabel", beats=rows(0, 40), label="/")
    assert (editor.kinds, unassessed(editor.state)[Subject.ST]) == ([], "pacing")


def test_a_qtc_is_critical_once_held_and_is_judged_less_a_wide_qrs():
    def rules(editor):
        return [group.rule for group in critical_groups(editor.state)]

    brief = holter(120, qt=during(40, 52, 520, 400, 120))
    assert rules(brief) == []
    assert "QTc of 500 ms or more for 3 min 0 s" in said(brief)["intervals"]
    held = holter(120, qt=during(40, 84, 520, 400, 120))
    assert rules(held) == ["long_qtc"]
    assert "520 ms, held for 10 minutes" in said(held)["long_qtc"]
    assert rules(holter(qt=520, qrs=150)) == []
    child = StudyDetails(patient=Patient(birth_date=date(2020, 1, 1)))
    assert rules(holter(qt=440, rr=750)) == []
    assert rules(holter(qt=440, rr=750, details=child)) == ["long_qtc"]


def test_markers_move_in_one_minute_or_by_as_much_in_all_like_beats():
    editor = holter(qt=during(20, 40, 440, 400), size=during(32, 40, -1, 1))

    def qt_ms():
        return editor.state.findings.measured.intervals.qt_ms[::4].tolist()

    editor.edit("move_stretch_markers", sample=70_000, markers={"t_offset_ms": 380})
    assert qt_ms() == [400, 420, 400, 400, 400, 440, 440, 440, 440, 440]
    editor.edit("move_stretch_markers", sample=0, markers={"t_offset_ms": 350}, scope="alike")
    assert qt_ms() == [390, 410, 390, 390, 390, 430, 430, 430, 440, 440]
    editor.undo()
    editor.edit("move_stretch_markers", sample=70_000, markers=None)
    assert qt_ms() == [400] * 5 + [440] * 5
    assert editor.build().findings.measured.intervals.qt_ms[::4].tolist() == qt_ms()


def test_moving_the_j_point_or_removing_the_p_wave_changes_the_findings():
    editor = holter(pr=240, st=during(8, 16, -0.2, 0))
    no_p = {"p_onset_ms": None, "p_offset_ms": None}
    editor.edit("move_stretch_markers", sample=0, markers=no_p, scope="alike")
    assert editor.kinds == ["st_depression"]
    after_qrs = {"isoelectric_ms": 70, "j_point_ms": 80}
    editor.edit("move_stretch_markers", sample=0, markers=after_qrs, scope="alike")
    assert editor.kinds == []


@pytest.mark.parametrize(
    ("markers", "words"),
    [
        ({"t_offset_ms": 0}, "order"),
        ({"p_onset_ms": None}, "both ends"),
        ({"qrs_onset_ms": None}, "can be removed"),
        ({"j_point_ms": 400}, "isoelectric point must come before"),
        ({"t_offset_ms": 360}, "already there"),
    ],
)
def test_impossible_markers_are_refused(markers, words):
    with pytest.raises(InvalidEdit, match=words):
        holter().edit("move_stretch_markers", sample=0, markers=markers)


def test_each_edit_gives_what_one_pass_from_scratch_does():
    editor = holter(
        pr=during(4, 20, 240, 160), qrs=during(16, 28, 140, 90), st=during(30, 36, 0.3, 0)
    )
    for kind, fields in [
        ("delete", {"beats": {"samples": [2100]}}),
        ("add_span", {"span_kind": "noise", "start_sample": 100, "stop_sample": 3000}),
        ("add_span", {"span_kind": "junctional", **rows(4, 8)}),
        ("add_span", {"span_kind": "flutter", **rows(30, 32)}),
        ("remove_span", {"span_kind": "bundle_branch_block", **rows(16, 18)}),
        ("add_span", {"span_kind": "st_depression", **rows(0, 3)}),
        ("relabel", {"beats": rows(26, 28), "label": "V"}),
        ("delete", {"beats": rows(34, 36)}),
    ]:
        editor.edit(kind, **fields)
        assert editor.state.findings.episodes() == editor.build().findings.episodes()
        assert trend_summaries(editor.state) == trend_summaries(editor.build())


def test_two_people_cannot_move_the_same_markers_unseen():
    editor = holter()
    editor.edit("move_stretch_markers", author="other", sample=0, markers={"t_offset_ms": 380})

    def plan(sample):
        edit = {"kind": "move_stretch_markers", "sample": sample, "markers": {"t_offset_ms": 340}}
        return plan_as_seen(
            EDIT.validate_python(edit), editor.state, base_revision=1, author="tech", state_of=None
        )

    assert plan(70_000).operations
    with pytest.raises(EditConflict, match="other has changed the same thing"):
        plan(20_000)


def test_a_scan_without_median_beats_says_nothing_of_intervals():
    scan = make_scan("N" * 300)
    editor = Editor(replace(scan, assessed=scan.assessed - {Subject.ST, Subject.INTERVALS}))
    assert not {"intervals", "st_depression"} & said(editor).keys()
    with pytest.raises(InvalidEdit, match="no median beats"):
        editor.edit("move_stretch_markers", sample=0, markers={"t_offset_ms": 300})


def test_the_rhythms_example_is_clean_even_if_only_noise_is_free_of_ectopy():
    scan = holter().state.scan
    noise_uv = during(20, 24, 60, 10)[None].astype(np.float32)
    editor = Editor(replace(scan, stretches=replace(scan.stretches, noise_uv=noise_uv)))
    outside = [s for s in scan.beats.samples[3::5].tolist() if not 20 <= s // LENGTH < 24]
    editor.edit("relabel", beats={"samples": outside}, label="V")
    start, _ = draft_statements(editor.state)[0].evidence
    assert not 20 <= start // LENGTH < 24
