from harness.studies import Editor, make_scan
from overread.core.spans import Span, SpanKind
from overread.report.check import check_report
from overread.report.content import compose_report
from tests.report.studies import DETAILS


def editor_with_a_run():
    editor = Editor(make_scan("N" * 100 + "VVVV" + "N" * 100), details=DETAILS)
    editor.edit("set_report_strip", key="mine", strip={"start_sample": 0, "stop_sample": 5000})
    return editor


def ids(editor):
    return {strip.key: strip.id for strip in compose_report(editor.state).strips}


def test_the_main_finding_leads_until_a_person_orders_the_strips():
    editor = editor_with_a_run()
    first, *between, last = ids(editor)
    assert (first, last) == ("vt", "mine")
    editor.edit("order_strips", ids=["mine", *list(ids(editor).values())[:-1]])
    assert list(ids(editor)) == ["mine", "vt", *between]
    editor.edit("relabel", beats={"samples": [8000]}, label="S")
    assert list(ids(editor))[:2] == ["mine", "vt"]
    assert "s_beats" in ids(editor)


def test_automatic_and_kept_strips_take_captions_alike():
    editor = editor_with_a_run()
    for key in ("vt", "mine"):
        editor.edit("arrange_strip", id=ids(editor)[key], caption=f"My {key}")
    strips = compose_report(editor.state).strips
    assert (strips[0].caption, strips[-1].caption) == ("My vt", "My mine")
    editor.edit("arrange_strip", id=strips[0].id, caption="")
    assert (
        compose_report(editor.state)
        .strips[0]
        .caption.startswith("Ventricular tachycardia: 4 beats")
    )


def test_removing_a_findings_only_strip_is_caught_before_signing():
    editor = Editor(make_scan("N" * 201, [800] * 100 + [2500] + [800] * 100), details=DETAILS)
    for strip in compose_report(editor.state).strips:
        editor.edit("arrange_strip", id=strip.id, printed=False)
    assert [p.key for p in check_report(compose_report(editor.state))] == ["no_strip:pause"]


def test_each_of_the_longest_long_pauses_and_each_type_of_block_has_a_strip():
    rr_ms = [rr for pause in (3100, 5000, 2200, 4000) for rr in [800] * 50 + [pause]] + [800]
    spans = [
        Span(SpanKind.AV_BLOCK, 1000, 20_000, "wenckebach"),
        Span(SpanKind.AV_BLOCK, 25_000, 28_000, "two_to_one"),
        Span(SpanKind.AV_BLOCK, 30_000, 35_000, "complete"),
    ]
    strips = compose_report(Editor(make_scan("N" * len(rr_ms), rr_ms, spans)).state).strips
    lengths = {
        key: sorted(s.stop_sample - s.start_sample for s in strips if s.key == key)
        for key in ("pause", "av_block")
    }
    assert lengths == {"pause": [3100, 4000, 5000], "av_block": [3000, 5000, 19_000]}
