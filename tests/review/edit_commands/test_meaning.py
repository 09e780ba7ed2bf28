"""An edit means what it says, or says what it means."""

import json

import pytest

from harness.studies import Editor, make_scan
from overread.core.beats import Attribute
from overread.core.spans import Span, SpanKind
from overread.formats.annotations import annotation_bytes, read_annotations, spans_of
from overread.review.edit_commands import InvalidEdit
from overread.review.edit_commands.effects import effect_notices
from overread.review.history.operations import PaintSpan
from overread.review.kinds import EpisodeKind
from overread.review.kinds.frontend import TABLE_FILE
from overread.review.summary.critical import critical_groups

GAP = {"start_sample": 10_300, "stop_sample": 19_700}
EXAMPLES = json.loads(TABLE_FILE.with_name("edits.json").read_text(encoding="utf-8"))


def bounds(start, stop):
    return {"start_sample": start, "stop_sample": stop}


def vf_editor():
    """Ten seconds of VF with no beats, between stretches of sinus rhythm."""
    rr_ms = [1000] * 10 + [10_000] + [1000] * 10
    return Editor(make_scan("N" * 21, rr_ms, [Span(SpanKind.VF, *GAP.values())]))


def episodes(editor):
    return [(e.kind.value, e.detail) for e in editor.state.findings.episodes()]


def notices(editor, kind, **fields):
    return effect_notices(editor.edit(kind, **fields).operations, editor.state)


@pytest.mark.parametrize("detail", ["", "monomorphic", "polymorphic", "torsades"])
def test_vf_changed_to_vt_is_vt_and_no_pause(detail):
    editor = vf_editor()
    editor.edit("retype_episode", episode_kind="vf", new_kind="vt", detail=detail, **GAP)
    assert episodes(editor) == [("vt", detail)]
    editor.edit("retype_episode", episode_kind="vt", new_kind="vf", **GAP)
    assert episodes(editor) == [("vf", "")]


def test_a_run_keeps_its_beats_when_it_is_given_a_type():
    editor, run = Editor(make_scan("NVVVN")), bounds(1200, 2001)
    editor.edit("retype_episode", episode_kind="vt", new_kind="vt", detail="polymorphic", **run)
    marked = editor.state.findings.beats.attributes == Attribute.POLYMORPHIC_VT
    assert (editor.symbols, marked.tolist()) == ("NVVVN", [False, True, True, True, False])
    editor.edit("retype_episode", episode_kind="vt", new_kind="vt", detail="monomorphic", **run)
    assert not editor.state.findings.beats.attributes.any()


def test_the_longest_vt_may_be_a_span():
    rr_ms = [1000, 400, 400, 400, 1000, 10_000, 1000]
    editor = Editor(make_scan("NVVVNNN", rr_ms, [Span(SpanKind.VT, 3500, 13_000)]))
    assert editor.state.figures.episodes[EpisodeKind.VT].longest.duration_s == 9.5


def test_rejected_vf_is_unreadable_and_no_asystole():
    editor = vf_editor()
    plan = editor.edit("reject_episode", episode_kind="vf", **GAP)
    assert episodes(editor) == [("noise", "")]
    assert "counts as unreadable" in plan.notices[0]


@pytest.mark.parametrize("new_kind", ["svt", "af", "av_block"])
def test_vf_cannot_become_a_rhythm_of_beats_that_are_not_there(new_kind):
    with pytest.raises(InvalidEdit, match="No beats are marked there"):
        vf_editor().edit("retype_episode", episode_kind="vf", new_kind=new_kind, **GAP)


def test_noise_drawn_over_vf_removes_it_and_the_reverse():
    editor = vf_editor()
    editor.edit("add_span", span_kind="noise", **GAP)
    assert episodes(editor) == [("noise", "")]
    editor.edit("add_span", span_kind="vf", **GAP)
    assert episodes(editor) == [("vf", "")]


