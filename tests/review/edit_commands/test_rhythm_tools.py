"""Moving AF's edges, naming rhythms and replacing beats. The beats here are 1 s apart."""

import pytest

from harness.studies import Editor, make_scan
from overread.core.spans import Span, SpanKind
from overread.formats.annotations import annotation_bytes, spans_of
from overread.formats.wfdb.annotation_file import decode
from overread.review.edit_commands import InvalidEdit
from overread.review.kinds import EpisodeKind
from overread.review.summary.drafting import draft_statements
from overread.review.summary.pause_mechanisms import pause_mechanisms


def between(start_s, stop_s):
    return {"start_sample": round(1000 * start_s), "stop_sample": round(1000 * stop_s)}


def ranges_s(editor, kind):
    episodes = editor.state.findings.episodes(EpisodeKind(kind))
    return [(e.start_sample // 1000, e.stop_sample // 1000) for e in episodes]


def statement(editor, key):
    return next(draft.text for draft in draft_statements(editor.state) if draft.key == key)


@pytest.fixture
def editor():
    af = [Span(SpanKind.AF, 100_000, 200_001), Span(SpanKind.AF, 400_000, 500_001)]
    return Editor(make_scan("N" * 600, 1000, [*af, Span(SpanKind.NOISE, 120_500, 130_500)]))


@pytest.mark.parametrize(
    ("edge", "at_s", "first"),
    [
        ("start", 150.2, (150, 200)),
        ("start", 59.7, (60, 200)),
        ("end", 140.4, (100, 140)),
        ("end", 249.9, (100, 250)),
    ],
)
def test_an_edge_of_af_moves_to_the_nearest_beat(editor, edge, at_s, first):
    editor.edit("move_af_edge", edge=edge, sample=round(1000 * at_s))
    assert ranges_s(editor, "af") == [first, (400, 500)]


def test_an_episode_far_off_is_not_joined_on(editor):
    for edge in ("start", "end"):
        with pytest.raises(InvalidEdit, match="no AF or flutter here"):
            editor.edit("move_af_edge", edge=edge, sample=300_000)


def test_sinus_here_splits_a_span(editor):
    editor.edit("mark_sinus", **between(449.5, 450.5))
    assert ranges_s(editor, "af") == [(100, 200), (400, 449), (450, 500)]
    with pytest.raises(InvalidEdit, match="No other rhythm"):
        editor.edit("mark_sinus", **between(449.5, 450.5))


def test_a_beat_called_sinus_is_no_pac_but_a_range_keeps_those_that_af_hid():
    editor = Editor(make_scan("NNSNNNSNNN", 1000, [Span(SpanKind.AF, 0, 10_500)]))
    editor.edit("mark_sinus", **between(2.5, 3.5))
    editor.edit("mark_sinus", **between(5.5, 8.5))
    assert editor.state.findings.beats.symbols == "NNNNNNSNNN"


def test_sinus_from_the_first_beat_to_the_last_leaves_no_burst_at_the_ends():
    editor = Editor(make_scan("N" * 10, 1000, [Span(SpanKind.AF, 0, 10_500)]))
    editor.edit("mark_sinus", **between(0.9, 10.1))
    assert ranges_s(editor, "af") == ranges_s(editor, "af_burst") == []


@pytest.mark.parametrize("kind", ["sinus_arrhythmia", "ectopic_atrial", "sinus_arrest"])
def test_a_named_rhythm_replaces_af_and_reaches_a_statement_and_the_annotations(editor, kind):
    editor.edit("retype_episode", new_kind=kind, **between(400, 500.001))
    assert EpisodeKind(kind).spec.name in statement(editor, kind).lower()
    labels = editor.state.findings.labels
    read = spans_of(decode(annotation_bytes(labels.beats, labels.spans, 1000)), 600_000)
    assert (
        next(span.kind for span in read if span.start_sample >= 400_000 and span.kind != "af")
        == kind
    )
    assert (400, 500) not in ranges_s(editor, "af")


def test_a_pause_named_a_sinus_arrest_stays_a_pause_with_that_cause():
    editor = Editor(make_scan("N" * 9, [1000] * 4 + [4000] + [1000] * 4))
    editor.edit("set_attribute", beats={"samples": [8000]}, attribute="after_av_block")
    editor.edit("retype_episode", episode_kind="pause", new_kind="sinus_arrest", **between(4, 8))
    assert ranges_s(editor, "pause") == ranges_s(editor, "sinus_arrest") == [(4, 8)]
    pauses = editor.state.findings.tables[EpisodeKind.PAUSE]
    assert pause_mechanisms(pauses, editor.state) == ["from sinus arrest"]


def test_a_run_named_atrial_tachycardia_is_one_svt_until_it_is_rejected():
    editor = Editor(make_scan("N" * 200 + "S" * 10 + "N" * 20))
    run, as_atrial = between(160.4, 164.001), {"new_kind": "svt", "detail": "atrial"}
    with pytest.raises(InvalidEdit, match="no tachycardia"):
        editor.edit("retype_episode", **as_atrial, **between(10, 20))
    editor.edit("retype_episode", episode_kind="svt", **as_atrial, **run)
    assert statement(editor, "svt").startswith("Atrial tachycardia: 1 run of 10 beats")
    assert "ectopic_atrial" not in editor.kinds
    editor.edit("reject_episode", episode_kind="svt", **run)
    assert (set(editor.symbols), editor.state.findings.labels.spans) == ({"N"}, ())


def test_beats_found_again_keep_what_a_person_labelled_and_uncover_noise():
    editor = Editor(make_scan("NNVNNN", 1000, [Span(SpanKind.NOISE, 4100, 4900)]))
    editor.edit("relabel", beats={"samples": [2000]}, label="F")
    found = {"samples": [1010, 2500, 4000, 4500, 5000], "labels": list("VNNSN")}
    plan = editor.edit("replace_beats", **found, **between(0.5, 5.5))
    assert plan.description.endswith("2 beats added, 1 deleted, noise removed")
    assert editor.state.findings.beats.samples.tolist() == [
        1000,
        2000,
        2500,
        4000,
        4500,
        5000,
        6000,
    ]
    editor.edit("relabel", beats=between(2.4, 4.6), label="V")
    assert editor.symbols == "NFVVVNN"
    with pytest.raises(InvalidEdit, match="same beats"):
        editor.edit("replace_beats", **found, **between(0.5, 5.5))
