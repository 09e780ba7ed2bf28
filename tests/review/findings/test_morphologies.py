from dataclasses import replace

import numpy as np
import pytest

from harness.studies import Editor, make_scan
from overread.core.beats import Beats
from overread.core.scan import NO_MORPHOLOGY, TEMPLATES, Events
from overread.core.spans import Span, SpanKind
from overread.review.edit_commands import InvalidEdit
from overread.review.findings.scan_summary import scan_summary
from overread.review.summary.pvc_burdens import pvc_burdens
from overread.review.summary.statements import current_statements
from tests.report.studies import page_texts, pdf_of

# Each letter is a template of PVCs: its number, its morphology and its coupling interval.
PVCS = {"a": (1, 1, 400), "b": (2, 1, 420), "c": (3, 3, 560), "x": (4, NO_MORPHOLOGY, 500)}
USUAL = "NNNa" * 20 + "NNNb" * 10 + "NNNc" * 8 + "NNNx" * 2 + "N" * 40


def scan_of(letters=USUAL, spans=()):
    rows = np.array([PVCS.get(letter, (0, 0, 800)) for letter in letters])
    symbols = "".join("V" if letter in PVCS else letter for letter in letters)
    scan = make_scan(symbols, rows[:, 2], spans)
    numbers, firsts, counts = np.unique(rows[:, 0], return_index=True, return_counts=True)
    columns = {"template": numbers, "morphology": rows[firsts, 1], "beat_count": counts}
    events = Events(scan.beats.samples[firsts], columns | {"is_v": numbers > 0})
    beats = Beats.create(scan.beats.samples, symbols, templates=rows[:, 0])
    return replace(scan, beats=beats, events={TEMPLATES: events})


def groups(editor):
    return [(g.number, g.templates, g.beat_count) for g in editor.state.pvc_morphologies]


def statement(editor):
    return next(s for s in current_statements(editor.state) if s.key == "v_beats")


def test_templates_of_one_morphology_are_counted_and_worded_together():
    editor = Editor(scan_of())
    assert groups(editor) == [(1, [1, 2], 30), (2, [3], 8), (None, [4], 2)]
    first, second, _ = editor.state.pvc_morphologies
    assert (first.percent_of_pvcs, first.burden_percent) == (75, 15)
    assert (first.coupling_ms, first.coupling_range_ms, second.coupling_ms) == (
        400,
        [400, 420],
        560,
    )
    assert statement(editor).text.endswith(
        "2 main morphologies account for 75.0% and 20.0% of them."
    )
    summary = scan_summary(editor.state.scan, editor.state.findings)
    assert [group["beats"] for group in summary["pvc_morphologies"]] == [30, 8, 2]
    text = " ".join(page_texts(pdf_of(editor.state)))
    assert "1 30 75.0% 15.0% 400 ms 400 to 420 ms" in text
    assert "Morphology 2, 8 PVCs: an example at" in text


def test_merging_and_splitting_reopen_the_statement_and_can_be_undone():
    editor = Editor(scan_of())
    editor.edit("decide_statements", keys=["v_beats"], verdict="accepted", author="doctor")
    plan = editor.edit("group_pvcs", templates=[3, 4], morphology=1)
    assert plan.description == "Merged 2 templates into PVC morphology 1"
    assert statement(editor).text.endswith("All have one morphology.")
    assert statement(editor).status == "open"
    editor.edit("group_pvcs", templates=[1])  # the template that founded it
    assert groups(editor) == [(1, [1], 20), (2, [2, 3, 4], 20)]
    editor.undo()
    editor.undo()
    assert statement(editor).status == "accepted"


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"templates": [0]}, "Template 1 holds no PVCs"),
        ({"templates": [3]}, "already are a morphology of their own"),
        ({"templates": [2], "morphology": 1}, "already are in that morphology"),
        ({"templates": [2], "morphology": 9}, "no longer exists"),
    ],
)
def test_a_regrouping_that_changes_nothing_is_refused(fields, message):
    with pytest.raises(InvalidEdit, match=message):
        Editor(scan_of()).edit("group_pvcs", **fields)


def test_morphologies_follow_edits_of_the_beats():
    editor = Editor(scan_of())
    editor.edit("regroup", beats={"templates": [3], "stop_sample": 90_000})
    assert groups(editor)[1] == (2, [3, 5], 8)  # a template split off keeps its morphology
    editor.edit("relabel", beats={"samples": [800]}, label="V")
    assert groups(editor)[-1] == (None, [4, 0], 3)  # a lone PVC is not shaped like its N template
    editor.edit("relabel", beats={"templates": [1, 2]}, label="N")
    assert groups(editor)[0] == (1, [3, 5], 8)


def test_a_persons_grouping_holds_for_one_scan():
    editor = Editor(scan_of(), scan_of())
    editor.edit("group_pvcs", templates=[3], morphology=1)
    editor.adopt(2)
    assert groups(editor)[0] == (1, [1, 2], 30)


def test_a_scan_that_compared_no_templates_claims_no_morphology():
    editor = Editor(replace(scan_of(), events={}))
    assert groups(editor) == [(None, [1, 2, 3, 4], 40)]
    assert statement(editor).text.endswith("Their morphologies were not assessed.")


def test_no_coupling_interval_follows_a_pvc_or_crosses_noise():
    scan = scan_of("NNacNNNc", [Span(SpanKind.NOISE, 4900, 5100)])
    assert [g.coupling_ms for g in Editor(scan).state.pvc_morphologies] == [None, 400]


def test_burden_is_given_by_time_and_by_rate_with_no_data_where_nothing_is_readable():
    # Two minutes at 75 bpm, two of bigeminy at 100 bpm, and two of noise.
    scan = scan_of("N" * 150 + "Na" * 100 + "N" * 149, [Span(SpanKind.NOISE, 240_001, 359_700)])
    burdens = pvc_burdens(Editor(scan).state)
    assert burdens.by_time[0][:4] == pytest.approx([0, 0, 49.5, 50], abs=0.6)
    assert burdens.by_time[0][-1] is None
    assert burdens.rate_edges_bpm == [70, 80, 90, 100, 110]
    assert burdens.by_rate[0] == [0, None, None, pytest.approx(50, abs=0.6)]