def test_an_old_log_that_drew_noise_over_vf_replays_to_both():
    editor = vf_editor()
    editor.append("add_span", [PaintSpan(kind=SpanKind.NOISE, **GAP)])
    assert {span.kind for span in editor.state.findings.labels.spans} == {"vf", "noise"}


@pytest.mark.parametrize(
    ("kind", "detail"), [("noise", ""), ("av_block", "mobitz_2"), ("junctional", ""), ("vf", "")]
)
def test_an_edge_dragged_outward_lengthens_the_episode(kind, detail):
    editor = Editor(make_scan("N" * 60, 1000, [Span(SpanKind(kind), 10_000, 20_000, detail)]))
    editor.edit("add_span", span_kind=kind, detail=detail, **bounds(20_000, 25_000))
    editor.edit("add_span", span_kind=kind, detail=detail, **bounds(5000, 10_000))
    (episode,) = editor.state.findings.episodes()
    assert (episode.kind, episode.detail, episode.duration_s) == (kind, detail, 20)


def test_touching_blocks_of_two_types_and_touching_blocked_pacs_stay_apart():
    spans = [
        Span(SpanKind.AV_BLOCK, 10_000, 20_000, "wenckebach"),
        Span(SpanKind.AV_BLOCK, 20_000, 30_000, "complete"),
        Span(SpanKind.BLOCKED_PAC, 40_000, 41_000),
        Span(SpanKind.BLOCKED_PAC, 41_000, 42_000),
    ]
    assert Editor(make_scan("N" * 60, 1000, spans)).kinds == ["av_block"] * 2 + ["blocked_pac"] * 2


def test_rejecting_af_brings_its_s_beats_back_even_after_they_were_accepted():
    symbols = "N" * 20 + "SSS" + "N" * 40
    editor = Editor(make_scan(symbols, spans=[Span(SpanKind.AF, 0, 45_000)]))
    editor.edit("accept", beats={"start_sample": 0})
    assert editor.symbols == "N" * 63
    editor.edit("reject_episode", episode_kind="af", **bounds(0, 45_000))
    assert editor.symbols == symbols


def test_svt_changed_to_af_is_a_burst_and_svt_again_when_that_is_rejected():
    editor, run = Editor(make_scan("N" * 50 + "SSSS" + "N" * 50)), bounds(40_400, 41_601)
    told = notices(editor, "retype_episode", episode_kind="svt", new_kind="af", **run)
    assert editor.kinds == ["af_burst"]
    assert "counts as an AF burst" in told[0]
    editor.edit("reject_episode", episode_kind="af_burst", **run)
    assert editor.kinds == ["svt"]


def test_flutter_counts_however_short():
    editor = Editor(make_scan("N" * 200))
    assert notices(editor, "add_span", span_kind="flutter", **bounds(50_000, 60_000)) == []
    assert editor.kinds == ["flutter"]


@pytest.mark.parametrize(
    ("start_s", "stop_s", "kind"),
    [(0, 11, "af"), (19, 30, "af"), (0, 9, "af_burst"), (9, 21, "af_burst")],
)
def test_in_a_strip_ten_seconds_of_af_cut_by_an_edge_are_an_episode(start_s, stop_s, kind):
    spans = [Span(SpanKind.AF, 1000 * start_s, 1000 * stop_s)]
    (episode,) = Editor(make_scan("N" * 37, spans=spans, tail_ms=400)).state.findings.episodes()
    assert episode.kind == kind
    assert episode.at_least == (start_s == 0 or stop_s == 30)


def test_a_pause_in_a_burst_is_not_given_the_longer_limit_of_af():
    rr_ms = [1000] * 100 + [4000] + [1000] * 100
    editor = Editor(make_scan("N" * 201, rr_ms, [Span(SpanKind.AF, 92_000, 112_000)]))
    assert episodes(editor) == [("af_burst", ""), ("pause", "")]


