from harness.studies import Editor, make_scan
from overread.report.pdf import blocks, sections
from overread.report.pdf.plot import timeline
from tests.report.studies import page_texts, pdf_of


def test_a_further_page_is_printed_only_with_something_to_show_and_its_text_stays_text(monkeypatch):
    def full(data):
        plot = timeline("A trend", 25, data.state)
        plot.y_axis(120, 4, lowest=-80)
        return blocks.section(
            "Full panel",
            blocks.facts([("Share", "#panic() *12%*")], columns=2),
            blocks.table(["When", "Beats", "Rate"], [["Today", "3", "90"], ["Later", "no data"]]),
            blocks.figure(plot.finished()),
            blocks.columns(blocks.paragraph("Left"), blocks.card(plot.finished(), "Card", "Line")),
            note="A note.",
        )

    def empty(_):
        return blocks.section("Empty panel", blocks.table(["When"], []), blocks.facts([]))

    monkeypatch.setattr(sections, "SECTIONS", (empty, full))
    text = " ".join(page_texts(pdf_of(Editor(make_scan("N" * 200)).state)))
    assert "Empty panel" not in text
    for words in ("Full panel", "#panic() *12%*", "Later no data", "-50", "Card Line", "A note."):
        assert words in text
