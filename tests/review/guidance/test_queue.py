from dataclasses import replace

import numpy as np

from harness.studies import Editor, make_scan
from overread.core.beats import Beats
from overread.core.scan import P_WAVES, Events
from overread.core.spans import Span, SpanKind
from overread.review.guidance.label_error_model import SUPRAVENTRICULAR, find_suspects
from overread.review.guidance.likeness import BeatTable
from overread.review.guidance.offers import offer_after
from overread.review.guidance.queue import build_queue, queue_head

WIDE, PEAKED = slice(10, 200, 10), slice(15, 200, 10)


def editor_with_two_odd_shapes(rr_ms=800):
    """Beats all called N: a doubted wide shape, a less doubted peaked one, and the usual."""
    scan = make_scan("N" * 200, rr_ms)
    shapes, confidence = np.zeros((200, 4), np.float16), np.full(200, 0.9999)
    shapes[WIDE, 0], confidence[WIDE] = 2, 0.6
    shapes[PEAKED, 1], confidence[PEAKED] = 2, 0.9
    beats = Beats.create(scan.beats.samples, "N", confidence=confidence)
    return Editor(replace(scan, beats=beats, shapes=shapes)), scan.beats.samples


def test_critical_events_come_first_then_doubts_then_the_extremes():
    editor, samples = editor_with_two_odd_shapes([800] * 102 + [4000] + [800] * 97)
    items = build_queue(editor.state).items
    assert (items[0].title, items[0].urgency) == ("Long pause", "call_now")
    assert queue_head(editor.state).items == items[:1]
    assert sorted(items[1].samples[:19]) == samples[WIDE].tolist()  # side by side, for one drag
    assert sorted(items[1].samples[19:]) == samples[PEAKED].tolist()
    assert [item.title for item in items if item.kind == "check"][1:] == [
        "Minimum rate",
        "Maximum rate",
    ]


def test_answering_the_queue_leaves_little():
    editor, samples = editor_with_two_odd_shapes()
    asked = []
    while not (queue := build_queue(editor.state)).little_left:
        item = queue.items[0]
        asked.append(sorted(item.samples))
        if item.samples:
            editor.edit("accept", beats={"samples": item.samples})
        else:
            editor.edit(
                "accept_range", start_sample=item.start_sample, stop_sample=item.stop_sample
            )
    assert asked == [samples[10::5].tolist(), [], []]  # the extremes


def test_a_correction_lifts_the_beats_like_it_to_the_top():
    editor, samples = editor_with_two_odd_shapes()
    editor.edit("relabel", beats={"samples": [samples[15]]}, label="V")
    first = build_queue(editor.state).items[0]
    assert (sorted(first.samples[:18]), first.suggested) == (samples[PEAKED][1:].tolist(), "V")


def test_early_beats_are_asked_about_and_corrections_overrule_a_scan_that_was_sure():
    rr_ms = np.full(600, 800)
    rr_ms[5::10] = 560
    scan = make_scan("N" * 600, rr_ms)
    probabilities = np.tile(np.array([0.999, 0.0005, 0.0005], np.float16), (600, 1))
    beats = Beats.create(scan.beats.samples, "N", confidence=0.999)
    editor = Editor(replace(scan, beats=beats, class_probabilities=probabilities))
    early, first = beats.samples[5::10].tolist(), build_queue(editor.state).items[0]
    assert (len({*first.samples} & {*early}), first.suggested) == (50, "S")
    assert first.expected_gain < 10
    editor.edit("relabel", beats={"samples": early[::6]}, label="j")
    first = build_queue(editor.state).items[0]
    assert (sorted(first.samples), first.suggested) == (sorted({*early} - {*early[::6]}), "j")
    assert first.expected_gain > 25


def test_early_beats_stop_being_asked_about_once_some_are_accepted():
    scan = make_scan("N" * 1200, np.resize([800] * 9 + [600], 1200))
    beats = Beats.create(scan.beats.samples, "N", confidence=0.9999)
    editor = Editor(replace(scan, beats=beats))
    editor.edit("accept", beats={"samples": build_queue(editor.state).items[0].samples})
    assert build_queue(editor.state).items[0].title == "Minimum rate"