def test_fast_junctional_rhythm_is_svt_and_can_be_rejected_as_such():
    rr_ms, span = [800] * 20 + [488] * 6 + [800] * 20, bounds(16_488, 18_929)
    editor = Editor(make_scan("N" * 46, rr_ms))
    assert (
        "junctional tachycardia" in notices(editor, "add_span", span_kind="junctional", **span)[0]
    )
    assert episodes(editor) == [("svt", "junctional")]
    editor.edit("reject_episode", episode_kind="svt", **span)
    assert episodes(editor) == []


def test_a_spans_rate_comes_from_the_intervals_inside_it():
    editor = Editor(make_scan("N" * 20, 700, [Span(SpanKind.JUNCTIONAL, 7000, 8401)]))
    (episode,) = editor.state.findings.episodes()
    assert (episode.kind, episode.beat_count, episode.rate_bpm) == ("junctional", 3, 85.7)


def test_an_edit_that_counts_for_nothing_says_so():
    spans = [Span(SpanKind.AF, 0, 40_000), Span(SpanKind.NOISE, 50_000, 60_000)]
    editor = Editor(make_scan("N" * 80, 1000, spans))

    def relabel(sample, label):
        return notices(editor, "relabel", beats={"samples": [sample]}, label=label)

    assert relabel(5000, "S")[0].startswith("Not counted as PACs: 1 beat in AF or flutter.")
    assert relabel(55_000, "V")[0].startswith("Not counted: 1 beat in unreadable signal")
    assert relabel(6000, "V") == relabel(45_000, "S") == []
    told = notices(editor, "add_span", span_kind="af", **bounds(52_000, 58_000))
    assert told == ["Not counted: the signal there is marked as unreadable."]


def test_a_span_of_vt_is_read_back_from_wfdb_and_a_run_is_not_made_one(tmp_path):
    rr_ms = [1000, 400, 400, 400, 1000, 10_000, 1000]
    scan = make_scan("NVVVNNN", rr_ms, [Span(SpanKind.VT, 3500, 13_000)])
    path = tmp_path / "record.atr"
    path.write_bytes(annotation_bytes(scan.beats, scan.spans, 1000, [("vt", 1400, 2201)]))
    assert spans_of(read_annotations(path), scan.sample_count) == scan.spans


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example["name"])
def test_the_replay_gives_what_the_page_predicts(example):
    """frontend/src/labels/beats.test.ts holds `predictLabels` to the same examples."""
    spans = [Span(SpanKind(kind), *rest) for kind, *rest in example.get("spans", ())]
    editor = Editor(make_scan(example["labels"], 1000, spans, tail_ms=1000))
    for edit in example["edits"]:
        editor.edit(**edit)
    beats, expected = editor.state.findings.beats, example["result"]
    found = {
        "labels": beats.symbols,
        "samples": beats.samples.tolist(),
        "origins": "".join(map(str, beats.origins)),
        "attributes": beats.attributes.tolist(),
        "spans": sorted(
            [span.kind.value, span.start_sample, span.stop_sample, span.detail]
            for span in editor.state.findings.labels.spans
        ),
    }
    assert {key: found[key] for key in expected} == expected


@pytest.mark.parametrize(
    "edit",
    [
        {"kind": "reject_episode", "episode_kind": "vt"},
        {"kind": "retype_episode", "episode_kind": "vt", "new_kind": "svt"},
        {"kind": "retype_episode", "episode_kind": "vt", "new_kind": "af"},
        {"kind": "add_span", "span_kind": "noise"},
    ],
)
def test_polymorphic_vt_goes_with_its_run(edit):
    editor, run = Editor(make_scan("NVVVN")), bounds(1200, 2001)
    editor.edit("retype_episode", episode_kind="vt", new_kind="vt", detail="polymorphic", **run)
    assert [group.rule for group in critical_groups(editor.state)] == ["polymorphic_vt"]
    editor.edit(**edit, **run)
    assert "polymorphic_vt" not in [group.rule for group in critical_groups(editor.state)]
