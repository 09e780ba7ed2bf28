"""Ladders of beats and P waves written out by hand: a sample is a millisecond."""

from dataclasses import replace

import numpy as np
import pytest

import overread
from harness.studies import Editor, make_scan
from overread.core.scan import P_WAVES, Events
from overread.core.spans import Span, SpanKind
from overread.report.pdf.ladders import KEY, ladder_under
from overread.review.display.av_sequence import Focus, av_sequence
from overread.review.display.ladder import ATRIA, NODE, ladder
from overread.review.edit_commands import InvalidEdit
from tests.report.studies import page_texts, pdf_of
from tests.shared_data import data_path

SINUS_P = list(range(800, 9000, 800))


def scan_with(symbols, beats_ms, p_ms, spans=(), odd=()):
    scan = make_scan(symbols, np.diff(beats_ms, prepend=0), spans, tail_ms=1200)
    columns = {
        "probability": np.ones(len(p_ms)),
        "likeness": np.where(np.isin(p_ms, odd), -0.3, 0.9),
        "is_presumed": np.zeros(len(p_ms), bool),
    }
    return replace(scan, events={P_WAVES: Events(np.array(p_ms), columns)})


def wenckebach(unseen=(), cycles=3):
    """4:3, with PRs of 170, 260 and 310 ms."""
    p_ms = 800 * np.arange(1, 4 * cycles + 1)
    beats_ms = (p_ms.reshape(-1, 4)[:, :3] + (160, 250, 300)).ravel()
    block = Span(SpanKind.AV_BLOCK, 700, beats_ms[-1], "wenckebach")
    return scan_with("NNN" * cycles, beats_ms, np.setdiff1d(p_ms, unseen), [block])


def written(editor, lane):
    return [one.ms for one in ladder(editor.state, 0, 10_000).intervals if one.lane == lane]


def atria(editor):
    waves = av_sequence(editor.state, 0, 10_000).atria
    return {wave.sample: (wave.focus, wave.is_seen, wave.is_linked) for wave in waves}


