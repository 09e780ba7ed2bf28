from harness.studies import Desk, make_scan
from overread.core.spans import Span, SpanKind
from overread.report.check import check_report
from overread.report.content import compose_report
from tests.report.studies import DETAILS


def desk_with_a_run():
    desk = Desk(make_scan("N" * 100 + "VVVV" + "N" * 100), details=DETAILS)
    desk.edit("set_report_strip", key="mine", strip={"start_sample": 0, "stop_sample": 5000})
    return desk


def ids(desk):
    return {strip.key: strip.id for strip in compose_report(desk.state).strips}


def test_the_main_finding_leads_until_a_person_orders_the_strips():
    desk = desk_with_a_run()
    first, *between, last = ids(desk)
    assert (first, last) == ("vt", "mine")
    desk.edit("order_strips", ids=["mine", *list(ids(desk).values())[:-1]])
    assert list(ids(desk)) == ["mine", "vt", *between]
    desk.edit("relabel", beats={"samples": [8000]}, label="S")
    assert list(ids(desk))[:2] == ["mine", "vt"]
    assert "s_beats" in ids(desk)


def test_automatic_and_kept_strips_take_captions_alike():
    desk = desk_with_a_run()
    for key in ("vt", "mine"):
        desk.edit("arrange_strip", id=ids(desk)[key], caption=f"My {key}")
    strips = compose_report(desk.state).strips
    assert (strips[0].caption, strips[-1].caption) == ("My vt", "My mine")
    desk.edit("arrange_strip", id=strips[0].id, caption="")
    assert (
        compose_report(desk.state).strips[0].caption.startswith("Ventricular tachycardia: 4 beats")
    )


def test_removing_a_findings_only_strip_is_caught_before_signing():
    desk = Desk(make_scan("N" * 201, [800] * 100 + [2500] + [800] * 100), details=DETAILS)
    for strip in compose_report(desk.state).strips:
        desk.edit("arrange_strip", id=strip.id, printed=False)
    assert [p.key for p in check_report(compose_report(desk.state))] == ["no_strip:pause"]


def test_each_of_the_longest_long_pauses_and_each_type_of_block_has_a_strip():
    rr_ms = [rr for pause in (3100, 5000, 2200, 4000) for rr in [800] * 50 + [pause]] + [800]
    spans = [
        Span(SpanKind.AV_BLOCK, 1000, 20_000, "wenckebach"),
        Span(SpanKind.AV_BLOCK, 25_000, 28_000, "two_to_one"),
        Span(SpanKind.AV_BLOCK, 30_000, 35_000, "complete"),
    ]
    strips = compose_report(Desk(make_scan("N" * len(rr_ms), rr_ms, spans)).state).strips
    lengths = {
        key: sorted(s.stop_sample - s.start_sample for s in strips if s.key == key)
        for key in ("pause", "av_block")
    }
    assert lengths == {"pause": [3100, 4000, 5000], "av_block": [3000, 5000, 19_000]}