def test_a_few_doubts_of_several_labels_share_one_gallery_with_each_kind_together():
    scan = make_scan("NNNNSNNNNV" * 5 + "N" * 50)
    confidence = np.where(scan.beats.labels == ord("N"), 0.9999, 0.7)
    editor = Editor(replace(scan, beats=replace(scan.beats, confidence=confidence.astype("f4"))))
    first = build_queue(editor.state).items[0]
    assert (first.title, first.label) == ("10 beats to check", None)
    shown = scan.beats[np.searchsorted(scan.beats.samples, first.samples)].symbols
    assert shown in ("SSSSSVVVVV", "VVVVVSSSSS")
    editor.edit("accept", beats={"samples": scan.beats.samples[4:5].tolist()})
    assert build_queue(editor.state).items[0].title == "9 beats to check, mostly PVCs"


def test_beats_that_may_be_missed_pacs_come_before_equally_doubtful_false_ones():
    scan = make_scan("NNNS" * 60, 800)
    probabilities = np.tile([[1, 0, 0], [0.7, 0.3, 0], [1, 0, 0], [0.3, 0.7, 0]], (60, 1))
    confidence = probabilities.max(axis=1).astype("f4")
    beats = replace(scan.beats, confidence=confidence)
    editor = Editor(replace(scan, beats=beats, class_probabilities=probabilities.astype("f2")))
    first = next(item for item in build_queue(editor.state).items if item.samples)
    assert (first.label, first.suggested) == ("N", "S")


def test_an_offer_holds_the_like_beats_but_none_that_a_person_labelled():
    editor, samples = editor_with_two_odd_shapes()
    editor.edit("relabel", beats={"samples": samples[[20, 30]].tolist()}, label="V")
    editor.edit("relabel", beats={"samples": [samples[10]]}, label="V")
    offer = offer_after(editor.state, editor.state.revision)
    assert (offer.label, sorted(offer.samples)) == ("V", samples[WIDE][3:].tolist())
    editor.undo()
    assert offer_after(editor.state, editor.state.revision - 1).samples == []


def test_timing_tells_apart_beats_of_one_shape():
    rr_ms = np.full(100, 800)
    rr_ms[10::20] = 500
    editor = Editor(make_scan("N" * 100, rr_ms))
    early = editor.state.scan.beats.samples[10::20].tolist()
    editor.edit("relabel", beats={"samples": early[:1]}, label="S")
    assert sorted(offer_after(editor.state, 2).samples) == early[1:]


def test_a_recording_without_beats_has_a_queue():
    assert [
        item.title for item in build_queue(Editor(make_scan("", tail_ms=9000)).state).items
    ] == ["Long pause"]


def test_the_beats_of_an_accepted_run_are_not_asked_about():
    scan = make_scan("N" * 40 + "S" * 20 + "N" * 40)
    confidence = np.where(scan.beats.labels == ord("S"), 0.6, 0.9999)
    editor = Editor(replace(scan, beats=replace(scan.beats, confidence=confidence.astype("f4"))))
    assert "S" in [item.label for item in build_queue(editor.state).items]
    (run,) = [item for item in build_queue(editor.state).items if item.episode_kind == "svt"]
    editor.edit("accept_range", start_sample=run.start_sample, stop_sample=run.stop_sample)
    assert "S" not in [item.label for item in build_queue(editor.state).items]


def test_accepted_af_comes_back_when_its_extent_changes_but_not_for_a_beats_label():
    editor = Editor(make_scan("N" * 200, spans=[Span(SpanKind.AF, 20_000, 100_000)]))
    af = build_queue(editor.state).items[0]
    editor.edit("accept_range", start_sample=af.start_sample, stop_sample=af.stop_sample)
    editor.edit("relabel", beats={"samples": [40_000]}, label="V")
    assert af.title not in [item.title for item in build_queue(editor.state).items]
    editor.edit("add_span", span_kind="af", start_sample=100_000, stop_sample=120_000)
    assert build_queue(editor.state).items[0].title == af.title == "Newly detected AF"


def test_p_waves_tell_apart_beats_of_one_shape_and_timing():
    scan = make_scan("N" * 400)
    samples = scan.beats.samples
    lacks_p = np.arange(400) % 10 == 5
    ones = np.ones(400 - lacks_p.sum())
    p_waves = Events(samples[~lacks_p] - 160, {"likeness": ones})
    beats = Beats.create(samples, "N", confidence=0.9)
    editor = Editor(replace(scan, beats=beats, events={P_WAVES: p_waves}))
    editor.edit("relabel", beats={"samples": samples[5::20].tolist()}, label="j")
    editor.edit("accept", beats={"samples": samples[10::20].tolist()})
    suspects = find_suspects(BeatTable.of(editor.state))
    likeliest = suspects.rows[np.argsort(-suspects.probabilities[:, SUPRAVENTRICULAR])[:19]]
    assert lacks_p[likeliest].all()