def test_wenckebach_shows_a_steady_pp_a_growing_pr_and_the_dropped_waves():
    editor = Editor(wenckebach())
    found = ladder(editor.state, 0, 10_000)
    assert written(editor, ATRIA) == [800] * 11
    assert written(editor, NODE) == [170, 260, 310] * 3
    assert found.lanes == ["A", "AV", "V", "PP 800 ms", "PR 170–310 ms"]
    assert [mark.sample // 800 for mark in found.marks if mark.shape == "block"] == [4, 8, 12]


def test_no_beat_is_conducted_in_complete_block_and_hidden_p_waves_march_through():
    block = Span(SpanKind.AV_BLOCK, 0, 9000, "complete")
    p_ms = [p for p in SINUS_P if p != 4800]  # it lies in the third QRS
    editor = Editor(scan_with("NNNNE", [1000, 2900, 4800, 6700, 8600], p_ms, [block]))
    beats = av_sequence(editor.state, 0, 10_000).ventricles
    assert [beat.focus for beat in beats] == [Focus.JUNCTIONAL] * 4 + [Focus.VENTRICULAR]
    assert atria(editor) == {p: (Focus.SINUS, p != 4800, False) for p in SINUS_P}
    assert written(editor, NODE) == []


def test_no_p_wave_is_invented_in_a_sinus_pause_and_an_odd_one_there_is_only_presumed():
    p_ms = [800, 1600, 2400, 3200, 4800, 5600]
    beats_ms = np.add(p_ms, 160)
    assert list(atria(Editor(scan_with("N" * 6, beats_ms, p_ms)))) == p_ms
    with_artefact = Editor(scan_with("N" * 6, beats_ms, sorted([*p_ms, 4000]), odd=[4000]))
    assert atria(with_artefact)[4000] == (Focus.SINUS, False, False)


def test_the_labels_decide_where_a_beat_began():
    p_ms = [800, 1600, 2400, 3200, 3750, 4700, 5500]
    editor = Editor(scan_with("NNNNSNN", np.add(p_ms, 160), p_ms))
    assert atria(editor)[3750] == (Focus.ATRIAL, True, True)
    editor.edit("relabel", beats={"samples": [3910]}, label="V")
    assert not atria(editor)[3750][2]


def test_an_early_odd_p_wave_after_a_pvc_is_retrograde():
    p_ms = [800, 1600, 2400, 3200, 3880, 4900, 5700]
    editor = Editor(
        scan_with("NNNNVNN", [960, 1760, 2560, 3360, 3720, 5060, 5860], p_ms, odd=[3880])
    )
    assert atria(editor)[3880][0] is Focus.RETROGRADE


def test_no_pp_is_given_across_a_run_that_may_hide_p_waves():
    p_ms = [800, 1600, 2400, 5100, 5900]
    editor = Editor(scan_with("NNNVVVNN", [960, 1760, 2560, 3000, 3400, 3800, 5260, 6060], p_ms))
    assert written(editor, ATRIA) == [800, 800, 800]


def test_a_blocked_pac_that_was_not_seen_is_presumed_until_a_person_places_it():
    p_ms = [800, 1600, 2400, 3700, 4500]
    editor = Editor(
        scan_with("N" * 5, np.add(p_ms, 160), p_ms, [Span(SpanKind.BLOCKED_PAC, 2560, 3860)])
    )
    assert atria(editor)[2840] == (Focus.ATRIAL, False, False)
    editor.edit("set_p_wave", sample=2950, present=True)
    assert (2840 in atria(editor), atria(editor)[2950]) == (False, (Focus.ATRIAL, True, False))


def test_p_waves_are_added_removed_undone_and_outlast_a_new_scan():
    editor = Editor(wenckebach(unseen=[3200]), wenckebach())
    editor.edit("set_p_wave", sample=3210, present=True)
    assert editor.log[-1].start_sample == 3210
    assert editor.edit("set_p_wave", sample=6440, present=False).description == "Removed a P wave"
    assert (3210 in atria(editor), 6400 in atria(editor)) == (True, False)
    editor.adopt(2)
    assert [p for p in atria(editor) if 3000 < p < 7000] == [3210, 4000, 4800, 5600]
    editor.undo()
    assert 6400 in atria(editor)


@pytest.mark.parametrize(
    ("sample", "present", "words"),
    [
        (1630, True, "already is"),
        (2000, False, "no P wave there"),
        (5200, True, "AF or flutter"),
        (8400, True, "noise"),
        (99_000, True, "recording ends"),
    ],
)
def test_a_p_wave_that_cannot_be_is_refused(sample, present, words):
    editor = Editor(wenckebach())
    editor.edit("add_span", span_kind="af", start_sample=4500, stop_sample=7000)
    editor.edit("add_span", span_kind="noise", start_sample=8200, stop_sample=8600)
    assert not {4800, 5600, 6400} & set(atria(editor))
    with pytest.raises(InvalidEdit, match=words):
        editor.edit("set_p_wave", sample=sample, present=present)


@pytest.mark.parametrize("symbols", ["", "NNVNN"])
def test_a_scan_without_p_waves_takes_those_that_a_person_adds(symbols):
    editor = Editor(make_scan(symbols, tail_ms=3000))
    assert not ladder(editor.state, 0, 10_000).is_scanned
    editor.edit("set_p_wave", sample=640, present=True)
    assert ladder(editor.state, 0, 10_000).p_waves == [640]


def test_the_pdf_has_a_ladder_under_block():
    text = " ".join(page_texts(pdf_of(Editor(wenckebach(cycles=40)).state)))
    assert KEY in text
    assert "PP 800 ms, PR 170–310 ms" in text


def test_a_p_wave_just_before_the_end_is_not_called_blocked():
    editor = Editor(replace(wenckebach(), sample_count=9800))
    blocked = [mark for mark in ladder(editor.state, 0, 10_000).marks if mark.shape == "block"]
    assert (9600 in atria(editor), len(blocked)) == (True, 2)


def paced(p_ms, beats_ms, attribute="ventricular_paced", **more):
    editor = Editor(scan_with("/" * len(beats_ms), beats_ms, p_ms, **more))
    editor.edit("set_attribute", beats={"labels": ["/"]}, attribute=attribute)
    return editor


def test_a_pacemaker_that_tracks_the_atria_is_no_block():
    editor = paced(SINUS_P, np.add(SINUS_P, 180))
    assert written(editor, NODE) == [190] * len(SINUS_P)
    assert "block" not in {mark.shape for mark in ladder(editor.state, 0, 10_000).marks}
    assert written(paced(SINUS_P, range(1000, 9500, 1000)), NODE) == []


def test_a_beat_paced_in_the_atrium_alone_is_conducted():
    editor = paced(SINUS_P, np.add(SINUS_P, 180), "atrial_paced")
    assert {beat.focus for beat in av_sequence(editor.state, 0, 10_000).ventricles} == {Focus.ABOVE}


def test_a_notch_in_a_paced_qrs_is_no_p_wave_until_a_person_says_so():
    notches_ms = np.add(SINUS_P, 110)
    editor = paced(notches_ms, SINUS_P, odd=notches_ms)
    assert atria(editor) == {}
    editor.edit("set_p_wave", sample=910, present=True)
    assert list(atria(editor)) == [910]


def test_a_real_wenckebach_ecg_has_its_ladder_in_the_pdf():
    recording = overread.read(data_path("ptbxl/19164_hr.hea"))
    editor = Editor(overread.scan(recording))
    beats = av_sequence(editor.state, 0, 5000).ventricles
    assert all(beat.led_by for beat in beats[1:])
    marks = ladder(editor.state, 0, 5000).marks
    dropped_count = np.count_nonzero(np.diff(editor.state.scan.beats.samples) > 500)  # over 1 s
    blocked = [mark.sample for mark in marks if mark.shape == "block"]
    assert sum(beats[0].sample < at < beats[-1].sample for at in blocked) == dropped_count == 3
    assert "Ladder diagram: second-degree" in page_texts(pdf_of(editor.state, recording))[1]


def test_a_pause_has_its_ladder_even_without_p_waves():
    state = Editor(scan_with("NNNN", [800, 1600, 5000, 5800], [640])).state
    assert ladder_under(state, 1000, 6000) is not None
